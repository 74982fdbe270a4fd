"""The cap on a derated turbine's power."""

import numpy as np
import pandas as pd

from ..turbine import Ratings

_SAME_CAP = 0.05  # of rated power; assumed, as how closely the means of capped windows agree


def power_shares(curtailed: np.ndarray, power_kw: np.ndarray, wind_ms: np.ndarray, ratings: Ratings) -> np.ndarray:
    """Each window's cap, as a share of rated power; 1 for none.

    Above rated wind, a curtailed window's power is its cap. Below it the wind may be short, so the cap is the highest
    power of that spell. A cap also holds through a lull between two spells that have it, where it raises the thrust.

    Parameters
    ----------
    curtailed : array of bool
        The state of consecutive windows.
    power_kw, wind_ms : array
        Their means. [kW, m/s]
    """
    share = pd.Series(power_kw / ratings.rated_power_kw)
    spell = np.cumsum(np.diff(curtailed, prepend=False))
    highest = share.groupby(spell).transform("max")
    caps = share.where(wind_ms >= ratings.rated_wind_ms, highest).where(curtailed)
    before = caps.ffill()
    after = caps.bfill()
    is_lull = ((before - after).abs() <= _SAME_CAP) & (highest <= before + _SAME_CAP)
    return before.where(curtailed | is_lull).fillna(1.0).clip(0, 1).to_numpy()

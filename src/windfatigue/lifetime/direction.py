"""Damage around the tower's circumference."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..fatigue.damage import POWER, power_mean
from ..formats.catalogue import HEADINGS
from ..site.placing import TRUE_HEADING
from ..tables.columns import Row, with_interval
from ..tables.records import Aligned, column
from .basis import Basis
from .channel_life import ChannelLife

BEARINGS_DEG = np.arange(0, 360, 15)


def load_by_bearing(fore_aft: np.ndarray, side_side: np.ndarray, heading_deg: np.ndarray, m: float) -> np.ndarray:
    """The period's DEL at each of `BEARINGS_DEG` on the wall: ``mean((fa²·cos²θ + ss²·sin²θ)^(m/2))^(1/m)``.

    At an angle θ from the heading the wall sees ``fa·cos θ + ss·sin θ``. The two are taken as independent, so
    their DELs add in squares. Opposite sides get the same damage.

    Parameters
    ----------
    fore_aft, side_side : array
        Each window's DEL, in one unit, which the result has too.
    heading_deg : array
        Where the nacelle faced. [degrees clockwise from north]
    m : float
        The slope of the S–N curve.
    """
    mean_square = (fore_aft**2 + side_side**2) / 2
    swing = (fore_aft**2 - side_side**2) / 2
    swing_north = swing * np.cos(2 * np.radians(heading_deg))
    swing_east = swing * np.sin(2 * np.radians(heading_deg))
    loads = []
    for bearing in np.radians(BEARINGS_DEG[: len(BEARINGS_DEG) // 2]):
        squared = mean_square + swing_north * np.cos(2 * bearing) + swing_east * np.sin(2 * bearing)
        loads.append(np.mean(np.maximum(squared, 0) ** (m / 2)) ** (1 / m))
    return np.tile(loads, 2)


def direction_rows(assessed: Sequence[ChannelLife], windows: Aligned, basis: Basis) -> Iterator[Row]:
    """Each bearing's life is the fore-aft channel's, scaled by the wall's DEL there over the fore-aft one."""
    names = [name for role in ("tower_fa", "tower_ss") if (name := basis.channel_with(role))]
    channels = [basis.channels[name] for name in names]
    if len(names) < 2 or len({(its.measure.m, its.unit, its.measure.n_eq) for its in channels}) > 1:
        return
    m = channels[0].measure.m
    heading = column(windows.features, TRUE_HEADING, *HEADINGS)
    found = {(item.estimate.channel, item.estimate.method): item for item in assessed}
    for method in ("measured", "surrogate", "acceleration"):
        fore_aft, side_side = (found.get((name, method)) for name in names)
        if not (fore_aft and side_side):
            continue
        ledgers = (fore_aft.estimate.ledger, side_side.estimate.ledger)
        rows = ledgers[0].known & ledgers[1].known & np.isfinite(heading)
        along, across = ((ledger.damage[rows, POWER] / basis.window_s) ** (1 / m) for ledger in ledgers)
        if not along.any():
            continue
        loads = load_by_bearing(along, across, heading[rows], m)
        fore_aft_load = power_mean(along, m)
        for bearing, load in zip(BEARINGS_DEG.tolist(), loads.tolist(), strict=True):
            share = (load / loads.max()) ** m
            row: Row = {"method": method, "bearing_deg": bearing, "del_1hz": load, "unit": channels[0].unit}
            yield row | {"share_of_worst": share, "worst": share == 1} | _sector_life(fore_aft, load / fore_aft_load)


def _sector_life(fore_aft: ChannelLife, load_ratio: float) -> Row:
    ledger = fore_aft.estimate.ledger
    scaled = [
        life.with_interval(ledger.exponent(life.limit.column) * np.log(max(load_ratio, 1e-9)))
        for life in fore_aft.lives
    ]
    return with_interval("life_years", min(scaled, key=lambda years: years[0], default=np.full(3, np.nan)))

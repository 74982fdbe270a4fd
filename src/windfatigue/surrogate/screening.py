"""Keeping broken sensors out of training. No window is left out for having a high load."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..formats.catalogue import split_name
from ..scada.power_curve import fit_power_curve
from ..scada.states import given_or_inferred
from ..tables.time_grid import nanoseconds
from ..turbine import StatedRatings
from .folds import thinned
from .inputs import AMBIENT, numeric_columns
from .jumps import Jump, find_jumps
from .pattern import conditions_of
from .trees import Choice, fit_trees, predicted_by

# Assumed: quick trees for the median.
_ROBUST = Choice(0.0, "raw", 50, {"objective": "l1", "num_leaves": 16, "learning_rate": 0.2})
_PARTS = 3  # assumed
_MOST_ROWS = 3000  # assumed to be enough; it bounds the cost
_LEAST_ROWS = 150  # assumed: in a shorter record no jump is looked for


def without_bad_anemometer(
    rows: pd.DataFrame, needs: list[str], ratings: StatedRatings
) -> tuple[pd.DataFrame, list[str]]:
    """The rows whose wind speed can be right for their power, and a sentence on the others."""
    columns = numeric_columns(rows, needs, ratings)
    states = given_or_inferred(rows, columns, ratings.resolved())
    curve = fit_power_curve(columns, states, ratings.rated_power_kw)
    doubted = curve.doubts_anemometer(columns, states) if curve else np.zeros(len(rows), dtype=bool)
    if not doubted.any():
        return rows, []
    sentence = f"{doubted.sum()} windows in which the anemometer disagrees with power are left out of training."
    return rows[~doubted].reset_index(drop=True), [sentence]


def without_gauge_faults(
    rows: pd.DataFrame, needs: list[str], channels: Sequence[str], window_s: float = 600.0
) -> tuple[pd.DataFrame, list[str]]:
    """`rows` with no label where a gauge jumps and comes back, and a sentence on each such gauge.

    At m = 10, two days of a threefold gain would otherwise be learned as most of a year's damage.
    """
    x = rows[[name for name in needs if split_name(name)[0] not in AMBIENT]].to_numpy(float)
    sentences = []
    for channel in channels:
        load = rows[f"del_{channel}"].to_numpy(float, copy=True)
        usable = np.flatnonzero(np.isfinite(load))
        if len(usable) < _LEAST_ROWS or not load[usable].any():
            continue
        expected = _from_other_days(x[usable], load[usable])
        for turbine, of_turbine in rows.iloc[usable].groupby("turbine").indices.items():
            its_rows = usable[of_turbine]
            windows = rows.iloc[its_rows]
            conditions = conditions_of(windows, nanoseconds(windows.time))
            jumps = find_jumps(load[its_rows], expected[of_turbine], conditions, window_s)
            if faults := [jump for jump in jumps if jump.is_sensor_fault]:
                sentences.append(_sentence(channel, turbine, faults, windows.time))
            for jump in faults:
                load[its_rows[jump.start : jump.stop]] = np.nan
        rows = rows.assign(**{f"del_{channel}": load})
    return rows, sentences


def _sentence(channel: str, turbine: str, faults: Sequence[Jump], time: pd.Series) -> str:
    factors = sorted({f"{extreme(jump.factor for jump in faults):.2g}" for extreme in (min, max)}, key=float)
    windows = sum(jump.stop - jump.start for jump in faults)
    first = f"from {time.iloc[faults[0].start]:%Y-%m-%d %H:%M}"
    when = f"in {len(faults)} spells, the first {first}" if len(faults) > 1 else first
    return (
        f"The {channel} gauge of {turbine} reads {' to '.join(factors)} times what SCADA explains for {windows} "
        f"windows {when}. They are left out of training."
    )


def _from_other_days(x: np.ndarray, load: np.ndarray) -> np.ndarray:
    """Each third's median DELs, by a quick model of the other two."""
    floor = 0.01 * load.mean()
    part = np.arange(len(load)) * _PARTS // len(load)
    expected = np.empty(len(load))
    for held in range(_PARTS):
        fit = thinned(np.flatnonzero(part != held), _MOST_ROWS)
        trees = fit_trees(x[fit], np.log(load[fit] + floor), _ROBUST, seed=0)
        expected[part == held] = np.exp(predicted_by(trees, x[part == held])) - floor
    return expected

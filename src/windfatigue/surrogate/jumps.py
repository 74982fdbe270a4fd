"""Spells in which a gauge's DELs jump away from what SCADA predicts.

One that ends by itself is the sensor's fault, as a changed structure stays changed until someone repairs it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ..formats.units import DAY_S
from ..scada.power_curve import robust_sd
from ..tables.time_grid import runs

_SMOOTHED_WINDOWS = 13  # assumed: a running median of about two hours
_LEAST_WINDOWS = 18  # assumed: a gust front passes sooner
_SCATTERS = 6.0  # assumed: robust standard deviations of that running median
_LEAST_JUMP = np.log(1.3)  # assumed: 30 % of the DEL
_EDGE_WINDOWS = 6  # assumed: an abrupt change shows within so many
_BACK_DAYS = 3  # assumed: the weather alone can hide a rise for a day
_BEYOND_BELIEF = 2.0  # assumed: no structure that still runs doubles or halves a load unnoticed


@dataclass(frozen=True)
class Jump:
    start: int  # the first row
    stop: int  # the row after the last
    factor: float  # measured over expected
    has_ended: bool  # the gauge has since been back at its usual level

    @property
    def is_sensor_fault(self) -> bool:
        return self.has_ended or not is_believable(self.factor)


def is_believable(factor: float) -> bool:
    """Whether anything but the gauge could make the DELs `factor` times what SCADA predicts."""
    return 1 / _BEYOND_BELIEF < factor < _BEYOND_BELIEF


def is_believable_rise(factor: float) -> bool:
    """Whether a changed structure could make the DELs `factor` times what SCADA predicts."""
    return 1 < factor < _BEYOND_BELIEF


def find_jumps(measured: np.ndarray, expected: np.ndarray, window_s: float = 600.0) -> list[Jump]:
    """The jumps in one turbine's DELs, which are in time order and have no NaN.

    A jump is a spell whose median ``log(measured / expected)`` is far from the record's, and that starts or ends
    abruptly. The abruptness tells it from a storm beyond the model's training, whose error grows with the wind. A jump
    within another splits it, so that each part is judged by its own size.

    Parameters
    ----------
    measured, expected : array
        The gauge's DELs, and those that SCADA predicts, in one unit.
    window_s : float
        A window's length. [s]
    """
    if len(measured) < 3 * _LEAST_WINDOWS:
        return []
    floor = 0.01 * np.median(expected)
    error = np.log((measured + floor) / (np.maximum(expected, 0) + floor))
    error -= np.median(error)
    day_windows = max(round(DAY_S / window_s), 1)
    sizes = {}
    for start, stop in _spells(error, day_windows):
        inner_edges = {start + edge for spell in _spells(error[start:stop], day_windows) for edge in spell}
        for part in pairwise(sorted({start, stop, *inner_edges})):
            if size := float(np.median(error[slice(*part)])):  # a part at the usual level is no jump
                sizes[part] = size

    # A gauge that reads low or beyond belief does not show whether the loads are back to normal.
    is_telling = np.ones(len(error), dtype=bool)
    for (start, stop), size in sizes.items():
        is_telling[start:stop] = is_believable_rise(np.exp(size))
    jumps = []
    for (start, stop), size in sorted(sizes.items()):
        later = error[stop:][is_telling[stop:]] / size
        jumps.append(Jump(start, stop, float(np.exp(size)), _comes_back(later, stop - start, day_windows)))
    return jumps


def _spells(error: np.ndarray, day_windows: int) -> Iterator[tuple[int, int]]:
    """The start and the stop of each spell that is far from the median of `error`, and has an abrupt edge."""
    error = error - np.median(error)
    level = pd.Series(error).rolling(_SMOOTHED_WINDOWS, center=True, min_periods=1).median().to_numpy()
    # A long jump widens the level's own scatter, but not that of its change over a day.
    changes = level[day_windows:] - level[:-day_windows]
    by_changes = robust_sd(changes) / np.sqrt(2) if len(changes) > _BACK_DAYS * day_windows else np.inf
    threshold = max(_SCATTERS * min(robust_sd(level), by_changes), _LEAST_JUMP)
    for sign in (1, -1):
        for start, stop in runs(sign * level > threshold / 2):
            size = float(np.median(sign * error[start:stop]))
            if stop - start < _LEAST_WINDOWS or size < threshold:
                continue
            start, stop = _sharpened(sign * error > size / 2, start, stop)
            steps = [_step(sign * error, start), -_step(sign * error, stop)]
            if np.nanmax([*steps, 0.0]) > 0.7 * size:
                yield start, stop


def _comes_back(later: np.ndarray, jump_windows: int, day_windows: int) -> bool:
    """Whether the `later` errors, as shares of a jump's, are ever under a half for days on end.

    Near the record's end, all that is left will do, if that is a day or as long as the jump.
    """
    if len(later) < min(jump_windows, day_windows):
        return False
    return bool(pd.Series(later).rolling(min(len(later), _BACK_DAYS * day_windows)).median().min() < 0.5)


def _sharpened(is_off: np.ndarray, start: int, stop: int) -> tuple[int, int]:
    """The run from its first to its last window that is off, looking a little beyond each smoothed edge."""
    first = max(start - _EDGE_WINDOWS, 0)
    off = first + np.flatnonzero(is_off[first : stop + _EDGE_WINDOWS])
    return int(off[0]), int(off[-1]) + 1


def _step(error: np.ndarray, at: int) -> float:
    before = error[max(at - _EDGE_WINDOWS, 0) : at]
    after = error[at : at + _EDGE_WINDOWS]
    return float(np.median(after) - np.median(before)) if len(before) and len(after) else np.nan

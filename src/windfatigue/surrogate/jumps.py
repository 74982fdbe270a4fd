"""The one test of a gauge's faults: spells in which its DELs jump away from what SCADA predicts.

A jump counts only if direction and operation do not explain it. It is then the gauge's fault if it ends by itself, as a
changed structure stays changed until someone repairs it; or if no structure could have made it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.units import DAY_S
from ..scada.angles import wrap
from ..scada.fleet import median_direction
from ..scada.power_curve import robust_sd
from ..tables.time_grid import runs
from .pattern import Conditions, Pattern, pattern_of, runs_otherwise

_SMOOTHED_WINDOWS = 13  # assumed: a running median of about two hours
_LEAST_WINDOWS = 18  # assumed: a gust front passes sooner
_SCATTERS = 6.0  # assumed: robust standard deviations of that running median
_LEAST_JUMP = np.log(1.3)  # assumed: 30 % of the DEL
_LEAST_SUSPECT = np.log(1.1)  # assumed: the same, for a spell that the monitor has raised
_EDGE_WINDOWS = 6  # assumed: an abrupt change shows within so many
_BACK_DAYS = 3  # assumed: the weather alone can hide a rise for a day
_BEYOND_BELIEF = 2.0  # assumed: no structure that still runs doubles or halves a load unnoticed
_LEAST_KNOWN = 1 / 3  # assumed: of a spell's windows, those whose like other days must show for it to be judged by them
_MANY_DAYS = 7  # assumed: a sector that so many days show has a median that one or two faults do not move
_MOST_EXPLAINED = np.log(3.0)  # assumed: a wake at 3 diameters about doubles a DEL
_MOSTLY = 2 / 3  # assumed: of a spell's windows
_WAKE_HALF_WIDTH_DEG = 20  # assumed, for a neighbour at 3 diameters


@dataclass(frozen=True)
class Jump:
    start: int  # the first row
    stop: int  # the row after the last
    factor: float  # measured over expected
    has_ended: bool  # the gauge has since been back at its usual level
    may_be_wake: bool = False  # in a sector that was seen only then

    @property
    def is_sensor_fault(self) -> bool:
        return not self.may_be_wake and (self.has_ended or not is_believable_rise(self.factor))


class _Part(NamedTuple):
    """Windows that may be a jump."""

    rows: slice
    spell: slice  # that they are a part of
    size: float  # the logarithm of measured over expected
    least: float  # of that, what must be left unexplained


def is_believable(factor: float) -> bool:
    """Whether anything but the gauge could make the DELs `factor` times what SCADA predicts."""
    return 1 / _BEYOND_BELIEF < factor < _BEYOND_BELIEF


def is_believable_rise(factor: float) -> bool:
    """Whether a changed structure could make the DELs `factor` times what SCADA predicts."""
    return 1 < factor < _BEYOND_BELIEF


def is_spike(measured: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Lone windows that are beyond belief, both against what is `expected` and against the record's top thousandth."""
    known = np.sort(measured[np.isfinite(measured)])
    if len(known) < 10 * _LEAST_WINDOWS:
        return np.zeros(len(measured), dtype=bool)
    return measured > _BEYOND_BELIEF * np.fmax(expected, known[-max(_LEAST_WINDOWS, len(known) // 1000)])


def find_jumps(
    measured: np.ndarray,
    expected: np.ndarray,
    conditions: Conditions,
    window_s: float = 600.0,
    suspects: Sequence[tuple[int, int]] = (),
    is_sound: np.ndarray | None = None,
) -> list[Jump]:
    """The jumps in one turbine's DELs, which are in time order and have no NaN.

    A jump is a spell whose median ``log(measured / expected)`` is far from the usual one of its sectors, and that
    starts or ends abruptly. The abruptness tells it from a storm beyond the model's training, whose error grows with
    the wind. A jump within another splits it, so that each part is judged by its own size.

    Parameters
    ----------
    measured, expected : array
        The gauge's DELs, and those that SCADA predicts, in one unit.
    conditions : Conditions
        Of the same windows.
    window_s : float
        A window's length. [s]
    suspects : sequence of (int, int)
        The start and the stop of further spells to judge, such as those that the monitor has raised.
    is_sound : array of bool, optional
        The windows that give the usual miss, where a test over days has parted the others from them by a step.
    """
    if not len(measured):
        return []
    floor = 0.01 * np.median(expected)
    miss = np.log((measured + floor) / (np.maximum(expected, 0) + floor))
    day_windows = max(round(DAY_S / window_s), 1)
    is_sound = is_sound if is_sound is not None and is_sound.any() else np.ones(len(miss), dtype=bool)
    error = miss - np.median(miss[is_sound])
    recurring = np.nan_to_num(pattern_of(error, conditions).usual(slice(None), slice(None), _MANY_DAYS))
    error, miss = error - recurring, miss - recurring
    found = list(_found_parts(error, day_windows, is_sound))
    parts = [*found, *_suspected_parts(miss, suspects, found)]
    if not parts:
        return []
    pattern = pattern_of(error, conditions)
    is_other_mode = runs_otherwise(conditions)
    parts = [part for part in parts if not _is_explained(part, pattern, is_other_mode)]

    # A gauge that reads low or beyond belief does not show whether the loads are back to normal.
    is_telling = np.ones(len(error), dtype=bool)
    for part in parts:
        is_telling[part.rows] = is_believable_rise(np.exp(part.size))
    jumps = []
    for part in sorted(parts, key=lambda part: part.rows.start):
        start, stop = part.rows.start, part.rows.stop
        has_ended = _comes_back(error[stop:][is_telling[stop:]] / part.size, stop - start, day_windows)
        jumps.append(Jump(start, stop, float(np.exp(part.size)), has_ended, _may_be_wake(part, pattern, conditions)))
    return jumps


def _found_parts(error: np.ndarray, day_windows: int, is_sound: np.ndarray) -> Iterator[_Part]:
    """Each spell, split at the edges of any spell within it."""
    for start, stop in _spells(error, day_windows, is_sound) if len(error) >= 3 * _LEAST_WINDOWS else ():
        within = error[start:stop] - np.median(error[start:stop])
        inner = _spells(within, day_windows, np.ones(len(within), dtype=bool))
        for first, last in pairwise(sorted({start, stop, *(start + edge for spell in inner for edge in spell)})):
            yield _Part(slice(first, last), slice(start, stop), float(np.median(error[first:last])), _LEAST_JUMP)


def _suspected_parts(miss: np.ndarray, suspects: Sequence[tuple[int, int]], found: Sequence[_Part]) -> Iterator[_Part]:
    """What is left of each suspected spell beside those that were `found`."""
    is_found = np.zeros(len(miss), dtype=bool)
    for part in found:
        is_found[part.rows] = True
    for start, stop in suspects:
        for first, last in runs(~is_found[start:stop]):
            rows = slice(start + first, start + last)
            yield _Part(rows, slice(start, stop), float(np.median(miss[rows])), _LEAST_SUSPECT)


def _is_explained(part: _Part, pattern: Pattern, is_other_mode: np.ndarray) -> bool:
    """Whether the turbine ran in another way then; or like windows of other days show half of it, or leave too little.

    Neither explains more than a wake or a way of running can do. For that, it must recur on `_MANY_DAYS`.
    """
    size = abs(part.size)
    if size > _MOST_EXPLAINED:
        return False
    if is_other_mode[part.rows].mean() > _MOSTLY:
        return True
    usual = _usual_miss(part, pattern)
    explained = 0.0 if usual is None else max(float(np.sign(part.size) * usual), 0.0)
    return explained >= size / 2 or size - explained <= part.least


def _may_be_wake(part: _Part, pattern: Pattern, conditions: Conditions) -> bool:
    """A believable rise that keeps to one narrow sector, which other days do not show."""
    from_deg = conditions.from_deg[part.rows]
    is_narrow = np.mean(np.abs(wrap(from_deg - median_direction(from_deg))) < _WAKE_HALF_WIDTH_DEG) > 0.9
    return bool(is_narrow and is_believable_rise(np.exp(part.size)) and _usual_miss(part, pattern) is None)


def _usual_miss(part: _Part, pattern: Pattern) -> float | None:
    """That of like windows on other days; None if those show too few of its windows."""
    usual = pattern.on_other_days(part.rows, part.spell)
    return float(np.nanmedian(usual)) if np.isfinite(usual).mean() >= _LEAST_KNOWN else None


def _spells(error: np.ndarray, day_windows: int, is_sound: np.ndarray) -> Iterator[tuple[int, int]]:
    """The start and the stop of each spell that is far from 0, and has an abrupt edge or is not sound."""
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
            if np.nanmax([*steps, 0.0]) > 0.7 * size or is_sound[start:stop].mean() < 0.5:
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

"""The time that each row of a table stands for. The sampling rate may change at any row. Times are in ns."""

import numpy as np
import pandas as pd

from ..errors import Note
from .time_grid import is_fast, run_starts

# All assumed.
_NEARBY_GAPS = 11  # whose median is the rate in force, so a new rate is known once it has lasted for six rows
_JITTER = 1.5  # a gap of more than so many steps has lost a row
_LEAST_COARSE_GAPS = 12  # equal ones in a row; fewer may be windows that are missing by chance
_LONGEST_SILENCE = 3600 * 10**9  # a logger that writes nothing at all for longer is down
_HELD_SAMPLES = (10, 600)  # the fewest and the most in a window


def steps_at(time: np.ndarray, default: float) -> np.ndarray:
    """The spacing in force after each of these rising times. `default` is that of a lone row."""
    gaps = np.diff(time).astype(float)
    if not len(gaps):
        return np.full(len(time), default)
    if len(gaps) < _NEARBY_GAPS or not np.ptp(gaps):
        return np.full(len(time), np.median(gaps))
    from scipy.ndimage import median_filter

    steps = median_filter(gaps, _NEARBY_GAPS, mode="mirror")
    ends_a_stretch = np.append(gaps > _JITTER * steps, True)  # and so has the rate of the rows before it
    return np.where(ends_a_stretch, np.append(steps[0], steps), np.append(steps, 0))


def coarse_steps(time: np.ndarray, window: int) -> np.ndarray:
    """For each of these rising times, its spacing if the rows there come evenly and less often than windows; else 0."""
    gaps = np.diff(time)
    if len(gaps) < _LEAST_COARSE_GAPS:
        return np.zeros(len(time), dtype=np.int64)
    lengths = np.diff(run_starts(np.round(gaps / (window / 20))), append=len(gaps))
    steps = np.where((np.repeat(lengths, lengths) >= _LEAST_COARSE_GAPS) & (gaps > 1.1 * window), gaps, 0)
    after, before = np.append(steps, 0), np.append(0, steps)
    is_last = np.append(gaps, np.iinfo(np.int64).max) >= before
    return np.where(after > 0, after, before * is_last)


def row_starts(
    time: np.ndarray, step: float | None, window: int, stamp: str, notes: list[Note]
) -> tuple[np.ndarray, float | None, np.ndarray]:
    """When each row begins, the shortest spacing in force, and each row's `coarse_steps`. `step` is the last one.

    A row that stands for a whole window moves to the nearest window's start. Faster and coarser ones stay.
    """
    is_rising = (time[1:] > time[:-1]).all()
    distinct, rows = (time, np.arange(len(time))) if is_rising else np.unique(time, return_inverse=True)
    if stamp == "end":  # such a row lasts from the one before it
        distinct, rows = -distinct[::-1], len(distinct) - 1 - rows
    steps = _with_short_runs(steps_at(distinct, step or window), distinct, window)
    shortest = float(min(steps.min(), window)) if len(distinct) > 1 else step
    coarse = coarse_steps(distinct, window)
    lengths = np.where(is_fast(steps, window), steps, coarse).round().astype(np.int64)[rows]
    starts = time - lengths * (stamp == "end")
    if (is_whole := lengths == 0).any():
        starts[is_whole] = on_the_grid(time[is_whole], window, notes) - window * (stamp == "end")
    return starts, shortest, coarse[rows]


def _with_short_runs(steps: np.ndarray, time: np.ndarray, window: int) -> np.ndarray:
    """A row within a window that is one of three evenly spaced ones has their rate, though the median misses it."""
    gaps = np.diff(time)
    even = np.where((gaps[1:] == gaps[:-1]) & is_fast(gaps[1:], window), gaps[1:], np.inf)
    padded = np.pad(even, 2, constant_values=np.inf)
    nearby = np.minimum.reduce([padded[:-2], padded[1:-1], padded[2:]]) if len(even) else np.inf
    return np.where((time % window != 0) & ~is_fast(steps, window), np.minimum(nearby, steps), steps)


def on_the_grid(time: np.ndarray, window: int, notes: list[Note]) -> np.ndarray:
    """Each time at the nearest window's edge."""
    snapped = (time + (window - 1) // 2) // window * window
    if (off := np.abs(snapped - time) > window / 20).any():
        first = str(pd.Timestamp(time[off][0]))
        notes.append(Note("time", "not on a window's edge", "moved to the nearest", int(off.sum()), first))
    return snapped


def note_sparse(time: np.ndarray, window: int, notes: list[Note]) -> None:
    """For rising times of rows that are each taken as one window."""
    if len(time) > 10 and (step := np.median(np.diff(time))) > 1.5 * window:
        action = "each taken as one window; check the times and `window_s`"
        notes.append(Note("time", f"rows are {step / 1e9:g} s apart", action, len(time), doubt=True))


def expected_samples(time: np.ndarray, opens: np.ndarray, window: int, default: float) -> np.ndarray:
    """How many samples each window would hold if none were missing, at the rate of those that it has.

    `time` is that of one signal's values, and `opens` are the windows' starts. A sample lasts until the next one,
    unless rows were lost between them.
    """
    steps = _with_short_runs(steps_at(time, default), time, window)
    gaps = np.append(np.diff(time), steps[-1:])
    spans = np.where(is_fast(steps, window), np.where(gaps < _JITTER * steps, gaps, steps), window)
    windows = np.searchsorted(opens, time, side="right") - 1
    counts, covered = (np.bincount(windows, weights, len(opens)) for weights in (None, spans))
    return np.divide(counts * window, covered, out=np.ones(len(opens)), where=covered > 0)


def held(time: np.ndarray, columns: dict[str, np.ndarray], window: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """An on-change log as even samples, in which each value holds until the next. Its times are rising."""
    fewest, most = _HELD_SAMPLES
    step = window // int(np.clip(window / np.median(steps_at(time, window)), fewest, most))
    opens = np.unique(np.add.outer(np.unique(time // window), np.arange(-(-_LONGEST_SILENCE // window)))) * window
    grid = np.add.outer(opens[opens <= time[-1]], step * np.arange(window // step)).ravel()
    grid = grid[grid > time[0] - step]
    latest = np.searchsorted(time, grid + step - 1, side="right") - 1
    since_silence = np.cumsum(np.diff(time, prepend=time[0]) > _LONGEST_SILENCE)
    is_live = (latest == len(time) - 1) | (np.append(np.diff(time), 0)[latest] <= _LONGEST_SILENCE)
    is_live |= grid // window == time[latest] // window
    filled = pd.DataFrame(columns).groupby(since_silence).ffill()
    return grid[is_live], {name: filled[name].to_numpy()[latest[is_live]] for name in columns}

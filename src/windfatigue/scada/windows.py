"""Rows in time order to statistics of clock-aligned windows. Times are ns since 1970."""

import numpy as np
import pandas as pd

from ..errors import Note
from .angles import bearing, circular_mean, wrap
from .catalogue import ANGLES, BEARINGS, split_name

LEAST_SAMPLES = 10  # in a window; a few rows are means, and say nothing of its spread
LEAST_COVERAGE = 0.75  # the share of a window's samples that a statistic needs


def usual_step(time: np.ndarray) -> float | None:
    """The median spacing of distinct times; None if there is only one."""
    if len(time) < 2:
        return None
    rising = time if time[0] <= time[-1] else time[::-1]
    steps = np.diff(rising[:5000])
    if steps.min() <= 0:
        steps = np.diff(np.unique(time))
    return float(np.median(steps)) if len(steps) else None


def is_fast(step: float | None, window: int) -> bool:
    return step is not None and step < 0.75 * window


def row_starts(time: np.ndarray, step: float | None, window: int, stamp: str, notes: list[Note]) -> np.ndarray:
    """When each row begins. A row that stands for a whole window moves to the nearest window's start."""
    if step is not None and is_fast(step, window):
        return time - round(step) if stamp == "end" else time
    snapped = (time + (window - 1) // 2) // window * window
    if (off := np.abs(snapped - time) > window / 20).any():
        first = str(pd.Timestamp(time[off][0]))
        notes.append(Note("time", "not on a window's edge", "moved to the nearest", int(off.sum()), first))
    if step is not None and step > 1.5 * window and len(time) > 10:
        action = "each taken as one window; check the times and `window_s`"
        notes.append(Note("time", f"rows are {step / 1e9:g} s apart", action, len(time), doubt=True))
    return snapped - window if stamp == "end" else snapped


def merge_repeats(
    time: np.ndarray, columns: dict[str, np.ndarray], notes: list[Note]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Sort by time and keep one row for each. Of values that differ, the first in file order is kept."""
    if (time[1:] > time[:-1]).all():
        return time, columns
    order = np.argsort(time, kind="stable")
    time = time[order]
    starts = np.flatnonzero(np.diff(time, prepend=time[0] - 1))
    group = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(time)))
    merged = {}
    differs = np.zeros(len(starts), dtype=bool)
    repeated = np.zeros(len(starts), dtype=bool)
    for name, values in columns.items():
        values = values[order]
        present = ~np.isnan(values)
        first = np.minimum.reduceat(np.where(present, np.arange(len(time)), len(time)), starts)
        merged[name] = np.append(values, np.nan)[first]
        differs[group[present & (values != merged[name][group])]] = True
        repeated |= np.add.reduceat(present.astype(np.int64), starts) > 1
    repeated &= np.diff(starts, append=len(time)) > 1
    for rows, reason, action in (
        (differs, "repeated time, values differ", "first kept"),
        (repeated & ~differs, "repeated time, values equal", "kept once"),
    ):
        if rows.any():
            dropped = int(rows[group].sum() - rows.sum())
            notes.append(Note("rows", reason, action, dropped, str(pd.Timestamp(time[starts][rows][0]))))
    return time[starts], merged


def cut(time: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each window that has rows: when it opens, its first row, and the row after its last."""
    first = time[0] // window
    last = time[-1] // window
    opens = np.arange(first, last + 1) * window if last - first < len(time) else np.unique(time // window) * window
    starts = np.searchsorted(time, opens)
    stops = np.searchsorted(time, opens + window)
    return opens[stops > starts], starts[stops > starts], stops[stops > starts]


def sample_statistics(signal: str, values: np.ndarray, starts: np.ndarray, expected: float) -> dict[str, np.ndarray]:
    """Mean, std, min, max and percentiles of each window's samples. An angle gets a circular mean and std."""
    present = ~np.isnan(values)
    sizes = np.diff(starts, append=len(values))
    count = np.add.reduceat(present.astype(np.int64), starts)
    divisor = np.where(count >= np.maximum(LEAST_COVERAGE * expected, 1), count, np.nan)
    known = np.where(np.isnan(divisor), np.nan, 1.0)
    if signal in ANGLES:
        mean = circular_mean(values, starts) * known
        deviation = wrap(values - np.repeat(mean, sizes))
    else:
        mean = np.add.reduceat(np.where(present, values, 0.0), starts) / divisor
        deviation = values - np.repeat(mean, sizes)
    variance = np.add.reduceat(np.where(present, deviation, 0.0) ** 2, starts) / divisor
    found = {"mean": mean, "std": np.sqrt(variance)}
    if signal not in ANGLES:
        ordered = np.concatenate([np.sort(part) for part in np.split(values, starts[1:])])
        for name, share in (("min", 0.0), ("max", 1.0), ("p10", 0.1), ("p50", 0.5), ("p90", 0.9)):
            position = starts + share * np.maximum(count - 1, 0)
            low = ordered[np.floor(position).astype(int)]
            high = ordered[np.ceil(position).astype(int)]
            found[name] = (low + (high - low) * (position % 1)) * known
    return {f"{signal}_{name}": column for name, column in found.items()}


def window_statistics(
    columns: dict[str, np.ndarray], starts: np.ndarray, expected: dict[str, float]
) -> dict[str, np.ndarray]:
    """Each window's statistics from `columns`, which are named ``<signal>_<statistic>``.

    `expected` gives the rows per window of each signal that comes faster than the windows. With only a mean
    column, those rows are samples; with more, they are statistics of shorter spans, which are pooled.
    """
    found: dict[str, np.ndarray] = {}
    for column, values in columns.items():
        signal, statistic = split_name(column)
        if signal not in expected:
            found[column] = np.fmax.reduceat(values, starts) if len(starts) < len(values) else values
            continue
        is_alone = sum(split_name(name)[0] == signal for name in columns) == 1
        if statistic == "mean" and is_alone and expected[signal] >= LEAST_SAMPLES:
            found |= sample_statistics(signal, values, starts, expected[signal])
        else:
            found[column] = _pooled(column, columns, starts, expected[signal])
    for signal in ANGLES:
        if f"{signal}_mean" in found:
            found[f"{signal}_mean"] = (bearing if signal in BEARINGS else wrap)(found[f"{signal}_mean"])
    return found


def _pooled(column: str, columns: dict[str, np.ndarray], starts: np.ndarray, expected: float) -> np.ndarray:
    """A window's statistic from those of its shorter spans. Their variances add to the variance of their means."""
    signal, statistic = split_name(column)
    values = columns[column]
    if statistic == "mean":
        return sample_statistics(signal, values, starts, expected)[column]
    if statistic == "std":
        within = sample_statistics("span", values**2, starts, expected)["span_mean"]
        means = columns.get(f"{signal}_mean", np.zeros(len(values)))
        between = sample_statistics(signal, means, starts, expected)[column] ** 2
        return np.sqrt(within + between)
    of_spans = sample_statistics("span", values, starts, expected)
    return of_spans[f"span_{statistic}"] if statistic in ("min", "max") else of_spans["span_mean"]

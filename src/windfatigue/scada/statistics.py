"""Each window's statistics, from samples or from the statistics of shorter spans."""

from collections.abc import Mapping

import numpy as np

from ..formats.catalogue import ANGLES, BEARINGS, split_name
from .angles import bearing, circular_mean, wrap

LEAST_SAMPLES = 10  # in a window; assumed: fewer rows are means, and say nothing of its spread
LEAST_COVERAGE = 0.75  # assumed: the share of a window's samples that a statistic needs


def sample_statistics(
    signal: str, values: np.ndarray, starts: np.ndarray, expected: np.ndarray | float
) -> dict[str, np.ndarray]:
    """Mean, std, min, max and percentiles of each window's samples. An angle gets a circular mean and std.

    Parameters
    ----------
    signal : str
        Its name, which tells whether it is an angle.
    values : array
        The samples, with NaN for a missing one. [the signal's unit]
    starts : array of int
        Each window's first sample.
    expected : array or float
        The samples of each window if it were whole. One with under `LEAST_COVERAGE` of them gets NaN.
    """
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
    columns: dict[str, np.ndarray],
    starts: np.ndarray,
    expected: Mapping[str, np.ndarray | float],
    may_spread: bool = True,
) -> dict[str, np.ndarray]:
    """Each window's statistics from `columns`, which are named ``<signal>_<statistic>``.

    `expected` gives the rows per window of each column that comes faster than the windows. With only a mean
    column, those rows are samples; with more, they are statistics of shorter spans, which are pooled.
    """
    found: dict[str, np.ndarray] = {}
    for column, values in columns.items():
        signal, statistic = split_name(column)
        if column not in expected:
            found[column] = np.fmax.reduceat(values, starts) if len(starts) < len(values) else values
            continue
        is_alone = sum(split_name(name)[0] == signal for name in columns) == 1
        are_samples = expected[column] > LEAST_SAMPLES - 0.5
        if statistic == "mean" and is_alone and may_spread and np.any(are_samples):
            sampled = sample_statistics(signal, values, starts, expected[column])
            found |= {name: np.where(are_samples | (name == column), its, np.nan) for name, its in sampled.items()}
        else:
            found[column] = _pooled(column, columns, starts, expected[column])
    for signal in ANGLES:
        if f"{signal}_mean" in found:
            found[f"{signal}_mean"] = (bearing if signal in BEARINGS else wrap)(found[f"{signal}_mean"])
    return found


def _pooled(
    column: str, columns: dict[str, np.ndarray], starts: np.ndarray, expected: np.ndarray | float
) -> np.ndarray:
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

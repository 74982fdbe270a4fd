"""Damage per wind-speed bin, reweighted to the long-term wind."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

BIN_MS = 2.0
BINS = 20  # the last bin is open-ended
LEAST_WINDOWS = 3  # with fewer, a bin does not count as covered
_BLOCK_WINDOWS = 36  # windows that share their weather


def bin_of(wind: np.ndarray) -> np.ndarray:
    return np.clip(wind / BIN_MS, 0, BINS - 1).astype(int)


def weibull_shares(scale_ms: float, shape: float) -> np.ndarray:
    """The share of time in each bin, from ``P(v > x) = exp(−(x / scale)^shape)``."""
    return -np.diff(np.exp(-((BIN_MS * np.arange(BINS) / scale_ms) ** shape)), append=0.0)


def table_shares(speeds_ms: Sequence[float], shares: Sequence[float]) -> np.ndarray:
    """The same from a table of bin centres, with each row's share spread evenly over its own bin."""
    order = np.argsort(speeds_ms)
    centres = np.asarray(speeds_ms, dtype=float)[order]
    below = np.cumsum([0, *np.asarray(shares)[order]])
    middles = (centres[1:] + centres[:-1]) / 2
    edges = np.concatenate([[max(2 * centres[0] - middles[0], 0)], middles, [2 * centres[-1] - middles[-1]]])
    return np.diff(np.interp(BIN_MS * np.arange(BINS), edges, below / below[-1]), append=1.0)


def bin_means(damage: np.ndarray, wind: np.ndarray) -> np.ndarray:
    """The mean damage of a window in each bin; NaN for a bin that is not covered."""
    bins = bin_of(wind)
    counts = np.bincount(bins, minlength=BINS)
    return np.bincount(bins, damage, BINS) / np.where(counts >= LEAST_WINDOWS, counts, np.nan)


class Reweighted(NamedTuple):
    damage: float  # of an average window in the long-term wind
    uncovered: float  # the share of long-term time in bins that the turbine's own data does not cover
    sd: float  # the relative error from having few windows in each bin, and none in some


def reweight(
    damage: np.ndarray, wind: np.ndarray, shares: np.ndarray | None, fallback: np.ndarray | None
) -> Reweighted:
    """Weight each bin's mean damage by `shares`, or by the observed wind if those are None.

    A bin that is not covered is never zero damage. It takes the `fallback` (the gauged turbines' bin means), or
    else the value of its covered neighbours. Windows with no wind speed stand for their own share of the time.
    """
    if shares is None:
        return _as_observed(damage, uncovered=0.0)
    has_wind = np.isfinite(wind)
    strata = []
    if has_wind.any():
        strata.append((has_wind.mean(), _by_bin(damage[has_wind], wind[has_wind], shares, fallback)))
    if not has_wind.all():
        strata.append((1 - has_wind.mean(), _as_observed(damage[~has_wind], uncovered=1.0)))
    total = sum(share * part.damage for share, part in strata)
    error = np.linalg.norm([share * part.damage * part.sd for share, part in strata])
    uncovered = sum(share * part.uncovered for share, part in strata)
    return Reweighted(float(total), float(uncovered), float(error / total) if total > 0 else 0.0)


def _by_bin(damage: np.ndarray, wind: np.ndarray, shares: np.ndarray, fallback: np.ndarray | None) -> Reweighted:
    bins = bin_of(wind)
    means = bin_means(damage, wind)
    covered = np.isfinite(means)
    counts = np.bincount(bins, minlength=BINS)
    filled = means if fallback is None else np.where(covered, means, fallback)
    known = np.flatnonzero(np.isfinite(filled))
    if not len(known):
        return _as_observed(damage, uncovered=1.0)
    filled = np.interp(np.arange(BINS), known, filled[known])
    errors = (covered * shares / np.maximum(counts, 1))[bins] * (damage - filled[bins])
    return _with_error(shares @ filled, shares[~covered].sum(), errors, shares[~covered] @ filled[~covered])


def _as_observed(damage: np.ndarray, uncovered: float) -> Reweighted:
    mean = damage.mean()
    return _with_error(mean, uncovered, (damage - mean) / len(damage), uncovered * mean)


def _with_error(total: float, uncovered: float, errors: np.ndarray, guessed: float) -> Reweighted:
    """`errors` are what each window adds to the error of `total`, of which `guessed` rests on no window."""
    by_block = np.bincount(np.arange(len(errors)) // _BLOCK_WINDOWS, errors)
    variance = max(by_block @ by_block, errors @ errors) + guessed**2
    return Reweighted(float(total), float(uncovered), float(np.sqrt(variance) / total) if total > 0 else 0.0)

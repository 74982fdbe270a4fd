"""How far the DEL of a day, a month or a year may be off. All errors here are relative standard deviations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .spread import Z_90

_MOST_CORRELATION = 0.7  # assumed: from one day's error to the next
_MOST_WINDOW_SD = 2.0  # of a window's log damage; assumed: past it, the variance lies in windows that never occur
_SECTOR_DEG = 30  # assumed: wide enough to hold a wake
_LEAST_SECTOR_ROWS = 10  # assumed: in effect, after weighting
_TAIL_DOUBT = 0.2  # assumed: this share of the allowance rests on a tail that the held-out days are too few to show


@dataclass(frozen=True)
class PeriodErrors:
    """The errors that do not average out over a few windows."""

    day_sd: float  # shared by the windows of a day
    persistence: float  # the days in a row that tell as much as one day would, if all were independent
    bias_sd: float  # shared by all windows, since the model and its allowance rest on few days
    site_sd: float  # on another turbine, whose wakes and terrain differ


def period_sd(damage: np.ndarray, days: np.ndarray, window_sd: np.ndarray, m: float, errors: PeriodErrors) -> float:
    """The error of a period's DEL on the gauged turbine: those of its windows, its days and the model, in squares.

    With each day's share ``s`` of the damage, the days' variance is ``day_sd²·min(persistence·Σ s², 1)``.

    Parameters
    ----------
    damage : array
        Each window's predicted ``DEL^m``, in any unit.
    days : array of int
        Each window's day, counted from 0.
    window_sd : array
        The error of each window's own DEL.
    m : float
        The slope of the S–N curve.
    errors : PeriodErrors
        The model's.
    """
    shares = damage / (damage.sum() or 1.0)
    by_day = np.bincount(days, shares)
    days_variance = errors.day_sd**2 * min(errors.persistence * float(by_day @ by_day), 1.0)
    return float(np.sqrt(windows_sd(shares, window_sd, m) ** 2 + days_variance + errors.bias_sd**2))


def windows_sd(shares: np.ndarray, window_sd: np.ndarray, m: float) -> float:
    """The part from independent, log-normal errors: ``√(log(1 + Σ s²·(exp((m·sd)²) − 1))) / m``.

    The sum of the windows is taken to be log-normal too, with the same mean and variance. It averages out slowly if a
    few windows hold most of the damage.

    Parameters
    ----------
    shares : array
        ``s``, each window's share of the damage.
    window_sd : array
        ``sd``, the error of each window's own DEL.
    m : float
        The slope of the S–N curve.
    """
    variance = np.expm1(np.minimum(m * window_sd, _MOST_WINDOW_SD) ** 2)
    return float(np.sqrt(np.log1p(shares**2 @ variance)) / m)


def shared_error(errors: np.ndarray, importance: np.ndarray, blocks: np.ndarray) -> float:
    """The error that the windows of a block have in common.

    With shares ``s`` of a block's importance, ``(Σ s·e)² − Σ (s·e)²`` has the expectation ``shared²·(1 − Σ s²)``,
    whatever the windows' own errors are.

    Parameters
    ----------
    errors : array
        ``e``, each window's ``log(measured / predicted)``.
    importance : array
        Each window's weight, in any unit.
    blocks : array of int
        Each window's block, such as its day.
    """
    share = importance / np.bincount(blocks, importance)[blocks]
    weights = _block_weights(importance, blocks)
    squared_means = np.bincount(blocks, share * errors) ** 2
    by_chance = np.bincount(blocks, (share * errors) ** 2)
    pairs = weights @ (1 - np.bincount(blocks, share**2))
    variance = weights @ (squared_means - by_chance) / pairs if pairs > 0.1 else 0.0
    unresolved = (weights @ squared_means) * (weights @ weights)  # what so few blocks cannot tell from nothing
    return float(np.sqrt(max(variance, unresolved)))


def _block_weights(importance: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """A calm day's error matters less than a windy one's, but still tells how large such errors are."""
    weights = np.sqrt(np.bincount(blocks, importance))
    return weights / weights.sum()


def fit_period_errors(
    ratios: np.ndarray,
    allowance: np.ndarray,
    importance: np.ndarray,
    days: np.ndarray,
    heading_deg: np.ndarray,
    m: float,
) -> PeriodErrors:
    """The errors that last, from held-out windows in time order.

    The bias is what the days leave unsure of the summed damage, and a share of the allowance itself.

    Parameters
    ----------
    ratios : array
        Measured over predicted DEL.
    allowance : array
        Each window's `damage_allowance`.
    importance : array
        Each window's weight. They add up to 1.
    days : array
        Each window's day.
    heading_deg : array
        Where the rotor faced, or NaN. [degrees]
    m : float
        The slope of the S–N curve.
    """
    days = pd.factorize(days)[0]
    errors = np.log(np.clip(ratios, 1 / 3, 3))
    weights = _block_weights(importance, days)
    few_days = few_blocks_factor(1 / (weights @ weights))
    day_sd = shared_error(errors, importance, days)
    persistence = _persistence(errors, importance, days)

    expected = importance * allowance**m
    counted = importance * ratios**m
    misses = np.bincount(days, counted / counted.sum() - expected / expected.sum())
    by_days = max(np.sqrt(misses @ misses) / m, day_sd * np.linalg.norm(np.bincount(days, importance)))
    bias_sd = np.hypot(few_days * np.sqrt(persistence) * by_days, _TAIL_DOUBT * np.log(expected.sum()) / m)
    site_sd = _site_error(errors, importance, heading_deg, day_sd)
    return PeriodErrors(few_days * day_sd, persistence, float(bias_sd), site_sd)


def few_blocks_factor(blocks: float) -> float:
    """Student's 95 % quantile over the normal one, which widens an error that was measured on few blocks."""
    return float(stdtrit(max(blocks - 1, 2), 0.95) / Z_90)


def _persistence(errors: np.ndarray, importance: np.ndarray, days: np.ndarray) -> float:
    """``(1 + ρ) / (1 − ρ)``, with ρ the correlation of one day's mean error with the next day's."""
    means = np.bincount(days, importance * errors) / np.bincount(days, importance)
    weighted = means * np.sqrt(_block_weights(importance, days))
    correlation = weighted[1:] @ weighted[:-1] / (weighted @ weighted or 1.0)
    correlation = np.clip(correlation, 0, _MOST_CORRELATION)
    return float((1 + correlation) / (1 - correlation))


def _site_error(errors: np.ndarray, importance: np.ndarray, heading_deg: np.ndarray, day_sd: float) -> float:
    """The error of the gauged turbine's worst sector, as a 90 % bound for any other turbine.

    A sector's error shows what wakes and terrain do unseen by SCADA. Another turbine may have such a sector where
    the strong winds come from. Without directions, a site is taken to differ as much as a day.
    """
    known = np.isfinite(heading_deg)
    sectors = (heading_deg[known] % 360 // _SECTOR_DEG).astype(int)
    weights = np.sqrt(importance[known])
    totals = np.bincount(sectors, weights)
    filled = totals**2 > _LEAST_SECTOR_ROWS * np.bincount(sectors, weights**2)
    if filled.sum() < 3:
        return day_sd
    means = np.bincount(sectors, weights * errors[known])[filled] / totals[filled]
    return float(np.abs(means - np.average(means, weights=totals[filled])).max() / Z_90)

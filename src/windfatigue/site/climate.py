"""The long-term wind at a turbine, as the share of time in each wind-speed bin."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..formats.units import YEAR_S

BINS = 40  # of 1 m/s; the last is open-ended, and assumed to be past any cut-out speed
EDGES_MS = np.arange(BINS, dtype=float)
CENTRES_MS = EDGES_MS + 0.5  # of the bins
ANEMOMETER_SD = 0.04  # assumed, of a nacelle anemometer's gain against the free wind
YEAR_SD = 0.045  # the middle of the 3 to 6 % by which yearly mean winds were measured to differ
_SEASON_SD = 0.2  # assumed: a season's mean wind differs from the year's by about this share at most


@dataclass(frozen=True)
class Climate:
    shares: np.ndarray  # of the time, in each of the `BINS`
    speed_sd: float  # the relative error of its wind speeds, in the scale of the turbine's own anemometer
    is_observed: bool = False  # it is only the record's own wind

    @property
    def mean_ms(self) -> float:
        return float(self.shares @ CENTRES_MS)

    def scaled(self, factor: float) -> np.ndarray:
        """The shares if every wind speed were `factor` times as high."""
        below = np.concatenate([[0.0], np.cumsum(self.shares)])
        return np.diff(np.interp(EDGES_MS / factor, np.arange(BINS + 1), below), append=1.0)


class Binned(NamedTuple):
    numbers: np.ndarray  # of the bins, from 0
    wind_ms: np.ndarray  # the mean in each
    values: np.ndarray  # the statistic of each
    windows: np.ndarray  # how many each holds


def bin_of(wind_ms: np.ndarray) -> np.ndarray:
    return np.clip(wind_ms, 0, BINS - 1).astype(int)


def shares_of(wind_ms: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The share of the finite values in each bin; all 0 if there are none."""
    known = np.isfinite(wind_ms)
    counts = np.bincount(bin_of(wind_ms[known]), None if weights is None else weights[known], BINS)
    return counts / (counts.sum() or 1)


def observed_climate(wind_ms: np.ndarray, window_s: float, weights: np.ndarray | None = None) -> Climate:
    """The record's own wind, which stands for the long term only as well as its length allows.

    For ``y`` years, the error of its speeds is ``year / √y``. Under one year it is ``hypot(year, season·(1 − y)²)``.

    Parameters
    ----------
    wind_ms : array
        Each window's mean wind speed, or NaN. [m/s]
    window_s : float
        A window's length. [s]
    weights : array, optional
        How much each window counts, where some seasons were seen more often than others.
    """
    years = max(np.isfinite(wind_ms).sum(), 1) * window_s / YEAR_S
    part_of_a_year = _SEASON_SD * max(1 - years, 0) ** 2
    return Climate(shares_of(wind_ms, weights), float(np.hypot(YEAR_SD / np.sqrt(max(years, 1)), part_of_a_year)), True)


def weibull_shares(scale_ms: float, shape: float) -> np.ndarray:
    """The share of time in each bin, from ``P(v > x) = exp(−(x / scale)^shape)``.

    Parameters
    ----------
    scale_ms : float
        The Weibull scale, which is 1.128 times the mean at shape 2. [m/s]
    shape : float
        The Weibull shape.
    """
    above = np.exp(-((EDGES_MS / scale_ms) ** shape))
    return -np.diff(above, append=0.0)


def table_shares(speeds_ms: Sequence[float], shares: Sequence[float]) -> np.ndarray:
    """The same from a table of bin centres, with each row's share spread evenly over its own bin.

    Parameters
    ----------
    speeds_ms : sequence
        The centres of two or more bins, in any order. [m/s]
    shares : sequence
        The time in each, in any unit.
    """
    order = np.argsort(speeds_ms)
    centres = np.asarray(speeds_ms, dtype=float)[order]
    below = np.cumsum([0, *np.asarray(shares)[order]])
    middles = (centres[1:] + centres[:-1]) / 2
    lowest = max(2 * centres[0] - middles[0], 0)
    highest = 2 * centres[-1] - middles[-1]
    edges = np.concatenate([[lowest], middles, [highest]])
    return np.diff(np.interp(EDGES_MS, edges, below / below[-1]), append=1.0)


def by_wind_bin(wind_ms: np.ndarray, values: np.ndarray, statistic: Callable[..., Any], width_ms: int = 1) -> Binned:
    """How `values`, such as DELs, follow the wind: their `statistic` in each wind-speed bin that has windows.

    Parameters
    ----------
    wind_ms : array
        Each window's mean wind speed, with no NaN. [m/s]
    values : array
        A value, or a row of them, for each window.
    statistic : callable
        Such as `numpy.mean`.
    width_ms : int
        Of a bin. [m/s]
    """
    numbers = bin_of(wind_ms).astype(np.int8) // width_ms
    order = np.argsort(numbers, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else []
    return Binned(
        np.unique(numbers).astype(int),
        np.array([wind_ms[rows].mean() for rows in groups]),
        np.array([statistic(values[rows], axis=0) for rows in groups]),
        np.array([len(rows) for rows in groups]),
    )

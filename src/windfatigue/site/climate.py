"""The long-term wind at a turbine, as the share of time in each wind-speed bin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

BINS = 40  # of 1 m/s; the last is open-ended
EDGES_MS = np.arange(BINS, dtype=float)
CENTRES_MS = EDGES_MS + 0.5
ANEMOMETER_SD = 0.04  # assumed, of a nacelle anemometer's gain against the free wind
_YEAR_SD = 0.045  # yearly mean winds differ by 3 to 6 %
_SEASON_SD = 0.2  # a season's mean differs from the year's by about this much at most


@dataclass(frozen=True)
class Climate:
    shares: np.ndarray
    speed_sd: float  # the relative error of its wind speeds, in the scale of the turbine's own anemometer
    is_observed: bool = False  # it is only the record's own wind

    @property
    def mean_ms(self) -> float:
        return float(self.shares @ CENTRES_MS)

    def scaled(self, factor: float) -> np.ndarray:
        """The shares if every wind speed were `factor` times as high."""
        below = np.concatenate([[0.0], np.cumsum(self.shares)])
        return np.diff(np.interp(EDGES_MS / factor, np.arange(BINS + 1), below), append=1.0)


def bin_of(wind_ms: np.ndarray) -> np.ndarray:
    return np.clip(wind_ms, 0, BINS - 1).astype(int)


def shares_of(wind_ms: np.ndarray) -> np.ndarray:
    """The share of the finite values in each bin; all 0 if there are none."""
    counts = np.bincount(bin_of(wind_ms[np.isfinite(wind_ms)]), minlength=BINS)
    return counts / max(counts.sum(), 1)


def observed_climate(wind_ms: np.ndarray, window_s: float) -> Climate:
    """The record's own wind, which stands for the long term only as well as its length allows."""
    years = max(np.isfinite(wind_ms).sum(), 1) * window_s / (365.25 * 86400)
    part_of_a_year = _SEASON_SD * max(1 - years, 0) ** 2
    return Climate(shares_of(wind_ms), float(np.hypot(_YEAR_SD / np.sqrt(max(years, 1)), part_of_a_year)), True)


def weibull_shares(scale_ms: float, shape: float) -> np.ndarray:
    """The share of time in each bin, from ``P(v > x) = exp(−(x / scale)^shape)``."""
    above = np.exp(-((EDGES_MS / scale_ms) ** shape))
    return -np.diff(above, append=0.0)


def table_shares(speeds_ms: Sequence[float], shares: Sequence[float]) -> np.ndarray:
    """The same from a table of bin centres, with each row's share spread evenly over its own bin."""
    order = np.argsort(speeds_ms)
    centres = np.asarray(speeds_ms, dtype=float)[order]
    below = np.cumsum([0, *np.asarray(shares)[order]])
    middles = (centres[1:] + centres[:-1]) / 2
    lowest = max(2 * centres[0] - middles[0], 0)
    highest = 2 * centres[-1] - middles[-1]
    edges = np.concatenate([[lowest], middles, [highest]])
    return np.diff(np.interp(EDGES_MS, edges, below / below[-1]), append=1.0)

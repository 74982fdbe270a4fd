"""One turbine's windows, and which of them stand for its future."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..formats.units import DAY_NS, DAY_S
from ..site.climate import CENTRES_MS, bin_of
from ..turbine import Ratings

_OUTAGE_DAYS = 7


@dataclass(frozen=True)
class Timeline:
    """Arrays with one value for each window, in time order."""

    time: np.ndarray  # the window's start, in ns
    wind_ms: np.ndarray  # NaN where it is not known
    idle: np.ndarray
    recurs: np.ndarray  # 1 for a window that stands for the future, 0 for abnormal operation, between for a rare storm
    window_s: float
    ratings: Ratings

    @cached_property
    def days(self) -> np.ndarray:
        return self.time // DAY_NS - self.time[0] // DAY_NS

    @cached_property
    def months(self) -> np.ndarray:
        first = np.datetime64(int(self.time[0] // DAY_NS), "D")
        return (first + np.arange(self.days[-1] + 1)).astype("datetime64[M]")[self.days]

    @property
    def span_s(self) -> float:
        """From the first window to the end of the last."""
        return float(self.time[-1] - self.time[0]) / 1e9 + self.window_s

    @cached_property
    def has_wind(self) -> np.ndarray:
        return np.isfinite(self.wind_ms)

    @cached_property
    def bins(self) -> np.ndarray:
        return bin_of(np.nan_to_num(self.wind_ms))

    @cached_property
    def windy_bins(self) -> np.ndarray:
        """The wind bins in which the turbine should run."""
        return self.ratings.has_wind_to_run(CENTRES_MS) & ~self.storm_bins

    @cached_property
    def storm_bins(self) -> np.ndarray:
        """The wind bins that reach past cut-out."""
        return self.ratings.cut_out_ms < CENTRES_MS + 0.5

    @cached_property
    def stopped(self) -> np.ndarray:
        """The windows in which it stood although there was wind, going by their wind bins."""
        return self.ratings.is_stopped(self.idle & self.has_wind, CENTRES_MS[self.bins])

    @cached_property
    def outage(self) -> np.ndarray:
        """The windows of each stop that lasted for over a week. Such an outage belongs to the past only."""
        spell = np.cumsum(~self.idle)
        idle_days = np.bincount(spell, self.idle) * self.window_s / DAY_S
        return self.idle & (idle_days[spell] > _OUTAGE_DAYS)

    @cached_property
    def availability(self) -> float:
        """The share of windy time in which it ran, outages aside."""
        windy = self.has_wind & self.windy_bins[self.bins] & ~self.outage
        return float(1 - self.idle[windy].mean()) if windy.any() else 1.0

"""A check's threshold, from its scores on held-out healthy windows and the budget of false events."""

from dataclasses import dataclass

import numpy as np

from ..formats.units import YEAR_S
from .persistence import OUT_OF, RAISE_AFTER

LEAST_THRESHOLD = 3.0  # standard deviations; assumed
_LONG_DAYS = 30  # assumed to be the fewest days that show the tail of their peaks
_TAIL_SHARE = 0.1  # assumed: of the windows
_PEAK_SHARE = 0.25  # assumed: of the days


@dataclass(frozen=True)
class Peaks:
    """The highest score of each day in a long record: past `start` they fall off as ``exp(−excess / scale)``."""

    start: float  # in standard deviations
    scale: float  # in standard deviations
    per_window: float  # how often a day's peak passes `start`


@dataclass(frozen=True)
class Tail:
    """The upper tail of a check's lasting score: normal-like past `start`, and as `peaks` show if there are any."""

    start: float  # in standard deviations
    scale: float  # the mean of score² − start² past it
    highest: float  # a tenth above the highest healthy score
    windows: int  # that it was fitted on
    peaks: Peaks | None = None

    def threshold(self, false_share: float) -> float:
        """The score that healthy windows lastingly pass `false_share` times for each window.

        A short record cannot show so small a share, and this extrapolates. A long one shows the real tail, which is
        far longer than a normal one.
        """
        normal = np.sqrt(self.start**2 + self.scale * max(np.log(_TAIL_SHARE / false_share), 0))
        bounds = [normal, LEAST_THRESHOLD]
        if false_share * self.windows < 1:
            bounds.append(self.highest)
        if self.peaks:
            bounds.append(self.peaks.start + self.peaks.scale * np.log(self.peaks.per_window / false_share))
        return float(max(bounds))


def false_share(events_per_year: float, window_s: float, checks: int) -> float:
    """The false events that one check may raise for each window. The checks share the budget equally.

    Parameters
    ----------
    events_per_year : float
        The false events that a healthy turbine may have.
    window_s : float
        A window's length. [s]
    checks : int
        How many share them.
    """
    return events_per_year * window_s / YEAR_S / max(checks, 1)


def fit_tail(scores: np.ndarray, days: np.ndarray | None = None) -> Tail:
    """`scores` are held-out residuals in standard deviations, in time order, and `days` numbers each one's day."""
    latest = np.sort(np.lib.stride_tricks.sliding_window_view(np.abs(scores), OUT_OF), axis=1)
    lasting = latest[:, OUT_OF - RAISE_AFTER]
    start = float(np.quantile(lasting, 1 - _TAIL_SHARE))
    scale = float(np.mean(lasting[lasting >= start] ** 2 - start**2))
    peaks = None if days is None else _fit_peaks(lasting, days[OUT_OF - 1 :])
    return Tail(start, scale, 1.1 * float(lasting.max()), len(lasting), peaks)


def _fit_peaks(lasting: np.ndarray, days: np.ndarray) -> Peaks | None:
    daily = np.maximum.reduceat(lasting, np.flatnonzero(np.diff(days, prepend=-1)))
    if len(daily) < _LONG_DAYS:
        return None
    start = float(np.quantile(daily, 1 - _PEAK_SHARE))
    excess = daily[daily >= start] - start
    return Peaks(start, float(excess.mean()), len(excess) / len(lasting))

"""Availability by wind speed. Curtailment for bats, noise or storms is how a turbine runs, and keeps to its bins."""

import numpy as np

from ..site.climate import BINS, CENTRES_MS
from .timeline import Timeline

LEAST_DAYS = 10  # assumed: on fewer, one day's fault would pass for a rule of that wind speed
_UNCURTAILED = 0.9  # assumed: a bin with this share of the best one's availability has only ordinary downtime


def running_shares(timeline: Timeline, counted: np.ndarray, least_days: int) -> np.ndarray:
    """The share of each wind bin's time in which the turbine runs, from the `counted` windows.

    A windy bin that was seen on under `least_days` takes in its neighbours until it has so many. No day then counts for
    more than one in `least_days`. Where nothing was seen, it runs from cut-in to cut-out.
    """
    cells = (timeline.days * BINS + timeline.bins)[counted]
    size = (timeline.days[-1] + 1) * BINS
    seen, ran = (np.bincount(cells, rows[counted], size).reshape(-1, BINS) for rows in (counted, timeline.ran))
    shares = ((timeline.ratings.cut_in_ms <= CENTRES_MS) & ~timeline.storm_bins).astype(float)
    for number, is_windy in enumerate(timeline.windy_bins):
        near = _nearest_bins(seen, number, timeline.windy_bins, least_days) if is_windy else [number]
        seen_by_day = seen[:, near].sum(axis=1)
        days = seen_by_day > 0
        if days.any():
            most = _most_of_a_day(seen_by_day[days], least_days) if is_windy else np.inf
            share_by_day = ran[days][:, near].sum(axis=1) / seen_by_day[days]
            shares[number] = np.average(share_by_day, weights=np.minimum(seen_by_day[days], most))
    return shares


def _nearest_bins(seen: np.ndarray, number: int, windy_bins: np.ndarray, least_days: int) -> list[int]:
    """The windy bins around bin `number` that hold `least_days`. `seen` counts the windows by day and bin."""
    for reach in range(BINS):
        near = np.flatnonzero(windy_bins & (np.abs(np.arange(BINS) - number) <= reach))
        if seen[:, near].any(axis=1).sum() >= least_days:
            break
    return near.tolist()


def _most_of_a_day(windows: np.ndarray, least_days: int) -> float:
    """The cap on these days' windows at which none holds over ``1 / least_days`` of their capped sum."""
    least_days = min(least_days, len(windows))
    without_fullest = np.cumsum(np.sort(windows))[::-1][:least_days]  # the sums without 0, 1, 2 … of the fullest days
    return float(np.min(without_fullest / (least_days - np.arange(least_days))))


def factor_to(stated: float, timeline: Timeline) -> float:
    """The factor on the running shares that gives the bins with no curtailment the `stated` availability."""
    counted = timeline.is_windy & timeline.has_state & ~timeline.outage
    shares = running_shares(timeline, counted, LEAST_DAYS)[timeline.bins[counted]]
    if not shares.any():
        return stated
    return float(stated / shares[shares >= _UNCURTAILED * shares.max()].mean())

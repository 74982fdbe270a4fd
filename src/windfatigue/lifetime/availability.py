"""Availability by wind speed. Curtailment for bats, noise or storms is how a turbine runs, and keeps to its bins."""

import numpy as np

from ..site.climate import BINS, CENTRES_MS
from .timeline import Timeline

LEAST_DAYS = 10  # assumed: on fewer, one day's fault would pass for a rule of that wind speed
_UNCURTAILED = 0.9  # assumed: a bin with this share of the best one's availability has only ordinary downtime


def running_shares(timeline: Timeline, weights: np.ndarray, least_days: int) -> np.ndarray:
    """The share of each wind bin's time in which the turbine runs, from windows that count with these `weights`.

    A windy bin that was seen on under `least_days` makes up the rest of them with its neighbours' usual day. Where
    nothing was seen, the turbine runs from cut-in to cut-out.
    """
    cells = timeline.days * BINS + timeline.bins
    size = (timeline.days[-1] + 1) * BINS
    seen, ran = (np.bincount(cells, its, size).reshape(-1, BINS) for its in (weights, weights * timeline.ran))
    days = np.count_nonzero(seen, axis=0)
    in_range = (timeline.ratings.cut_in_ms <= CENTRES_MS) & ~timeline.storm_bins
    shares = np.divide(ran.sum(axis=0), seen.sum(axis=0), out=in_range.astype(float), where=days > 0)
    if not days[timeline.windy_bins].any():
        return shares
    for number in np.flatnonzero(timeline.windy_bins & (days < least_days)).tolist():
        near = _nearest_bins(seen, number, timeline.windy_bins, least_days)
        seen_near, ran_near = (windows[:, near].sum(axis=1) for windows in (seen, ran))
        usual = np.mean(ran_near[seen_near > 0] / seen_near[seen_near > 0])
        shares[number] = np.average([shares[number], usual], weights=[days[number], least_days - days[number]])
    return shares


def _nearest_bins(seen: np.ndarray, number: int, windy_bins: np.ndarray, least_days: int) -> np.ndarray:
    """The windy bins around bin `number` that were seen on `least_days`. `seen` counts the windows by day and bin."""
    for reach in range(1, BINS):
        near = windy_bins & (np.abs(np.arange(BINS) - number) <= reach)
        if seen[:, near].any(axis=1).sum() >= least_days:
            break
    return near


def factor_to(stated: float, timeline: Timeline) -> float:
    """The factor on the running shares that gives the bins with no curtailment the `stated` availability."""
    shares = running_shares(timeline, timeline.could_run, LEAST_DAYS)[timeline.bins[timeline.could_run]]
    if not shares.any():
        return stated
    return float(stated / shares[shares >= _UNCURTAILED * shares.max()].mean())

"""Taking a `Follower` through a record, with or without the other turbines to go by."""

import numpy as np

from ..angles import sector_of, wrap
from ..fleet import median_along, median_direction, median_of_others
from .levels import LEAST_TURBINES, Check, Follower


def follow(check: Check, values: np.ndarray, bins: np.ndarray, earlier: Follower | None = None) -> Follower:
    """A quantity that holds nothing that the fleet shares. Both arrays are by day, turbine and hour."""
    follower = Follower.start(check, len(values), values.shape[1], earlier)
    days = np.flatnonzero(np.isfinite(values).any(axis=(1, 2)))
    for day in days[days >= follower.first_day].tolist():
        follower.update(day, follower.off(values[day], bins[day]), bins[day], check.threshold)
    return follower


def follow_fleet(check: Check, directions_deg: np.ndarray, earlier: Follower | None = None) -> Follower:
    """A direction, by day, turbine and hour, which the whole fleet shares. Its bins are the sectors of the farm's own.

    An hour counts if three turbines have it, or if it places a new one.
    """
    follower = Follower.start(check, len(directions_deg), directions_deg.shape[1], earlier)
    for day, today in enumerate(directions_deg[follower.first_day :], follower.first_day):
        is_placed = (follower.days_seen > 0)[:, None]
        is_seen = np.isfinite(today)
        witnesses = follower.witnesses(is_seen)
        if not is_placed.any():  # on the first day, the turbine with the most hours is the farm
            witnesses[is_seen.sum(axis=1).argmax()] = True
        farm_deg = median_direction(np.where(witnesses, today - follower.level[:, None], np.nan))
        sectors = np.broadcast_to(sector_of(farm_deg), today.shape)
        off = follower.off(today, sectors)
        counts = ~is_placed | ((is_seen & is_placed).sum(axis=0) >= LEAST_TURBINES)
        misses = np.where(counts, wrap(off - shared_by_others(off, witnesses, check.threshold)), np.nan)
        follower.update(day, misses, sectors, check.threshold)
    return follower


def shared_by_others(off: np.ndarray, witnesses: np.ndarray, reach: float) -> np.ndarray:
    """For each turbine, along the first axis, the median of the other `witnesses` that are within `reach` of most.

    The median of two others would hold half of one's fault, so three turbines share theirs.
    """
    known = np.where(witnesses, off, np.nan)
    middle = median_direction(known)
    around = wrap(known - middle)
    around = np.where(np.abs(around) < reach, around, np.nan)
    is_few = np.isfinite(around).sum(axis=0) <= LEAST_TURBINES
    return middle + np.where(is_few, np.nan_to_num(median_along(around)), median_of_others(around))

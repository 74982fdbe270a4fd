"""Following one quantity of each turbine from day to day, and cutting its record where the level changes.

    hourly value = what the fleet shares + the turbine's level + its pattern in that hour's bin + noise

The pattern holds what differs between sound turbines: the terrain in each sector, or the shape of the power curve. The
days are gone through in order, so nothing rests on a later one. The quantity is an angle in degrees or a logarithm.
Both are wrapped to ±180, which leaves a logarithm as it is.
"""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..angles import wrap
from ..fleet import median_along, median_direction
from ..power_curve import SD_PER_MAD
from .hours import LEAST_HOURS, daily_median

LEAST_TURBINES = 3  # of two that differ, nothing tells which one is wrong
OUTLYING = 3.0  # assumed: robust standard deviations of the fleet's levels
LEARNING_DAYS = 5  # assumed to be enough for a first level
_LEVEL_DAYS = 30  # assumed: the level's memory, short enough to follow a drift
_PATTERN_DAYS = 365  # assumed: the memory of the pattern and of the scatter
_LEARNED_DAYS = 1.5  # assumed: in a bin, before it is judged
_SETTLED_DAYS = 10  # assumed: after so many, a level that moves is drifting
_LEAST_DAYS = 2  # one odd day is no step
_MOST_COUNTED = 1.25  # assumed: thresholds, of one day's miss; less than √2, so that it takes `_LEAST_DAYS`
_EXCUSED_DAYS = 14  # assumed: ice does not hold a turbine off its curve for longer
_FLEET_GROWTH = 1.1  # assumed: the fleet's level is worked out again when its days have grown so
_FLEET_BAND = 0.05  # assumed: of the threshold; a smaller revision is not worth redoing the months for
_SCATTERS = 3.5  # assumed: standard deviations of a day's miss


class Check(NamedTuple):
    threshold: float  # the least step that is found within `days`; a rough record raises it
    days: int  # the mean of n days in a row, each past half the threshold, must reach threshold·√(days / n)
    bins: int
    most_pattern: float  # in a bin that is not yet learned, a larger miss still counts


class Cut(NamedTuple):
    """Where a piece of a turbine's record begins. Days are indices."""

    first_day: int
    known_day: int  # at whose end it was found
    is_step: bool  # or else the level has drifted by half the threshold


class _OffDay(NamedTuple):
    day: int
    miss: float
    is_excused: bool


@dataclass(frozen=True)
class Followed:
    """Arrays by day and turbine."""

    values: np.ndarray  # the day's level, clear of what the fleet shares and of the pattern; NaN if it was not seen
    thresholds: np.ndarray
    fleet: np.ndarray  # by day alone, the median level of all turbines and days so far; NaN with under `LEAST_TURBINES`
    spread: np.ndarray  # by day alone, the robust standard deviation of those levels
    bins: np.ndarray  # by day, turbine and hour
    cuts: list[list[Cut]]  # by turbine; the first is at day 0


def _median_and_spread(levels: np.ndarray) -> tuple[float, float]:
    median = float(median_direction(levels))
    return median, float(SD_PER_MAD * median_along(np.abs(wrap(levels - median))))


@dataclass
class Follower:
    """Each day, take `off`, remove what the fleet shares from it, and give the rest to `update`."""

    check: Check
    followed: Followed
    first_day: int  # that is still to be followed
    level: np.ndarray  # by turbine, as are the next ones
    days_seen: np.ndarray
    _level_days: np.ndarray  # since the last step
    _fixed: np.ndarray  # the level when the piece had settled, which no drift is learned into
    _variance: np.ndarray
    _pattern: np.ndarray  # by turbine and bin
    _pattern_days: np.ndarray
    _runs: list[list[_OffDay]]  # the latest days, if they are off to one side
    _levels: list[float] = field(default_factory=list)  # of each turbine on each day so far
    _counted: int = 0  # of those, when the fleet's level was last worked out
    _fleet: float = np.nan
    _spread: float = np.nan

    @classmethod
    def start(cls, check: Check, days: int, turbines: int, earlier: "Follower | None" = None) -> "Follower":
        """For a record of so many days. It goes on from where one of its `earlier` days stopped."""
        values, thresholds = np.full((2, days, turbines), np.nan)
        fleet, spread = np.full((2, days), np.nan)
        bins = np.zeros((days, turbines, 24), dtype=np.int8)
        followed = Followed(values, thresholds, fleet, spread, bins, [[Cut(0, 0, False)] for _ in range(turbines)])
        if earlier is None:
            level, days_seen, level_days, fixed, variance = np.zeros((5, turbines))
            pattern, pattern_days = np.zeros((2, turbines, check.bins))
            runs: list[list[_OffDay]] = [[] for _ in range(turbines)]
            return cls(check, followed, 0, level, days_seen, level_days, fixed, variance, pattern, pattern_days, runs)
        earlier = deepcopy(earlier)
        for name, so_far in vars(earlier.followed).items():
            getattr(followed, name)[: len(so_far)] = so_far
        return replace(earlier, followed=followed, first_day=len(earlier.followed.values))

    @property
    def trusted(self) -> np.ndarray:
        """The turbines that have a level, and show no sign of leaving it."""
        return (self.days_seen > 0) & np.array([not run for run in self._runs])

    def witnesses(self, is_seen: np.ndarray) -> np.ndarray:
        """Of those seen, along the first axis, the turbines that show what the fleet shares.

        They are the trusted ones if those are enough to outvote a fault among them, and else all that have a level.
        """
        trusted, placed = ((is_seen.T & rows).T for rows in (self.trusted, self.days_seen > 0))
        return np.where(trusted.sum(axis=0) >= LEAST_TURBINES, trusted, placed)

    def off(self, values: np.ndarray, bins: np.ndarray) -> np.ndarray:
        """A day's values, by turbine and hour, less each turbine's level and pattern."""
        return wrap(values - self.level[:, None] - self._pattern[np.arange(len(bins))[:, None], bins])

    def is_learned(self, bins: np.ndarray) -> np.ndarray:
        return self._pattern_days[np.arange(len(bins))[:, None], bins] >= _LEARNED_DAYS

    def update(
        self,
        day: int,
        misses: np.ndarray,
        bins: np.ndarray,
        least: np.ndarray | float,
        excused: np.ndarray | None = None,
    ) -> None:
        """Judge a day's `misses`, by turbine and hour, and learn from them.

        `least` is the lowest threshold. Days on which a turbine is `excused` make a step only if they go on for long.
        """
        is_new = self.days_seen == 0
        counted = self.is_learned(bins) | (np.abs(misses) > self.check.most_pattern) | is_new[:, None]
        miss = daily_median(np.where(counted, misses, np.nan))
        if (placed := is_new & np.isfinite(miss)).any():
            self.level[placed] = miss[placed]
            misses = np.where(placed[:, None], wrap(misses - miss[:, None]), misses)
            miss[placed] = 0.0
        threshold = np.maximum(least, _SCATTERS * np.sqrt(self._variance))
        self._record(day, miss, threshold)
        self.followed.bins[day] = bins

        is_judged = np.isfinite(miss) & (self.days_seen >= LEARNING_DAYS)
        was_trusted = self.trusted
        for turbine in np.flatnonzero(is_judged & ((np.abs(miss) >= threshold / 2) | ~was_trusted)).tolist():
            today = _OffDay(day, miss[turbine], excused is not None and bool(excused[turbine]))
            if self._has_stepped(turbine, today, threshold[turbine]):
                miss[turbine] = misses[turbine] = np.nan
        self.days_seen += np.isfinite(miss)
        scatter_weight = np.where(np.isfinite(miss) & was_trusted, 1 / self.days_seen.clip(1, _PATTERN_DAYS), 0.0)
        self._variance += scatter_weight * (np.fmin(miss**2, np.square(least)) - self._variance)
        self._learn(np.where(self.trusted, miss, np.nan), np.where(self.trusted[:, None], misses, np.nan), bins)
        self._cut_drifts(day)

    def _record(self, day: int, miss: np.ndarray, threshold: np.ndarray) -> None:
        """A turbine is set against the fleet bin by bin, so it matters little which bins it is usually in."""
        pattern = np.where(self._pattern_days > 0, self._pattern, np.nan)
        own_pattern = np.nan_to_num(pattern - median_along(pattern))
        levels = self.level + self._mean_over_bins(own_pattern)
        self.followed.values[day] = wrap(levels + miss)
        self.followed.thresholds[day] = threshold
        if (self.days_seen > 0).sum() >= LEAST_TURBINES:
            self._add_to_fleet(levels[self.days_seen > 0], levels[np.isfinite(miss)])
        self.followed.fleet[day] = self._fleet
        self.followed.spread[day] = self._spread

    def _add_to_fleet(self, placed: np.ndarray, seen: np.ndarray) -> None:
        """The level that most turbines have had for most of the time, once the outlying ones are set aside."""
        self._levels += (seen if self._levels else placed).tolist()
        if len(self._levels) < _FLEET_GROWTH * self._counted:
            return
        self._counted = len(self._levels)
        levels = np.array(self._levels)
        median, spread = _median_and_spread(levels)
        reach = max(self.check.threshold, OUTLYING * spread)
        median, self._spread = _median_and_spread(levels[np.abs(wrap(levels - median)) <= reach])
        if not abs(wrap(median - self._fleet)) <= _FLEET_BAND * self.check.threshold:
            self._fleet = median

    def _has_stepped(self, turbine: int, today: _OffDay, threshold: float) -> bool:
        """Add the day to the turbine's run of days that are off to one side. If that makes a step, take it."""
        run = self._runs[turbine]
        is_off = abs(today.miss) >= threshold / 2
        if run and not (is_off and abs(wrap(today.miss - run[-1].miss)) < max(abs(today.miss), abs(run[-1].miss))):
            run.clear()
        if is_off:
            run.append(today)
        days, misses, excused = np.reshape(run, (-1, 3))[::-1].T  # the latest first
        if len(run) - excused.sum() < _LEAST_DAYS and len(run) < _EXCUSED_DAYS:
            return False
        counts = np.arange(1, len(run) + 1)
        means = np.cumsum(np.minimum(np.abs(misses), _MOST_COUNTED * threshold)) / counts
        is_enough = means >= threshold * np.sqrt(self.check.days / counts)
        if not is_enough.any():
            return False
        step = median_direction(misses[: counts[is_enough].max()])
        first = int(np.flatnonzero(np.abs(misses) >= abs(step) / 2).max())
        self.followed.cuts[turbine].append(Cut(int(days[first]), today.day, True))
        self.level[turbine] = self._fixed[turbine] = wrap(self.level[turbine] + step)
        self._level_days[turbine] = first + 1
        run.clear()
        return True

    def _learn(self, miss: np.ndarray, misses: np.ndarray, bins: np.ndarray) -> None:
        """Running means. Whatever all learned bins gain alike goes to the level, so that it holds the whole drift."""
        self._level_days += np.isfinite(miss)
        self.level += np.nan_to_num(miss) / self._level_days.clip(1, _LEVEL_DAYS)

        usable = np.abs(misses) <= self.check.most_pattern
        cells = (np.arange(len(miss))[:, None] * self.check.bins + bins)[usable]
        hours, sums = (
            np.bincount(cells, of, self._pattern.size).reshape(self._pattern.shape) for of in (None, misses[usable])
        )
        weights = np.minimum(hours / LEAST_HOURS, 1.0)
        change = weights * sums / np.maximum(hours, 1) / np.maximum(self._pattern_days + weights, 1e-9)
        shared = self._mean_over_bins(change)
        self.level += shared
        self._pattern += change - np.where(self._pattern_days + weights > 0, shared[:, None], 0.0)
        self._pattern_days = np.minimum(self._pattern_days + weights, _PATTERN_DAYS)

    def _mean_over_bins(self, values: np.ndarray) -> np.ndarray:
        return (values * self._pattern_days).sum(axis=1) / np.maximum(self._pattern_days.sum(axis=1), 1e-9)

    def _cut_drifts(self, day: int) -> None:
        """The fleet's median does not drift, or one turbine would pull the others along."""
        settled = self._level_days > _SETTLED_DAYS
        if settled.sum() >= LEAST_TURBINES:
            self.level -= median_along(wrap(self.level - self._fixed)[settled])
        has_drifted = settled & (np.abs(wrap(self.level - self._fixed)) > self.check.threshold / 2)
        for turbine in np.flatnonzero(has_drifted).tolist():
            cuts = self.followed.cuts[turbine]
            cuts.append(Cut(max(day - _LEVEL_DAYS // 2, (cuts[-1].known_day + day + 1) // 2), day, False))
        self._fixed = np.where(settled & ~has_drifted, self._fixed, self.level)

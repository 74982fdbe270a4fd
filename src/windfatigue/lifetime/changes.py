"""Lasting changes: abrupt steps in a turbine's loads at equal wind, which were not undone. They split its record."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.units import DAY_NS
from ..scada.power_curve import robust_sd
from ..site.layout import ALWAYS
from ..tables.time_grid import held_at
from .timeline import SPELL_DAYS, Timeline

# All assumed.
_STEP_DAYS = (14, 90)  # a step is the difference between the medians of so many days on either side
_ABRUPT_PART = 0.5  # of a step, that shows over the shorter of those
_LEAST_STEP = np.log(1.08)  # a model's bias differs by nearly as much between seasons
_STANDARD_ERRORS = 3.5  # by which a step must stand out
_SEASONAL_PART = 0.25  # of the days' scatter, what does not average out over a season
_SAME_SEASON_DAYS = 45
_BELIEVABLE = (1 / 1.3, 2.0)  # a step of a structure that still runs; any other is the sensor's
_LEAST_DAY_S = 7200  # of running, for a day to count
_FIRST_DAYS = 30  # the least for a level to stand for all the years before the data
_LAST_DAYS = 7  # and for the future


@dataclass(frozen=True)
class Levels:
    """Factors on a load. Each holds from its start until the next one's."""

    starts: np.ndarray  # ns
    factors: np.ndarray
    sds: np.ndarray  # the relative error of each

    @property
    def has_change(self) -> bool:
        return len(self.starts) > 1

    def at(self, time: np.ndarray) -> np.ndarray:
        return held_at(time, self.starts, self.factors)

    def times(self, other: "Levels") -> "Levels":
        starts = np.union1d(self.starts, other.starts)
        sds = np.hypot(*(held_at(starts, levels.starts, levels.sds) for levels in (self, other)))
        return Levels(starts, self.at(starts) * other.at(starts), sds)

    def if_rising(self) -> "Levels":
        """For what SCADA alone tells, where a fall is more likely a season or a new sensor."""
        return self if (np.diff(self.factors) > 0).all() else ONE_LEVEL

    def without_falls(self) -> "Levels":
        return Levels(self.starts, np.maximum.accumulate(self.factors), self.sds)

    def sentences(self, subject: str) -> Iterator[str]:
        """`subject` is what changed, with its verb, such as "loads are"."""
        for start, step in zip(self.starts[1:], self.factors[1:] / self.factors[:-1], strict=True):
            size = f"{100 * abs(step - 1):.0f} % {'higher' if step > 1 else 'lower'}"
            yield f"{subject} {size} since {pd.Timestamp(start):%Y-%m-%d}, which is taken to last"


ONE_LEVEL = Levels(np.array([ALWAYS]), np.ones(1), np.zeros(1))


class Changes(NamedTuple):
    """Two readings of one record."""

    levels: Levels = ONE_LEVEL
    with_unsure: Levels = ONE_LEVEL  # also the changes that are gradual, or too near an end of the record


class _Spell(NamedTuple):
    start: int  # ns
    level: float  # the median of the residuals
    days: int


def find_changes(timeline: Timeline, load: np.ndarray, expected: np.ndarray) -> Changes:
    """From the residual ``log(load / expected)`` of the windows in which the turbine ran in wind.

    A step must stand out from the scatter of the days' median residuals.
    """
    rows = np.flatnonzero(timeline.ran & timeline.is_windy & (load > 0) & (expected > 0))
    is_full = np.bincount(timeline.days[rows], minlength=1) * timeline.window_s >= _LEAST_DAY_S
    rows = rows[is_full[timeline.days[rows]]]
    if is_full.sum() <= _STEP_DAYS[0]:
        return Changes()
    residuals = pd.Series(np.log(load[rows] / expected[rows]), np.cumsum(is_full)[timeline.days[rows]])
    differences = residuals.groupby(level=0).median().diff(SPELL_DAYS).dropna().to_numpy()
    day_sd = robust_sd(differences) / np.sqrt(2)

    def spells(abrupt_part: float) -> Iterator[_Spell]:
        for first, stop in pairwise([0, *_steps(residuals, day_sd, abrupt_part), len(rows)]):
            between = residuals.iloc[first:stop]
            yield _Spell(int(timeline.time[rows[first]]), float(between.median()), between.index.nunique())

    levels = _levels(list(spells(_ABRUPT_PART)), day_sd, _FIRST_DAYS, _LAST_DAYS)
    return Changes(levels, _levels(list(spells(-np.inf)), day_sd, first_days=0, last_days=0))


def _least_step(day_sd: float, days_before: np.ndarray | int, days_after: np.ndarray | int) -> np.ndarray:
    """The least difference between two spells' levels that the weather does not explain."""
    variance = SPELL_DAYS / days_before + SPELL_DAYS / days_after + _SEASONAL_PART**2
    return np.maximum(_STANDARD_ERRORS * day_sd * np.sqrt(variance), _LEAST_STEP)


def _steps(residuals: pd.Series, day_sd: float, abrupt_part: float) -> list[int]:
    """The position of the first residual after each step: the clearest one, and then those on either side of it.

    The residuals' index is their day.
    """
    daily = residuals.groupby(level=0).median()
    short, long = (_sides(daily, days, day_sd) for days in _STEP_DAYS)
    clear = pd.concat([short, long[short.step / long.step >= abrupt_part]]).query("clarity > 1")
    if clear.empty:
        return []
    best = clear.iloc[clear.clarity.argmax()]
    first, stop = residuals.index.searchsorted([best.name - best.days, best.name + best.days])
    is_like_after = np.sign((residuals.to_numpy()[first:stop] - best.middle) * best.step)
    cut = int(first + 1 + np.argmin(np.cumsum(is_like_after)[:-1]))  # the fewest are on its wrong side
    earlier, later = (_steps(side, day_sd, abrupt_part) for side in (residuals.iloc[:cut], residuals.iloc[cut:]))
    return [*earlier, cut, *(cut + position for position in later)]


def _sides(daily: pd.Series, days: int, day_sd: float) -> pd.DataFrame:
    """For the start of each day but the first, the ``step`` between so many days before it and after it."""
    earlier = daily.shift().rolling(days, min_periods=1)
    later = daily[::-1].rolling(days, min_periods=1)
    step = (later.median() - earlier.median()).dropna()
    least = _least_step(day_sd, earlier.count()[step.index], later.count()[step.index])
    middle = earlier.median()[step.index] + step / 2
    return pd.DataFrame({"step": step, "middle": middle, "days": days, "clarity": step.abs() / least})


def _levels(spells: list[_Spell], day_sd: float, first_days: int, last_days: int) -> Levels:
    """Those that lasted. A spell at either end that is shorter than this is not known to have."""
    spells = _not_undone(_trimmed(spells, 0, min(last_days, SPELL_DAYS)), day_sd)
    spells = _trimmed(_believable(spells), first_days, last_days) if spells else []
    if len(spells) < 2:
        return ONE_LEVEL
    starts, levels, days = (np.array(values) for values in zip(*spells, strict=True))
    return Levels(np.append(ALWAYS, starts[1:]), np.exp(levels), day_sd * np.sqrt(SPELL_DAYS / days))


def _trimmed(spells: list[_Spell], first_days: int, last_days: int) -> list[_Spell]:
    while spells and spells[-1].days < last_days:
        spells = spells[:-1]
    while spells and spells[0].days < first_days:
        spells = spells[1:]
    return spells


def _not_undone(spells: list[_Spell], day_sd: float) -> list[_Spell]:
    """A spell that is back at an earlier level continues that one. What lay between them did not last.

    Nor will a spell whose like began a year before, and did not last.
    """

    def gap(one: _Spell, other: _Spell) -> float:
        return float(abs(one.level - other.level) / _least_step(day_sd, one.days, other.days))

    kept: list[_Spell] = []
    undone: list[_Spell] = []
    for spell in spells:
        gaps = [gap(spell, earlier) for earlier in kept]
        a_year_ago = [other for other in undone if abs((spell.start - other.start) / DAY_NS - 365) < _SAME_SEASON_DAYS]
        if gaps and min(gaps) < 1:
            nearest = int(np.argmin(gaps))
            earlier = kept[nearest]
            longer = max(earlier, spell, key=lambda either: either.days)
            undone += kept[nearest + 1 :]
            kept[nearest:] = [_Spell(earlier.start, longer.level, earlier.days + spell.days)]
        elif any(gap(spell, other) < 1 for other in a_year_ago):
            undone.append(spell)
        else:
            kept.append(spell)
    return kept


def _believable(spells: list[_Spell]) -> list[_Spell]:
    """Those that believable steps lead to, going both ways from the longest."""

    def may_follow(earlier: _Spell, later: _Spell) -> bool:
        return _BELIEVABLE[0] < np.exp(later.level - earlier.level) < _BELIEVABLE[1]

    longest = int(np.argmax([spell.days for spell in spells]))
    kept = [spells[longest]]
    for spell in spells[longest + 1 :]:
        if may_follow(kept[-1], spell):
            kept.append(spell)
    for spell in reversed(spells[:longest]):
        if may_follow(spell, kept[0]):
            kept.insert(0, spell)
    return kept

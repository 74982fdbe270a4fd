"""Lasting changes: abrupt steps in a turbine's loads at equal wind, which were not undone. They split its record."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..scada.power_curve import robust_sd
from ..site.layout import ALWAYS
from ..tables.time_grid import held_at, runs
from .timeline import SPELL_DAYS, Timeline

# All assumed.
_STEP_DAYS = 14  # a step is the difference between the medians of so many days on either side
_LEAST_STEP = np.log(1.08)  # a model's bias differs by nearly as much between seasons
_STANDARD_ERRORS = 3.5  # by which a step must stand out
_LASTING_PART = 0.7  # of such a step, by which the whole spells on either side must differ
_BELIEVABLE = (1 / 1.3, 2.0)  # a step of a structure that still runs; any other is the sensor's
_LEAST_DAY_S = 7200  # of running, for a day to count
FIRST_DAYS = 30  # the least for a level to stand for all the years before the data
LAST_DAYS = 7  # and for the future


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

    def without_falls(self) -> "Levels":
        return Levels(self.starts, np.maximum.accumulate(self.factors), self.sds)

    def sentences(self, subject: str) -> Iterator[str]:
        """`subject` is what changed, with its verb, such as "loads are"."""
        for start, step in zip(self.starts[1:], self.factors[1:] / self.factors[:-1], strict=True):
            size = f"{100 * abs(step - 1):.0f} % {'higher' if step > 1 else 'lower'}"
            yield f"{subject} {size} since {pd.Timestamp(start):%Y-%m-%d}, which is taken to last"


ONE_LEVEL = Levels(np.array([ALWAYS]), np.ones(1), np.zeros(1))


class Spell(NamedTuple):
    start: int  # ns
    level: float  # the median of the residuals
    days: int
    sd: float  # of that level


def find_spells(timeline: Timeline, load: np.ndarray, expected: np.ndarray) -> list[Spell]:
    """The record, cut at each lasting step in the residual ``log(load / expected)`` of its running windows."""
    rows = np.flatnonzero(timeline.ran & (load > 0) & (expected > 0))
    is_full = np.bincount(timeline.days[rows], minlength=1) * timeline.window_s >= _LEAST_DAY_S
    rows = rows[is_full[timeline.days[rows]]]
    if is_full.sum() <= _STEP_DAYS:
        return []
    residual = np.log(load[rows] / expected[rows])
    day = np.cumsum(is_full)[timeline.days[rows]] - 1
    daily = pd.Series(residual).groupby(day).median()
    spell_sd = robust_sd(daily.diff(SPELL_DAYS).dropna().to_numpy()) / np.sqrt(2) * np.sqrt(SPELL_DAYS)
    spells = []
    for first, stop in pairwise(sorted({0, *_steps(residual, day, daily, spell_sd), len(rows)})):
        days = int(day[stop - 1] - day[first] + 1)
        level = float(np.median(residual[first:stop]))
        spells.append(Spell(int(timeline.time[rows[first]]), level, days, spell_sd / np.sqrt(days)))
    least = max(_LEAST_STEP, _LASTING_PART * _STANDARD_ERRORS * spell_sd * np.sqrt(2 / _STEP_DAYS))
    return _believable(_not_undone(spells, least))


def levels_of(spells: list[Spell], first_days: int = FIRST_DAYS, last_days: int = LAST_DAYS) -> Levels:
    """Without the spells at either end that are shorter than this."""
    while spells and spells[-1].days < last_days:
        spells = spells[:-1]
    while spells and spells[0].days < first_days:
        spells = spells[1:]
    if len(spells) < 2:
        return ONE_LEVEL
    starts, levels, _, sds = zip(*spells, strict=True)
    return Levels(np.array([ALWAYS, *starts[1:]]), np.exp(levels), np.array(sds))


def _steps(residual: np.ndarray, day: np.ndarray, daily: pd.Series, spell_sd: float) -> Iterator[int]:
    """The index of the first residual after each step. The error of a level over ``n`` days is ``spell_sd / √n``."""
    earlier = daily.shift().rolling(_STEP_DAYS, min_periods=1)
    later = daily[::-1].rolling(_STEP_DAYS, min_periods=1)
    before = earlier.median()
    after = later.median()[::-1]
    step = after - before
    least = np.maximum(_STANDARD_ERRORS * spell_sd * np.sqrt(1 / earlier.count() + 1 / later.count()), _LEAST_STEP)
    for sign in (1, -1):
        for first_day, stop_day in runs((sign * step > least).to_numpy()):
            peak = (sign * step[first_day:stop_day]).idxmax()
            first, stop = np.searchsorted(day, [first_day - SPELL_DAYS, stop_day + SPELL_DAYS])
            sides = sign * np.sign(residual[first:stop] - (before[peak] + after[peak]) / 2)
            yield int(first + np.argmin(np.append(0, np.cumsum(sides))))  # the fewest are on the wrong side of it


def _not_undone(spells: list[Spell], least: float) -> list[Spell]:
    """A spell that is back within `least` of an earlier level continues that one. What lay between did not last."""
    kept: list[Spell] = []
    for spell in spells:
        alike = [number for number, earlier in enumerate(kept) if abs(spell.level - earlier.level) < least]
        if alike:
            earlier = kept[alike[0]]
            longer = max(earlier, spell, key=lambda either: either.days)
            spell = longer._replace(start=earlier.start, days=earlier.days + spell.days)
            del kept[alike[0] :]
        kept.append(spell)
    return kept


def _believable(spells: list[Spell]) -> list[Spell]:
    """Those that believable steps lead to, going both ways from the longest."""

    def may_follow(earlier: Spell, later: Spell) -> bool:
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

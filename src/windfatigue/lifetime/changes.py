"""Lasting changes: abrupt steps in a turbine's loads at equal wind, which were not undone. They split its record."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.units import DAY_NS
from ..site.layout import ALWAYS
from ..surrogate.jumps import is_believable, is_believable_rise
from ..tables.time_grid import in_spans
from .levels import ONE_LEVEL, Levels
from .steps import by_chance, day_scatter, find_steps, standard_error
from .timeline import SPELL_DAYS, Timeline

# All assumed.
_LEAST_DAYS = 10  # to show the days' scatter
_LEAST_DAY_S = 7200  # of running, for a day to count
_CLASS_MS = 3  # the width of the wind classes in which a level is measured
_DAY_WINDOWS = 6  # of a class, that count as a day of it
_SAME_SEASON_DAYS = 45
_LEVEL_ERRORS = 2.0  # standard errors by which a level must be off, where no day is searched for
_CLEAR = 2.0  # times what the weather explains, a step is beyond any season
_MOST_SEASONAL = np.log(1.25)  # if it is also larger than this
_BELIEVABLE = (1 / 1.3, 2.2)  # a step of a structure that still runs; any other is the sensor's


class _Reading(NamedTuple):
    """What it takes for a step to count."""

    least: float  # its logarithm
    first_days: int  # before it, for their level to stand for all the years before the data
    last_days: int  # after it, for theirs to stand for the future
    is_sure: bool  # it must be abrupt, and lead to a level that the record has not had before


_SURE = _Reading(np.log(1.08), 30, 7, True)  # assumed; a model's bias differs by nearly 8 % between seasons
_UNSURE = _Reading(np.log(1.04), 0, 0, False)  # assumed


class Changes(NamedTuple):
    """Two readings of one record."""

    levels: Levels = ONE_LEVEL
    with_unsure: Levels = ONE_LEVEL  # also the changes that are small, gradual, or too near an end of the record
    is_clear: bool = True  # no season could have made the steps of `levels`
    is_sound: np.ndarray | None = None  # the windows of the spells behind `levels`; None with too few days
    medians: Levels = ONE_LEVEL  # of those spells: most windows lie near them, and a jump is measured from them

    def times(self, other: "Changes") -> "Changes":
        both = (self.levels.times(other.levels), self.with_unsure.times(other.with_unsure))
        return Changes(*both, self.is_clear and other.is_clear, self.is_sound, self.medians)


class _Spell(NamedTuple):
    start: int  # ns
    level: float  # the median of the residuals
    days: int
    spans: tuple[tuple[int, int], ...]  # the times in which it held, in ns


@dataclass(frozen=True)
class _Residuals:
    """``log(load / expected)`` of the `usable` windows: those in which the turbine ran in wind."""

    timeline: Timeline
    values: np.ndarray
    usable: np.ndarray
    damage_shares: np.ndarray  # of each class of wind speed, as expected
    m: float
    is_independent: bool

    def level(self, spell: _Spell, day_sd: float) -> float:
        """The one that gives a spell's damage: ``log(Σ share · exp(m · residual)) / m`` over the wind classes.

        Going up in wind, a class leaves the residual of the one below it only as far as its own days bear that out.
        """
        timeline = self.timeline
        rows = self.usable & in_spans(timeline.time, spell.spans)
        windows = pd.DataFrame({"residual": self.values[rows], "day": timeline.days[rows]})
        classes = windows.groupby(timeline.bins[rows] // _CLASS_MS)
        by_class = np.full(len(self.damage_shares), windows.residual.median())
        seen = classes.agg(median=("residual", "median"), days=("day", "nunique"), count=("day", "size"))
        for number, median, days, count in seen.itertuples():
            gap = median - by_class[number]
            doubt = _LEVEL_ERRORS * standard_error(day_sd, min(days, count / _DAY_WINDOWS))
            by_class[number:] += gap * (gap**2 / (gap**2 + doubt**2) if gap else 0.0)
        return float(np.log(self.damage_shares @ np.exp(self.m * by_class)) / self.m)


def find_changes(
    timeline: Timeline,
    load: np.ndarray,
    expected: np.ndarray,
    m: float,
    renewed: int = ALWAYS,
    is_independent: bool = False,
) -> Changes:
    """The levels of `load` over `expected`. With no change there is one, which is 1 unless it is clearly not.

    If all winds show no change, those above rated may still show a rise.

    Parameters
    ----------
    load, expected : array
        Each window's, in one unit; NaN where it is not known.
    m : float
        The slope by which the winds are weighted in a level.
    renewed : int
        When a new part was put in. [ns]
    is_independent : bool
        Whether `expected` is a model's, and so does not rest on this record.
    """
    usable = timeline.ran & timeline.is_windy & (load > 0) & (expected > 0)
    if not usable.any():
        return Changes()
    values = np.log(np.divide(load, expected, out=np.ones(len(load)), where=usable))
    damage = np.bincount(timeline.bins[usable] // _CLASS_MS, (expected[usable] / expected[usable].max()) ** m)
    residuals = _Residuals(timeline, values, usable, damage / damage.sum(), m, is_independent)
    changes = _changes(residuals, usable, renewed)
    if changes.levels.has_change:
        return changes
    in_high_wind = _changes(residuals, usable & (timeline.wind_ms > timeline.ratings.rated_wind_ms), renewed)
    return in_high_wind if in_high_wind.levels.if_rising().has_change else changes


def _changes(residuals: _Residuals, searched: np.ndarray, renewed: int) -> Changes:
    timeline = residuals.timeline
    is_full = np.bincount(timeline.days, searched) * timeline.window_s >= _LEAST_DAY_S
    if is_full.sum() < _LEAST_DAYS:
        return Changes()
    rows = np.flatnonzero(searched & is_full[timeline.days])
    by_day = pd.Series(residuals.values[rows], np.cumsum(is_full)[timeline.days[rows]])
    day_sd = day_scatter(by_day)
    sure, unsure = (
        _Reader(by_day, timeline.time[rows], day_sd, how, residuals.is_independent).spells(renewed)
        for how in (_SURE, _UNSURE)
    )
    is_clear = all(
        abs(later.level - earlier.level)
        > max(_CLEAR * float(by_chance(day_sd, earlier.days, later.days)), _MOST_SEASONAL)
        for earlier, later in pairwise(sure)
        if later.start != renewed
    )
    is_sound = in_spans(timeline.time, [span for spell in sure for span in spell.spans])
    levels, with_unsure = (
        _levels(spells, [residuals.level(spell, day_sd) for spell in spells], day_sd) for spells in (sure, unsure)
    )
    return Changes(levels, with_unsure, is_clear, is_sound, _levels(sure, [spell.level for spell in sure], day_sd))


def _levels(spells: list[_Spell], levels: list[float], day_sd: float) -> Levels:
    """`levels` are logarithms."""
    days = np.array([spell.days for spell in spells])
    is_off = abs(levels[0]) > max(_LEVEL_ERRORS * standard_error(day_sd, days[0]), _UNSURE.least)
    if len(spells) == 1 and not (is_off and is_believable(np.exp(levels[0]))):
        return ONE_LEVEL
    starts = np.array([ALWAYS, *(spell.start for spell in spells[1:])])
    return Levels(starts, np.exp(levels), day_sd * np.sqrt(SPELL_DAYS / days))


@dataclass(frozen=True)
class _Reader:
    residuals: pd.Series  # by day
    time: np.ndarray  # of each, in ns
    day_sd: float
    how: _Reading
    is_independent: bool

    def spells(self, renewed: int) -> list[_Spell]:
        """Those that lasted. A new part may have any level, so the times before and after it are read apart."""
        cut = int(np.searchsorted(self.time, renewed))
        if not cut or self.residuals.index[cut:].nunique() < _SURE.last_days:
            return self._lasting(0, len(self.time))
        old = self._lasting(0, cut)
        first, *later = self._lasting(cut, len(self.time))
        return [*old, *later] if self._gap(old[-1], first) < 1 else [*old, first._replace(start=renewed), *later]

    def _lasting(self, first: int, stop: int) -> list[_Spell]:
        """Among these residuals. Three days back at an earlier level undo a change, but more are needed to make one."""
        how = self.how
        steps = find_steps(self.residuals.iloc[first:stop], self.day_sd, how.least, how.is_sure)
        spells = [self._spell(*edges) for edges in pairwise([first, *(first + step for step in steps), stop])]
        spells = self._not_undone(_trimmed(spells, how.first_days, min(how.last_days, SPELL_DAYS)))
        return _trimmed(_believable(spells, self.is_independent), how.first_days, how.last_days)

    def _spell(self, first: int, stop: int) -> _Spell:
        residuals = self.residuals.iloc[first:stop]
        span = (int(self.time[first]), int(self.time[stop - 1]) + 1)
        return _Spell(span[0], float(residuals.median()), residuals.index.nunique(), (span,))

    def _gap(self, one: _Spell, other: _Spell) -> float:
        """Between their levels, over the least that is a step."""
        return abs(one.level - other.level) / max(float(by_chance(self.day_sd, one.days, other.days)), self.how.least)

    def _not_undone(self, spells: list[_Spell]) -> list[_Spell]:
        """A spell that is back at an earlier level continues that one. What lay between them did not last.

        Nor will a spell whose like began a year before, and did not last.
        """
        kept: list[_Spell] = []
        undone: list[_Spell] = []
        for spell in spells:
            gaps = [self._gap(spell, earlier) for earlier in kept]
            follows_a_low = len(kept) > 1 and kept[-1].level < spell.level and kept[-1].days >= _SURE.first_days
            may_be_new = spell is spells[-1] and follows_a_low and not self.how.is_sure
            a_year_ago = (
                other for other in undone if abs((spell.start - other.start) / DAY_NS - 365) < _SAME_SEASON_DAYS
            )
            if gaps and min(gaps) < 1 and not may_be_new:
                nearest = int(np.argmin(gaps))
                earlier = kept[nearest]
                longer = max(earlier, spell, key=lambda either: either.days)
                undone += kept[nearest + 1 :]
                kept[nearest:] = [
                    _Spell(earlier.start, longer.level, earlier.days + spell.days, earlier.spans + spell.spans)
                ]
            elif any(self._gap(spell, other) < 1 for other in a_year_ago):
                undone.append(spell)
            else:
                kept.append(spell)
        return kept


def _trimmed(spells: list[_Spell], first_days: int, last_days: int) -> list[_Spell]:
    """Without those at either end that are shorter than this. The longest always stays."""
    longest = int(np.argmax([spell.days for spell in spells]))
    first = next((number for number in range(longest) if spells[number].days >= first_days), longest)
    last = next((number for number in range(len(spells) - 1, longest, -1) if spells[number].days >= last_days), longest)
    return spells[first : last + 1]


def _anchor(spells: list[_Spell], is_independent: bool) -> _Spell:
    """The spell in which the sensor is taken to be right: the longest that is as a model expects, or else the longest.

    With no model, a long spell before a fall goes first, as sensors lose their gain with time.
    """
    if is_independent:
        return max(spells, key=lambda spell: (abs(spell.level) < _SURE.least, spell.days))
    longest = max(spells, key=lambda spell: spell.days)
    long_before = (spell for spell in spells[: spells.index(longest)] if spell.days > longest.days / 3)
    return next((spell for spell in long_before if is_believable_rise(np.exp(spell.level - longest.level))), longest)


def _believable(spells: list[_Spell], is_independent: bool) -> list[_Spell]:
    """Those that believable steps lead to, both ways from the `_anchor`."""
    anchor = _anchor(spells, is_independent)
    kept = [anchor]
    for spell in spells[spells.index(anchor) + 1 :]:
        if _is_believable(spell.level - kept[-1].level):
            kept.append(spell)
    for spell in reversed(spells[: spells.index(anchor)]):
        if _is_believable(kept[0].level - spell.level):
            kept.insert(0, spell)
    return kept


def _is_believable(step: float) -> bool:
    return bool(_BELIEVABLE[0] < np.exp(step) < _BELIEVABLE[1])

"""The pieces of one turbine's record: the level of each, and the faults that their changes show."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...formats.dates import FOREVER
from ...formats.units import DAY_NS, DAY_S
from ..angles import wrap
from ..fleet import median_direction
from .findings import Fault, Finding, Spell
from .levels import OUTLYING, Followed

LEAD_S = 5 * DAY_S  # assumed: how long a check over days may need to see a change
REPORTED_SHARE = 2 / 3  # of a day's threshold; assumed, as the level of a piece is surer than a day's
_FIRST_LOOK = 3  # assumed: the first piece is held against the fleet from its fourth look, at eight days
_ANY_CHANGE = 1e-9
CORRECTING_DAYS = 2  # assumed: a corrected sensor stays in Alert for so long, while its new level is confirmed


@dataclass(frozen=True)
class Piece:
    """Days in which a level held. All are indices."""

    days: slice
    is_step: bool  # it began with one
    looks: list[int]  # the days on which it is judged: when it is found, and then each time its days have doubled
    until: int  # the day on which the next piece is found

    def as_of(self, look: int) -> "Piece":
        """What was known of it on that day."""
        return replace(self, days=slice(self.days.start, look + 1), looks=[day for day in self.looks if day <= look])

    def level(self, values: np.ndarray, band: float = 0.0) -> float:
        """The median of `values` at its looks, revised only by more than `band`. So a new day seldom changes it."""
        level = np.nan
        for day in self.looks:
            latest = float(median_direction(values[self.days.start : day + 1]))
            level = level if abs(wrap(latest - level)) <= band else latest
        return level


class Verdict(NamedTuple):
    """On a change of level. A repair has no finding."""

    finding: Finding | None
    is_corrected: bool = True  # so the Alert ends, and the new level is the one to compare with


class Change(NamedTuple):
    before: Piece | None  # None stands for the fleet
    after: Piece
    least: float  # the smallest change that is worth a finding

    @property
    def day(self) -> int:
        return self.after.looks[-1]

    @property
    def verb(self) -> str:
        if self.before is None:
            return "has been off from the first day"
        return "has stepped" if self.after.is_step else "has drifted"


Judge = Callable[[Change], Verdict | None]  # it gives None for a change that is too small


def pieces_of(followed: Followed, turbine: int) -> list[Piece]:
    cuts = followed.cuts[turbine]
    count = len(followed.values)
    seen = np.flatnonzero(np.isfinite(followed.values[:, turbine]))
    pieces = []
    for cut, following in zip(cuts, [*cuts[1:], None], strict=True):
        stop, until = (following.first_day, following.known_day) if following else (count, count)
        days = seen[(seen >= cut.first_day) & (seen < until)]
        number = max(int((days <= cut.known_day).sum()), 1)
        looks = []
        while number <= len(days):
            looks.append(max(int(days[number - 1]), cut.known_day))
            number *= 2
        pieces.append(Piece(slice(cut.first_day, stop), cut.is_step, looks, until))
    return pieces


def find_faults(followed: Followed, turbine: int, days: np.ndarray, vouched: np.ndarray, judge: Judge) -> list[Fault]:
    """The first piece is held against the fleet, and each later one against the last level that was accepted.

    Parameters
    ----------
    days : array
        Each day's number, counted from 1970.
    vouched : array of bool
        The days on which the user says that the turbine was healthy. Its level then is accepted.
    """
    faults: list[Fault] = []
    accepted: Piece | None = None
    previous: Piece | None = None  # the piece before, unless its Alert still stood
    for piece in pieces_of(followed, turbine):
        since = int(days[piece.days.start]) * DAY_NS
        befores = [previous, accepted] if piece.is_step and previous else [accepted]
        looks = piece.looks if piece.days.start else piece.looks[_FIRST_LOOK:]
        verdicts: dict[int, Verdict | None] = {}
        for day in looks:
            verdicts[day] = _look(followed, turbine, piece.as_of(day), befores, judge, any(verdicts.values()))
        latest = verdicts[looks[-1]] if looks else None
        if latest or not previous:  # a new level, or the end of one that was not corrected
            faults = [replace(fault, mended=min(fault.mended, since)) for fault in faults]
        if spells := list(_spells(piece, verdicts, days, vouched)):
            is_borne_out = bool(latest and latest.finding)
            # Where later days have made the change too small, it still gets their cause and their size.
            final = latest or judge(Change(befores[0], piece, _ANY_CHANGE))
            finding = (final and final.finding) or spells[-1].finding
            if not is_borne_out:
                later = "showed that to be the usual level" if latest else "did not bear the first ones out"
                finding = finding._replace(reason=f"{finding.reason} (later days {later})")
            faults.append(Fault(since, FOREVER if is_borne_out else spells[-1].end, finding, spells, is_borne_out))
        is_vouched = bool(vouched[piece.days.start : piece.until].any())
        previous = piece if is_vouched or not latest or latest.is_corrected else None
        if previous and (is_vouched or latest or not accepted):
            accepted = piece
    return faults


def _look(
    followed: Followed, turbine: int, piece: Piece, befores: list[Piece | None], judge: Judge, was_found: bool
) -> Verdict | None:
    """Sound turbines differ more from each other than each does from itself. So to find one off the fleet takes more,
    and the fleet's spread counts too. Once it `was_found`, it stands as any other finding does."""
    day = piece.looks[-1]
    threshold = followed.thresholds[day, turbine]
    for before in befores:
        is_new_to_fleet = not (before or was_found)
        least = (
            np.maximum(threshold, OUTLYING * followed.spread[day]) if is_new_to_fleet else REPORTED_SHARE * threshold
        )
        if verdict := judge(Change(before, piece, float(least))):
            return verdict
    return None


def _spells(
    piece: Piece, verdicts: dict[int, Verdict | None], days: np.ndarray, vouched: np.ndarray
) -> Iterator[Spell]:
    """A verdict holds from the end of its day. A correction is an Alert once, and anything else until the next look."""
    ends = [*((days + 1) * DAY_NS).tolist(), FOREVER]
    has_corrected = False
    for (day, verdict), following in zip(verdicts.items(), [*verdicts, piece.until][1:], strict=True):
        if not (verdict and verdict.finding) or vouched[piece.days.start : day + 1].any():
            continue
        if not verdict.is_corrected:
            cleared = (days[day:][vouched[day:]] * DAY_NS).min(initial=ends[following])
            yield Spell(ends[day], int(cleared), verdict.finding)
        elif not has_corrected:
            yield Spell(ends[day], ends[day] + CORRECTING_DAYS * DAY_NS, verdict.finding)
        has_corrected |= verdict.is_corrected

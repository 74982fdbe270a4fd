"""Each turbine's direction against the fleet's, sector by sector; and each vane against its nacelle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...formats.dates import FOREVER
from ...formats.units import DAY_NS
from ...tables.time_grid import held_at, month_span, runs
from ..angles import SECTORS, sector_of, wrap
from .findings import DIRECTION, Fault, Finding
from .following import follow, follow_fleet
from .hours import daily_median
from .levels import LEAST_TURBINES, Check, Followed, Follower
from .pieces import LEAD_S, REPORTED_SHARE, Change, Piece, Verdict, find_faults, pieces_of

BAND_DEG = 2.5  # assumed: a smaller revision moves no wake by much
_TERRAIN_DEG = 20.0  # by which two sound turbines in the hills of SDWPF disagree, depending on the sector
# The threshold is two thirds of the smallest step that moves a wake into another sector. The rest is assumed.
_DIRECTION = Check(threshold=13.0, days=3, bins=SECTORS, most_pattern=2 * _TERRAIN_DEG)


class Lead(NamedTuple):
    """From `start` on, a turbine reads so much more than the farm, whose own zero is off true north by a constant."""

    start: int  # ns
    degrees: float  # clockwise


def leads_at(leads: Sequence[Lead], time: np.ndarray | int) -> np.ndarray:
    """In degrees. `time` is in ns."""
    return held_at(np.asarray(time), [lead.start for lead in leads], [lead.degrees for lead in leads])


def leads_within(leads: Sequence[Lead], month: str) -> list[Lead]:
    """Those that bear on a month, so that a step elsewhere does not make it be done again."""
    start, end = month_span(month)
    before = [lead for lead in leads if lead.start <= start] or leads[:1]
    return [Lead(start, before[-1].degrees), *(lead for lead in leads[1:] if start < lead.start < end)]


@dataclass(frozen=True)
class Directions:
    """Each list has an entry for each turbine."""

    leads: list[list[Lead]]
    faults: list[list[Fault]]
    sectors: np.ndarray  # of the wind, by day, turbine and hour, as they were known on that day


def follow_directions(directions_deg: np.ndarray, earlier: Follower | None = None) -> Follower:
    """Against the fleet's. They are by day, turbine and hour."""
    return follow_fleet(_DIRECTION, directions_deg, earlier)


def follow_vanes(wind_deg: np.ndarray, nacelle_deg: np.ndarray, earlier: Follower | None = None) -> Follower:
    """Against their nacelles."""
    return follow(_DIRECTION, wind_deg - nacelle_deg, sector_of(nacelle_deg), earlier)


def check_directions(
    directions_deg: np.ndarray, signal: str, days: np.ndarray, vouched: np.ndarray, earlier: Follower | None = None
) -> Directions:
    """While only two turbines run, a step is reported on both and corrected on neither.

    Parameters
    ----------
    directions_deg : array
        By day, turbine and hour. [degrees]
    signal : str
        Its name, for the findings.
    days, vouched : array
        As for `find_faults`; `vouched` is by day and turbine.
    earlier : Follower, optional
        From `follow_directions`, on the first of these days.
    """
    turbines = range(directions_deg.shape[1])
    faults = _faults_of_pairs(directions_deg, signal, days, vouched)
    have_it = np.flatnonzero(np.isfinite(directions_deg).any(axis=(0, 2)))
    if len(have_it) < LEAST_TURBINES:
        followed = _follow_pair(directions_deg, have_it)
        firsts = [_leads(followed, turbine, days)[0] for turbine in turbines]
        return Directions([[Lead(first.start, first.degrees / 2)] for first in firsts], faults, followed.bins)
    followed = follow_directions(directions_deg, earlier).followed
    words = f"{signal} {{}} against the fleet: check the yaw encoder's north"
    for turbine in turbines:
        faults[turbine] += _faults(followed, turbine, words, days, vouched)
    return Directions([_leads(followed, turbine, days) for turbine in turbines], faults, followed.bins)


def _follow_pair(directions_deg: np.ndarray, pair: np.ndarray) -> Followed:
    partners = np.full(directions_deg.shape, np.nan)
    partners[:, pair] = directions_deg[:, pair[::-1]]
    return follow(_DIRECTION, directions_deg - partners, sector_of(partners)).followed


def _faults_of_pairs(
    directions_deg: np.ndarray, signal: str, days: np.ndarray, vouched: np.ndarray
) -> list[list[Fault]]:
    """In each stretch of days on which only two turbines run. Once a third runs, the fleet tells which one it was."""
    words = f"{signal} {{}} against the other turbine's, and is not corrected: check both yaw encoders"
    is_seen = np.isfinite(daily_median(directions_deg))
    faults: list[list[Fault]] = [[] for _ in is_seen.T]
    for start, stop in runs(is_seen.sum(axis=1) < LEAST_TURBINES):
        pair = np.argsort(-is_seen[start:stop].sum(axis=0), kind="stable")[:2]
        followed = _follow_pair(directions_deg[start:stop], pair)
        end = int(days[stop]) * DAY_NS if stop < len(days) else FOREVER
        for turbine in pair.tolist():
            found = _faults(followed, turbine, words, days[start:stop], vouched[start:stop])
            faults[turbine] += [replace(fault, mended=min(fault.mended, end)) for fault in found]
    return faults


def with_vane_faults(found: Directions, followed: Followed, days: np.ndarray, vouched: np.ndarray) -> Directions:
    """Add the changes that `follow_vanes` found, less those that the fleet has shown before them."""
    words = "wind direction {} against the nacelle direction: check the vane and the yaw encoder"
    faults = []
    for turbine, known in enumerate(found.faults):
        of_vane = _faults(followed, turbine, words, days, vouched)
        faults.append([*known, *(_less_known(fault, known) for fault in of_vane)])
    return replace(found, faults=faults)


def _less_known(fault: Fault, known: list[Fault]) -> Fault:
    same = [other.finding for other in known if abs(other.since - fault.since) <= LEAD_S * 1e9]
    return replace(fault, finding=same[0]) if same else fault


def _lead_deg(followed: Followed, turbine: int, piece: Piece) -> float:
    """In whole degrees. Findings use it too, so a step has one size in every table."""
    return float(np.nan_to_num(np.round(piece.level(followed.values[:, turbine], BAND_DEG))))


def _leads(followed: Followed, turbine: int, days: np.ndarray) -> list[Lead]:
    pieces = pieces_of(followed, turbine)
    return [Lead(int(days[piece.days.start]) * DAY_NS, _lead_deg(followed, turbine, piece)) for piece in pieces]


def _faults(followed: Followed, turbine: int, words: str, days: np.ndarray, vouched: np.ndarray) -> list[Fault]:
    return find_faults(followed, turbine, days, vouched[:, turbine], partial(_judge, followed, turbine, words))


def _judge(followed: Followed, turbine: int, words: str, change: Change) -> Verdict | None:
    """`words` have a place for what happened. A step most of the way back to the fleet's zero is a repair."""
    fleet = followed.fleet[change.day]
    after = _lead_deg(followed, turbine, change.after)
    before = _lead_deg(followed, turbine, change.before) if change.before else fleet
    moved = wrap(after - before)
    if not abs(moved) >= (change.least if change.before else np.maximum(change.least, _TERRAIN_DEG)):
        return None
    was_off = abs(wrap(before - fleet))
    if was_off > REPORTED_SHARE * _DIRECTION.threshold and abs(wrap(after - fleet)) < min(was_off / 2, _TERRAIN_DEG):
        return Verdict(None)
    return Verdict(Finding(DIRECTION, "sensor", words.format(f"{change.verb} by {moved:+.0f} deg"), LEAD_S))

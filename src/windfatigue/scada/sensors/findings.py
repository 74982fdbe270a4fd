"""What a check says of a turbine, or of the whole farm."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...formats.units import DAY_NS

# From the one that matters most.
CAUSES = ("structure", "operation", "unclear", "sensor", "weather")
_SAME_TROUBLE_DAYS = 365  # assumed: a sensor that fails again before its yearly service was never mended


class Subject(NamedTuple):
    """What is at fault. Findings about one subject that are close in time are one event."""

    kind: str  # tower, rotor, power curve, power, direction, sensor, gauge or loads
    name: str = ""  # of the signal or the channel


POWER_CURVE = Subject("power curve")
LOST_POWER = Subject("power")
ANEMOMETER = Subject("sensor", "wind_speed_mean")
DIRECTION = Subject("direction")


class Finding(NamedTuple):
    subject: Subject
    cause: str
    reason: str
    lead_s: float = 0.0  # how long the rule needs to see a fault, and to see its end


@dataclass(frozen=True)
class Spell:
    """An Alert from `start` up to `end`. Its finding rests on nothing after `start`."""

    start: int  # ns
    end: int  # ns
    finding: Finding


@dataclass(frozen=True)
class Fault:
    """One thing that was, or still is, wrong with a turbine's sensors or its power."""

    since: int  # ns
    mended: int  # ns; `FOREVER` while it stands
    finding: Finding  # by all that is known now
    spells: list[Spell]  # none if it is weather
    is_borne_out: bool = True  # by the days after its first Alert


@dataclass(frozen=True)
class Weather:
    """What is no one turbine's fault."""

    start: int  # ns
    end: int  # ns
    reason: str
    turbines: list[str]
    seen_s: float  # the time in which it showed


def joined(faults: Sequence[Fault]) -> list[Fault]:
    """One turbine's faults, with those of a sensor that keeps failing as one. It has the finding of the latest."""
    groups = [[fault] for fault in faults if not fault.spells]
    latest: dict[Subject, list[Fault]] = {}
    for fault in sorted((fault for fault in faults if fault.spells), key=lambda fault: fault.spells[0].start):
        group = latest.get(fault.finding.subject)
        if group is None or fault.spells[0].start - group[-1].spells[-1].end > _SAME_TROUBLE_DAYS * DAY_NS:
            group = latest[fault.finding.subject] = []
            groups.append(group)
        group.append(fault)
    return [_as_one(group) for group in groups]


def _as_one(group: list[Fault]) -> Fault:
    last = next((fault for fault in reversed(group) if fault.is_borne_out), group[-1])
    starts = {fault.since for fault in group}
    finding = last.finding
    if len(starts) > 1:
        finding = finding._replace(reason=f"{finding.reason} (the latest of {len(starts)} such findings)")
    spells = [spell for fault in group for spell in fault.spells]
    return Fault(min(starts), max(fault.mended for fault in group), finding, spells)


def with_hindsight(faults: Sequence[Fault]) -> list[Fault]:
    """An unsure finding is part of a sure one on the same change. So is an unclear one of lost power beside it."""
    sure = [fault for fault in faults if fault.is_borne_out and fault.finding.cause != "unclear"]
    losses = [fault for fault in sure if fault.finding.subject == LOST_POWER]
    found = []
    for fault in faults:
        alike = [other for other in sure if other.since == fault.since]
        if fault.finding.cause == "unclear":
            alike += [other for other in losses if fault.since == other.mended or fault.mended == other.since]
        found.append(replace(fault, finding=alike[0].finding) if alike and fault not in sure else fault)
    return found


def many_of(turbines: int) -> int:
    """So many that show one thing at once make it the farm's. Assumed: a quarter, and three if there are three."""
    return int(max(np.ceil(turbines / 4), min(turbines, 3), 2))


def percent(log_ratio: complex) -> str:
    change = np.expm1(min(log_ratio.real, 20))
    return f"{abs(change) * 100:.0f} % {'above' if change > 0 else 'below'}"

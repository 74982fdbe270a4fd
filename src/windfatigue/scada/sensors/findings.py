"""What a check says of a turbine, or of the whole farm."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...formats.units import DAY_NS

# From the one that matters most.
CAUSES = ("structure", "operation", "unclear", "sensor", "weather")
FOREVER = int(np.iinfo(np.int64).max)  # ns
_SAME_TROUBLE_DAYS = 365  # assumed: a sensor that fails again before its yearly service was never mended


class Subject(NamedTuple):
    """What is at fault. Findings about one subject that are close in time are one event."""

    kind: str  # tower, rotor, power curve, direction, sensor, gauge or loads
    name: str = ""  # of the signal or the channel


POWER_CURVE = Subject("power curve")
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
    spells: list[Spell]


@dataclass(frozen=True)
class Weather:
    """What is no one turbine's fault."""

    start: int  # ns
    end: int  # ns
    reason: str
    turbines: list[str]
    seen_s: float  # the time in which it showed


def joined(faults: Iterable[Fault]) -> list[Fault]:
    """One turbine's faults, with those of a sensor that keeps failing as one. It has the finding of the latest."""
    groups: list[list[Fault]] = []
    latest: dict[Subject, list[Fault]] = {}
    for fault in sorted(faults, key=lambda fault: fault.spells[0].start):
        group = latest.get(fault.finding.subject)
        if group is None or fault.spells[0].start - group[-1].spells[-1].end > _SAME_TROUBLE_DAYS * DAY_NS:
            group = latest[fault.finding.subject] = []
            groups.append(group)
        group.append(fault)
    return [_as_one(group) for group in groups]


def _as_one(group: list[Fault]) -> Fault:
    last = group[-1]
    if len(group) == 1:
        return last
    finding = last.finding._replace(reason=f"{last.finding.reason} (the latest of {len(group)} such findings)")
    spells = [spell for fault in group for spell in fault.spells]
    return replace(last, since=min(fault.since for fault in group), finding=finding, spells=spells)


def many_of(turbines: int) -> int:
    """So many that show one thing at once make it the farm's. Assumed: a quarter, and three if there are three."""
    return int(max(np.ceil(turbines / 4), min(turbines, 3), 2))


def percent(log_ratio: complex) -> str:
    change = np.expm1(min(log_ratio.real, 20))
    return f"{abs(change) * 100:.0f} % {'above' if change > 0 else 'below'}"

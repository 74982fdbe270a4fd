"""What a rule says of a turbine."""

from dataclasses import dataclass
from typing import NamedTuple

# From the one that matters most.
CAUSES = ("structure", "operation", "unclear", "sensor", "weather")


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
    """A finding that holds from `start` up to `end`, which are in ns."""

    start: int  # ns
    end: int  # ns
    finding: Finding

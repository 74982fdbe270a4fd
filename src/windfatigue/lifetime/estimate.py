"""One channel's damage by one method, with all that its life needs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ..fatigue.damage import Measure
from .generic import GenericTurbine
from .history import History
from .life import Limit, OtherDamage
from .timeline import Timeline
from .trend import Trend


@dataclass(frozen=True)
class Estimate:
    channel: str
    method: str
    component: str | None
    like: GenericTurbine  # the part that tells how its loads follow a wake or a stop
    measure: Measure
    timeline: Timeline  # in the wind that its loads are told by
    history: History
    trend: Trend
    limits: list[Limit]
    is_trained_on: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: Callable[[], Iterable[OtherDamage]] = tuple  # its damage at the ends of each input's 90 % interval
    in_turbulence: Callable[[np.ndarray], np.ndarray] | None = None  # its damage with each window's σ times a factor
    running: Callable[[], np.ndarray] | None = None  # each window's damage, had it run with no event, if that is known

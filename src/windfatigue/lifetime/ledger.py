"""The ledger: each window's damage, and its source. Lives, months, ranks and what-ifs are sums over it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..fatigue.damage import MINER, POWER, Measure
from .levels import ONE_LEVEL, Levels
from .timeline import Timeline
from .trend import FLAT, Trend

UNKNOWN_DAMAGE = np.full(2, np.nan)


@dataclass(frozen=True, eq=False)
class Ledger:
    """Arrays have one value for each window of the timeline."""

    timeline: Timeline  # in the wind that its loads are told by
    measure: Measure
    damage: np.ndarray  # the two measures of `damage`, with each window counted alone; NaN where there is no source
    from_gauge: np.ndarray
    # The share of each window's damage that was entered for starts and stops. A gauge's or a model's window holds its
    # own, so none is entered for it.
    event_share: np.ndarray | float = 0.0
    long_total: np.ndarray = field(default_factory=UNKNOWN_DAMAGE.copy)  # the damage of cycles that span windows
    long_cycles: np.ndarray | float = 0.0  # each window's part of their Miner's sum
    trend: Trend = FLAT  # of its DEL while it runs
    levels: Levels = ONE_LEVEL  # of its loads, between lasting changes

    @cached_property
    def known(self) -> np.ndarray:
        return np.isfinite(self.damage[:, POWER])

    @property
    def load(self) -> np.ndarray:
        """Each window's DEL."""
        return self.measure.load_of(self.damage[:, POWER])

    def entries(self, column: int) -> np.ndarray:
        """Each window's damage by one measure. Design loads come from 10-minute runs, with no long cycles."""
        return self.damage[:, MINER] + self.long_cycles if column == MINER else self.damage[:, POWER]

    def exponent(self, column: int) -> float:
        """Damage goes with the load to this power. Most cycles are small, so on an S–N curve it is the last slope."""
        curve = self.measure.curve
        return (curve.m2 or curve.m1) if curve and column == MINER else self.measure.m

    def scaled(self, load_ratio: np.ndarray | float) -> "Ledger":
        """With each window's loads multiplied by this."""
        if np.all(load_ratio == 1):
            return self
        of_power, of_miner = (load_ratio ** self.exponent(column) for column in (POWER, MINER))
        damage = np.column_stack([self.damage[:, POWER] * of_power, self.damage[:, MINER] * of_miner])
        return replace(self, damage=damage, long_cycles=self.long_cycles * of_miner)

    def at_level(self, factor: float) -> "Ledger":
        """As if this one of its `levels` had held throughout."""
        return self.scaled(factor / self.levels.at(self.timeline.time)) if self.levels.has_change else self

    def at_latest_level(self) -> "Ledger":
        return self.at_level(self.levels.factors[-1])

    def without(self, rows: np.ndarray) -> "Ledger":
        return replace(self, damage=np.where(rows[:, None], np.nan, self.damage))


def estimated(timeline: Timeline, measure: Measure, damage: np.ndarray) -> Ledger:
    """A ledger with no gauge."""
    return Ledger(timeline, measure, damage, np.zeros(len(damage), dtype=bool))

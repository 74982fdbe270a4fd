"""The model of one load channel: its predictor, and what held-out errors showed of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..formats.catalogue import IDLE
from .period import PeriodErrors
from .predictor import Predictor, Raw
from .spread import Z_90, Spread, damage_allowance

LEAST_BEYOND_SD = 0.05  # assumed: the least relative error for each span outside the envelope
_MOST_SPANS = 2  # assumed: further outside the envelope, the interval grows no more


@dataclass(frozen=True)
class Definition:
    """What a channel's labels mean. A model is only valid for labels with the same definition."""

    name: str
    unit: str
    m: float  # the slope of the S–N curve
    n_eq: float  # the equivalent cycles of a window's DEL
    processing: str = ""  # filter and mean-stress correction
    sn_curve: str = ""


@dataclass(frozen=True)
class Calibration:
    """Errors are relative standard deviations. The defaults are those of model format 1."""

    spread: Spread
    damage_weight: float  # as for `damage_allowance`
    miner_factor: float  # counted over predicted Miner damage
    shared_sd: float  # what another season adds to a window's error
    transfer_sd: float  # from another turbine's sensor gains
    most_scatter: float = 0.15  # the allowance follows the scatter up to this, the most that damaging windows showed
    beyond_sd: float = LEAST_BEYOND_SD  # for each span by which a window lies outside the envelope
    lacking_sd: dict[str, float] = field(default_factory=dict)  # from filling in each signal
    period: PeriodErrors | None = None

    @property
    def period_errors(self) -> PeriodErrors:
        """Format 1 measured one shared error only, so it must stand for the model's bias and for another site."""
        return self.period or PeriodErrors(0.0, 1.0, self.shared_sd, self.shared_sd)


class Doubts(NamedTuple):
    """What makes each window less certain than those of training."""

    excess: np.ndarray  # how far it lies outside the envelope, in spans
    seen: np.ndarray  # whether training saw its state
    lacking: dict[str, np.ndarray]  # for each signal, whether it was filled in

    def take(self, rows: np.ndarray) -> "Doubts":
        return Doubts(self.excess[rows], self.seen[rows], {name: its[rows] for name, its in self.lacking.items()})


@dataclass(frozen=True)
class ChannelModel:
    definition: Definition
    predictor: Predictor
    calibration: Calibration

    def finish(self, raw: Raw, states: np.ndarray, doubts: Doubts) -> dict[str, np.ndarray]:
        """This channel's columns of the scores table."""
        scale = self.predictor.scales["del"]
        fitted = self.calibration
        name = self.definition.name
        m = self.definition.m

        unbounded = scale.back(raw.target)
        load = np.where(doubts.seen, unbounded, np.minimum(unbounded, self._ceiling(states)))
        target_sd = fitted.spread(raw.target, raw.novelty, states)
        target_per_log = load / (load + scale.offset)
        lacking_sd = self._lacking_sd(doubts)
        low, high = self._interval(load, target_sd, target_per_log, lacking_sd, doubts)

        scatter = np.minimum(target_sd / target_per_log, fitted.most_scatter)
        for_lacking = damage_allowance(np.minimum(lacking_sd, fitted.most_scatter), m, 1.0)
        expected = load * damage_allowance(scatter, m, fitted.damage_weight) * for_lacking
        columns = {f"del_{name}": load, f"del_{name}_lo": low, f"del_{name}_hi": high, f"damage_del_{name}": expected}
        others = dict(raw.others)
        if "damage" in others:
            others["damage"] = others["damage"] * fitted.miner_factor * (for_lacking * load / unbounded) ** m
        return columns | {f"{kind}_{name}": values for kind, values in others.items()}

    def _ceiling(self, states: np.ndarray) -> np.ndarray:
        """A state that training never saw stays within the loads that it did see, and idling among the lowest."""
        scale = self.predictor.scales["del"]
        lowest = scale.back(np.array(self.calibration.spread.levels[:1]))
        return np.where(states == IDLE, lowest, scale.largest)

    def _lacking_sd(self, doubts: Doubts) -> np.ndarray:
        variance = np.zeros(len(doubts.excess))
        for signal, rows in doubts.lacking.items():
            variance[rows] += self.calibration.lacking_sd.get(signal, 0.0) ** 2
        return np.sqrt(variance)

    def _interval(
        self,
        load: np.ndarray,
        target_sd: np.ndarray,
        target_per_log: np.ndarray,
        lacking_sd: np.ndarray,
        doubts: Doubts,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The 90 % interval. For a state that training never saw, it spans every load that it did see."""
        scale = self.predictor.scales["del"]
        fitted = self.calibration
        beyond = np.minimum(doubts.excess, _MOST_SPANS)
        outside_sd = fitted.beyond_sd * beyond
        elsewhere = np.sqrt(fitted.transfer_sd**2 + fitted.shared_sd**2 + outside_sd**2 + lacking_sd**2)
        half_width = Z_90 * np.hypot(target_sd * (1 + beyond / 2), target_per_log * elsewhere)
        low = scale.back(scale.forward(load) - half_width, most=10)
        high = scale.back(scale.forward(load) + half_width, most=10)
        return np.where(doubts.seen, low, 0.0), np.where(doubts.seen, high, np.maximum(high, 1.5 * scale.largest))

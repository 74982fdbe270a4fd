"""The model of one load channel."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..plain import ATTACHED
from ..scada.states import IDLE
from .smooth import Smooth
from .spread import Z_90, Spread, damage_allowance
from .trees import Choice, lightgbm

# What is predicted beside the DEL, where the labels have it. Sizes are positive; levels have a sign.
SIZES = ("damage", "cycles", "amplitude_p50", "amplitude_p90", "amplitude_p99", "slope8", "slope10", "slope12")
LEVELS = ("mean", "max", "min")
_BEYOND_SD = 0.05  # assumed relative error for each span by which a row lies outside the envelope


@dataclass(frozen=True)
class Definition:
    """What a channel's labels mean. A model is only valid for labels with the same definition."""

    name: str
    unit: str
    m: float
    n_eq: float
    processing: str = ""  # filter and mean-stress correction
    sn_curve: str = ""


class Design(NamedTuple):
    """Rows ready for a model: each candidate input set by name, and each row's state."""

    inputs: dict[str, np.ndarray]
    states: np.ndarray

    def take(self, rows: np.ndarray) -> "Design":
        return Design({name: x[rows] for name, x in self.inputs.items()}, self.states[rows])


@dataclass(frozen=True)
class Scale:
    """The target ``log(value + offset)``: errors are relative for high loads, and near-zero ones do not rule."""

    offset: float
    largest: float

    def forward(self, values: np.ndarray) -> np.ndarray:
        return np.log(values + self.offset)

    def back(self, target: np.ndarray, most: float = 4.0) -> np.ndarray:
        """The value, kept above zero and under `most` times the largest in training."""
        return np.maximum(
            np.exp(np.minimum(target, np.log(most * self.largest + self.offset))) - self.offset, self.offset / 300
        )


class Raw(NamedTuple):
    """A predictor's output, before calibration."""

    target: np.ndarray  # the DEL, on its scale
    novelty: np.ndarray
    others: dict[str, np.ndarray]


@dataclass(frozen=True)
class Predictor:
    """Trees on a smooth base for the DEL; smooth models for the rest."""

    m: float
    scales: dict[str, Scale]  # "del" first, then the sizes
    choice: Choice
    sizes: Smooth
    levels: Smooth | None
    level_names: list[str]
    trees: str = field(metadata=ATTACHED)  # LightGBM's text format

    @cached_property
    def _booster(self) -> Any:
        return lightgbm().Booster(model_str=self.trees)

    def target(self, design: Design, base: np.ndarray | None = None) -> np.ndarray:
        base = self.sizes.predict(design.inputs["raw"])[:, 0] if base is None else base
        trees = self._booster.predict(design.inputs[self.choice.inputs], num_threads=1)
        return self.choice.base_share * base + trees

    def __call__(self, design: Design) -> Raw:
        x = design.inputs["raw"]
        sizes = self.sizes.predict(x)
        target = self.target(design, sizes[:, 0])
        others = {name: scale.back(sizes[:, i]) for i, (name, scale) in enumerate(self.scales.items()) if i}
        if "damage" in others:  # fitted as its m-th root, which moves with the DEL
            root = sizes[:, list(self.scales).index("damage")] + target - sizes[:, 0]
            others["damage"] = self.scales["damage"].back(root) ** self.m
        if self.levels:
            others |= dict(zip(self.level_names, self.levels.predict(x).T, strict=True))
        return Raw(target, self.sizes.novelty(x), others)


@dataclass(frozen=True)
class Calibration:
    """What held-out errors showed."""

    spread: Spread
    damage_weight: float
    miner_factor: float  # counted over predicted Miner damage
    shared_sd: float  # the relative error that lasts for hours
    transfer_sd: float  # the relative error from another turbine's sensor gains


@dataclass(frozen=True)
class ChannelModel:
    definition: Definition
    predictor: Predictor
    calibration: Calibration

    def finish(self, raw: Raw, states: np.ndarray, excess: np.ndarray, seen: np.ndarray) -> dict[str, np.ndarray]:
        """Columns of the scores table. `excess` and `seen` come from the envelope."""
        scale = self.predictor.scales["del"]
        fitted = self.calibration
        name = self.definition.name
        load = scale.back(raw.target)
        # A state that training never saw stays within the loads that it did see, and the interval spans them all.
        ceiling = np.where(states == IDLE, scale.back(np.array(fitted.spread.levels[:1])), scale.largest)
        load = np.where(seen, load, np.minimum(load, ceiling))
        sd = fitted.spread(raw.target, raw.novelty, states)
        relative = load / (load + scale.offset)
        beyond = np.minimum(excess, 2)
        # Another turbine, in another season, differs by its sensors' gains and by its usual wind shear.
        elsewhere = np.hypot(np.hypot(fitted.transfer_sd, fitted.shared_sd), _BEYOND_SD * beyond)
        half = Z_90 * np.hypot(sd * (1 + beyond / 2), relative * elsewhere)
        low, high = (scale.back(scale.forward(load) + sign * half, most=10) for sign in (-1, 1))
        columns = {
            f"del_{name}": load,
            f"del_{name}_lo": np.where(seen, low, 0.0),
            f"del_{name}_hi": np.where(seen, high, np.maximum(high, 1.5 * scale.largest)),
            f"damage_del_{name}": load * damage_allowance(sd / relative, self.definition.m, fitted.damage_weight),
        }
        others = dict(raw.others)
        if "damage" in others:
            others["damage"] = (
                others["damage"] * fitted.miner_factor * (load / scale.back(raw.target)) ** self.definition.m
            )
        return columns | {f"{kind}_{name}": values for kind, values in others.items()}

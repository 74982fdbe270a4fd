"""One channel's prediction, before any interval or allowance."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..plain import ATTACHED
from .smooth import Smooth
from .trees import Choice, lightgbm, predicted_by

# What is predicted beside the DEL, where the labels have it. Sizes are positive; levels have a sign.
SIZES = ("damage", "cycles", "amplitude_p50", "amplitude_p90", "amplitude_p99", "slope8", "slope10", "slope12")
LEVELS = ("mean", "max", "min")


class Design(NamedTuple):
    """Rows ready for a model: each set of inputs by name, and each row's state.

    The sets are ``raw``, which is the whole matrix; ``measured``, its columns that are not derived; and ``pca``.
    """

    inputs: dict[str, np.ndarray]  # by row and column, standardised
    states: np.ndarray  # indices into `STATES`

    def take(self, rows: np.ndarray) -> "Design":
        return Design({name: x[rows] for name, x in self.inputs.items()}, self.states[rows])

    def beside(self, columns: np.ndarray) -> "Design":
        """With these further columns in each set."""
        return Design({name: np.hstack([x, columns]) for name, x in self.inputs.items()}, self.states)


@dataclass(frozen=True)
class Scale:
    """The target ``log(value + offset)``: errors are relative for high loads, and near-zero ones do not rule."""

    offset: float  # in the value's unit
    largest: float  # the largest value in training

    def forward(self, values: np.ndarray) -> np.ndarray:
        return np.log(values + self.offset)

    def back(self, target: np.ndarray, most: float = 4.0) -> np.ndarray:
        """The value, kept above zero and under `most` times the largest in training."""
        ceiling = np.log(most * self.largest + self.offset)
        value = np.exp(np.minimum(target, ceiling)) - self.offset
        return np.maximum(value, self.offset / 300)

    def blend(self, target: np.ndarray, plain: np.ndarray, plain_share: float) -> np.ndarray:
        """The target of a weighted mean of two DELs: one given as a `target`, the other as it is."""
        return self.forward((1 - plain_share) * self.back(target) + plain_share * np.maximum(plain, 0))


class Raw(NamedTuple):
    """A predictor's output, before calibration."""

    target: np.ndarray  # the DEL, on its scale
    novelty: np.ndarray  # as `Smooth.novelty`
    others: dict[str, np.ndarray]  # by kind, in their labels' units


@dataclass(frozen=True)
class Predictor:
    """For the DEL, a blend of two candidates: trees on a smooth base, and plain trees. For the rest, smooth models.

    Beyond the training data the first follows its trend, which overshoots, and the second stays flat, which
    understates a storm. The blend lies between.
    """

    m: float  # the slope of the S–N curve
    scales: dict[str, Scale]  # "del" first, then the sizes
    choice: Choice
    sizes: Smooth
    levels: Smooth | None
    level_names: list[str]
    trees: str = field(metadata=ATTACHED)  # LightGBM's text format
    plain_trees: str = field(default="", metadata=ATTACHED)

    @cached_property
    def _boosters(self) -> list[Any]:
        return [lightgbm().Booster(model_str=text) for text in (self.trees, self.plain_trees) if text]

    def tuned(self, design: Design, base: np.ndarray) -> np.ndarray:
        """The first candidate's target."""
        trees = predicted_by(self._boosters[0], design.inputs[self.choice.inputs])
        return self.choice.base_share * base + trees

    def plain(self, design: Design) -> np.ndarray:
        """The second candidate's DEL."""
        return self.scales["del"].largest * predicted_by(self._boosters[1], design.inputs["measured"])

    def base(self, design: Design) -> np.ndarray:
        return self.sizes.predict(design.inputs["raw"])[:, 0]

    def target(self, design: Design, base: np.ndarray | None = None) -> np.ndarray:
        tuned = self.tuned(design, self.base(design) if base is None else base)
        if not self.choice.plain_share:
            return tuned
        return self.scales["del"].blend(tuned, self.plain(design), self.choice.plain_share)

    def load(self, design: Design) -> np.ndarray:
        return self.scales["del"].back(self.target(design))

    def __call__(self, design: Design) -> Raw:
        x = design.inputs["raw"]
        sizes = dict(zip(self.scales, self.sizes.predict(x).T, strict=True))
        base = sizes.pop("del")
        target = self.target(design, base)
        others = {kind: self.scales[kind].back(values) for kind, values in sizes.items()}
        if "damage" in others:  # fitted as its m-th root, which moves with the DEL
            others["damage"] = self.scales["damage"].back(sizes["damage"] + target - base) ** self.m
        if self.levels:
            others |= dict(zip(self.level_names, self.levels.predict(x).T, strict=True))
        return Raw(target, self.sizes.novelty(x), others)


def join_raw(parts: list[Raw]) -> Raw:
    others = {kind: np.concatenate([part.others[kind] for part in parts]) for kind in parts[0].others}
    target = np.concatenate([part.target for part in parts])
    return Raw(target, np.concatenate([part.novelty for part in parts]), others)

"""Fitting one channel: the search on blocked folds, the fit itself, and its calibration."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..scada.catalogue import STATES
from .channel import LEVELS, SIZES, Calibration, Design, Predictor, Raw, Scale
from .smooth import Kernel, fit_smooth, tune_kernel
from .spread import fit_damage_weight, fit_spread, shared_error
from .trees import Choice, Fold, fit_trees, search

_OFFSET_SHARE = 0.3
_SHARED_WINDOWS = 36  # wind shear changes over some hours


@dataclass(frozen=True)
class Problem:
    """One channel's usable rows, in time order, and its labels by kind: ``del`` and any of the others."""

    design: Design
    labels: dict[str, np.ndarray]
    m: float
    prior: np.ndarray
    seed: int

    def take(self, rows: np.ndarray) -> "Problem":
        return replace(self, design=self.design.take(rows), labels={k: v[rows] for k, v in self.labels.items()})

    def sizes(self) -> dict[str, np.ndarray]:
        kinds = [kind for kind in ("del", *SIZES) if kind in self.labels]
        return {kind: self.labels[kind] ** (1 / self.m if kind == "damage" else 1) for kind in kinds}

    def levels(self) -> dict[str, np.ndarray]:
        return {kind: self.labels[kind] for kind in LEVELS if kind in self.labels}

    def tune(self, targets: list[np.ndarray]) -> Kernel:
        return tune_kernel(
            self.design.inputs["raw"], np.column_stack(targets), self.design.states, len(STATES), self.prior
        )


@dataclass(frozen=True)
class Plan:
    """Everything that is settled before the test block is seen."""

    scales: dict[str, Scale]
    level_kernel: Kernel | None
    choice: Choice
    trials: list[dict[str, Any]]


def plan_channel(problem: Problem, folds: np.ndarray, shares: list[float], trials: int) -> tuple[Plan, list[Raw]]:
    """Choose by cross-validation. Return the plan, and the predictions for each fold from the other folds."""
    scales = {k: Scale(_OFFSET_SHARE * float(v.mean()) or 1e-30, float(v.max())) for k, v in problem.sizes().items()}
    level_kernel = problem.tune(list(problem.levels().values())) if problem.levels() else None
    true = problem.labels["del"]
    scale = scales["del"]
    target = scale.forward(true)
    x = problem.design.inputs["raw"]
    splits = []
    kernels = []
    for fold in np.unique(folds):
        fit = np.flatnonzero(folds != fold)
        kernels.append(problem.take(fit).tune([target[fit]]))  # anew each time: length scales overfit too
        base = fit_smooth(x[fit], target[fit, None], problem.design.states[fit], kernels[-1]).predict(x)[:, 0]
        splits.append(Fold(fit, np.flatnonzero(folds == fold), base))

    def loss(predicted: np.ndarray) -> float:
        """The relative RMSE, raised by as much as the whole period's DEL is off."""
        load = scale.back(predicted)
        top = scale.largest
        off = np.log(np.sum((load / top) ** problem.m) / np.sum((true / top) ** problem.m)) / problem.m
        return float(np.sqrt(np.mean((load - true) ** 2)) / true.mean() * (1 + abs(off)))

    plan = Plan(
        scales, level_kernel, *search(problem.design.inputs, target, splits, loss, shares, trials, problem.seed)
    )
    pairs = zip(splits, kernels, strict=True)
    return plan, [fit_predictor(problem.take(s.fit), plan, kernel)(problem.design.take(s.held)) for s, kernel in pairs]


def fit_predictor(problem: Problem, plan: Plan, kernel: Kernel | None = None) -> Predictor:
    x = problem.design.inputs["raw"]
    states = problem.design.states
    sizes = problem.sizes()
    levels = problem.levels()
    scales = {kind: Scale(plan.scales[kind].offset, float(values.max())) for kind, values in sizes.items()}
    targets = np.column_stack([scales[kind].forward(values) for kind, values in sizes.items()])
    smooth = fit_smooth(x, targets, states, kernel or problem.tune([targets[:, 0]]))
    level = None
    if plan.level_kernel:
        level = fit_smooth(x, np.column_stack(list(levels.values())), states, plan.level_kernel)
    rest = targets[:, 0] - plan.choice.base_share * smooth.predict(x)[:, 0]
    trees = fit_trees(problem.design.inputs[plan.choice.inputs], rest, plan.choice, problem.seed)
    return Predictor(problem.m, scales, plan.choice, smooth, level, list(levels), trees.model_to_string())


def join_raw(parts: list[Raw]) -> Raw:
    others = {kind: np.concatenate([part.others[kind] for part in parts]) for kind in parts[0].others}
    return Raw(np.concatenate([p.target for p in parts]), np.concatenate([p.novelty for p in parts]), others)


def calibrate(problem: Problem, held_out: Raw, predictor: Predictor, regained: list[Design]) -> Calibration:
    """Calibrate on predictions from models that had not seen those rows.

    `regained` is the problem's design again, once for each sensor, with that sensor's gain off by a usual error.
    """
    scale = predictor.scales["del"]
    true = problem.labels["del"]
    states = problem.design.states
    target = scale.forward(true)
    load = scale.back(held_out.target)
    spread = fit_spread(target - held_out.target, held_out.target, held_out.novelty, states, float(target.var()))
    scatter = spread(held_out.target, held_out.novelty, states) * (load + scale.offset) / load
    importance = (load / load.max()) ** (problem.m / 2) + 1e-12
    blocks = np.arange(len(true)) // min(_SHARED_WINDOWS, len(true) // 5)
    as_is = scale.back(predictor.target(problem.design))
    moves = [
        np.average(np.log(scale.back(predictor.target(other)) / as_is) ** 2, weights=importance) for other in regained
    ]
    predicted_damage = held_out.others.get("damage", np.zeros(1)).sum()
    return Calibration(
        spread=spread,
        damage_weight=fit_damage_weight(true, load, scatter, problem.m),
        miner_factor=float(problem.labels["damage"].sum() / predicted_damage) if predicted_damage else 1.0,
        shared_sd=shared_error(np.log(np.maximum(true, load / 3) / load), importance, blocks),
        transfer_sd=float(np.sqrt(np.sum(moves))),
    )

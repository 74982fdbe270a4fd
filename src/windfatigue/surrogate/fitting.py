"""Fitting one channel: validation on held-out days, and the fit itself."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..formats.catalogue import STATES
from .folds import thinned, windiest_rows
from .predictor import LEVELS, SIZES, Design, Predictor, Raw, Scale, join_raw
from .sectors import RELEVANCE, as_inputs
from .smooth import MOST_TUNING_ROWS, Kernel, Sample, Smooth, fit_smooth, tune_kernel
from .trees import DEFAULT, Choice, Fold, Trial, fit_trees, search

MOST_VALIDATION_ROWS = 2000  # assumed to be enough for a model that only shows how large the errors are
_OFFSET_SHARE = 0.3  # assumed: of the mean DEL, added before the logarithm
# Before any evidence the candidates are equally good, give or take this share.
_EVEN_SHARE = 0.5  # assumed
_SHARE_SD = 0.15  # assumed
_MOST_PLAIN_SHARE = 0.8  # assumed: some of the trend always stays


@dataclass(frozen=True)
class Problem:
    """One channel's usable rows, in time order, and its labels by kind: ``del`` and any of the others."""

    design: Design
    labels: dict[str, np.ndarray]  # in the channel's unit, or Miner's sum, or cycles
    blocks: np.ndarray  # each row's day
    wind: np.ndarray  # each row's mean wind speed, in m/s
    m: float  # the slope of the S–N curve
    prior: np.ndarray  # each input's expected relevance
    seed: int

    def __len__(self) -> int:
        return len(self.blocks)

    def take(self, rows: np.ndarray) -> "Problem":
        labels = {kind: values[rows] for kind, values in self.labels.items()}
        design = self.design.take(rows)
        return replace(self, design=design, labels=labels, blocks=self.blocks[rows], wind=self.wind[rows])

    def with_directions(self, facing_deg: np.ndarray) -> "Problem":
        """For the gauged turbines' own model, which leaves the levels to the other."""
        columns = as_inputs(facing_deg)
        labels = {kind: values for kind, values in self.labels.items() if kind not in LEVELS}
        prior = np.append(self.prior, np.full(columns.shape[1], RELEVANCE))
        return replace(self, design=self.design.beside(columns), labels=labels, prior=prior)

    def sizes(self) -> dict[str, np.ndarray]:
        sizes = {kind: self.labels[kind] for kind in ("del", *SIZES) if kind in self.labels}
        if "damage" in sizes:
            sizes["damage"] = sizes["damage"] ** (1 / self.m)
        return sizes

    def levels(self) -> dict[str, np.ndarray]:
        return {kind: self.labels[kind] for kind in LEVELS if kind in self.labels}

    def sample(self, targets: list[np.ndarray]) -> Sample:
        return Sample(self.design.inputs["raw"], np.column_stack(targets), self.design.states, self.blocks)

    def tune(self, targets: list[np.ndarray], start: Kernel | None = None) -> Kernel:
        return tune_kernel(self.sample(targets), len(STATES), self.prior, start)


@dataclass(frozen=True)
class Plan:
    """Everything that is settled before the test block is seen."""

    scales: dict[str, Scale]
    kernel: Kernel
    level_kernel: Kernel | None
    choice: Choice


class Validated(NamedTuple):
    plan: Plan
    trials: list[Trial]
    held_out: Raw  # for each row, from the other folds
    windiest: np.ndarray  # the rows of the windiest days
    windiest_load: np.ndarray  # their DELs, from the other days
    fold_kernels: list[Kernel]


class _Split(NamedTuple):
    fit: np.ndarray  # row numbers
    held: np.ndarray  # row numbers
    smooth: Smooth


def validate(problem: Problem, folds: np.ndarray, base_share: float, trials: int) -> Validated:
    """Hold out each fold in turn, and then the windiest days. The first tunes the trees, and both set the blend."""
    scales = {kind: _scale(values) for kind, values in problem.sizes().items()}
    level_kernel = problem.tune(list(problem.levels().values())) if problem.levels() else None
    kernel = problem.tune([scales["del"].forward(problem.labels["del"])])
    plan = Plan(scales, kernel, level_kernel, DEFAULT)
    by_fold = [_split(problem, folds == fold, plan) for fold in np.unique(folds)]
    by_wind = _split(problem, windiest_rows(problem.blocks, problem.wind), plan)

    choice, tried = _search(problem, by_fold, scales["del"], base_share, trials)
    plan, (*held_out, on_windiest) = _blended(problem, replace(plan, choice=choice), [*by_fold, by_wind])
    windiest_load = scales["del"].back(on_windiest.target)
    return Validated(
        plan, tried, join_raw(held_out), by_wind.held, windiest_load, [its.smooth.kernel for its in by_fold]
    )


def validate_again(problem: Problem, folds: np.ndarray, earlier: Validated) -> tuple[Plan, Raw]:
    """For a problem with more inputs: its own kernel and blend, the `earlier` trees' settings, and held-out rows."""
    plan = retuned(replace(earlier.plan, level_kernel=None), problem, 0, earlier.plan.kernel)
    each = zip(np.unique(folds), earlier.fold_kernels, strict=True)
    plan, held_out = _blended(problem, plan, [_split(problem, folds == fold, plan, start) for fold, start in each])
    return plan, join_raw(held_out)


def _blended(problem: Problem, plan: Plan, splits: list[_Split]) -> tuple[Plan, list[Raw]]:
    """`plan` with the blend that the splits call for, and each one's held-out rows under it."""
    predictors = [_with_trees(problem.take(split.fit), plan, split.smooth) for split in splits]
    choice = replace(plan.choice, plain_share=_blend_share(problem, splits, predictors))
    each = zip(predictors, splits, strict=True)
    held_out = [replace(predictor, choice=choice)(problem.design.take(split.held)) for predictor, split in each]
    return replace(plan, choice=choice), held_out


def does_harm(true: np.ndarray, without: np.ndarray, with_it: np.ndarray, blocks: np.ndarray) -> bool:
    """Whether an input raises the held-out squared error by more than one standard error of the days' sums.

    Parameters
    ----------
    true, without, with_it : array
        The measured DELs, and the held-out ones of the models without the input and with it, in one unit.
    blocks : array of int
        Each window's day.
    """
    by_day = np.bincount(blocks, (with_it - true) ** 2 - (without - true) ** 2)[np.unique(blocks)]
    return bool(by_day.sum() > np.sqrt(len(by_day)) * by_day.std(ddof=1))


def _scale(values: np.ndarray) -> Scale:
    return Scale(_OFFSET_SHARE * float(values.mean()) or 1e-30, float(values.max()))


def _split(problem: Problem, held: np.ndarray, plan: Plan, start: Kernel | None = None) -> _Split:
    fit = thinned(np.flatnonzero(~held), MOST_VALIDATION_ROWS)
    fitted = problem.take(fit)
    return _Split(fit, np.flatnonzero(held), _fit_sizes(fitted, retuned(plan, fitted, len(problem), start)))


def retuned(plan: Plan, problem: Problem, planned_rows: int, start: Kernel | None = None) -> Plan:
    """`plan` with length scales for these rows alone, as they overfit too.

    In a long record the plan's own are kept: the sample that they came from is too small a part of it to matter.
    A `start` must not have seen rows that are to be held out.
    """
    if planned_rows > 3 * MOST_TUNING_ROWS:
        return plan
    return replace(plan, kernel=problem.tune([plan.scales["del"].forward(problem.labels["del"])], start))


def _search(
    problem: Problem, splits: list[_Split], scale: Scale, base_share: float, trials: int
) -> tuple[Choice, list[Trial]]:
    true = problem.labels["del"]
    folds = []
    for split in splits:
        rows = np.concatenate([split.fit, split.held])
        base = np.zeros(len(problem))
        base[rows] = split.smooth.predict(problem.design.inputs["raw"][rows])[:, 0]
        folds.append(Fold(split.fit, split.held, base))

    def loss(rows: np.ndarray, target: np.ndarray) -> float:
        """The relative RMSE, raised by as much as the whole period's DEL is off."""
        load = scale.back(target) / scale.largest
        measured = true[rows] / scale.largest
        period_error = np.log(np.sum(load**problem.m) / np.sum(measured**problem.m)) / problem.m
        relative_rmse = np.sqrt(np.mean((load - measured) ** 2)) / measured.mean()
        return float(relative_rmse * (1 + abs(period_error)))

    inputs = {name: problem.design.inputs[name] for name in ("raw", "pca")}
    return search(inputs, scale.forward(true), folds, loss, base_share, trials, problem.seed)


def _blend_share(problem: Problem, splits: list[_Split], predictors: list[Predictor]) -> float:
    tuned = []
    plain = []
    for split, predictor in zip(splits, predictors, strict=True):
        design = problem.design.take(split.held)
        tuned.append(predictor.scales["del"].back(predictor.tuned(design, predictor.base(design))))
        plain.append(predictor.plain(design))
    rows = np.concatenate([split.held for split in splits])
    return blend_share(problem.labels["del"][rows], np.concatenate(tuned), np.concatenate(plain), problem.blocks[rows])


def blend_share(true: np.ndarray, tuned: np.ndarray, plain: np.ndarray, blocks: np.ndarray) -> float:
    """The weight of `plain` in the blend of two models: the least-squares one, fitted on held-out days.

    When the days disagree, it is shrunk towards a half: it counts for ``prior² / (prior² + variance)``, where the
    variance is its own, with the errors of a day taken as one.

    Parameters
    ----------
    true, tuned, plain : array
        The measured DELs, and each model's held-out ones, in one unit.
    blocks : array of int
        Each window's day.
    """
    gap = (plain - tuned) / true.max()
    miss = (true - tuned) / true.max()
    if not gap.any():
        return _EVEN_SHARE
    best = gap @ miss / (gap @ gap)
    pull_by_day = np.bincount(blocks, gap * (miss - best * gap))
    variance = pull_by_day @ pull_by_day / (gap @ gap) ** 2
    trust = _SHARE_SD**2 / (_SHARE_SD**2 + variance)
    return float(np.clip(trust * best + (1 - trust) * _EVEN_SHARE, 0.0, _MOST_PLAIN_SHARE))


def fit_predictor(problem: Problem, plan: Plan) -> Predictor:
    return _with_trees(problem, plan, _fit_sizes(problem, plan))


def _fit_sizes(problem: Problem, plan: Plan) -> Smooth:
    targets = [plan.scales[kind].forward(values) for kind, values in problem.sizes().items()]
    return fit_smooth(problem.sample(targets), plan.kernel)


def _with_trees(problem: Problem, plan: Plan, sizes: Smooth) -> Predictor:
    scales = {kind: Scale(plan.scales[kind].offset, float(values.max())) for kind, values in problem.sizes().items()}
    true = problem.labels["del"]
    inputs = problem.design.inputs
    choice = plan.choice
    rest = scales["del"].forward(true) - choice.base_share * sizes.predict(inputs["raw"])[:, 0]
    trees = fit_trees(inputs[choice.inputs], rest, choice, problem.seed).model_to_string()
    relative = true / (scales["del"].largest or 1.0)
    plain_trees = fit_trees(inputs["measured"], relative, DEFAULT, problem.seed).model_to_string()
    levels = problem.levels()
    level = fit_smooth(problem.sample(list(levels.values())), plan.level_kernel) if plan.level_kernel else None
    return Predictor(problem.m, scales, choice, sizes, level, list(levels), trees, plain_trees)

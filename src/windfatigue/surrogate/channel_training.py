"""Training and testing one channel."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..formats.catalogue import HEADINGS
from .calibrating import calibrate, error_beyond
from .channel import ChannelModel, Definition, Doubts
from .fitting import MOST_VALIDATION_ROWS, Plan, Problem, Validated, fit_predictor, retuned, validate
from .folds import thinned
from .metrics import ChannelMetrics, Refit, Settings, binned_baseline, by_wind, errors, judged
from .predictor import LEVELS, SIZES, Predictor, Raw, join_raw
from .preparing import Prepared
from .trees import Trial, default_lightgbm

_LEAST_ROWS = 50  # to refit on; assumed, and as many as training needs


@dataclass(frozen=True)
class TrainedChannel:
    model: ChannelModel
    before_test: Predictor
    trials: list[Trial]
    held_out: pd.DataFrame
    test: pd.DataFrame
    metrics: Callable[..., ChannelMetrics]  # given `shap`, which is found for all channels at once


def train_channel(
    definition: Definition, early: Prepared, final: Prepared, measured: list[str], settings: Settings
) -> TrainedChannel:
    """`early` has a frontend that never saw the test block, and `final` one that saw every row."""
    rows = early.rows
    usable = np.flatnonzero(rows[f"del_{definition.name}"].notna())
    folds = rows.fold.to_numpy()
    development = usable[folds[usable] < settings.folds]
    test = usable[folds[usable] == settings.folds]
    problem = _problem(early, definition, usable, settings.seed)

    base_share = 0.0 if settings.model == "lightgbm" else 1.0
    validated = validate(problem.take(development), folds[development], base_share, settings.trials)
    windiest = problem.labels["del"][development[validated.windiest]]
    beyond_sd = error_beyond(windiest, validated.windiest_load, definition.m)

    before_test = _fit(early, problem, development, validated.plan, validated.held_out, definition, beyond_sd)
    on_test = before_test.predictor(early.design.take(test))
    table = _test_table(rows, measured, definition.name, development, _scores(before_test, on_test, early, test))

    held_out = join_raw([validated.held_out, on_test])
    whole = _problem(final, definition, usable, settings.seed)
    plan = _for_final(validated.plan, whole.take(usable), early, final)
    model = _fit(final, whole, usable, plan, held_out, definition, beyond_sd)

    metrics = _metrics(definition, table, validated, problem, rows.turbine.to_numpy(), development, test)
    scores = _scores(model, held_out, early, usable)
    return TrainedChannel(model, before_test.predictor, validated.trials, scores, table, metrics)


def _problem(data: Prepared, definition: Definition, usable: np.ndarray, seed: int) -> Problem:
    """All rows, with each kind of label that all the `usable` ones have."""
    rows = data.rows
    columns = {kind: f"{kind}_{definition.name}" for kind in ("del", *SIZES, *LEVELS)}
    labels = {kind: rows[column].to_numpy(float) for kind, column in columns.items() if column in rows}
    whole = {kind: values for kind, values in labels.items() if np.isfinite(values[usable]).all()}
    wind = rows.wind_speed_mean.to_numpy(float)
    return Problem(data.design, whole, rows.block.to_numpy(), wind, definition.m, data.frontend.inputs.prior, seed)


def _for_final(plan: Plan, problem: Problem, early: Prepared, final: Prepared) -> Plan:
    """A signal that first changes in the test block adds a column, which the plan's kernels have no place for."""
    if early.frontend.inputs.signals == final.frontend.inputs.signals:
        return retuned(plan, problem, len(problem))
    level_kernel = problem.tune(list(problem.levels().values())) if plan.level_kernel else None
    return Plan(plan.scales, retuned(plan, problem, 0).kernel, level_kernel, plan.choice)


def _fit(
    data: Prepared,
    problem: Problem,
    rows: np.ndarray,
    plan: Plan,
    held_out: Raw,
    definition: Definition,
    beyond_sd: float,
) -> ChannelModel:
    problem = problem.take(rows)
    predictor = fit_predictor(problem, plan)
    heading = next((data.rows[name].to_numpy(float) for name in HEADINGS if name in data.rows), None)
    heading_deg = np.full(len(rows), np.nan) if heading is None else heading[rows]
    calibration = calibrate(problem, held_out, predictor, data.variants, heading_deg, beyond_sd)
    return ChannelModel(definition, predictor, calibration)


def _scores(model: ChannelModel, raw: Raw, data: Prepared, rows: np.ndarray) -> pd.DataFrame:
    states = data.design.states[rows]
    doubts = Doubts(data.excess[rows], data.frontend.envelope.seen[states], {})
    return pd.DataFrame(model.finish(raw, states, doubts), rows)


def _test_table(
    rows: pd.DataFrame, measured: list[str], name: str, development: np.ndarray, scores: pd.DataFrame
) -> pd.DataFrame:
    label = f"del_{name}"
    fitted = rows.iloc[development]
    test = rows.loc[scores.index]
    true = fitted[label].to_numpy(float)
    return pd.DataFrame(
        {
            "state": test.state,
            "wind": test.wind_speed_mean,
            "measured": test[label],
            "predicted": scores[label],
            "lo": scores[f"{label}_lo"],
            "hi": scores[f"{label}_hi"],
            "damage_del": scores[f"damage_{label}"],
            "binned": binned_baseline(fitted.wind_speed_mean.to_numpy(), true, test.wind_speed_mean.to_numpy()),
            "lightgbm": default_lightgbm(fitted[measured].to_numpy(float), true, test[measured].to_numpy(float)),
        }
    )


def _metrics(
    definition: Definition,
    table: pd.DataFrame,
    validated: Validated,
    problem: Problem,
    turbines: np.ndarray,
    development: np.ndarray,
    test: np.ndarray,
) -> Callable[..., ChannelMetrics]:
    m = definition.m
    true = problem.labels["del"]
    only_del = Problem(problem.design, {"del": true}, problem.blocks, problem.wind, m, problem.prior, problem.seed)
    plan = Plan(validated.plan.scales, validated.plan.kernel, None, validated.plan.choice)

    def refit(fitted: np.ndarray, held: np.ndarray) -> Refit:
        predictor = fit_predictor(only_del.take(thinned(fitted, MOST_VALIDATION_ROWS)), plan)
        predicted = predictor.load(problem.design.take(held))
        return Refit(**vars(errors(true[held], predicted, m)), training_windows=len(fitted))

    usable = np.concatenate([development, test])
    left_out = {}
    for turbine in np.unique(turbines[usable]):
        is_left_out = turbines[usable] == turbine
        if (~is_left_out).sum() >= _LEAST_ROWS:
            left_out[turbine] = refit(usable[~is_left_out], usable[is_left_out])
    on_all = errors(table.measured.to_numpy(), table.predicted.to_numpy(), m)
    curve = [refit(development[-len(development) // part :], test) for part in (4, 2)]
    windiest = errors(true[development[validated.windiest]], validated.windiest_load, m)
    production = table[table.state == "production"]
    trials = validated.trials
    return partial(
        ChannelMetrics,
        **vars(judged(production if len(production) else table, m)),
        overall=judged(table, m),
        by_state={state: judged(rows, m) for state, rows in table.groupby("state")},
        by_wind_ms=by_wind(table, m),
        unit=definition.unit,
        m=m,
        n_eq=definition.n_eq,
        choice=plan.choice,
        validation_loss={name: min(trial.loss for trial in trials if trial.inputs == name) for name in ("raw", "pca")},
        learning_curve=[*curve, Refit(**vars(on_all), training_windows=len(development))],
        leave_one_turbine_out=left_out,
        windiest_days=Refit(**vars(windiest), training_windows=len(development) - windiest.n),
    )

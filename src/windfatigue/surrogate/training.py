"""Training the surrogate: split by time, choose without the test block, test once, refit on everything."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..scada.catalogue import Ratings, split_name
from ..scada.pca import fit_modes
from .channel import LEVELS, SIZES, ChannelModel, Definition, Design, Predictor, Raw
from .envelope import fit_envelope
from .evaluation import binned_baseline, default_lightgbm, errors, summarise
from .explain import importances
from .fitting import Plan, Problem, calibrate, fit_predictor, join_raw, plan_channel
from .inputs import fit_inputs, usable_features
from .model import Frontend, Surrogate

LEAST_WINDOWS = 50
GAIN_SD = 0.015  # between the same analogue sensor on two turbines
_GAINED = ("wind_speed", "acc_fa", "acc_ss")  # speeds are counted, and power is metered far more closely


@dataclass(frozen=True)
class Settings:
    model: str = "auto"  # or "lightgbm", for trees with no smooth base
    trials: int = 8
    folds: int = 5
    test_share: float = 0.15
    pca_components: int = 4
    seed: int = 0


class Trained(NamedTuple):
    model: Surrogate
    rows: pd.DataFrame  # the training table's complete rows, with their `fold`; the test block is the last
    held_out: pd.DataFrame  # their scores, each from a model that had not seen its fold
    metrics: dict[str, Any]
    trials: dict[str, list[dict[str, Any]]]
    test: pd.DataFrame  # predicted against measured on the test block


class _Data(NamedTuple):
    """Training rows as one frontend sees them."""

    rows: pd.DataFrame
    frontend: Frontend
    design: Design
    regained: list[Design]
    excess: np.ndarray


def train(
    table: pd.DataFrame,
    measured: Sequence[str],
    definitions: Sequence[Definition],
    ratings: Ratings,
    window_s: float,
    settings: Settings,
    each: Callable[..., Iterable[Any]] = map,
) -> Trained:
    """Fit on `table`: features and labels in time order, with NaN for a label that must not be used.

    `measured` names its SCADA columns. `each` maps a function over the channels, perhaps in parallel.
    """
    needs = usable_features(table, measured) if len(table) else list(measured)
    rows = table.dropna(subset=needs).reset_index(drop=True)
    development = round(len(rows) * (1 - settings.test_share))
    rows["fold"] = np.minimum(np.arange(len(rows)) * settings.folds // max(development, 1), settings.folds)
    for definition in definitions:
        _check_labels(rows, definition.name, settings.folds)
    early, final = (_prepare(rows, fitted, needs, ratings, settings) for fitted in (rows[:development], rows))
    results = dict(
        zip(
            [d.name for d in definitions],
            each(lambda d: _train_channel(d, early, final, settings), definitions),
            strict=True,
        )
    )

    tested = (rows.fold == settings.folds).to_numpy()
    before = {name: result.before_test for name, result in results.items()}
    shap = importances(early.frontend, before, early.design.take(~tested), early.design.take(tested), settings.seed)
    peak = ratings.rated_power_kw or (float(rows.power_mean.max()) if "power_mean" in needs else None)
    split = {"windows": len(rows), "test_windows": int(tested.sum()), "folds": settings.folds}
    return Trained(
        Surrogate(final.frontend, {name: result.model for name, result in results.items()}, window_s, peak),
        rows,
        pd.concat([result.held_out for result in results.values()], axis=1).reindex(rows.index),
        {"split": split, "channels": {name: r.metrics | {"shap": shap[name]} for name, r in results.items()}},
        {name: result.plan.trials for name, result in results.items()},
        pd.concat([result.test.assign(channel=name) for name, result in results.items()], ignore_index=True),
    )


def _check_labels(rows: pd.DataFrame, name: str, folds: int) -> None:
    labels = rows[f"del_{name}"].dropna()
    if len(labels) < LEAST_WINDOWS:
        raise InputError(
            f"Channel {name} has {len(labels)} usable windows with both loads and SCADA; training needs at least "
            f"{LEAST_WINDOWS}. Add data, or see quality.csv for what was left out."
        )
    early = rows.fold[labels.index] < folds
    if early.all() or rows.fold[labels.index][early].nunique() < min(folds, 3):
        raise InputError(
            f"Channel {name} has labels for only a part of the training period, so it cannot be validated and "
            "tested. Set `training.start` and `training.end` to its period, or remove the channel."
        )
    if np.ptp(labels[early]) <= 1e-6 * labels.max():
        raise InputError(
            f"Channel {name} has a constant label ({labels.iloc[0]:g}), so there is nothing to learn. Check its column."
        )


def _prepare(rows: pd.DataFrame, fitted: pd.DataFrame, needs: list[str], ratings: Ratings, settings: Settings) -> _Data:
    """Fit a frontend on `fitted`, the first of `rows`, and apply it to all."""
    inputs = fit_inputs(fitted, needs, ratings)
    columns = inputs.columns(rows)
    states = inputs.states(rows, columns)
    n = len(fitted)
    own = {name: values[:n] for name, values in columns.items()}
    modes = fit_modes(inputs.matrix(own, states[:n])[:, : len(inputs.terms)], settings.pca_components)
    frontend = Frontend(inputs, modes, fit_envelope(own, needs, states[:n], fitted.fold.to_numpy()))
    regained = [
        frontend.design(
            inputs.columns(rows[needs] * [1 + GAIN_SD * (split_name(c)[0] == signal) for c in needs]), states
        )
        for signal in _GAINED
    ]
    return _Data(
        rows, frontend, frontend.design(columns, states), regained, frontend.envelope.excess(columns, states)[0]
    )


class _Result(NamedTuple):
    model: ChannelModel
    before_test: Predictor
    plan: Plan
    held_out: pd.DataFrame
    test: pd.DataFrame
    metrics: dict[str, Any]


def _train_channel(definition: Definition, early: _Data, final: _Data, settings: Settings) -> _Result:
    rows = early.rows
    name = definition.name
    usable = np.flatnonzero(rows[f"del_{name}"].notna())
    folds = rows.fold.to_numpy()[usable]
    dev = usable[folds < settings.folds]
    test = usable[folds == settings.folds]
    labels = {k: rows[f"{k}_{name}"].to_numpy(float) for k in ("del", *SIZES, *LEVELS) if f"{k}_{name}" in rows}
    labels = {kind: values for kind, values in labels.items() if np.isfinite(values[usable]).all()}

    def problem(data: _Data, chosen: np.ndarray) -> Problem:
        return Problem(data.design, labels, definition.m, data.frontend.inputs.prior, settings.seed).take(chosen)

    def fit(data: _Data, chosen: np.ndarray, held_out: Raw) -> ChannelModel:
        predictor = fit_predictor(problem(data, chosen), plan)
        regained = [design.take(chosen) for design in data.regained]
        return ChannelModel(definition, predictor, calibrate(problem(data, chosen), held_out, predictor, regained))

    def scores(model: ChannelModel, raw: Raw, chosen: np.ndarray) -> pd.DataFrame:
        states = early.design.states[chosen]
        return pd.DataFrame(
            model.finish(raw, states, early.excess[chosen], early.frontend.envelope.seen[states]), chosen
        )

    def refit_errors(fitted: np.ndarray, judged: np.ndarray) -> dict[str, Any]:
        predictor = fit_predictor(problem(early, fitted), plan)
        predicted = predictor.scales["del"].back(predictor.target(early.design.take(judged)))
        return errors(labels["del"][judged], predicted, definition.m) | {"training_windows": len(fitted)}

    shares = [0.0] if settings.model == "lightgbm" else [1.0, 0.5, 0.0]
    plan, by_fold = plan_channel(problem(early, dev), folds[: len(dev)], shares, settings.trials)
    before_test = fit(early, dev, join_raw(by_fold))
    on_test = before_test.predictor(early.design.take(test))
    table = _test_table(rows, early.frontend.inputs.needs, name, dev, scores(before_test, on_test, test))
    held_out = join_raw([*by_fold, on_test])
    model = fit(final, usable, held_out)

    turbine = rows.turbine.to_numpy()[usable]
    others = {t: usable[turbine != t] for t in np.unique(turbine)}
    metrics = summarise(table, definition.m) | {
        "unit": definition.unit,
        "m": definition.m,
        "n_eq": definition.n_eq,
        "choice": asdict(plan.choice),
        "validation_loss": {k: min(t["loss"] for t in plan.trials if t["inputs"] == k) for k in early.design.inputs},
        "learning_curve": [refit_errors(dev[-len(dev) // part :], test) for part in (4, 2, 1)],
        "leave_one_turbine_out": {
            t: refit_errors(rest, usable[turbine == t]) for t, rest in others.items() if len(rest) >= LEAST_WINDOWS
        },
    }
    return _Result(model, before_test.predictor, plan, scores(model, held_out, usable), table, metrics)


def _test_table(rows: pd.DataFrame, needs: list[str], name: str, dev: np.ndarray, scores: pd.DataFrame) -> pd.DataFrame:
    fitted = rows.iloc[dev]
    test = rows.loc[scores.index]
    label = f"del_{name}"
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
            "lightgbm": default_lightgbm(fitted[needs].to_numpy(float), true, test[needs].to_numpy(float)),
        }
    )

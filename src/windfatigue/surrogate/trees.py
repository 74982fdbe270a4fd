"""The LightGBM parts of a model, and the search for their settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError
from .folds import thinned

MOST_ROUNDS = 300  # assumed to be enough, as early stopping ends sooner
_MOST_SEARCH_ROWS = 1500  # in one fit; it is assumed that settings which suit a sample suit the whole
_PATIENCE = 15  # assumed: rounds with no gain before a fit stops
# So that a seed gives one model.
_FIXED = {"objective": "l2", "verbosity": -1, "num_threads": 1, "deterministic": True, "force_col_wise": True}
_COARSE = {"max_bin": 63}  # a quarter of the default halves the time, and the errors stay the same
# Assumed: small trees, for few rows.
_START = {"num_leaves": 8, "min_data_in_leaf": 8, "learning_rate": 0.08, "feature_fraction": 0.6, "extra_trees": False}


@dataclass(frozen=True)
class Choice:
    """What validation decides. The tuned candidate is ``base_share·smooth base + trees``, on a logarithmic scale."""

    base_share: float  # 1 with the smooth base, 0 without
    inputs: str  # raw or pca
    rounds: int  # trees
    settings: dict[str, float | bool | str]  # LightGBM's own parameters
    plain_share: float = 0.0  # of the other candidate, `DEFAULT` trees on the DEL itself, in the blend of the two


DEFAULT = Choice(0.0, "raw", 100, {})  # LightGBM as it comes


@dataclass(frozen=True)
class Trial:
    base_share: float
    inputs: str
    num_leaves: int
    min_data_in_leaf: int
    learning_rate: float
    feature_fraction: float
    extra_trees: bool
    rounds: int
    loss: float  # about a relative RMSE


@dataclass(frozen=True)
class Fold:
    """Rows to fit on, rows to validate on, and the smooth base for both, fitted on the first."""

    fit: np.ndarray  # row numbers
    held: np.ndarray  # row numbers
    base: np.ndarray  # for all rows, and 0 for those that are in neither


def lightgbm() -> Any:
    try:
        import lightgbm
    except OSError as error:
        raise InputError(
            "LightGBM needs the OpenMP library: run `apt install libgomp1` (Debian, Ubuntu) or `brew install "
            "libomp` (macOS), or install the Visual C++ runtime (Windows)."
        ) from error
    return lightgbm


def fit_trees(x: np.ndarray, y: np.ndarray, choice: Choice, seed: int) -> Any:
    """Plain arrays go in, as LightGBM refuses many column names and does not check their order."""
    return lightgbm().train(
        _FIXED | _COARSE | choice.settings | {"seed": seed}, lightgbm().Dataset(x, y), choice.rounds
    )


def predicted_by(trees: Any, x: np.ndarray, rounds: int | None = None) -> np.ndarray:
    """On one thread, as the channels and the months already run side by side."""
    return trees.predict(x, num_iteration=rounds, num_threads=1)


def default_lightgbm(x: np.ndarray, true: np.ndarray, new_x: np.ndarray) -> np.ndarray:
    """The baseline: LightGBM with its default settings, on the measured columns as they are."""
    return predicted_by(fit_trees(x, true, replace(DEFAULT, settings={"max_bin": 255}), seed=0), new_x)


def search(
    inputs: dict[str, np.ndarray],
    y: np.ndarray,
    folds: Sequence[Fold],
    loss: Callable[[np.ndarray, np.ndarray], float],
    base_share: float,
    trials: int,
    seed: int,
) -> tuple[Choice, list[Trial]]:
    """The trees whose out-of-fold predictions have the least ``loss(rows, predicted)``, and a record of every trial.

    Each set of `inputs` is tried once with usual settings before Optuna's `trials` begin.
    """
    import optuna

    most = _MOST_SEARCH_ROWS
    folds = [Fold(thinned(fold.fit, most), thinned(fold.held, most // 2), fold.base) for fold in folds]
    judged = np.concatenate([fold.held for fold in folds])
    prepared = {name: [_datasets(x, y - base_share * fold.base, fold) for fold in folds] for name, x in inputs.items()}

    def objective(trial: optuna.Trial) -> float:
        name = trial.suggest_categorical("inputs", list(inputs))
        settings = {
            "num_leaves": trial.suggest_int("num_leaves", 3, 48, log=True),
            "min_data_in_leaf": trial.suggest_int("min_data_in_leaf", 3, 60, log=True),
            "learning_rate": trial.suggest_float("learning_rate", 0.04, 0.2, log=True),
            "feature_fraction": trial.suggest_float("feature_fraction", 0.3, 1.0),
            "extra_trees": trial.suggest_categorical("extra_trees", [False, True]),
        }
        boosters = [_stop_early(*pair, settings | {"seed": seed}) for pair in prepared[name]]
        rounds = max(int(np.median([booster.best_iteration for booster in boosters])), 1)
        trial.set_user_attr("rounds", rounds)
        predicted = [
            base_share * fold.base[fold.held] + predicted_by(booster, inputs[name][fold.held], rounds)
            for fold, booster in zip(folds, boosters, strict=True)
        ]
        return loss(judged, np.concatenate(predicted))

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, n_startup_trials=len(inputs) + 2))
    for name in inputs:
        study.enqueue_trial(_START | {"inputs": name})
    study.optimize(objective, n_trials=len(inputs) + trials)
    best = dict(study.best_params)
    choice = Choice(base_share, best.pop("inputs"), study.best_trial.user_attrs["rounds"], best)
    return choice, [Trial(base_share, **done.params, **done.user_attrs, loss=done.values[0]) for done in study.trials]


def _datasets(x: np.ndarray, y: np.ndarray, fold: Fold) -> tuple[Any, Any]:
    """Binned once for all trials, which is why no feature may be dropped for one trial's leaf size."""
    params = _FIXED | _COARSE | {"feature_pre_filter": False}
    fit = lightgbm().Dataset(x[fold.fit], y[fold.fit], params=params)
    return fit, lightgbm().Dataset(x[fold.held], y[fold.held], reference=fit, params=params)


def _stop_early(fit: Any, held: Any, settings: dict[str, Any]) -> Any:
    stopping = lightgbm().early_stopping(_PATIENCE, verbose=False)
    options = _FIXED | _COARSE | settings
    return lightgbm().train(options, fit, MOST_ROUNDS, [held], keep_training_booster=True, callbacks=[stopping])

"""The LightGBM part of a model, and the search for its settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError

MOST_ROUNDS = 300
_MOST_SEARCH_ROWS = 12_000
_FIXED = {"objective": "l2", "verbosity": -1, "num_threads": 1, "deterministic": True, "force_col_wise": True}
_START = {"num_leaves": 8, "min_data_in_leaf": 8, "learning_rate": 0.08, "feature_fraction": 0.6, "extra_trees": False}


@dataclass(frozen=True)
class Choice:
    """What the search decides. The prediction is ``base_share · smooth base + trees``."""

    base_share: float
    inputs: str  # raw or pca
    rounds: int
    settings: dict[str, Any]


@dataclass(frozen=True)
class Fold:
    """Rows to fit on, rows to validate on, and the smooth base for all rows, fitted on the first."""

    fit: np.ndarray
    held: np.ndarray
    base: np.ndarray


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
    return lightgbm().train(_FIXED | choice.settings | {"seed": seed}, lightgbm().Dataset(x, y), choice.rounds)


def search(
    inputs: dict[str, np.ndarray],
    y: np.ndarray,
    folds: Sequence[Fold],
    loss: Callable[[np.ndarray], float],
    shares: Sequence[float],
    trials: int,
    seed: int,
) -> tuple[Choice, list[dict[str, Any]]]:
    """The choice whose out-of-fold predictions have the least `loss`, and a record of every trial.

    Each share of the base, and PCA scores as inputs, are tried once before Optuna's `trials` begin.
    """
    import optuna

    def objective(trial: optuna.Trial) -> float:
        share = trial.suggest_categorical("base_share", list(shares))
        x = inputs[trial.suggest_categorical("inputs", list(inputs))]
        settings = {
            "num_leaves": trial.suggest_int("num_leaves", 3, 48, log=True),
            "min_data_in_leaf": trial.suggest_int("min_data_in_leaf", 3, 60, log=True),
            "learning_rate": trial.suggest_float("learning_rate", 0.04, 0.2, log=True),
            "feature_fraction": trial.suggest_float("feature_fraction", 0.3, 1.0),
            "extra_trees": trial.suggest_categorical("extra_trees", [False, True]),
        }
        boosters = [_stop_early(x, y - share * fold.base, fold, settings | {"seed": seed}) for fold in folds]
        rounds = max(int(np.median([booster.best_iteration for booster in boosters])), 1)
        trial.set_user_attr("rounds", rounds)
        predicted = np.empty(len(y))
        for fold, booster in zip(folds, boosters, strict=True):
            trees = booster.predict(x[fold.held], num_iteration=rounds, num_threads=1)
            predicted[fold.held] = share * fold.base[fold.held] + trees
        return loss(predicted)

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, n_startup_trials=len(shares) + 3))
    starts = [(share, "raw") for share in shares] + [(min(shares), "pca")]
    for share, name in starts:
        study.enqueue_trial(_START | {"base_share": share, "inputs": name})
    study.optimize(objective, n_trials=len(starts) + trials)
    best = dict(study.best_params)
    choice = Choice(best.pop("base_share"), best.pop("inputs"), study.best_trial.user_attrs["rounds"], best)
    return choice, [trial.params | trial.user_attrs | {"loss": trial.value} for trial in study.trials]


def _stop_early(x: np.ndarray, y: np.ndarray, fold: Fold, settings: dict[str, Any]) -> Any:
    lgb = lightgbm()
    stride = 1 + len(fold.fit) // _MOST_SEARCH_ROWS
    fit = fold.fit[::stride]
    held = fold.held[::stride]
    data = lgb.Dataset(x[fit], y[fit])
    valid = [lgb.Dataset(x[held], y[held], reference=data)]
    stopping = [lgb.early_stopping(15, verbose=False)]
    return lgb.train(_FIXED | settings, data, MOST_ROUNDS, valid, keep_training_booster=True, callbacks=stopping)

"""SHAP importances of the whole model, smooth base and trees together, for each SCADA signal."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from .folds import thinned
from .model import Frontend
from .predictor import Design, Predictor

_EXPLAINED_ROWS = 24  # assumed to be enough to rank the signals; it bounds the cost
_BACKGROUND_ROWS = 8  # assumed, likewise
_COALITIONS = 48  # assumed, likewise: the fewest that Kernel SHAP samples


def importances(
    frontend: Frontend, predictors: Mapping[str, Predictor], background: Design, test: Design, seed: int
) -> dict[str, dict[str, float]]:
    """Mean |SHAP| on evenly spaced test rows, in each channel's unit, largest first.

    A signal's statistics move together, so each signal is one player. Kernel SHAP is handed row numbers in
    place of values, and `predict` looks up each signal's columns in the row that it is told.
    """
    import shap

    signals, owner = np.unique(frontend.inputs.signals, return_inverse=True)
    usual = thinned(background.inputs["raw"], _BACKGROUND_ROWS)
    rows = np.vstack([usual, thinned(test.inputs["raw"], _EXPLAINED_ROWS)])
    numbers = np.repeat(np.arange(len(rows), dtype=float)[:, None], len(signals), axis=1)

    def predict(picks: np.ndarray) -> np.ndarray:
        x = rows[picks.astype(int)[:, owner], np.arange(len(owner))]
        design = frontend.design_of(x, np.empty(0))
        return np.column_stack([predictor.load(design) for predictor in predictors.values()])

    with _seeded(seed):
        explainer = shap.KernelExplainer(predict, numbers[: len(usual)])
        coalitions = max(_COALITIONS, 4 * len(signals))
        values = explainer.shap_values(numbers[len(usual) :], nsamples=coalitions, l1_reg=0, silent=True)
    means = np.abs(values).mean(axis=0).reshape(len(signals), -1)
    return {
        name: {str(signals[i]): float(column[i]) for i in np.argsort(-column)}
        for name, column in zip(predictors, means.T, strict=True)
    }


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Kernel SHAP takes no seed: it draws from NumPy's global generator, which is put back afterwards."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002

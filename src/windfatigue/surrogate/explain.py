"""SHAP importances of the whole model, smooth base and trees together, for each SCADA signal."""

from collections.abc import Mapping

import numpy as np

from .channel import Design, Predictor
from .model import Frontend

_EXPLAINED_ROWS = 32
_BACKGROUND_ROWS = 8
_COALITIONS = 96


def importances(
    frontend: Frontend, predictors: Mapping[str, Predictor], background: Design, test: Design, seed: int
) -> dict[str, dict[str, float]]:
    """Mean |SHAP| on evenly spaced test rows, in each channel's unit, largest first.

    A signal's statistics move together, so each signal is one player. Kernel SHAP is handed row numbers in
    place of values, and `predict` looks up each signal's columns in the row that it is told.
    """
    import shap

    signals, owner = np.unique(frontend.inputs.signals, return_inverse=True)
    parts = [
        d.inputs["raw"][np.unique(np.linspace(0, len(d.states) - 1, n).astype(int))]
        for d, n in ((background, _BACKGROUND_ROWS), (test, _EXPLAINED_ROWS))
    ]
    rows = np.vstack(parts)
    numbers = np.repeat(np.arange(len(rows), dtype=float)[:, None], len(signals), axis=1)

    def predict(picks: np.ndarray) -> np.ndarray:
        x = rows[picks.astype(int)[:, owner], np.arange(len(owner))]
        design = Design({"raw": x, "pca": frontend.modes.scores(x[:, : len(frontend.inputs.terms)])}, np.empty(0))
        return np.column_stack([p.scales["del"].back(p.target(design)) for p in predictors.values()])

    # Kernel SHAP takes no seed: it draws from NumPy's global generator, which is put back afterwards.
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    try:
        explainer = shap.KernelExplainer(predict, numbers[: len(parts[0])])
        values = explainer.shap_values(
            numbers[len(parts[0]) :], nsamples=max(_COALITIONS, 4 * len(signals)), l1_reg=0, silent=True
        )
    finally:
        np.random.set_state(state)  # noqa: NPY002
    means = np.abs(values).mean(axis=0).reshape(len(signals), -1)
    return {
        name: {str(signals[i]): float(column[i]) for i in np.argsort(-column)}
        for name, column in zip(predictors, means.T, strict=True)
    }

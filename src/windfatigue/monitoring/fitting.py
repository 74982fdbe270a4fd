"""Learning normal behaviour from the training windows and their held-out scores."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..surrogate.model import Surrogate
from ..surrogate.spread import Z_90
from ..surrogate.training import GAIN_SD
from .evidence import (
    Baseline,
    Monitor,
    Windows,
    detector_features,
    gauge_residuals,
    load_columns,
    novelty_residual,
    steady_rows,
)
from .novelty import fit_detector
from .persistence import fit_tail
from .references import IMPLIED_BY, fit_reference, implying_columns
from .soderberg import Limits

_LEAST_ROWS = 30
_TOWER_SD = 0.01  # of the first frequency between healthy towers of one design
_IMBALANCE_SD = 0.005  # a healthy rotor's own imbalance, as a share of the side-side DEL


def fit_monitor(
    windows: Windows,
    model: Surrogate,
    limits: Mapping[str, Limits],
    side_side: str | None,
    seed: int,
    each: Callable[..., Iterable[Any]] = map,
) -> Monitor:
    """`windows.scores` must be held out, and `windows.features` must give each row's ``fold``."""
    names = list(model.channels)
    folds = windows.features.fold.to_numpy()
    _, steady, columns, x = steady_rows(model, windows.features)
    detectors = {}
    baselines = {}

    def enough(rows: np.ndarray) -> bool:
        return bool(rows.sum() >= _LEAST_ROWS and len(np.unique(folds[rows])) > 1)

    def reference(feature: str) -> Any:
        inputs = model.frontend.inputs
        return fit_reference(
            x[steady], columns[feature][steady], implying_columns(feature, inputs), inputs.prior, folds[steady]
        )

    checked = [feature for feature in IMPLIED_BY if enough(steady) and implying_columns(feature, model.frontend.inputs)]
    fitted = dict(zip(checked, each(reference, checked), strict=True))
    for feature, (_, residual, sd) in fitted.items():
        baselines[f"scada:{feature}"] = Baseline([0.0, 0.0], 1.0, GAIN_SD, fit_tail(residual / sd))

    for source, table in (("measured", windows.labels), ("predicted", windows.scores)):
        features = detector_features(load_columns(table, names), limits)
        rows = steady & np.isfinite(sum(features.values()))
        if enough(rows):
            detectors[source], scores = fit_detector({k: v[rows] for k, v in features.items()}, folds[rows], seed)
            residual = novelty_residual(scores)
            factor = float(np.quantile(residual, 0.95) / Z_90) or 1.0
            baselines[f"novelty:{source}"] = Baseline(
                [float(np.median(scores)), 0.0], factor, 0.0, fit_tail(residual / factor)
            )

    for check, (residual, scale) in gauge_residuals(windows, names, side_side).items():
        if enough(rows := steady & np.isfinite(residual) & (scale > 0)):
            baselines[check] = _baseline(check, residual[rows], scale[rows], windows)
    return Monitor(
        detectors, dict(limits), {feature: result[0] for feature, result in fitted.items()}, baselines, side_side
    )


def _baseline(check: str, residual: np.ndarray, scale: np.ndarray, windows: Windows) -> Baseline:
    kind, _, name = check.partition(":")
    centre = complex(np.median(residual.real), np.median(residual.imag))
    scaled = np.abs(residual - centre) / scale
    factor = max(float(np.quantile(scaled, 0.9) / Z_90), 1e-9)
    turbine_sd = {
        "load": 2 * GAIN_SD,
        "tower_frequency": _TOWER_SD,
        "imbalance": _IMBALANCE_SD * float(np.median(scale)),
    }
    if kind == "mean":
        turbine_sd[kind] = 2 * GAIN_SD * float(windows.labels[f"mean_{name}"].abs().median() + np.median(scale) / 2)
    return Baseline([centre.real, centre.imag], factor, turbine_sd[kind], fit_tail(scaled / factor))

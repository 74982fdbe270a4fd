"""Learning normal behaviour from the training windows and their held-out scores."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..formats.catalogue import GAIN_SD
from ..surrogate.model import Surrogate
from ..surrogate.spread import Z_90
from . import checks
from .checks import IMBALANCE, TOWER_FREQUENCY, Arrays, Baseline, Check, Monitor, Production, Residual, Windows
from .expected_signals import IMPLIED_BY, Reference, fit_reference, implying_columns
from .novelty import Detector, fit_detector
from .soderberg import Limits
from .thresholds import fit_tail

_LEAST_ROWS = 30  # assumed to be the fewest that show a check's healthy behaviour
_TOWER_SD = 0.01  # assumed: of the first frequency between healthy towers of one design
_IMBALANCE_SD = 0.005  # assumed: a healthy rotor's own imbalance, as a share of the side-side DEL


def fit_monitor(
    windows: Windows,
    model: Surrogate,
    limits: Mapping[str, Limits],
    side_side: str | None,
    seed: int,
    each: Callable[..., Iterable[Any]] = map,
) -> Monitor:
    """`windows.scores` must be held out, and `windows.features` must give each row's ``block`` and ``fold``."""
    names = list(model.channels)
    folds = windows.features.fold.to_numpy()
    days = windows.features.block.to_numpy()
    production = checks.production_of(model, windows.features)

    def enough(rows: np.ndarray) -> bool:
        return bool(rows.sum() >= _LEAST_ROWS and len(np.unique(folds[rows])) > 1)

    jobs: dict[Check, Callable[[], tuple[Reference | Detector, Baseline]]] = {}
    for feature in IMPLIED_BY:
        if enough(production.steady) and implying_columns(feature, model.frontend.inputs):
            jobs[Check("scada", feature)] = partial(_reference, feature, model, production, folds, days)
    for source, table in (("measured", windows.labels), ("predicted", windows.scores)):
        features = checks.detector_features(checks.load_columns(table, names), limits)
        rows = production.steady & np.isfinite(sum(features.values()))
        if enough(rows):
            chosen = {name: values[rows] for name, values in features.items()}
            jobs[Check("novelty", source)] = partial(_detector, chosen, folds[rows], days[rows], seed)
    fitted = dict(zip(jobs, each(lambda job: job(), jobs.values()), strict=True))

    baselines = {check.name: baseline for check, (_, baseline) in fitted.items()}
    for check, residual in checks.gauge_residuals(windows, names, side_side).items():
        rows = production.steady & np.isfinite(residual.values) & (residual.scale > 0)
        if enough(rows):
            healthy = Residual(residual.values[rows], residual.scale[rows])
            baselines[check.name] = _baseline(healthy, days[rows], _turbine_sd(check, healthy, windows))
    detectors = {check.of: detector for check, (detector, _) in fitted.items() if check.kind == "novelty"}
    references = {check.of: reference for check, (reference, _) in fitted.items() if check.kind == "scada"}
    return Monitor(detectors, dict(limits), references, baselines, side_side)


def _reference(
    feature: str, model: Surrogate, production: Production, folds: np.ndarray, days: np.ndarray
) -> tuple[Reference, Baseline]:
    inputs = model.frontend.inputs
    rows = production.steady
    measured = production.columns[feature][rows]
    columns = implying_columns(feature, inputs)
    reference, scores = fit_reference(production.x[rows], measured, columns, inputs.prior, folds[rows], days[rows])
    return reference, Baseline([0.0, 0.0], 1.0, GAIN_SD, fit_tail(scores, days[rows]))


def _detector(features: Arrays, folds: np.ndarray, days: np.ndarray, seed: int) -> tuple[Detector, Baseline]:
    detector, scores = fit_detector(features, folds, seed)
    median = float(np.median(scores))
    residual = checks.novelty_residual(scores, median)
    factor = float(np.quantile(residual, 0.95) / Z_90) or 1.0
    return detector, Baseline([median, 0.0], factor, 0.0, fit_tail(residual / factor, days))


def _baseline(healthy: Residual, days: np.ndarray, turbine_sd: float) -> Baseline:
    centre = complex(np.median(healthy.values.real), np.median(healthy.values.imag))
    scaled = np.abs(healthy.values - centre) / healthy.scale
    factor = max(float(np.quantile(scaled, 0.9) / Z_90), 1e-9)
    return Baseline([centre.real, centre.imag], factor, turbine_sd, fit_tail(scaled / factor, days))


def _turbine_sd(check: Check, healthy: Residual, windows: Windows) -> float:
    """How much a gauge's check differs between healthy turbines. A load has the gains of a gauge and of SCADA."""
    if check == TOWER_FREQUENCY:
        return _TOWER_SD
    if check == IMBALANCE:
        return _IMBALANCE_SD * float(np.median(healthy.scale))
    if check.kind == "mean":
        usual_peak = windows.labels[f"mean_{check.of}"].abs().median() + np.median(healthy.scale) / 2
        return 2 * GAIN_SD * float(usual_peak)
    return 2 * GAIN_SD

"""What a model shows of each window, taken alone: Soderberg indices, a novelty score, and each check's residual."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from ..loads.quality import FAULTS
from ..surrogate.model import Surrogate
from ..surrogate.pattern import Conditions, pattern_of
from . import checks, soderberg
from .checks import KINDS, Arrays, Check, Monitor, Production, Residual, Windows
from .soderberg import ALARM, ALERT, CLASSES, Limits

_AGREEING = 1.25  # assumed: the prediction backs a measured Soderberg index up to this multiple of its own


@dataclass(frozen=True)
class Evidence:
    """Arrays whose last axis is the windows. A first axis is the model's channels, or the monitor's checks."""

    steady: np.ndarray  # in production, with every input
    gauged: np.ndarray  # the channel has a sound label
    gauge_faults: np.ndarray  # 0, or 1 + the index into `FAULTS`
    unbacked: np.ndarray  # no check ran, and the model does not back the channel's Soderberg index
    residuals: np.ndarray  # NaN where a check cannot judge
    sd: np.ndarray  # of each residual on a healthy turbine


@dataclass(frozen=True)
class Gathered:
    evidence: Evidence
    sensitivity: dict[str, list[int]]


def join_evidence(months: Sequence[Evidence]) -> Evidence:
    parts = ([getattr(month, key.name) for month in months] for key in fields(Evidence))
    return Evidence(*(np.concatenate(arrays, axis=-1) for arrays in parts))


def without_pattern(evidence: Evidence, monitor: Monitor, conditions: Conditions) -> Evidence:
    """The gauges' residuals, less what direction and operation have explained of them on earlier days."""
    residuals = evidence.residuals.copy()
    for check, misses in zip(monitor.checks, residuals, strict=True):
        if check.kind in ("load", "mean") and np.isfinite(misses).any():
            usual = np.nan_to_num(pattern_of(misses.real.astype(float), conditions).from_the_past())
            misses -= np.clip(usual, np.minimum(misses.real, 0), np.maximum(misses.real, 0))
    return replace(evidence, residuals=residuals)


def gather(
    windows: Windows, model: Surrogate, monitor: Monitor, limits: Mapping[str, Limits], thresholds: tuple[float, float]
) -> tuple[pd.DataFrame, Gathered]:
    """The hybrid's columns of ``monitor.parquet``, and what else the rules need."""
    names = list(model.channels)
    count = len(windows.features)
    unknown = np.full(count, np.nan)
    measured = checks.load_columns(windows.labels, names)
    predicted = checks.load_columns(windows.scores, names)
    gauged = np.array([np.isfinite(measured.get(f"del_{name}", unknown)) for name in names])
    best = _best_loads(measured, predicted, dict(zip(names, gauged, strict=True)))
    faults = np.array([_fault_codes(windows.labels.get(f"quality_{name}"), count) for name in names])
    production = checks.production_of(model, windows.features)
    inside = windows.scores.in_envelope.to_numpy()

    def indices(loads: Arrays) -> np.ndarray:
        return np.array([soderberg.channel_index(loads, n, limits[n]) if n in limits else unknown for n in names])

    index = indices(best)
    backed = np.where(gauged, index <= _AGREEING * indices(predicted), inside)
    novelty, residuals = _novelty(monitor, {"measured": measured, "predicted": predicted}, production.steady)
    residuals |= _scada_residuals(monitor, production)
    residuals |= _gauge_residuals(windows, names, monitor, production)
    ordered = [residuals.get(check, Residual(unknown, unknown)) for check in monitor.checks]
    evidence = Evidence(
        production.steady,
        gauged,
        faults,
        ~(production.steady | backed),
        np.array([residual.values for residual in ordered], dtype=np.complex64).reshape(-1, count),
        np.array([residual.scale for residual in ordered], dtype=np.float32).reshape(-1, count),
    )

    classes = soderberg.classify(list(index), thresholds, count)
    has_load = np.any([np.isfinite(best[f"del_{name}"]) for name in names], axis=0)
    abnormal = np.isin(classes, (ALERT, ALARM)) | (novelty > 0)
    is_measured = gauged.any(axis=0) & ~faults.any(axis=0)
    table = {
        "source": pd.Index(["predicted", "measured"])[is_measured.astype(int)],
        **{f"soderberg_{name}": values for name, values in zip(names, index, strict=True)},
        "soderberg_class": pd.Index(CLASSES)[classes],
        "novelty_score": novelty,
        "hybrid": pd.Index(["Normal", "Abnormal", None])[np.where(has_load, abnormal, 2)],
    }
    return pd.DataFrame(table), Gathered(evidence, soderberg.sensitivity(best, limits, thresholds, count))


def _best_loads(measured: Arrays, predicted: Arrays, gauged: Arrays) -> Arrays:
    """Measured where a channel has it, else predicted."""
    best = dict(predicted)
    for name, rows in gauged.items():
        for column in {f"{kind}_{name}" for kind in KINDS} & set(measured):
            best[column] = np.where(rows, measured[column], predicted.get(column, np.nan))
    return best


def _fault_codes(quality: pd.Series | None, count: int) -> np.ndarray:
    codes = np.zeros(count) if quality is None else 1 + pd.Index(FAULTS).get_indexer(quality)
    return codes.astype(np.int8)


def _novelty(
    monitor: Monitor, loads: dict[str, Arrays], steady: np.ndarray
) -> tuple[np.ndarray, dict[Check, Residual]]:
    """Score each steady window with the detector for measured features if it has them all, else with the other."""
    score = np.full(len(steady), np.nan)
    residuals = {}
    for source, of_source in loads.items():
        features = checks.detector_features(of_source, monitor.detector_limits)
        detector = monitor.detectors.get(source)
        if detector is None or not set(detector.features) <= set(features):
            continue
        rows = steady & np.isnan(score) & np.isfinite(sum(features[name] for name in detector.features))
        score[rows] = detector.score({name: values[rows] for name, values in features.items()})
        check = Check("novelty", source)
        baseline = monitor.checks[check]
        residual = np.where(rows, checks.novelty_residual(score, baseline.centre[0]), np.nan)
        residuals[check] = Residual(residual, np.full(len(steady), baseline.factor))
    return score, residuals


def _scada_residuals(monitor: Monitor, production: Production) -> dict[Check, Residual]:
    steady = production.steady
    found = {}
    for feature, reference in monitor.references.items():
        both = np.full((2, len(steady)), np.nan)
        both[:, steady] = reference.residual(production.x[steady], production.columns[feature][steady])
        found[Check("scada", feature)] = Residual(*both)
    return found


def _gauge_residuals(
    windows: Windows, names: list[str], monitor: Monitor, production: Production
) -> dict[Check, Residual]:
    # Outside the training data a miss is the model's, not the turbine's.
    like_training = production.steady & windows.scores.in_envelope.to_numpy()
    found = {}
    for check, residual in checks.gauge_residuals(windows, names, monitor.side_side).items():
        if baseline := monitor.checks.get(check):
            judged = production.producing if check.is_structural else like_training
            centred = np.where(judged, residual.values - complex(*baseline.centre), np.nan)
            found[check] = Residual(centred, residual.scale * baseline.factor)
    return found

"""What each window shows, taken alone: Soderberg indices, a novelty score, and the residual of each check.

A check is named ``<kind>`` or ``<kind>:<subject>``: ``scada:wind_speed_mean``, ``load:flap``, ``mean:flap``,
``imbalance``, ``tower_frequency``, ``novelty``.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..scada.states import PRODUCTION, UNKNOWN
from ..signals.quality import USABLE
from ..surrogate.model import Surrogate
from ..surrogate.spread import Z_90
from . import soderberg
from .novelty import Detector
from .persistence import Tail
from .references import Reference
from .soderberg import ALERT, CLASSES, NO_DATA, Limits

Arrays = dict[str, np.ndarray]
KINDS = ("del", "mean", "amplitude_p50", "amplitude_p90", "amplitude_p99", *(f"slope{m}" for m in soderberg.SLOPES))
STRUCTURAL = ("imbalance", "tower_frequency")  # these need no score, and no gauge's gain or zero can raise them
_COLLAPSED = 0.3  # a DEL under this share of the predicted one comes from a dead gauge
_AGREEING = 1.25  # the prediction backs a measured Soderberg index up to this multiple of its own


@dataclass(frozen=True)
class Baseline:
    """A check's residual on healthy windows is `centre`, give or take `factor` times its natural scale."""

    centre: list[float]  # real and imaginary part
    factor: float
    turbine_sd: float  # between healthy turbines
    tail: Tail


@dataclass(frozen=True)
class Monitor:
    """What was learned of normal behaviour. It is stored with the model."""

    detectors: dict[str, Detector]  # for measured and for predicted features
    detector_limits: dict[str, Limits]
    references: dict[str, Reference]
    baselines: dict[str, Baseline]
    side_side: str | None  # the channel behind the spectral features


class Windows(NamedTuple):
    """Tables with one row for each SCADA window. `labels` is NaN, or has no columns, where there are no gauges."""

    features: pd.DataFrame
    scores: pd.DataFrame
    labels: pd.DataFrame


def load_columns(table: pd.DataFrame, channels: list[str]) -> Arrays:
    return {c: table[c].to_numpy(float) for name in channels for kind in KINDS if (c := f"{kind}_{name}") in table}


def detector_features(loads: Arrays, limits: Mapping[str, Limits]) -> Arrays:
    """DELs, means, amplitude percentiles and indices. Standardised, ``σa`` and ``σm`` equal the first two."""
    indices = {
        f"soderberg_{name}": soderberg.channel_index(loads, name, x)
        for name, x in limits.items()
        if f"del_{name}" in loads
    }
    return {name: values for name, values in loads.items() if not name.startswith("slope")} | indices


def steady_rows(model: Surrogate, features: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, Arrays, np.ndarray]:
    """The production rows (a stop is no novelty), those of them that have every input, and all rows' inputs."""
    inputs = model.frontend.inputs
    columns = inputs.columns(features)
    states = inputs.states(features, columns)
    x = inputs.matrix(columns, states)
    producing = states == (PRODUCTION if inputs.has_states else UNKNOWN)
    return producing, producing & np.isfinite(x).all(axis=1), columns, x


def gauge_residuals(
    windows: Windows, channels: list[str], side_side: str | None
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each check that needs gauges, the residual and its natural scale."""
    measured = load_columns(windows.labels, channels)
    scores = windows.scores
    found = {}
    for name in (name for name in channels if f"del_{name}" in measured):
        load = scores[f"del_{name}"].to_numpy()
        high = scores[f"del_{name}_hi"].to_numpy()
        found[f"load:{name}"] = (np.log(np.maximum(measured[f"del_{name}"] / load, 0.01)), np.log(high / load) / Z_90)
        if f"mean_{name}" in measured and f"mean_{name}" in scores:
            found[f"mean:{name}"] = measured[f"mean_{name}"] - scores[f"mean_{name}"].to_numpy(), high
    if side_side and "tower_hz" in windows.labels:
        load = measured[f"del_{side_side}"]
        alive = np.where(load < _COLLAPSED * scores[f"del_{side_side}"].to_numpy(), np.nan, 1.0)
        found["tower_frequency"] = alive * np.log(windows.labels.tower_hz.to_numpy(float)), np.ones(len(load))
        if "imbalance_cos" in windows.labels:
            in_step = windows.labels.imbalance_cos.to_numpy(float) + 1j * windows.labels.imbalance_sin.to_numpy(float)
            found["imbalance"] = alive * in_step, np.fmax(scores[f"del_{side_side}_hi"].to_numpy(), load)
    return found


def novelty_residual(score: np.ndarray, baseline: Baseline | None = None) -> np.ndarray:
    """How far a score lies above the healthy median. Scores grow with the square of a distance."""
    return np.sqrt(np.maximum(score - (baseline.centre[0] if baseline else np.nanmedian(score)), 0))


def gather(
    windows: Windows, model: Surrogate, monitor: Monitor, limits: Mapping[str, Limits], thresholds: tuple[float, float]
) -> tuple[pd.DataFrame, dict[str, list[int]]]:
    """Each window's evidence, and the Soderberg sensitivity table of these windows."""
    names = list(model.channels)
    n = len(windows.features)
    measured = load_columns(windows.labels, names)
    predicted = load_columns(windows.scores, names)
    has = {name: np.isfinite(measured.get(f"del_{name}", np.full(n, np.nan))) for name in names}
    best = dict(predicted)  # measured where a channel has it, else predicted
    for name in names:
        for column in (f"{kind}_{name}" for kind in KINDS if f"{kind}_{name}" in measured):
            best[column] = np.where(has[name], measured[column], predicted.get(column, np.nan))
    faults = _gauge_faults(windows.labels, names, n)
    is_measured = np.any(list(has.values()), axis=0) & np.asarray(faults == "")

    found: Arrays = {f"soderberg_{name}": np.full(n, np.nan) for name in names}
    found |= {f"soderberg_{name}": soderberg.channel_index(best, name, x) for name, x in limits.items()}
    classes = soderberg.classify(list(found.values()), thresholds, n)
    producing, steady, columns, x = steady_rows(model, windows.features)
    inside = windows.scores.in_envelope.to_numpy()
    novelty, residuals = _novelty(monitor, {"predicted": predicted, "measured": measured}, steady)
    for feature, reference in monitor.references.items():
        residuals[f"scada:{feature}"] = both = np.full((2, n), np.nan)
        both[:, steady] = reference.residual(x[steady], columns[feature][steady])
    for check, (residual, scale) in gauge_residuals(windows, names, monitor.side_side).items():
        if baseline := monitor.baselines.get(check):
            # Outside the training data a miss is the model's, not the turbine's.
            rows = producing if check in STRUCTURAL else steady & inside
            residuals[check] = (np.where(rows, residual - complex(*baseline.centre), np.nan), scale * baseline.factor)
    for check, (residual, sd) in residuals.items():
        found |= {f"re {check}": np.real(residual), f"sd {check}": sd}
        found |= {f"im {check}": np.imag(residual)} if check == "imbalance" else {}
    for name in names:  # where no check runs, only the model can back an index
        expected = soderberg.channel_index(predicted, name, limits[name]) if name in limits else np.nan
        backed = np.where(has[name], found[f"soderberg_{name}"] <= _AGREEING * expected, inside)
        found[f"unchecked {name}"] = ~(steady | backed)

    judged = np.isfinite(np.fmax.reduce([best[f"del_{name}"] for name in names]))
    abnormal = ((classes >= ALERT) & (classes != NO_DATA)) | (novelty > 0)
    table = {
        "time": windows.features.time.array,
        "state": windows.features.state.array,
        "source": pd.array(["predicted", "measured"], dtype="str")[is_measured.astype(int)],
        "soderberg_class": pd.array(CLASSES, dtype="str")[classes],
        "novelty_score": novelty,
        "hybrid": pd.array(["Normal", "Abnormal", None], dtype="str")[np.where(judged, abnormal, 2)],
        "outside": windows.scores.outside.array,
        "gauge_fault": faults,
        "steady": steady,
        **{f"gauged {name}": rows for name, rows in has.items()},
    }
    return pd.DataFrame(table | found), soderberg.sensitivity(best, limits, thresholds, n) if limits else {}


def _novelty(monitor: Monitor, loads: dict[str, Arrays], steady: np.ndarray) -> tuple[np.ndarray, dict]:
    """Score each steady window with the detector for measured features if it has them all, else the other."""
    score = np.full(len(steady), np.nan)
    residuals = {}
    for source in ("measured", "predicted"):
        features = detector_features(loads[source], monitor.detector_limits)
        detector = monitor.detectors.get(source)
        if detector and set(detector.features) <= set(features):
            rows = steady & np.isnan(score) & np.isfinite(sum(features[name] for name in detector.features))
            score[rows] = detector.score({name: values[rows] for name, values in features.items()})
            baseline = monitor.baselines[f"novelty:{source}"]
            residual = np.where(rows, novelty_residual(score, baseline), np.nan)
            residuals[f"novelty:{source}"] = residual, np.full(len(steady), baseline.factor)
    return score, residuals


def _gauge_faults(labels: pd.DataFrame, names: list[str], n: int) -> pd.api.extensions.ExtensionArray:
    faults = np.full(n, "", dtype=object)
    for name in (name for name in names if f"quality_{name}" in labels):
        quality = labels[f"quality_{name}"]
        bad = (quality.notna() & ~quality.isin([*USABLE, "missing"])).to_numpy()
        faults[bad] = [f"{name} ({fault})" for fault in quality[bad]]
    return pd.array(faults, dtype="str")

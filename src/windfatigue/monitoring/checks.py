"""The residual checks of a model: what each compares, and what was learned of its healthy behaviour."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.catalogue import PRODUCTION, UNKNOWN
from ..surrogate.model import Surrogate
from ..surrogate.spread import Z_90
from . import soderberg
from .expected_signals import Reference
from .novelty import Detector
from .soderberg import Limits
from .thresholds import Tail

Arrays = dict[str, np.ndarray]
KINDS = ("del", "mean", "amplitude_p50", "amplitude_p90", "amplitude_p99", *(f"slope{m}" for m in soderberg.SLOPES))
_COLLAPSED = 0.3  # assumed: a DEL under this share of the predicted one comes from a dead gauge


class Check(NamedTuple):
    kind: str  # scada, load, mean, novelty, imbalance or tower_frequency
    of: str = ""  # the feature, the channel, or the source of the novelty score

    @property
    def name(self) -> str:
        """As a model folder and ``monitoring.json`` write it."""
        return f"{self.kind}:{self.of}" if self.of else self.kind

    @property
    def is_structural(self) -> bool:
        """It needs no score, and no gauge's gain or zero can raise it."""
        return self in (IMBALANCE, TOWER_FREQUENCY)


IMBALANCE = Check("imbalance")
TOWER_FREQUENCY = Check("tower_frequency")
WIND = Check("scada", "wind_speed_mean")
GUSTS = Check("scada", "wind_speed_std")


class Residual(NamedTuple):
    values: np.ndarray  # a log ratio, or in the channel's unit; complex for an imbalance
    scale: np.ndarray  # in proportion to its standard deviation on a healthy turbine


@dataclass(frozen=True)
class Baseline:
    """A check's residual on healthy windows is `centre`, give or take `factor` times its natural scale."""

    centre: list[float]  # real and imaginary part
    factor: float  # turns a residual's scale into its standard deviation
    turbine_sd: float  # between healthy turbines
    tail: Tail


@dataclass(frozen=True)
class Monitor:
    """What was learned of normal behaviour. It is stored with the model."""

    detectors: dict[str, Detector]  # for measured and for predicted features
    detector_limits: dict[str, Limits]
    references: dict[str, Reference]
    baselines: dict[str, Baseline]  # by each check's name
    side_side: str | None  # the channel behind the spectral features

    @property
    def checks(self) -> dict[Check, Baseline]:
        return {Check(*name.split(":", 1)): baseline for name, baseline in self.baselines.items()}


class Windows(NamedTuple):
    """Tables with one row for each SCADA window. `labels` is NaN, or has no columns, where there are no gauges."""

    features: pd.DataFrame
    scores: pd.DataFrame
    labels: pd.DataFrame


class Production(NamedTuple):
    """The windows that the checks can judge, since a stop is no novelty; and all windows' inputs."""

    producing: np.ndarray
    steady: np.ndarray  # those that also have every input
    columns: Arrays
    x: np.ndarray  # the surrogate's matrix


def production_of(model: Surrogate, features: pd.DataFrame) -> Production:
    inputs = model.frontend.inputs
    columns = inputs.columns(features)
    states = inputs.states(features, columns)
    x = inputs.matrix(columns, states)
    producing = states == (PRODUCTION if inputs.has_states else UNKNOWN)
    return Production(producing, producing & np.isfinite(x).all(axis=1), columns, x)


def load_columns(table: pd.DataFrame, channels: list[str]) -> Arrays:
    names = [f"{kind}_{channel}" for channel in channels for kind in KINDS]
    return {name: table[name].to_numpy(float) for name in names if name in table}


def detector_features(loads: Arrays, limits: Mapping[str, Limits]) -> Arrays:
    """DELs, means, amplitude percentiles and indices. Standardised, ``σa`` and ``σm`` equal the first two."""
    features = {name: values for name, values in loads.items() if not name.startswith("slope")}
    for name, channel_limits in limits.items():
        if f"del_{name}" in loads:
            features[f"soderberg_{name}"] = soderberg.channel_index(loads, name, channel_limits)
    return features


def gauge_residuals(windows: Windows, channels: list[str], side_side: str | None) -> dict[Check, Residual]:
    """The checks that need gauges."""
    measured = load_columns(windows.labels, channels)
    scores = windows.scores
    found = {}
    for name in (name for name in channels if f"del_{name}" in measured):
        load = scores[f"del_{name}"].to_numpy()
        high = scores[f"del_{name}_hi"].to_numpy()
        ratio = np.maximum(measured[f"del_{name}"] / load, 0.01)
        found[Check("load", name)] = Residual(np.log(ratio), np.log(high / load) / Z_90)
        if f"mean_{name}" in measured and f"mean_{name}" in scores:
            found[Check("mean", name)] = Residual(measured[f"mean_{name}"] - scores[f"mean_{name}"].to_numpy(), high)
    if side_side and f"del_{side_side}" in measured and "tower_hz" in windows.labels:
        found |= _structural_residuals(windows, side_side)
    return found


def _structural_residuals(windows: Windows, side_side: str) -> dict[Check, Residual]:
    labels = windows.labels
    load = labels[f"del_{side_side}"].to_numpy(float)
    is_dead = load < _COLLAPSED * windows.scores[f"del_{side_side}"].to_numpy()
    frequency = np.where(is_dead, np.nan, np.log(labels.tower_hz.to_numpy(float)))
    found = {TOWER_FREQUENCY: Residual(frequency, np.ones(len(load)))}
    if "imbalance_cos" in labels:
        in_step = labels.imbalance_cos.to_numpy(float) + 1j * labels.imbalance_sin.to_numpy(float)
        scale = np.fmax(windows.scores[f"del_{side_side}_hi"].to_numpy(), load)
        found[IMBALANCE] = Residual(np.where(is_dead, np.nan, in_step), scale)
    return found


def novelty_residual(score: np.ndarray, healthy_median: float) -> np.ndarray:
    """How far a score lies above the healthy median. Scores grow with the square of a distance."""
    return np.sqrt(np.maximum(score - healthy_median, 0))

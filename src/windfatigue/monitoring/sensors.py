"""SCADA sensors that are frozen or dead. This needs no model and no other turbine."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..turbine import RUNNING_SHARE
from .findings import Finding, Subject
from .persistence import Hold, persist

_HOUR_S = 3600.0
_CALM_MS = 1.0
_FULL_SHARE = 0.85  # of rated power: above it a controller holds power and speed still


class WatchedSignal(NamedTuple):
    words: str
    sensor: str
    hours: float  # for which a sound sensor neither fails nor repeats itself while the turbine runs
    may_repeat: bool = False  # a controller can hold it still


WATCHED = {
    "wind_speed_mean": WatchedSignal("wind speed", "the anemometer", 3),
    "power_mean": WatchedSignal("power", "the power meter and its link", 24, may_repeat=True),
    "wind_direction_mean": WatchedSignal("wind direction", "the vane", 12),
    "nacelle_direction_mean": WatchedSignal("nacelle direction", "the yaw encoder", 24, may_repeat=True),
    "pitch_mean": WatchedSignal("pitch", "the pitch encoder", 24, may_repeat=True),
    "rotor_speed_mean": WatchedSignal("rotor speed", "its pick-up", 24, may_repeat=True),
    "temperature_mean": WatchedSignal("temperature", "the thermometer", 48),
    "acc_fa_std": WatchedSignal("fore-aft acceleration", "the accelerometer", 24, may_repeat=True),
    "acc_ss_std": WatchedSignal("side-side acceleration", "the accelerometer", 24, may_repeat=True),
}


def anemometer_is_out(wind_ms: np.ndarray, power_kw: np.ndarray, rated_kw: float | np.ndarray) -> np.ndarray:
    """It shows nothing, or a calm, while the turbine still reports. The quality checks blank a frozen reading."""
    calm_with_power = (wind_ms < _CALM_MS) & (power_kw > RUNNING_SHARE * rated_kw)
    return np.where(np.isnan(wind_ms), np.isfinite(power_kw), calm_with_power)


def sensors_out(
    signals: Mapping[str, np.ndarray], excused: np.ndarray, steps: np.ndarray, window_s: float, rated_kw: float
) -> Iterator[tuple[Finding, np.ndarray]]:
    """For each signal that has stopped working, the finding and the windows in which it holds.

    `excused` are the windows in which the farm's anemometers are out together.
    """
    wind = signals["wind_speed_mean"]
    power = signals.get("power_mean", np.where(wind > 5, rated_kw / 2, 0.0))
    for name, watched in WATCHED.items():
        if name not in signals:
            continue
        values = signals[name]
        if name == "wind_speed_mean":
            is_frozen = _is_frozen(name, wind, power / rated_kw) & (wind >= _CALM_MS)
            out = anemometer_is_out(wind, power, rated_kw) | is_frozen
            judged = (out | (wind >= _CALM_MS)) & ~excused
        else:
            out = np.isnan(values) | _is_frozen(name, values, power / rated_kw)
            judged = wind > 5 if name == "power_mean" else power > RUNNING_SHARE * rated_kw
            judged &= np.logical_or.accumulate(np.isfinite(values))  # one that never worked was never fitted
        windows = max(round(watched.hours * _HOUR_S / window_s), 3)
        raised = persist(out, ~out, judged, steps, Hold(windows, windows, np.inf, np.inf))
        if raised.any():
            reason = f"{watched.words} is frozen or missing while the turbine reports: check {watched.sensor}"
            yield Finding(Subject("sensor", name), "sensor", reason, (windows + 3) * window_s), raised


def _is_frozen(name: str, values: np.ndarray, power_share: np.ndarray) -> np.ndarray:
    repeats = np.diff(values, prepend=np.nan) == 0
    if name == "power_mean":
        return repeats & (power_share > RUNNING_SHARE) & (power_share < _FULL_SHARE)
    return np.zeros(len(values), dtype=bool) if WATCHED[name].may_repeat else repeats

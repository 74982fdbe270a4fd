"""Features that follow from the measured statistics."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..formats.catalogue import STATISTICS, split_name
from ..turbine import CLASS_DENSITY
from .angles import wrap

_DRY_AIR = 287.05  # J/(kg·K), the specific gas constant

# The signal that each derived feature is credited to, where a model is explained.
DERIVED_FROM = {
    "turbulence_intensity": "wind_speed",
    "wind_speed_normalised": "wind_speed",
    "share_above_rated": "wind_speed",
    "power_over_wind_cubed": "power",
}


def derive(features: Mapping[str, np.ndarray], rated_wind_ms: float | None) -> dict[str, np.ndarray]:
    """Those derived features that the given statistics allow.

    - The turbulence intensity ``σ / V``, and power over ``V³``.
    - The share of time above rated wind, ``Φ((V − V_rated) / σ)``, for wind that is normal within a window.
    - The wind speed at standard density, ``V·(ρ / 1.225)^(1/3)``, with ``ρ = p / (R·T)`` if it is not given.

    Parameters
    ----------
    features : mapping
        Arrays named ``<signal>_<statistic>``. [m/s, kW, degrees, °C, hPa, kg/m³]
    rated_wind_ms : float or None
        ``V_rated``. [m/s]
    """
    wind = features["wind_speed_mean"]
    found = {}
    breeze = np.maximum(wind, 1.0)  # keeps the ratios finite in a calm
    if "yaw_misalignment_mean" not in features and {"wind_direction_mean", "nacelle_direction_mean"} <= set(features):
        found["yaw_misalignment_mean"] = wrap(features["wind_direction_mean"] - features["nacelle_direction_mean"])
    if "wind_speed_std" in features:
        found["turbulence_intensity"] = features["wind_speed_std"] / breeze
        if rated_wind_ms:
            found["share_above_rated"] = ndtr((wind - rated_wind_ms) / np.maximum(features["wind_speed_std"], 1e-3))
    if "power_mean" in features:
        found["power_over_wind_cubed"] = features["power_mean"] / breeze**3
    if (density := air_density(features)) is not None:
        found["wind_speed_normalised"] = wind * (density / CLASS_DENSITY) ** (1 / 3)
    return found


def air_density(features: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """As given, or else ``p / (R·T)`` from the means of pressure in hPa and temperature in °C. [kg/m³]"""
    if "air_density_mean" in features or not {"temperature_mean", "pressure_mean"} <= set(features):
        return features.get("air_density_mean")
    return 100 * features["pressure_mean"] / (_DRY_AIR * (features["temperature_mean"] + 273.15))


def measured_columns(features: pd.DataFrame) -> list[str]:
    """The columns of a table of features that SCADA gave: all ``<signal>_<statistic>`` that `derive` did not add."""
    names = [name for name in features if split_name(name)[0] and split_name(name)[1] in STATISTICS]
    angles = ["yaw_misalignment_mean", "wind_direction_mean", "nacelle_direction_mean"]
    if set(angles) <= set(names):
        yaw, wind, nacelle = (pd.to_numeric(features[name], errors="coerce").to_numpy(float) for name in angles)
        if np.array_equal(yaw, wrap(wind - nacelle), equal_nan=True):
            names.remove("yaw_misalignment_mean")
    return names

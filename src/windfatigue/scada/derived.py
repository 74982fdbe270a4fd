"""Features that follow from the measured statistics."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

from .angles import wrap

_STANDARD_DENSITY, _DRY_AIR = 1.225, 287.05  # kg/m³ and J/(kg·K)

# The signal that each derived feature is credited to, where a model is explained.
DERIVED_FROM = {
    "turbulence_intensity": "wind_speed",
    "wind_speed_normalised": "wind_speed",
    "share_above_rated": "wind_speed",
    "power_over_wind_cubed": "power",
}


def derive(features: Mapping[str, np.ndarray], rated_wind_ms: float | None) -> dict[str, np.ndarray]:
    """Those derived features that the given statistics allow.

    The share of time above rated wind takes the wind within a window to be normally distributed.
    """
    wind, found = features["wind_speed_mean"], {}
    breeze = np.maximum(wind, 1.0)  # keeps the ratios finite in a calm
    if "yaw_misalignment_mean" not in features and {"wind_direction_mean", "nacelle_direction_mean"} <= set(features):
        found["yaw_misalignment_mean"] = wrap(features["wind_direction_mean"] - features["nacelle_direction_mean"])
    if "wind_speed_std" in features:
        found["turbulence_intensity"] = features["wind_speed_std"] / breeze
        if rated_wind_ms:
            found["share_above_rated"] = ndtr((wind - rated_wind_ms) / np.maximum(features["wind_speed_std"], 1e-3))
    if "power_mean" in features:
        found["power_over_wind_cubed"] = features["power_mean"] / breeze**3
    density = features.get("air_density_mean")
    if density is None and {"temperature_mean", "pressure_mean"} <= set(features):
        density = 100 * features["pressure_mean"] / (_DRY_AIR * (features["temperature_mean"] + 273.15))
    if density is not None:
        found["wind_speed_normalised"] = wind * (density / _STANDARD_DENSITY) ** (1 / 3)
    return found

"""The air's density and the wind's shear at a turbine: measured where SCADA has enough of them, else as stated."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..scada.derived import air_density
from ..tables.records import column
from ..turbine import CLASS_DENSITY, CLASS_SHEAR

SIGNALS = ("air_density_mean", "temperature_mean", "pressure_mean", "shear_mean", "wind_shear_mean")
_LEAST_SHARE = 0.25  # of the windows; assumed: fewer show one season, or one day
_USUAL_DENSITIES = (1.0, 1.35)  # kg/m³; assumed, from 2,000 m up to a polar coast
_HOTTEST_C = 40  # assumed, for any site's median. More is another unit, or the inside of the nacelle
_FAR_DENSITY = 0.05  # of the stated one; assumed, as more than a season's mean differs from the year's
_REAL_SHEARS = (-0.1, 0.7)  # assumed, for the mean exponent of any site
_FAR_SHEAR = 0.07  # assumed; it halves or doubles a flap life
_BIN_MS = 2


class SiteValue(NamedTuple):
    values: np.ndarray  # for each window
    is_assumed: bool
    doubt: str = ""  # a sentence on what was measured


def density_of(features: pd.DataFrame, stated: float | None) -> SiteValue:
    """In kg/m³. A window with none measured has the median of those that are."""
    weather = {name: column(features, name) for name in ("temperature_mean", "pressure_mean")}
    is_too_hot = pd.Series(weather["temperature_mean"]).median() > _HOTTEST_C
    measured = pd.Series(column(features, "air_density_mean"))
    measured = measured if is_too_hot else measured.fillna(pd.Series(air_density(weather)))
    usual = measured.median()
    if measured.notna().mean() < _LEAST_SHARE:
        is_unused = is_too_hot and np.isfinite(weather["pressure_mean"]).any()
        doubt = "The temperature is no outside air's in °C, so it gives no air density" if is_unused else ""
        return SiteValue(np.full(len(features), stated or CLASS_DENSITY), stated is None, doubt)
    doubt = ""
    if abs(usual / stated - 1) > _FAR_DENSITY if stated else not _USUAL_DENSITIES[0] < usual < _USUAL_DENSITIES[1]:
        other = "stated" if stated else "usual"
        doubt = f"The measured air density of {usual:.1f} kg/m³ is used, and is far from the {other} one"
    return SiteValue(measured.fillna(usual).to_numpy(), False, doubt)


def shear_of(features: pd.DataFrame, wind_ms: np.ndarray, stated: float | None) -> SiteValue:
    """The exponent's mean at each window's wind speed, as the class's 0.2 is a mean too. Exactly 0 is no reading."""
    measured = pd.Series(column(features, "shear_mean", "wind_shear_mean"))
    measured = measured.where((measured != 0) & np.isfinite(wind_ms))
    usual = measured.median()
    is_real = _REAL_SHEARS[0] <= usual <= _REAL_SHEARS[1]
    if measured.notna().mean() < _LEAST_SHARE or not is_real:
        doubt = (
            "" if is_real or np.isnan(usual) else "The shear in the SCADA is no real site's exponent, and is not used"
        )
        return SiteValue(np.full(len(features), CLASS_SHEAR if stated is None else stated), stated is None, doubt)
    doubt = ""
    if stated is not None and abs(usual - stated) > _FAR_SHEAR:
        doubt = f"The measured shear of {usual:.1f} is used, and is far from the stated one"
    by_wind = measured.clip(-1, 1).groupby(np.nan_to_num(wind_ms) // _BIN_MS).transform("mean")
    return SiteValue(by_wind.fillna(usual).clip(0, _REAL_SHEARS[1]).to_numpy(), False, doubt)

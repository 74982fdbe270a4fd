"""The power curve, which makes the rotor a second anemometer: the wind speed that power and pitch imply."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..formats.catalogue import PRODUCTION

PARTIAL_LOAD = (0.05, 0.85)  # assumed: shares of rated power between which power tells the wind speed
FINE_PITCH_DEG = 3.0  # assumed: up to this, the blades shed no power
SD_PER_MAD = 1.4826  # 1 / Φ⁻¹(0.75): normal values' standard deviation over their median absolute deviation
_LEAST_ROWS = 30  # assumed to be enough for a curve
_ROWS_IN_BIN = 10  # assumed to be enough for a median
_MOST_BINS = 24  # assumed: about 3 % of rated power each
_FIRST_WINDOWS = 36  # assumed to be enough for a median
# A single window scatters by 3 to 4 %, with long tails. Nothing lets a rotor make power without wind, so a low reading
# is soon suspect. Ice and stops do take power away, so a high one must be much further off.
_SCATTERS = 5.0  # assumed: robust standard deviations
_LEAST_LOW = np.log(1 / 0.8)  # assumed: a reading 20 % under the implied wind
_LEAST_HIGH = np.log(1.5)  # assumed: a reading 50 % over it


@dataclass(frozen=True)
class PowerCurve:
    """Median wind speeds in normal production, as tables that rise."""

    rated_kw: float
    power_kw: np.ndarray
    wind_at_power: np.ndarray  # m/s
    pitch_deg: np.ndarray  # at full load; empty if that was never seen
    wind_at_pitch: np.ndarray  # m/s
    scatter: float  # a robust standard deviation of log(wind / implied wind) at partial load

    def implied_wind(self, features: Mapping[str, np.ndarray]) -> np.ndarray:
        """The least wind that could give each window's power and pitch, in m/s. NaN where there is hardly any power."""
        power = features["power_mean"]
        wind = np.interp(power, self.power_kw, self.wind_at_power)
        if len(self.pitch_deg) and "pitch_mean" in features:
            by_pitch = np.interp(features["pitch_mean"], self.pitch_deg, self.wind_at_pitch, left=0.0)
            wind = np.where(power > PARTIAL_LOAD[1] * self.rated_kw, np.fmax(wind, by_pitch), wind)
        return np.where(power >= self.power_kw[0], wind, np.nan)

    def doubts_anemometer(self, features: Mapping[str, np.ndarray], states: np.ndarray) -> np.ndarray:
        """The windows whose wind speed cannot be right for their power."""
        excess = np.log(np.maximum(features["wind_speed_mean"], 0.01) / self.implied_wind(features))
        too_low = excess < -max(_SCATTERS * self.scatter, _LEAST_LOW)
        if "pitch_mean" not in features:  # then derating looks the same as a high reading
            return too_low
        too_high = excess > max(_SCATTERS * self.scatter, _LEAST_HIGH)
        on_curve = at_partial_load(features, states, self.rated_kw) & (features["power_mean"] <= self.power_kw[-1])
        return too_low | (too_high & on_curve)


def relative_wind(power_share: np.ndarray) -> np.ndarray:
    """The wind speed over the rated one, by the cube law ``P / P_rated = (V / V_rated)³``. It holds at partial load."""
    return np.cbrt(power_share)


def full_power_kw(power_kw: np.ndarray, rated_kw: float | None) -> float:
    """The rated power as stated, or else the highest in these windows."""
    return rated_kw or float(np.nanmax(power_kw, initial=1.0))


def rough_rated_power_kw(wind_ms: np.ndarray, power_kw: np.ndarray, rated_wind_ms: float) -> float | None:
    """``P·(V_rated / V)³``: the median over the first windows from 5 to 10 m/s, so that later data changes no status.

    None if there are no such windows.

    Parameters
    ----------
    wind_ms, power_kw : array
        ``V`` and ``P``, in time order. [m/s, kW]
    rated_wind_ms : float
        ``V_rated``. [m/s]
    """
    usable = (wind_ms > 5) & (wind_ms < 10) & (power_kw > 0)
    estimates = np.sort((power_kw[usable] * (rated_wind_ms / wind_ms[usable]) ** 3)[:_FIRST_WINDOWS])
    return float(estimates[len(estimates) // 2]) if usable.any() else None


def at_partial_load(features: Mapping[str, np.ndarray], states: np.ndarray, rated_kw: float | np.ndarray) -> np.ndarray:
    """The windows of normal production in which power follows the wind."""
    share = features["power_mean"] / rated_kw
    rows = (states == PRODUCTION) & (share > PARTIAL_LOAD[0]) & (share < PARTIAL_LOAD[1])
    if "pitch_mean" in features:
        rows &= ~(features["pitch_mean"] > FINE_PITCH_DEG)
    return rows


def fit_power_curve(
    features: Mapping[str, np.ndarray], states: np.ndarray, rated_kw: float | None
) -> PowerCurve | None:
    """The curve of these windows, by the method of bins. Medians let a tenth of the rows be wrong.

    None if there is no power signal, or too little production.

    Parameters
    ----------
    features : mapping
        ``wind_speed_mean`` [m/s], ``power_mean`` [kW] and perhaps ``pitch_mean`` [degrees].
    states : array of int
        Indices into `STATES`.
    rated_kw : float or None
        As stated; with None, the highest power stands in. [kW]
    """
    if "power_mean" not in features or not (features["power_mean"] > 0).any():
        return None
    wind = features["wind_speed_mean"]
    power = features["power_mean"]
    rated_kw = full_power_kw(power, rated_kw)
    partial = at_partial_load(features, states, rated_kw) & (wind > 0)
    if partial.sum() < _LEAST_ROWS:
        return None
    power_kw, wind_at_power = rising_medians(power[partial], wind[partial])
    excess = np.log(wind[partial] / np.interp(power[partial], power_kw, wind_at_power))
    pitch = features.get("pitch_mean", np.full(len(wind), np.nan))
    full = (states == PRODUCTION) & (power > PARTIAL_LOAD[1] * rated_kw) & (pitch > FINE_PITCH_DEG) & (wind > 0)
    pitch_deg, wind_at_pitch = rising_medians(pitch[full], wind[full])
    return PowerCurve(rated_kw, power_kw, wind_at_power, pitch_deg, wind_at_pitch, robust_sd(excess))


def rising_medians(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The method of bins: the medians of both in bins of `x`, with `y` kept from falling. Neither has a NaN.

    The bins have about equal widths where there are rows enough.
    """
    order = np.argsort(x, kind="stable")
    x = x[order]
    y = y[order]
    points = []
    start = 0
    while len(x) - start >= _ROWS_IN_BIN:
        by_width = int(np.searchsorted(x, x[start] + np.ptp(x) / _MOST_BINS, side="right"))
        stop = max(by_width, start + _ROWS_IN_BIN)
        points.append((np.median(x[start:stop]), np.median(y[start:stop])))
        start = stop
    centres, medians = np.reshape(points, (-1, 2)).T
    return centres, np.maximum.accumulate(medians)


def robust_sd(values: np.ndarray) -> float:
    """``MAD / Φ⁻¹(0.75)``: the standard deviation of normal values with this median absolute deviation.

    NaN is passed over.
    """
    return float(SD_PER_MAD * np.nanmedian(np.abs(values - np.nanmedian(values))))

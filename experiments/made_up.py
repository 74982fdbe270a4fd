"""Made-up weather, turbines and farms whose true loads and lives are known. The tests use them too."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import norm

PER_DAY = 144
RATINGS = {"rated_power_kw": 2000, "cut_in_ms": 3, "rated_wind_ms": 12, "cut_out_ms": 25}
WEIBULL = {"weibull_scale_ms": 9.0, "weibull_shape": 2.0}
WINDOW_SD = 0.08
DAY_SD = 0.03


def lasting_noise(rng: np.random.Generator, windows: int, days: float) -> np.ndarray:
    """Standard normal, and correlated for about so many days."""
    kept = np.exp(-1 / (days * PER_DAY))
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=windows), zi=[kept * rng.normal()])[0]


def weibull_wind(normal: np.ndarray, scale_ms: float = 9.0) -> np.ndarray:
    return scale_ms * np.sqrt(-np.log(norm.sf(normal)))


def wind(days: float, seed: int = 0, scale_ms: float = 9.0) -> np.ndarray:
    return weibull_wind(lasting_noise(np.random.default_rng(seed), round(days * PER_DAY), 0.5), scale_ms)


def scada(wind_ms: np.ndarray, turbine: str = "A", seed: int = 0, stopped: Any = False) -> pd.DataFrame:
    """Features of a 2 MW turbine, from the start of 2025."""
    rng = np.random.default_rng([seed, 1])
    runs = (wind_ms >= 3) & (wind_ms <= 25) & np.logical_not(stopped)
    power = np.minimum(2000 * (wind_ms * rng.normal(1, 0.02, len(wind_ms)) / 12) ** 3, 2000)
    columns = {
        "turbine": turbine,
        "time": pd.date_range("2025", periods=len(wind_ms), freq="10min", tz="UTC"),
        "state": np.where(runs, "production", "idle"),
        "wind_speed_mean": wind_ms,
        "power_mean": np.where(runs, power, 0.0),
    }
    return pd.DataFrame(columns)


def mean_load(wind_ms: np.ndarray, runs: np.ndarray) -> np.ndarray:
    return np.where(runs, 300 + 60 * wind_ms, 20 + 8 * wind_ms)


def labels(features: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """DELs ``m4`` and ``m10`` that follow the wind, with errors of their own and errors that last for a day."""
    rng = np.random.default_rng([seed, 2])
    scatter = np.exp(WINDOW_SD * rng.normal(size=len(features)) + DAY_SD * lasting_noise(rng, len(features), 1))
    load = mean_load(features.wind_speed_mean.to_numpy(), (features.state != "idle").to_numpy()) * scatter
    return features[["turbine", "time"]].assign(del_m4=load, del_m10=load)


def channels() -> dict[str, dict[str, Any]]:
    """Their design DELs are the true long-term ones, so the true life is the design's 20 years."""
    speeds = weibull_wind(norm.ppf((np.arange(200_000) + 0.5) / 200_000))
    loads = mean_load(speeds, (speeds >= 3) & (speeds <= 25))
    found = {}
    for m in (4, 10):
        design = np.mean(loads**m) ** (1 / m) * np.exp(m * (WINDOW_SD**2 + DAY_SD**2) / 2)
        found[f"m{m}"] = {"unit": "kNm", "m": m, "design_del_1hz": design}
    return found


def with_reference(days: int, seed: int, calm: float = 0.0) -> tuple[np.ndarray, pd.DataFrame]:
    """A turbine's wind, and 15 years of an hourly series that goes with it. `calm` lowers the turbine's own days."""
    rng = np.random.default_rng([seed, 3])
    windows = 15 * 365 * PER_DAY
    own = days * PER_DAY
    regional = lasting_noise(rng, windows, 0.5)
    regional[-own:] -= calm
    local = 0.92 * regional[-own:] + np.sqrt(1 - 0.92**2) * lasting_noise(rng, own, 0.1)
    time = pd.Timestamp("2025", tz="UTC") + pd.to_timedelta(np.arange(own - windows, own, 6) * 10, unit="min")
    return weibull_wind(local), pd.DataFrame({"time": time, "speed": weibull_wind(regional[::6], 7.0)})


def farm(places: dict[str, tuple[float, float]], days: int, seed: int = 0, dips: bool = True) -> pd.DataFrame:
    """Turbines at these metres east and north, in one wind from all directions. Their rotors are 100 m across."""
    rng = np.random.default_rng([seed, 4])
    free = wind(days, seed)
    from_deg = np.cumsum(rng.normal(0, 6, len(free))) % 360
    tables = []
    for number, (name, place) in enumerate(places.items()):
        deficit = np.zeros(len(free))
        for east, north in (np.subtract(other, place) for other in places.values() if other != place):
            off_centre = (from_deg - np.degrees(np.arctan2(east, north)) + 180) % 360 - 180
            deficit = np.maximum(deficit, 80 / np.hypot(east, north) * np.exp(-((off_centre / 9) ** 2) / 2))
        own = free * (1 - dips * deficit) * rng.normal(1, 0.03, len(free))
        direction = (from_deg + rng.normal(0, 3, len(free))) % 360
        tables.append(scada(own, name, 100 * seed + number).assign(wind_direction_mean=direction))
    return pd.concat(tables, ignore_index=True)


def layout(places: dict[str, tuple[float, float]]) -> pd.DataFrame:
    return pd.DataFrame([(name, *place) for name, place in places.items()], columns=["turbine", "x", "y"])

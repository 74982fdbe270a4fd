"""Made-up weather: a row for each 10 minutes from the start of 2025, before any wake. Every figure is invented."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import norm

PER_DAY = 144
START = pd.Timestamp("2025", tz="UTC")
WEIBULL = {"weibull_scale_ms": 9.0, "weibull_shape": 2.0}  # the long-term wind, as a config states it
TURBULENCE_SD = 0.09  # of the logarithm of a window's σ about `usual_sigma`
_SPELL_DAYS = 0.5
_VEER_DEG = 6.0  # from one window to the next
_REFERENCE_YEARS = 15
_REFERENCE_CORRELATION = 0.92


def lasting_noise(rng: np.random.Generator, windows: int, days: float) -> np.ndarray:
    """Standard normal, and correlated for about so many days."""
    kept = np.exp(-1 / (days * PER_DAY))
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=windows), zi=[kept * rng.normal()])[0]


def weibull_wind(normal: np.ndarray, scale_ms: float = WEIBULL["weibull_scale_ms"]) -> np.ndarray:
    """Wind speeds of Weibull shape 2, from standard normal values. [m/s]"""
    return scale_ms * np.sqrt(-np.log(norm.sf(normal)))


def usual_sigma(wind_ms: np.ndarray) -> np.ndarray:
    """The median standard deviation of the free wind: an intensity of 12 % at 15 m/s. [m/s]"""
    return 0.45 + 0.09 * wind_ms


def iec_sigma(wind_ms: np.ndarray, iref: float, lasting_days: float, seed: int = 0) -> np.ndarray:
    """Log-normal, with the mean ``Iref·(0.75·V + 3.8)`` and the deviation ``1.4·Iref`` of IEC 61400-1. [m/s]"""
    mean_ms = iref * (0.75 * wind_ms + 3.8)
    spread = np.sqrt(np.log1p((1.4 * iref / mean_ms) ** 2))
    scatter = lasting_noise(np.random.default_rng([seed, 6]), len(wind_ms), lasting_days)
    return mean_ms * np.exp(spread * scatter - spread**2 / 2)


def in_wind(wind_ms: np.ndarray, seed: int = 0) -> pd.DataFrame:
    """Weather with these mean wind speeds: ``time``, ``wind_ms``, ``sigma_ms``, ``from_deg`` and ``temperature_c``."""
    count = len(wind_ms)
    gusts, veer = (np.random.default_rng([seed, stream]) for stream in (1, 4))
    day = np.arange(count) / PER_DAY
    columns = {
        "time": pd.date_range(START, periods=count, freq="10min", unit="ns"),
        "wind_ms": np.asarray(wind_ms, dtype=float),
        "sigma_ms": usual_sigma(wind_ms) * gusts.lognormal(0, TURBULENCE_SD, count),
        "from_deg": np.cumsum(veer.normal(0, _VEER_DEG, count)) % 360,
        "temperature_c": 14 - 6 * np.cos(2 * np.pi * day / 365) - 3 * np.cos(2 * np.pi * day),
    }
    return pd.DataFrame(columns)


def weather(days: float, seed: int = 0, scale_ms: float = WEIBULL["weibull_scale_ms"]) -> pd.DataFrame:
    """Spells of wind that follow a Weibull distribution in the long term, from all directions alike."""
    spells = lasting_noise(np.random.default_rng(seed), round(days * PER_DAY), _SPELL_DAYS)
    return in_wind(weibull_wind(spells, scale_ms), seed)


def with_reference(days: int, seed: int, calm: float = 0.0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A site's weather, and an hourly series of ``time`` and ``speed`` that ends with it, as a reanalysis would.

    `calm` lowers the wind of the site's own days by so many standard deviations.
    """
    rng = np.random.default_rng([seed, 3])
    windows = _REFERENCE_YEARS * 365 * PER_DAY
    seen = days * PER_DAY
    regional = lasting_noise(rng, windows, _SPELL_DAYS)
    regional[-seen:] -= calm
    unshared = np.sqrt(1 - _REFERENCE_CORRELATION**2) * lasting_noise(rng, seen, 0.1)
    local = _REFERENCE_CORRELATION * regional[-seen:] + unshared
    time = START + pd.to_timedelta(np.arange(seen - windows, seen, 6) * 10, unit="min")
    return in_wind(weibull_wind(local), seed), pd.DataFrame({"time": time, "speed": weibull_wind(regional[::6], 7.0)})

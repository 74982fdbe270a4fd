"""A made-up farm of 2 MW turbines whose true loads and lives are known.

It shares no equation with the product, and imports nothing from it, so that a fault there cannot cancel here. Every
figure is invented: it tests the product's statistics, and says nothing of a real turbine.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import norm

from .weather import TURBULENCE_SD, lasting_noise, usual_sigma, weibull_wind

TURBINE = {"rated_power_kw": 2000, "cut_in_ms": 3, "rated_wind_ms": 12, "cut_out_ms": 25, "rotor_diameter_m": 100}
DESIGN_LIFE_YEARS = 20
WINDOW_SD = 0.05  # of the logarithm of a DEL, from what SCADA does not see in one window
DAY_SD = 0.03  # the same, from what lasts for a day
_LOCAL_SD = 0.03  # of one turbine's wind about the farm's
_POWER_SD = 0.02  # of the wind that the rotor feels about the anemometer's
_VANE_SD_DEG = 3.0
_WAKE_DEPTH = 0.8  # the share of the wind that is lost at the centre of a wake, times the distance in diameters
_WAKE_WIDTH_DEG = 9.0
_WAKE_TURBULENCE = 2.5  # σ grows by this many times the share of the wind that is lost


class Load(NamedTuple):
    """A load channel, whose DEL is ``size·f(V)·(σ / usual σ)^sensitivity``."""

    m: int
    size: float
    sensitivity: float

    def usual(self, wind_ms: np.ndarray, running: np.ndarray) -> np.ndarray:
        """The median 1 Hz DEL in the usual turbulence. [kNm]"""
        return self.size * np.where(running, 300 + 60 * wind_ms, 20 + 8 * wind_ms)


LOADS = {"tower_fa": Load(m=4, size=4.0, sensitivity=0.9), "flap": Load(m=10, size=1.0, sensitivity=0.6)}


def _in_range(wind_ms: np.ndarray) -> np.ndarray:
    return (wind_ms >= TURBINE["cut_in_ms"]) & (wind_ms <= TURBINE["cut_out_ms"])


@cache
def design_del(channel: str) -> float:
    """The long-term 1 Hz DEL of a lone turbine that never stops, whose true life is thus the design life. [kNm]"""
    load = LOADS[channel]
    wind_ms = weibull_wind(norm.ppf((np.arange(200_000) + 0.5) / 200_000))
    variance = WINDOW_SD**2 + DAY_SD**2 + (load.sensitivity * TURBULENCE_SD) ** 2
    mean_power = np.mean(load.usual(wind_ms, _in_range(wind_ms)) ** load.m)
    return float(mean_power ** (1 / load.m) * np.exp(load.m * variance / 2))


def channels() -> dict[str, dict[str, Any]]:
    """The config's section."""
    return {name: {"unit": "kNm", "m": load.m, "design_del_1hz": design_del(name)} for name, load in LOADS.items()}


@dataclass(frozen=True, eq=False)
class Farm:
    """Turbines in one weather. A lone one has exactly that weather's wind.

    Parameters
    ----------
    weather : DataFrame
        From `weather` or `in_wind`.
    places : mapping
        Each turbine's position. [m east, m north]
    seed : int
        Of all that differs between the turbines.
    has_wakes : bool
        Whether a running turbine slows and stirs the wind behind it.
    stopped, load_factor, power_factor, wind_factor : array
        By turbine and window, what `mishaps` have changed.
    """

    weather: pd.DataFrame
    places: Mapping[str, tuple[float, float]] = field(default_factory=lambda: {"A": (0.0, 0.0)})
    seed: int = 0
    has_wakes: bool = True
    stopped: np.ndarray | bool = False
    load_factor: np.ndarray | float = 1.0
    power_factor: np.ndarray | float = 1.0
    wind_factor: np.ndarray | float = 1.0

    @cached_property
    def truth(self) -> pd.DataFrame:
        """What really happened, with a row for each turbine and window. Columns are named as the product's."""
        shape = (len(self.places), len(self.weather))
        free_ms = self.weather.wind_ms.to_numpy()
        may_run = ~np.broadcast_to(self.stopped, shape)
        deficits = self._deficits(may_run & _in_range(free_ms))
        factors = (np.broadcast_to(factor, shape) for factor in (self.load_factor, self.power_factor, self.wind_factor))
        each = zip(self.places, deficits, may_run, *factors, strict=True)
        return pd.concat([self._turbine(number, *parts) for number, parts in enumerate(each)], ignore_index=True)

    def _deficits(self, running: np.ndarray) -> np.ndarray:
        """By turbine and window, the share of the wind that the deepest wake takes: a bell curve in the direction."""
        deficits = np.zeros(running.shape)
        places = np.array(list(self.places.values()), dtype=float)
        for deficit, place in zip(deficits, places if self.has_wakes else [], strict=False):
            for (east_m, north_m), runs in zip(places - place, running, strict=True):
                if diameters := np.hypot(east_m, north_m) / TURBINE["rotor_diameter_m"]:
                    turn = np.exp(1j * np.radians(self.weather.from_deg.to_numpy())) / (north_m + 1j * east_m)
                    bell = np.exp(-((np.angle(turn, deg=True) / _WAKE_WIDTH_DEG) ** 2) / 2)
                    np.maximum(deficit, runs * bell * _WAKE_DEPTH / diameters, out=deficit)
        return deficits

    def _turbine(
        self,
        number: int,
        name: str,
        deficit: np.ndarray,
        may_run: np.ndarray,
        loads: np.ndarray,
        powers: np.ndarray,
        winds: np.ndarray,
    ) -> pd.DataFrame:
        weather = self.weather
        count = len(weather)
        local, rotor, vane, unseen, days = (np.random.default_rng([self.seed, number, 5, k]) for k in range(5))
        wind_ms = weather.wind_ms * winds * (1 - deficit) * local.normal(1, _LOCAL_SD * (len(self.places) > 1), count)
        sigma_ms = weather.sigma_ms * winds * (1 + _WAKE_TURBULENCE * deficit)
        running = may_run & _in_range(wind_ms)
        felt = wind_ms * rotor.normal(1, _POWER_SD, count) / TURBINE["rated_wind_ms"]
        columns = {
            "turbine": name,
            "time": weather.time,
            "state": np.where(running, "production", "idle"),
            "wind_speed_mean": wind_ms,
            "wind_speed_std": sigma_ms,
            "wind_direction_mean": (weather.from_deg + vane.normal(0, _VANE_SD_DEG, count)) % 360,
            "power_mean": running * TURBINE["rated_power_kw"] * np.minimum(powers * felt**3, 1),
            "pitch_mean": np.where(running, 22 * np.sqrt(np.maximum(felt - 1, 0)), 88),
            "temperature_mean": weather.temperature_c,
        }
        scatter = np.exp(WINDOW_SD * unseen.normal(size=count) + DAY_SD * lasting_noise(days, count, 1))
        for channel, load in LOADS.items():
            turbulence = (sigma_ms / usual_sigma(wind_ms)) ** load.sensitivity
            columns[f"del_{channel}"] = loads * load.usual(wind_ms, running) * turbulence * scatter
        return pd.DataFrame(columns)

    def features(self, *more: str) -> pd.DataFrame:
        """The SCADA of sound sensors: the state, the mean wind speed and power, and `more` columns of the truth."""
        return self.truth[["turbine", "time", "state", "wind_speed_mean", "power_mean", *more]].copy()

    def labels(self) -> pd.DataFrame:
        """The DELs of sound gauges on every turbine."""
        return self.truth[["turbine", "time", *(f"del_{channel}" for channel in LOADS)]].copy()

    def layout(self) -> pd.DataFrame:
        return pd.DataFrame([(name, *place) for name, place in self.places.items()], columns=["turbine", "x", "y"])

    def true_life_years(self, channel: str, turbine: str = "A") -> float:
        """If this record repeated for ever: the design life, times the design's damage over the windows' plain sum."""
        load = self.truth[f"del_{channel}"][self.truth.turbine == turbine]
        return float(DESIGN_LIFE_YEARS * len(load) / ((load / design_del(channel)) ** LOADS[channel].m).sum())

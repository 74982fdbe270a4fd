"""The fleet's record, reduced to the hourly means by which its turbines are compared."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ...formats.catalogue import HEADINGS
from ...formats.units import DAY_NS, HOUR_NS
from ..angles import wrap
from ..fleet import Grid, median_along, median_direction
from ..power_curve import PARTIAL_LOAD, SD_PER_MAD, at_partial_load, relative_wind

SIGNALS = ("wind_speed_mean", "power_mean", "pitch_mean", "temperature_mean", *HEADINGS)
POWER_BINS = 8  # assumed: each is under 1 m/s wide
LEAST_HOURS = 3  # assumed to be enough for a day's median
ICING_BELOW_C = 3.0  # assumed, at the nacelle; blade tips are colder
_STANDARD_K = 288.15  # 15 °C, at sea level in the ISO standard atmosphere


@dataclass(frozen=True)
class Hours:
    """Arrays by day, turbine and hour of the day, with NaN where there is nothing to go by."""

    days: np.ndarray  # counted from 1970
    wind_for_power: np.ndarray  # log(wind / ∛(share of rated power)), at partial load and 15 °C
    power_bin: np.ndarray  # of `POWER_BINS`
    log_wind: np.ndarray  # of the wind speed in m/s, while it faces the wind or has no power signal
    any_log_wind: np.ndarray  # the same, also while it stands
    wind_direction_deg: np.ndarray  # while it faces the wind
    nacelle_direction_deg: np.ndarray  # likewise
    cold: np.ndarray  # whether ice could form; by day and hour alone

    @property
    def directions_deg(self) -> dict[str, np.ndarray]:
        return {"wind_direction": self.wind_direction_deg, "nacelle_direction": self.nacelle_direction_deg}

    def of_turbines(self, rows: Sequence[int]) -> "Hours":
        return Hours(*(values[:, rows] if values.ndim == 3 else values for values in vars(self).values()))


def hourly_means(grid: Grid) -> Hours:
    wind_ms = grid.get("wind_speed_mean")
    log_wind = np.log(np.where(wind_ms > 0, wind_ms, np.nan))
    power_kw = grid.get("power_mean")
    partial = at_partial_load({"power_mean": power_kw, **grid.signals}, grid.states, grid.rated_kw)
    implied = relative_wind(np.where(partial, power_kw / grid.rated_kw, np.nan))
    temperature_c = median_along(grid.get("temperature_mean"))  # the farm's, so that no one thermometer matters
    relative_density = np.nan_to_num(_STANDARD_K / (temperature_c + 273.15), nan=1.0)

    lowest, highest = relative_wind(np.array(PARTIAL_LOAD))
    up_the_curve = np.nan_to_num(_means(implied, grid) - lowest) / (highest - lowest)
    return Hours(
        days=grid.days,
        wind_for_power=_means(log_wind + np.log(np.cbrt(relative_density) / implied), grid),
        power_bin=(up_the_curve * POWER_BINS).clip(0, POWER_BINS - 1).astype(np.int8),
        log_wind=_means(np.where(grid.faces_the_wind | np.isnan(power_kw), log_wind, np.nan), grid),
        any_log_wind=_means(log_wind, grid),
        wind_direction_deg=_directions("wind_direction_mean", grid),
        nacelle_direction_deg=_directions("nacelle_direction_mean", grid),
        cold=_means(temperature_c[None], grid)[:, 0] <= ICING_BELOW_C,
    )


def _means(values: np.ndarray, grid: Grid) -> np.ndarray:
    """From turbines and windows to days, turbines and hours."""
    hour_of = 24 * grid.day_of + grid.time % DAY_NS // HOUR_NS
    hours, starts = np.unique(hour_of, return_index=True)
    counts = np.add.reduceat(np.isfinite(values).astype(int), starts, axis=1)
    means = np.full((len(values), 24 * len(grid.days)), np.nan, dtype=np.float32)
    means[:, hours] = np.add.reduceat(np.nan_to_num(values), starts, axis=1) / np.where(counts, counts, np.nan)
    return means.reshape(len(values), -1, 24).swapaxes(0, 1)


def _directions(signal: str, grid: Grid) -> np.ndarray:
    """A nacelle may stand still for hours. A vane does not, so one that repeats itself is passed over."""
    degrees = grid.get(signal)
    is_frozen = (np.diff(degrees, prepend=np.nan) == 0) & (signal == "wind_direction_mean")
    radians = np.radians(np.where(grid.faces_the_wind & ~is_frozen, degrees, np.nan))
    return wrap(np.degrees(np.arctan2(_means(np.sin(radians), grid), _means(np.cos(radians), grid))))


def join_hours(months: Sequence[Hours]) -> Hours:
    """Months of the same turbines, one after the other."""
    return Hours(*(np.concatenate([getattr(month, field.name) for month in months]) for field in fields(Hours)))


def daily_median(values: np.ndarray) -> np.ndarray:
    """Over the last axis, which is the hours. NaN where there are too few."""
    enough = np.isfinite(values).sum(axis=-1) >= LEAST_HOURS
    return np.where(enough, median_direction(values.T).T, np.nan)


def daily_scatter(values: np.ndarray) -> np.ndarray:
    """The robust standard deviation of a day's hours, which are the last axis."""
    return SD_PER_MAD * daily_median(np.abs(values - daily_median(values)[..., None]))

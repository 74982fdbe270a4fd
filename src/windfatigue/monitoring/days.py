"""A farm's SCADA, cut down to a few figures for each day and turbine. A day's median is far sharper than a window."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..scada.angles import mean_direction
from ..scada.catalogue import HEADINGS
from ..scada.fleet import Grid, daily_angles, daily_headings, daily_medians, median_of_others
from ..scada.power_curve import PARTIAL_LOAD, at_partial_load
from ..site.long_term import SECTORS, sector_of

SIGNALS = ("wind_speed_mean", "power_mean", "pitch_mean", "temperature_mean", *HEADINGS)
ICING_BELOW_C = 3.0  # at the nacelle; blade tips are colder
_POWER_BINS = 8
_STANDARD_K = 288.15


@dataclass(frozen=True)
class Days:
    """Arrays by day and turbine. The binned ones are medians stacked on their counts, with a last axis of bins."""

    numbers: np.ndarray  # since 1970
    wind_for_power: np.ndarray  # log(wind / ∛power), by bin of power
    wind_over_fleet: np.ndarray  # log(wind / the other turbines' wind), by sector
    heading_deg: np.ndarray  # less another turbine's
    yaw_deg: np.ndarray  # wind direction less nacelle direction
    cold: np.ndarray  # whether ice could form


def summarise_days(grid: Grid, rated_kw: float) -> Days:
    wind = grid.get("wind_speed_mean")
    power = grid.get("power_mean")
    temperature = grid.get("temperature_mean")
    partial = at_partial_load({"power_mean": power, **grid.signals}, grid.states, rated_kw) & (wind > 0)
    root = np.cbrt(np.where(partial, power / rated_kw, np.nan))
    lowest, highest = np.cbrt(PARTIAL_LOAD)
    power_bins = (np.nan_to_num(root - lowest) / (highest - lowest) * _POWER_BINS).astype(int).clip(0, _POWER_BINS - 1)
    relative_density = np.nan_to_num(_STANDARD_K / (temperature + 273.15), nan=1.0)
    wind_for_power = np.log(wind * np.cbrt(relative_density) / root)

    facing = grid.faces_the_wind(rated_kw)
    heading = np.where(facing, grid.get(*HEADINGS), np.nan)
    sectors = sector_of(np.nan_to_num(mean_direction(heading)))
    log_wind = np.log(np.where(facing & (wind > 0), wind, np.nan))
    yaw = np.where(facing, grid.get("wind_direction_mean") - grid.get("nacelle_direction_mean"), np.nan)
    cold_windows = daily_medians(np.where(temperature <= ICING_BELOW_C, 1.0, np.nan), grid)[1, ..., 0]
    return Days(
        grid.days,
        daily_medians(wind_for_power, grid, power_bins, _POWER_BINS).astype(np.float32),
        daily_medians(log_wind - median_of_others(log_wind), grid, sectors, SECTORS).astype(np.float32),
        daily_headings(heading, grid),
        daily_angles(yaw, grid),
        cold_windows > 0,
    )


def join_days(months: Sequence[Days]) -> Days:
    """Months of the same turbines, one after the other."""
    arrays = {field.name: [getattr(month, field.name) for month in months] for field in fields(Days)}
    return Days(**{name: np.concatenate(own, axis=1 if own[0].ndim == 4 else 0) for name, own in arrays.items()})

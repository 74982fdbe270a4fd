"""Hourly means with no noise, for a farm in one weather."""

import numpy as np

from windfatigue.scada.sensors.hours import Hours


def by_day(days, turbines, *changes):
    """Each change is the turbines, the days and what to add to them."""
    values = np.zeros((days, turbines, 24))
    for rows, when, size in changes:
        values[when, rows] += size
    return values


def hours_of(wind_for_power, log_wind=None, cold_days=()):
    """The power curve has a shape, and each day sees four bins of it."""
    days = np.arange(len(wind_for_power))
    bins = np.broadcast_to(np.arange(24) % 4, wind_for_power.shape)
    none = np.full(wind_for_power.shape, np.nan)
    cold = np.repeat(np.isin(days, cold_days)[:, None], 24, axis=1)
    wind = none if log_wind is None else log_wind
    return Hours(days, 2.4 + 0.02 * bins + wind_for_power, bins, wind, wind, none, none, cold)

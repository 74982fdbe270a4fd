"""Hourly means with no noise, for a farm in one weather."""

import numpy as np
import pandas as pd

import windfatigue as wf
from windfatigue.demo.farm import TURBINE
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


ALARMS = {
    "signals": {"wind_speed": "wind_speed_mean", "power": "power_mean"},
    "status": {"column": "status", "production": "Run", "curtailed": "Derated", "idle": "Stop", "ignore": "Info"},
}


def scada_rows(windows, start="2025-01-01"):
    """A letter for each window: p has power, i stands in wind, c stands in a calm, ? has no power value, _ is a gap."""
    kinds = pd.Series(list(windows))
    rows = pd.DataFrame({"turbine": "A", "time": pd.date_range(start, periods=len(kinds), freq="10min", tz="UTC")})
    rows["wind_speed_mean"] = np.where(kinds == "c", 2, 8) + kinds.index % 100 / 100
    rows["power_mean"] = kinds.map({"p": 600.0, "i": 0.0, "c": 0.0}) * (1 + kinds.index % 7 / 20)
    return rows[kinds != "_"]


def alarm_log(*entries):
    """Each entry's start and end as times of 1 January 2025, and its status."""
    table = pd.DataFrame(entries, columns=["start", "end", "status"])
    return table.replace(r"^(\d\d:\d\d)$", r"2025-01-01 \1", regex=True)


def with_log(rows, entries, **keys):
    status = ALARMS["status"] | {"files": entries, "time": "start", "end": "end"} | keys
    return wf.scada_features(rows, ALARMS["signals"], "time", "turbine", turbine=TURBINE, status=status)

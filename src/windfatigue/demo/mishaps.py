"""What goes wrong on a farm. Each function gives an altered copy.

A mishap of the turbine takes a `Farm`, and changes its truth. A mishap of a sensor takes a table of features or labels,
made-up or real, and changes only what was recorded.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .farm import Farm


class When(NamedTuple):
    """A turbine, from one day up to another. Days count from the record's first window."""

    turbine: str = "A"
    start_day: float = 0.0
    end_day: float = np.inf

    def rows(self, table: pd.DataFrame) -> pd.Series:
        day = (table.time - table.time.min()) / pd.Timedelta(days=1)
        return (table.turbine == self.turbine) & (day >= self.start_day) & (day < self.end_day)

    def cells(self, farm: Farm) -> np.ndarray:
        """By turbine and window."""
        return np.array([self.rows(farm.weather.assign(turbine=name)) for name in farm.places])


def stop(farm: Farm, when: When, only: np.ndarray | pd.Series | bool = True) -> Farm:
    """An outage or, with a mask of the windows in `only`, a curtailment. The turbine casts no wake then."""
    return replace(farm, stopped=farm.stopped | (when.cells(farm) & np.asarray(only)))


def higher_loads(farm: Farm, when: When, factor: float) -> Farm:
    """As from a changed structure."""
    return replace(farm, load_factor=farm.load_factor * np.where(when.cells(farm), factor, 1.0))


def weak_rotor(farm: Farm, when: When, factor: float) -> Farm:
    """Less power below rated, as from dirt, ice or a yaw error."""
    return replace(farm, power_factor=farm.power_factor * np.where(when.cells(farm), factor, 1.0))


def wrong_gain(table: pd.DataFrame, when: When, sensor: str, gain: float) -> pd.DataFrame:
    """In each column whose name starts with `sensor`, such as ``wind_speed`` or ``del_``."""
    factors = np.where(when.rows(table), gain, 1.0)
    return table.assign(**{name: table[name] * factors for name in table if name.startswith(sensor)})


def frozen(table: pd.DataFrame, when: When, column: str) -> pd.DataFrame:
    """The sensor repeats its first reading."""
    rows = when.rows(table)
    return table.assign(**{column: table[column].mask(rows, table[column][rows].dropna().iloc[0])})


def turned(table: pd.DataFrame, when: When, degrees: float) -> pd.DataFrame:
    """A yaw encoder with another zero, which turns every recorded direction clockwise."""
    turns = np.where(when.rows(table), degrees, 0.0)
    return table.assign(**{name: (table[name] + turns) % 360 for name in table if name.endswith("direction_mean")})


def gap(table: pd.DataFrame, when: When) -> pd.DataFrame:
    return table[~when.rows(table)]

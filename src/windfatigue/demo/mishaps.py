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
    is_drift: bool = False  # the mishap grows by its size each year

    def rows(self, table: pd.DataFrame) -> pd.Series:
        day = (table.time - table.time.min()) / pd.Timedelta(days=1)
        return (table.turbine == self.turbine) & (day >= self.start_day) & (day < self.end_day)

    def shares(self, table: pd.DataFrame) -> np.ndarray:
        """How much of the mishap each row has."""
        years = ((table.time - table.time.min()) / pd.Timedelta(days=1) - self.start_day) / 365
        return np.where(self.rows(table), years if self.is_drift else 1.0, 0.0)

    def cells(self, farm: Farm) -> np.ndarray:
        """`shares` by turbine and window."""
        return np.array([self.shares(farm.weather.assign(turbine=name)) for name in farm.places])


def stop(farm: Farm, when: When, only: np.ndarray | pd.Series | bool = True) -> Farm:
    """An outage or, with a mask of the windows in `only`, a curtailment. The turbine casts no wake then."""
    return replace(farm, stopped=farm.stopped | ((when.cells(farm) > 0) & np.asarray(only)))


def higher_loads(farm: Farm, when: When, factor: float) -> Farm:
    """As from a changed structure."""
    return replace(farm, load_factor=farm.load_factor * factor ** when.cells(farm))


def weak_rotor(farm: Farm, when: When, factor: float) -> Farm:
    """Less power below rated, as from dirt, ice or a yaw error."""
    return replace(farm, power_factor=farm.power_factor * factor ** when.cells(farm))


def windier(farm: Farm, when: When, factor: float) -> Farm:
    """More real wind, with the same intensity of turbulence, as on a hill."""
    return replace(farm, wind_factor=farm.wind_factor * factor ** when.cells(farm))


def in_hills(farm: Farm, turbine: str, size: float, seed: int = 0) -> Farm:
    """Loads that wander with the direction, as behind ridges and woods. `size` is their logarithm's deviation."""
    rng = np.random.default_rng([seed, 11])
    turns = np.arange(1, 7)[:, None]
    angles = turns * np.radians(farm.weather.from_deg.to_numpy()) + rng.uniform(0, 2 * np.pi, turns.shape)
    heights = rng.rayleigh(size=turns.shape) / turns
    pattern = size * (heights * np.cos(angles)).sum(axis=0) / np.sqrt((heights**2).sum() / 2)
    return replace(farm, load_factor=farm.load_factor * np.exp(When(turbine).cells(farm) * pattern))


def wrong_gain(table: pd.DataFrame, when: When, sensor: str, gain: float) -> pd.DataFrame:
    """In each column whose name starts with `sensor`, such as ``wind_speed`` or ``del_``."""
    factors = gain ** when.shares(table)
    return table.assign(**{name: table[name] * factors for name in table if name.startswith(sensor)})


def larger_type(table: pd.DataFrame, turbine: str, factor: float) -> pd.DataFrame:
    """A turbine whose rotor's area and rated power are both `factor` times the others'."""
    return wrong_gain(table, When(turbine), "power", factor)


def frozen(table: pd.DataFrame, when: When, column: str) -> pd.DataFrame:
    """The sensor repeats its first reading."""
    rows = when.rows(table)
    return table.assign(**{column: table[column].mask(rows, table[column][rows].dropna().iloc[0])})


def turned(table: pd.DataFrame, when: When, degrees: float) -> pd.DataFrame:
    """A yaw encoder with another zero, which turns every recorded direction clockwise."""
    turns = degrees * when.shares(table)
    return table.assign(**{name: (table[name] + turns) % 360 for name in table if name.endswith("direction_mean")})


def in_terrain(table: pd.DataFrame, turbine: str, degrees: float) -> pd.DataFrame:
    """A ridge turns the wind at one turbine by up to so much, to one side or the other with the wind's direction."""
    turns = np.where(table.turbine == turbine, degrees * np.sin(2 * np.radians(table.wind_direction_mean)), 0.0)
    return table.assign(wind_direction_mean=(table.wind_direction_mean + turns) % 360)


def gap(table: pd.DataFrame, when: When) -> pd.DataFrame:
    return table[~when.rows(table)]

"""A turbine as a value: its ratings, class, dates and site, with each default filled in once."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

# The classes of IEC 61400-1: the annual mean wind speed at hub height, and the reference turbulence intensity.
MEAN_WINDS_MS = {"I": 10.0, "II": 8.5, "III": 7.5}
REFERENCE_TURBULENCES = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
RUNNING_SHARE = 0.05  # of rated power; assumed, as more than any rotor makes in a calm
_START_MARGIN_MS = 1.0  # assumed: just above cut-in, a turbine that stands is often only waiting
_STORM_MARGIN_MS = 2.0  # assumed: this close to cut-out, a gust may have stopped it


class StatedRatings(NamedTuple):
    """What the config says, with None for the rest. A model stores this. Input is refused on stated ratings only."""

    rated_power_kw: float | None = None
    cut_in_ms: float | None = None
    rated_wind_ms: float | None = None
    cut_out_ms: float | None = None

    def resolved(self, seen_power_kw: float | None = None) -> "Ratings":
        """With `USUAL` for what is not stated. `seen_power_kw` is the rated power that the SCADA suggests."""
        usual = (seen_power_kw or USUAL.rated_power_kw, *USUAL[1:])
        power_kw, cut_in_ms, rated_wind_ms, cut_out_ms = (a or b or 0.0 for a, b in zip(self, usual, strict=True))
        return Ratings(power_kw, cut_in_ms, rated_wind_ms, cut_out_ms, self)


# Assumed, as typical of the 2 MW turbines that now near the end of their design life. A stored model that was given
# no cut-in speed tells states by this one.
USUAL = StatedRatings(rated_power_kw=2000.0, cut_in_ms=4.0, rated_wind_ms=11.5, cut_out_ms=25.0)


@dataclass(frozen=True)
class Ratings:
    """The corners of the power curve. Wind speeds are a window's means at hub height."""

    rated_power_kw: float
    cut_in_ms: float
    rated_wind_ms: float  # at which it reaches rated power
    cut_out_ms: float
    stated: StatedRatings

    def makes_power(self, power_kw: np.ndarray) -> np.ndarray:
        """Where the power proves that there is wind, whatever an anemometer or a status log says."""
        return power_kw > RUNNING_SHARE * self.rated_power_kw

    def has_wind_to_run(self, wind_ms: np.ndarray) -> np.ndarray:
        return wind_ms > self.cut_in_ms + _START_MARGIN_MS

    def is_stopped(self, idle: np.ndarray, wind_ms: np.ndarray) -> np.ndarray:
        """Where it stands although there is wind to run in: for a fault, on an order, or in a storm."""
        return idle & self.has_wind_to_run(wind_ms)

    def is_stormy(self, wind_ms: np.ndarray) -> np.ndarray:
        """Where the wind alone may explain a stop."""
        return wind_ms > self.cut_out_ms - _STORM_MARGIN_MS


class DesignClass(NamedTuple):
    """The wind that a turbine was designed for (IEC 61400-1)."""

    mean_wind_ms: float  # of a Rayleigh distribution, at hub height
    reference_turbulence: float  # Iref, an intensity


@dataclass(frozen=True)
class Turbine:
    """All that is known of one turbine beside its data. None is for what has no default."""

    name: str
    ratings: Ratings
    design_class: DesignClass | None
    design_life_years: float
    commissioned: datetime | None
    ambient_turbulence: float | None  # the mean intensity at 15 m/s, without wakes
    shear: float  # the exponent of the wind's profile

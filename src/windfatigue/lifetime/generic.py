"""The generic turbine: a screening life for a farm with no gauges.

``life = design life · (DEL_class / DEL_site)^m``, with the same response on both sides, so that most of its error
cancels. The response is fitted to simulated runs of NREL's 2.8 MW turbine. It gives ratios only, never a load.
"""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from ..site.turbulence import CLASS_SHEAR, normal_sigma
from ..surrogate.spread import Z_90
from ..turbine import Component, DesignClass, Ratings

_RATED_WIND_MS = 10.3
_SMOOTHING_MS = 0.8
_UNPRICED_MS = 2.0  # above cut-in; assumed: a stop there costs almost nothing, and no run shows one
_SETTLED_IDLING_MS = 10  # below it, the tower's DEL in an idling run is mostly that run's own start


class Part(NamedTuple):
    m: float
    role: str
    error: float  # a relative standard deviation of the DEL ratio
    component: Component
    density_exponent: float  # the DEL goes with the air's density to this power, in runs at 1.05 and 1.225 kg/m³


# Over six made-up sites, the DEL ratios of this turbine and of a 5 MW one differed by at most 3 % (flap), 1 % (edge),
# 8 % (tower fore-aft) and 19 % (side-side). Those are taken as 90 % bounds, and the last two parts as the tower.
PARTS = {
    "flap": Part(10, "blade_flap", 0.03 / Z_90, "blades", 0.88),
    "edge": Part(10, "blade_edge", 0.01 / Z_90, "blades", 0.02),
    "tower_fa": Part(4, "tower_fa", 0.08 / Z_90, "tower_base", 0.76),
    "tower_ss": Part(4, "tower_ss", 0.19 / Z_90, "tower_base", 0.55),
    "tower_top_tilt": Part(4, "other", 0.08 / Z_90, "tower_top", 0.64),
    "shaft_bending": Part(4, "other", 0.08 / Z_90, "main_shaft", 0.76),
}


def part_with(role: str | None) -> str:
    """The part that is most like a channel. One of no known role is taken to follow the thrust, as the tower does."""
    return next((name for name, part in PARTS.items() if part.role == role != "other"), "tower_fa")


@dataclass(frozen=True)
class Response:
    """``DEL² = c0(V) + c1(V)·shear² + c2(V)·σ²``: a steady part and a turbulent one, which extrapolates soundly."""

    wind_ms: np.ndarray
    coefficients: np.ndarray  # one row for each of the three

    def __call__(self, wind_ms: np.ndarray, sigma_ms: np.ndarray, shear: float) -> np.ndarray:
        steady, sheared, turbulent = (np.interp(wind_ms, self.wind_ms, row) for row in self.coefficients)
        return np.sqrt(steady + sheared * shear**2 + turbulent * sigma_ms**2)


@cache
def runs() -> pd.DataFrame:
    with files(__package__).joinpath("generic_runs.csv").open(encoding="utf-8") as text:
        return pd.read_csv(text)


@cache
def response(part: str, state: str) -> Response:
    """At each wind speed of the runs, a fit with no negative term to them and, less, to those at nearby speeds."""
    of_state = runs()[runs().state == state]
    starts_from_rest = state == "idle" and part.startswith("tower_") and part != "tower_top_tilt"
    if starts_from_rest:
        of_state = of_state[of_state.wind_ms > _SETTLED_IDLING_MS]
    varies_shear = float(of_state.shear.nunique() > 1)
    terms = np.column_stack([np.ones(len(of_state)), varies_shear * of_state.shear**2, of_state.sigma_ms**2])
    relative = terms / of_state[f"del_{part}"].to_numpy()[:, None] ** 2
    speeds = np.unique(of_state.wind_ms)
    coefficients = []
    for speed in speeds:
        weights = np.exp(-(((of_state.wind_ms.to_numpy() - speed) / _SMOOTHING_MS) ** 2) / 4)
        scale = relative.max() ** -1
        coefficients.append(scale * nnls(scale * relative * weights[:, None], weights)[0])
    if starts_from_rest:
        return Response(np.append(0.0, speeds), np.array([np.zeros(3), *coefficients]).T)
    return Response(speeds.astype(float), np.array(coefficients).T)


@cache
def _stop_damages(part: str) -> tuple[np.ndarray, np.ndarray]:
    """By wind speed, the ``DEL^m`` that a stop adds to a window which is half production and half idling."""
    m = PARTS[part].m
    stops = runs()[runs().state == "stop"]
    wind = stops.wind_ms.to_numpy(float)
    sigma = stops.sigma_ms.to_numpy()
    halves = [response(part, state)(wind, sigma, CLASS_SHEAR) ** m / 2 for state in ("production", "idle")]
    added = (stops[f"del_{part}"] ** m - sum(halves)).groupby(wind).mean().clip(lower=0)
    return np.append(0.0, added.index), np.append(0.0, added)


@dataclass(frozen=True)
class GenericTurbine:
    """One part of the generic turbine, with its wind speeds mapped to a real one's by the ratio of rated speeds.

    Damage is a window's ``DEL^m``, in a unit that only ever enters ratios.
    """

    part: str
    ratings: Ratings

    @property
    def m(self) -> float:
        return PARTS[self.part].m

    @property
    def _speed_ratio(self) -> float:
        return _RATED_WIND_MS / self.ratings.rated_wind_ms

    def in_range(self, wind_ms: np.ndarray) -> np.ndarray:
        """Between cut-in and cut-out."""
        return (wind_ms >= self.ratings.cut_in_ms) & (wind_ms <= self.ratings.cut_out_ms)

    def damage(self, wind_ms: np.ndarray, sigma_ms: np.ndarray, shear: float, idle: np.ndarray | bool) -> np.ndarray:
        """Each window's damage. Outside its range of wind speeds the turbine idles, on the site as in the class."""
        mapped = (wind_ms * self._speed_ratio, sigma_ms * self._speed_ratio, shear)
        produces = self.in_range(wind_ms) & np.logical_not(idle)
        return (
            np.where(produces, response(self.part, "production")(*mapped), response(self.part, "idle")(*mapped))
            ** self.m
        )

    def stop_damage(self, wind_ms: np.ndarray) -> np.ndarray:
        """What one stop adds to a window."""
        return np.interp(wind_ms * self._speed_ratio, *_stop_damages(self.part))

    def counted_stops(self, wind_ms: np.ndarray, idle: np.ndarray) -> np.ndarray:
        """The windows in which the turbine came to a stand, other than at cut-in or cut-out."""
        begins = np.diff(idle.astype(int), prepend=1) == 1
        is_priced = wind_ms >= self.ratings.cut_in_ms + _UNPRICED_MS
        return self.ratings.is_stopped(begins, wind_ms) & is_priced & ~self.ratings.is_stormy(wind_ms)

    def class_damage(self, design: DesignClass) -> float:
        """A window's mean damage in the class: Rayleigh wind, normal turbulence, shear 0.2 and full availability."""
        edges = np.arange(0, 60, 0.05)
        shares = -np.diff(np.exp(-np.pi / 4 * (edges / design.mean_wind_ms) ** 2))
        wind = (edges[1:] + edges[:-1]) / 2
        return float(shares @ self.damage(wind, normal_sigma(design.reference_turbulence, wind), CLASS_SHEAR, False))

"""The generic turbine's DELs, fitted to ``response.csv``: simulated runs of NREL's 2.8 MW, 127 m turbine.

Runs with one wind speed and seed share a wind field, whose level is unsure by about 10 %. So each effect is taken as a
ratio within a field, and only the fields' levels are smoothed across wind speeds.
"""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from threading import Lock
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from ..scada.operation import EMERGENCY_STOP, START, STOP
from ..site.turbulence import normal_sigma
from ..turbine import CLASS_DENSITY, CLASS_SHEAR

RATED_WIND_MS = 10.3
RUN_S = 600
_CONDITIONS = ["state", "wind_ms", "seed", "sigma_ms", "shear", "air_density", "power_share"]
_RUN_SLOPES = (10, 8, 4)
_BASE_TURBULENCE = 0.14  # the Iref of the run that each field's others are set against
# Widths of the bell curves that weigh nearby wind speeds, as shares of the speed. Assumed, as about the runs' spacing.
_SHAPE_WIDTH = 0.15
_LEVEL_WIDTH = 0.12
_FITTING = Lock()
_UNCAPPED_MS = 4.0  # here the power is under a tenth of rated, so no cap of the runs is felt


@dataclass(frozen=True)
class Curve:
    """Values at some wind speeds, with straight lines between them and the last value beyond."""

    wind_ms: np.ndarray
    values: np.ndarray

    def __call__(self, wind_ms: np.ndarray | float) -> np.ndarray:
        return np.interp(wind_ms, self.wind_ms, self.values)


class Production(NamedTuple):
    """``DEL² = c0 + c1·α + c2·α² + c3·σ + c4·σ²``, where each ``c`` depends on the wind speed and is not negative.

    So more shear or turbulence never gives less load, and far beyond the runs the DEL grows in proportion to them.
    """

    c0: np.ndarray
    c1: np.ndarray
    c2: np.ndarray
    c3: np.ndarray
    c4: np.ndarray

    def load(self, sigma_ms: np.ndarray | float, shear: np.ndarray | float) -> np.ndarray:
        """The DEL for the wind's standard deviation ``σ`` in m/s, and the exponent ``α`` of its profile, from 0 up."""
        return np.sqrt(self.c0 + (self.c1 + self.c2 * shear) * shear + (self.c3 + self.c4 * sigma_ms) * sigma_ms)


@dataclass(frozen=True)
class Response:
    """One sensor's 1 Hz DELs at one Wöhler slope, in kNm."""

    terms: list[Curve]  # the coefficients of `Production`
    idling: Curve  # the runs have one turbulence and one shear
    density_exponent: float  # the DEL goes with the air's density to this power
    derated: dict[float, Curve]  # by the share of rated power: the logarithm of the DEL over that with no cap
    events: dict[str, Curve]  # the DEL of a run that has only the damage which such an event adds

    def production(self, wind_ms: np.ndarray | float) -> Production:
        """At these means of the free wind at hub height, in m/s."""
        return Production(*(term(wind_ms) for term in self.terms))

    def derating(self, wind_ms: np.ndarray, power_share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithm of the DEL under a cap over that with none; and the usual size of that over all wind speeds."""
        shares = [*self.derated, 1.0]
        weights = [np.interp(power_share, shares, np.equal(shares, share)) for share in self.derated]
        curves = list(self.derated.values())
        effect = np.sum([weight * curve(wind_ms) for weight, curve in zip(weights, curves, strict=True)], axis=0)
        sizes = [np.sqrt(np.mean(curve.values**2)) for curve in curves]
        return effect, np.dot(sizes, weights)


@cache
def runs() -> pd.DataFrame:
    with files(__package__).joinpath("response.csv").open(encoding="utf-8") as text:
        return pd.read_csv(text)


def response(sensor: str, m: float) -> Response:
    with _FITTING:  # so that turbines which are assessed side by side share one fit
        return _fitted(sensor, m)


@cache
def _fitted(sensor: str, m: float) -> Response:
    return fit_response(runs(), sensor, m)


def del_at_slope(table: pd.DataFrame, sensor: str, m: float) -> np.ndarray:
    """Between the table's slopes, ``log DEL`` is taken to be linear in ``1/m``, as it is for cycles of one size."""
    logarithms = np.log(table[[f"del_{sensor}_m{slope}" for slope in _RUN_SLOPES]].to_numpy())
    weights = [np.interp(1 / m, np.divide(1, _RUN_SLOPES), only) for only in np.eye(len(_RUN_SLOPES))]
    return np.exp(logarithms @ weights)


def fit_response(table: pd.DataFrame, sensor: str, m: float) -> Response:
    """From rows of ``response.csv``."""
    field = ["wind_ms", "seed"]
    table = table[_CONDITIONS].assign(load=del_at_slope(table, sensor, m))
    table = table.set_index(field, drop=False).rename_axis([None, None])
    is_usual = (table.state == "production") & (table.air_density == CLASS_DENSITY) & (table.power_share == 1)
    has_base_wind = np.isclose(table.sigma_ms, normal_sigma(_BASE_TURBULENCE, table.wind_ms), rtol=1e-3)
    base = table.load[is_usual & has_base_wind & (table.shear == CLASS_SHEAR)]
    idle = table[table.state == "idle"]
    table = table.assign(base=base.reindex(table.index).to_numpy(), idle=idle.load.reindex(table.index).to_numpy())
    table["effect"] = np.log(table.load / table.base)

    thin = table[table.air_density != CLASS_DENSITY]
    derated = {}
    for share, capped in table[table.power_share < 1].groupby("power_share"):
        derated[share] = _from_zero(_UNCAPPED_MS, capped.effect.groupby(capped.wind_ms).mean())
    events = {}
    for kind in (START, STOP, EMERGENCY_STOP):
        rows = table[table.state == kind]
        added = (rows.load**m - rows.base**m / 2 - rows.idle**m / 2).groupby(rows.wind_ms).mean()
        events[kind] = _from_zero(0.0, added.clip(lower=0) ** (1 / m))
    idling = np.exp(np.log(idle.load).groupby(idle.wind_ms).mean())
    return Response(
        terms=_production_terms(table[is_usual]),
        idling=Curve(idling.index.to_numpy(float), idling.to_numpy()),
        density_exponent=float((thin.effect / np.log(thin.air_density / CLASS_DENSITY)).mean()),
        derated=derated,
        events=events,
    )


def _from_zero(zero_ms: float, by_wind: pd.Series) -> Curve:
    return Curve(np.append(zero_ms, by_wind.index), np.append(0.0, by_wind))


def _production_terms(table: pd.DataFrame) -> list[Curve]:
    """At each wind speed, the shape from the runs' ratios there and nearby. Then the level, from a local line."""
    wind_ms = table.wind_ms.to_numpy(float)
    speeds, own_speed = np.unique(wind_ms, return_inverse=True)
    sigma_ratio = table.sigma_ms.to_numpy() / normal_sigma(_BASE_TURBULENCE, wind_ms)
    terms = np.column_stack([np.ones(len(table)), table.shear, table.shear**2, sigma_ratio, sigma_ratio**2])
    over_the_run = terms / np.exp(2 * table.effect.to_numpy())[:, None]  # so that relative errors are fitted
    offsets = np.log(wind_ms / speeds[:, None])
    nearness = np.exp(-((offsets / _SHAPE_WIDTH) ** 2) / 4)  # the roots of the weights
    shapes = np.array([nnls(over_the_run * weights[:, None], weights)[0] for weights in nearness])

    levels = np.log(table.load) - np.log((terms * shapes[own_speed]).sum(axis=1)) / 2
    by_field = levels.groupby(level=[0, 1]).mean()
    offsets = np.log(by_field.index.get_level_values(0).to_numpy(float) / speeds[:, None])
    smooth = [np.polyfit(row, by_field, 1, w=np.exp(-((row / _LEVEL_WIDTH) ** 2) / 4))[1] for row in offsets]

    base_sigma = normal_sigma(_BASE_TURBULENCE, speeds)[:, None]
    coefficients = np.exp(2 * np.array(smooth))[:, None] * shapes / base_sigma ** np.array([0, 0, 0, 1, 2])
    return [Curve(speeds, column) for column in coefficients.T]

"""The Soderberg index ``σa/Se + |σm|/Sy``: a screen for high loads, not a risk figure."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..fatigue.mean_stress import Method, share_left

CLASSES = ("Normal", "Alert", "Alarm", "NoData")
NORMAL, ALERT, ALARM, NO_DATA = range(len(CLASSES))
SLOPES = (8, 10, 12)  # of the sensitivity table


class Limits(NamedTuple):
    """A channel's endurance limit and strength, and what turns its labels into stress."""

    endurance_mpa: float
    strength_mpa: float
    mpa_per_unit: float
    m: float
    n_eq_ratio: float  # the labels' n_eq over the n_eq at which the endurance limit holds
    mean_stress: Method | None = None  # the correction that the DELs hold


def stresses(load: np.ndarray, mean: np.ndarray, limits: Limits) -> tuple[np.ndarray, np.ndarray]:
    """``σa``, half the DEL, and ``|σm|``, the damage-weighted mean, in MPa."""
    steady = np.abs(mean) * limits.mpa_per_unit
    if limits.mean_stress:  # or the mean would count twice
        load = load * share_left(steady, limits.mean_stress, limits.strength_mpa)
    return load / 2 * limits.n_eq_ratio ** (1 / limits.m) * limits.mpa_per_unit, steady


def index(load: np.ndarray, mean: np.ndarray, limits: Limits) -> np.ndarray:
    amplitude, steady = stresses(load, mean, limits)
    return amplitude / limits.endurance_mpa + steady / limits.strength_mpa


def channel_index(loads: Mapping[str, np.ndarray], name: str, limits: Limits, slope: int | None = None) -> np.ndarray:
    """The index from columns ``del_<name>`` and ``mean_<name>``; at another `slope`, where that DEL is given."""
    load = loads[f"del_{name}"]
    if slope is not None and f"slope{slope}_{name}" in loads:
        load = loads[f"slope{slope}_{name}"]
        limits = limits._replace(m=slope)
    return index(load, loads.get(f"mean_{name}", 0 * load), limits)


def classify(indices: list[np.ndarray], thresholds: tuple[float, float], rows: int) -> np.ndarray:
    """The class of each window's highest index; `NO_DATA` where there is none."""
    worst = np.fmax.reduce([np.full(rows, np.nan), *indices])
    return np.where(np.isnan(worst), NO_DATA, np.searchsorted(thresholds, worst, side="right"))


def sensitivity(
    loads: Mapping[str, np.ndarray], limits: Mapping[str, Limits], thresholds: tuple[float, float], rows: int
) -> dict[str, list[int]]:
    """The windows that are Normal, Alert and Alarm when the limits or the slope change."""

    def counts(se: float = 1.0, sy: float = 1.0, slope: int | None = None) -> list[int]:
        varied = {
            n: x._replace(endurance_mpa=x.endurance_mpa * se, strength_mpa=x.strength_mpa * sy)
            for n, x in limits.items()
        }
        classes = classify([channel_index(loads, name, x, slope) for name, x in varied.items()], thresholds, rows)
        return np.bincount(classes, minlength=len(CLASSES))[:NO_DATA].tolist()

    table = {"as configured": counts()}
    for name, key in (("Se", "se"), ("Sy", "sy"), ("Se and Sy", "se sy")):
        for percent in (-20, -10, 10, 20):
            se, sy = (1 + percent / 100 * (part in key) for part in ("se", "sy"))
            table[f"{name} {percent:+} %"] = counts(se, sy)
    if any(f"slope{SLOPES[0]}_{name}" in loads for name in limits):
        table |= {f"m = {slope}": counts(slope=slope) for slope in SLOPES}
    return table

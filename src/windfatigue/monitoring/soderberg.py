"""The Soderberg index ``σa/Se + |σm|/Sy``: a screen for high loads, not a risk figure."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..fatigue.mean_stress import Method, share_left
from ..loads.counting import SLOPES

CLASSES = ("Normal", "Alert", "Alarm", "NoData")
NORMAL, ALERT, ALARM, NO_DATA = range(len(CLASSES))
_PERCENTS = (-20, -10, 10, 20)  # assumed: the changes of the limits in the sensitivity table


class Limits(NamedTuple):
    """A channel's endurance limit and strength, and what turns its labels into stress."""

    endurance_mpa: float
    strength_mpa: float
    mpa_per_unit: float  # the stress of one unit of the channel
    m: float  # the slope of the S–N curve
    n_eq_ratio: float  # the labels' n_eq over the n_eq at which the endurance limit holds
    mean_stress: Method | None = None  # the correction that the DELs hold


class Case(NamedTuple):
    """A row of the sensitivity table: factors on the two limits, and another slope."""

    endurance: float = 1.0
    strength: float = 1.0
    slope: int | None = None


AS_CONFIGURED = Case()


def stresses(load: np.ndarray, mean: np.ndarray, limits: Limits) -> tuple[np.ndarray, np.ndarray]:
    """``σa = DEL/2 · n_eq_ratio^(1/m)`` and ``|σm|``, in MPa.

    Parameters
    ----------
    load, mean : array
        Each window's DEL, and its damage-weighted mean. [the channel's unit]
    """
    steady = np.abs(mean) * limits.mpa_per_unit
    if limits.mean_stress:  # or the mean would count twice
        load = load * share_left(steady, limits.mean_stress, limits.strength_mpa)
    amplitude = load / 2 * limits.n_eq_ratio ** (1 / limits.m) * limits.mpa_per_unit
    return amplitude, steady


def index(load: np.ndarray, mean: np.ndarray, limits: Limits, case: Case = AS_CONFIGURED) -> np.ndarray:
    """``σa/Se + |σm|/Sy``.

    Parameters
    ----------
    load, mean : array
        Each window's DEL, and its damage-weighted mean. [the channel's unit]
    limits : Limits
        With ``Se`` and ``Sy``.
    case : Case
        It varies the limits only: the DELs still hold the correction with the configured strength.
    """
    amplitude, steady = stresses(load, mean, limits)
    return amplitude / (case.endurance * limits.endurance_mpa) + steady / (case.strength * limits.strength_mpa)


def channel_index(loads: Mapping[str, np.ndarray], name: str, limits: Limits, case: Case = AS_CONFIGURED) -> np.ndarray:
    """The index from columns ``del_<name>`` and ``mean_<name>``; at the case's slope, where that DEL is given."""
    load = loads[f"del_{name}"]
    if case.slope is not None and f"slope{case.slope}_{name}" in loads:
        load = loads[f"slope{case.slope}_{name}"]
        limits = limits._replace(m=case.slope)
    return index(load, loads.get(f"mean_{name}", np.zeros(len(load))), limits, case)


def classify(indices: list[np.ndarray], thresholds: tuple[float, float], rows: int) -> np.ndarray:
    """The class of each window's highest index; `NO_DATA` where there is none."""
    worst = np.fmax.reduce([np.full(rows, np.nan), *indices])
    return np.where(np.isnan(worst), NO_DATA, np.searchsorted(thresholds, worst, side="right"))


def sensitivity(
    loads: Mapping[str, np.ndarray], limits: Mapping[str, Limits], thresholds: tuple[float, float], rows: int
) -> dict[str, list[int]]:
    """The windows that are Normal, Alert and Alarm when the limits or the slope change."""
    if not limits:
        return {}
    factors = {f"{percent:+} %": 1 + percent / 100 for percent in _PERCENTS}
    cases = {"as configured": AS_CONFIGURED}
    cases |= {f"Se {change}": Case(endurance=factor) for change, factor in factors.items()}
    cases |= {f"Sy {change}": Case(strength=factor) for change, factor in factors.items()}
    cases |= {f"Se and Sy {change}": Case(factor, factor) for change, factor in factors.items()}
    if any(f"slope{SLOPES[0]}_{name}" in loads for name in limits):
        cases |= {f"m = {slope}": Case(slope=slope) for slope in SLOPES}
    table = {}
    for title, case in cases.items():
        classes = classify(
            [channel_index(loads, name, channel_limits, case) for name, channel_limits in limits.items()],
            thresholds,
            rows,
        )
        table[title] = np.bincount(classes, minlength=len(CLASSES))[:NO_DATA].tolist()
    return table

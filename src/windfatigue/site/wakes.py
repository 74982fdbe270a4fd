"""Wakes and effective turbulence, after Frandsen (IEC 61400-1, annex on wake effects)."""

from collections.abc import Sequence

import numpy as np

from ..scada.angles import wrap
from .layout import Neighbour

HALF_WIDTH_DEG = 0.06 * 360 / 2  # in IEC 61400-1, a wake covers 6 % of the compass
SMOOTH_WIDTH_DEG = 2 * HALF_WIDTH_DEG / np.sqrt(2 * np.pi)  # of the bell curve with the same area


def added_sigma(wind_ms: np.ndarray | float, diameters: np.ndarray | float) -> np.ndarray:
    """What a wake adds, in squares, to the wind's standard deviation: ``V / (1.5 + 0.8·d/√Ct)``, with ``Ct = 7/V``.

    Parameters
    ----------
    wind_ms : array or float
        ``V``. [m/s]
    diameters : array or float
        ``d``, the distance behind the neighbour; NaN for no wake. [rotor diameters]
    """
    thrust_coefficient = 7 / np.maximum(wind_ms, 1.0)
    added = wind_ms / (1.5 + 0.8 * diameters / np.sqrt(thrust_coefficient))
    return np.where(np.isnan(diameters), 0.0, added)


def wind_deficit(wind_ms: np.ndarray, diameters: np.ndarray) -> np.ndarray:
    """The share of the free wind that a wake takes, in Jensen's model: ``(1 − √(1 − Ct)) / (1 + 2·k·d)²``.

    ``Ct`` is ``7/V``, up to 0.8, and ``k`` is 0.075, as is usual on land. The parameters are as for `added_sigma`.
    """
    thrust_coefficient = 7 / np.maximum(wind_ms, 7 / 0.8)
    return np.nan_to_num((1 - np.sqrt(1 - thrust_coefficient)) / (1 + 2 * 0.075 * diameters) ** 2)


def wake_distance(from_deg: np.ndarray, neighbours: Sequence[Neighbour], running: np.ndarray) -> np.ndarray:
    """In each window, the rotor diameters to the nearest running neighbour upwind; NaN if there is none.

    Parameters
    ----------
    from_deg : array
        The true wind direction. [degrees clockwise from north]
    neighbours : sequence of Neighbour
        Each casts a wake within `HALF_WIDTH_DEG` of its bearing.
    running : array of bool
        By neighbour and window.
    """
    distance = np.full(len(from_deg), np.nan)
    for neighbour, runs in zip(neighbours, running, strict=True):
        behind = runs & (np.abs(wrap(from_deg - neighbour.bearing_deg)) <= HALF_WIDTH_DEG)
        distance[behind] = np.fmin(distance[behind], neighbour.diameters)
    return distance


def wake_turbulence(
    from_deg: np.ndarray, wind_ms: np.ndarray, neighbours: Sequence[Neighbour], running: np.ndarray
) -> np.ndarray:
    """The surrogate's input: the strongest wake's added turbulence intensity, ``σ_added / V·exp(−θ² / 2w²)``.

    θ is the angle off the wake's centre, and ``w`` is `SMOOTH_WIDTH_DEG`.

    Parameters
    ----------
    from_deg : array
        The true wind direction. [degrees clockwise from north]
    wind_ms : array
        ``V``. Where it is missing, 7 m/s is assumed. [m/s]
    neighbours, running
        As for `wake_distance`.
    """
    wind_ms = np.maximum(np.nan_to_num(wind_ms, nan=7.0), 1.0)
    strongest = np.zeros(len(from_deg))
    for neighbour, runs in zip(neighbours, running, strict=True):
        off_centre = wrap(from_deg - neighbour.bearing_deg) / SMOOTH_WIDTH_DEG
        intensity = added_sigma(wind_ms, neighbour.diameters) / wind_ms * np.exp(-(off_centre**2) / 2)
        strongest = np.maximum(strongest, np.where(runs, intensity, 0.0))
    return np.round(strongest, 4)

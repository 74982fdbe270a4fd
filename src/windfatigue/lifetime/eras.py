"""The times of a turbine's life between which a neighbour is built. Each has its own wakes, and so its own loads."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..site.layout import ALWAYS
from ..site.placing import WAKE_DISTANCE, Surroundings
from ..site.wakes import wake_distance
from ..tables.records import column
from .estimate import Estimate
from .exposure import Exposure
from .life import Era


def sigma_by_era(exposure: Exposure) -> dict[int, np.ndarray]:
    """Each window's σ with the neighbours of each era, by the era's start; empty if there is only one. [m/s]"""
    around = exposure.basis.around
    if around is None:
        return {}
    time = exposure.timeline.time
    commissioned = exposure.basis.turbine.commissioned
    since = min(pd.Timestamp(commissioned).value, time[0]) if commissioned else time[0]
    seen = column(exposure.features, WAKE_DISTANCE)
    wakes = wakes_by_era(around, exposure.upwind_deg(around), time, seen, int(since))
    return {start: exposure.turbulence_for_ratios.sigma_behind(diameters) for start, diameters in wakes}


def eras_of(estimate: Estimate, exposure: Exposure, sigmas: Mapping[int, np.ndarray]) -> list[Era]:
    """The generic turbine tells how much a wake more or less changes each window's load."""
    if not sigmas:
        return [Era(ALWAYS, 1.0)]
    timeline = exposure.timeline
    sigma_ms = exposure.turbulence_for_ratios.sigma

    def of_like(factor: np.ndarray) -> np.ndarray:
        return estimate.like.damage(timeline.wind_ms, factor * sigma_ms, exposure.shear.values, timeline.idle)

    damage = estimate.in_turbulence or of_like
    seen = damage(np.ones(len(sigma_ms)))
    ratios = (
        np.divide(damage(its / sigma_ms), seen, out=np.ones(len(seen)), where=seen > 0) for its in sigmas.values()
    )
    return [Era(start, ratio ** (1 / estimate.like.m)) for start, ratio in zip(sigmas, ratios, strict=True)]


def wakes_by_era(
    around: Surroundings, upwind_deg: np.ndarray, time: np.ndarray, seen_diameters: np.ndarray, since: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Each era's start, and the wake that each window would have had then; nothing if there is only one era.

    A neighbour that stood still in a window stands still in every era. One that was not yet built is taken to run.

    Parameters
    ----------
    upwind_deg, time : array
        Each window's wind direction and start. [degrees clockwise from north, ns]
    seen_diameters : array
        The distance to the neighbour in whose wake each window was, or NaN. [rotor diameters]
    since : int
        When the turbine's life began. [ns]
    """
    neighbours = around.neighbours
    later = sorted({neighbour.built for neighbour in neighbours if neighbour.built > since})
    if not later:
        return
    may_run = [(time < neighbour.built) | (neighbour.diameters >= seen_diameters) for neighbour in neighbours]
    for start in (ALWAYS, *later):
        is_built = np.array([neighbour.built <= max(start, since) for neighbour in neighbours])
        yield start, wake_distance(upwind_deg, neighbours, is_built[:, None] & may_run)

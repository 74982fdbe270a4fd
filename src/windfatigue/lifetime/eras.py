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
from .inflow import Inflow
from .life import Era


def sigma_by_era(inflow: Inflow) -> dict[int, np.ndarray]:
    """Each window's σ with the neighbours of each era, by the era's start; empty if there is only one. [m/s]"""
    around = inflow.basis.around
    if around is None:
        return {}
    time = inflow.timeline.time
    commissioned = inflow.basis.turbine.commissioned
    since = min(pd.Timestamp(commissioned).value, time[0]) if commissioned else time[0]
    seen = column(inflow.features, WAKE_DISTANCE)
    wakes = wakes_by_era(around, inflow.upwind_deg(around), time, seen, int(since))
    return {start: inflow.turbulence_for_ratios.sigma_behind(diameters) for start, diameters in wakes}


def eras_of(estimate: Estimate, exposures: Mapping[int, Exposure]) -> list[Era]:
    """`exposures` are the record with each era's σ, by the era's start."""
    if not exposures:
        return [Era(ALWAYS, 1.0)]
    seen = estimate.ledger.load
    return [
        Era(start, np.divide(estimate.under(exposure).load, seen, out=np.ones(len(seen)), where=seen > 0))
        for start, exposure in exposures.items()
    ]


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

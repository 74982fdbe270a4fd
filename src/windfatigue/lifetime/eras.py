"""The times of a turbine's life between which a neighbour is built. Each has its own wakes, and so its own loads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..site.layout import ALWAYS
from ..site.placing import Surroundings
from ..site.wakes import wake_distance


class Era(NamedTuple):
    start: int  # ns; it lasts until the next one's
    load_ratio: np.ndarray | float  # each window's DEL with this era's neighbours, over its DEL as it was


ONE_ERA = (Era(ALWAYS, 1.0),)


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

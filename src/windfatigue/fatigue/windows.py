"""Counting many windows of one signal, each alone, in one call."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from . import kernels
from .counting import Cycles, cycles_between
from .jit import frozen


@dataclass(frozen=True)
class WindowCounts:
    """The closed cycles and the residues of consecutive windows, stored end to end.

    Window ``w`` owns ``first[closed_ends[w]:closed_ends[w + 1]]``, and likewise for `residues`. Counting
    `residues` as one signal gives exactly the cycles that counting each window alone leaves open.
    """

    first: np.ndarray  # one end of each closed cycle, in the signal's unit
    second: np.ndarray  # its other end
    closed_ends: np.ndarray  # indices into both, from 0
    residues: np.ndarray  # turning points, in the signal's unit
    residue_ends: np.ndarray  # indices into those, from 0

    def closed(self) -> Cycles:
        """The cycles that close inside the windows."""
        return cycles_between(self.first, self.second, 1.0)

    def halves(self) -> Cycles:
        """The steps of each window's residue, as half cycles."""
        return residue_halves(self.residues, self.residue_ends)

    def by_window(self) -> tuple[Cycles, np.ndarray]:
        """Every cycle, half cycles included, in the order of the windows, and where each window's end."""
        ranges, means, counts = np.empty((3, len(self.first) + len(self.residues)))
        ends = kernels.list_cycles(
            self.first, self.second, self.closed_ends, self.residues, self.residue_ends, ranges, means, counts
        )
        return Cycles(ranges[: ends[-1]], means[: ends[-1]], counts[: ends[-1]]), ends


def count_windows(x: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> WindowCounts:
    """Count each ``x[start:stop]`` alone.

    Parameters
    ----------
    x : array
        The samples, in any unit. A NaN within a window is an error.
    starts, stops : array of int
        Each window's first sample, and the one after its last.
    """
    starts = np.array(starts, dtype=np.int64)
    stops = np.array(stops, dtype=np.int64)
    room = int((stops - starts).sum()) + 2
    first = np.empty(room // 2 + 1)
    second = np.empty(room // 2 + 1)
    rest = np.empty(room)
    ends = kernels.close_windows(frozen(x), starts, stops, first, second, rest)
    closed, points = ends[-1]
    if closed < 0:
        raise InputError("A window to be counted has a missing sample. Repair it or leave it out.")
    return WindowCounts(first[:closed], second[:closed], ends[:, 0].copy(), rest[:points].copy(), ends[:, 1].copy())


def residue_halves(residues: np.ndarray, ends: np.ndarray) -> Cycles:
    """The half cycles of residues that are stored end to end, without the steps from one to the next."""
    inside = np.ones(len(residues) + 1, dtype=bool)
    inside[ends] = False
    return cycles_between(residues[:-1][inside[1:-1]], residues[1:][inside[1:-1]], 0.5)


def sum_by_window(values: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The sum of ``values[ends[w]:ends[w + 1]]`` for each window; 0 for an empty one."""
    sums = np.zeros(len(ends) - 1)
    filled = np.diff(ends) > 0
    sums[filled] = np.add.reduceat(values, ends[:-1][filled])
    return sums

"""A channel's two measures of damage, and the cycles that are longer than a window."""

from dataclasses import dataclass

import numpy as np

from .counting import Cycles, count_cycles
from .mean_stress import Method, correct_mean_stress
from .sn_curves import SNCurve, miner_damage
from .windows import residue_halves

# Damage is an array with these two entries, or a table with these two columns. An unknown one is NaN.
POWER = 0  # the index of Σ n·r^m, in the channel's unit to the power m
MINER = 1  # the index of Miner's sum on the channel's S–N curve


@dataclass(frozen=True)
class Measure:
    """How a channel's cycles become damage."""

    m: float  # the slope of the S–N curve
    n_eq: float  # the equivalent cycles of one window's DEL
    curve: SNCurve | None = None
    mpa_per_unit: float = 1.0  # the stress of one unit of the channel
    mean_stress: tuple[Method, float] | None = None  # the method, and the strength in the channel's unit

    def corrected(self, cycles: Cycles) -> Cycles:
        return correct_mean_stress(cycles, *self.mean_stress) if self.mean_stress else cycles

    def of_cycles(self, cycles: Cycles) -> np.ndarray:
        cycles = self.corrected(cycles)
        miner = miner_damage(cycles, self.curve, self.mpa_per_unit) if self.curve else np.nan
        return np.array([cycles.count @ cycles.range**self.m, miner])

    def of_windows(self, load: np.ndarray, miner: np.ndarray | None) -> np.ndarray:
        """One row of damage for each window, from its DEL and its Miner sum."""
        if miner is None or self.curve is None:
            miner = np.full(len(load), np.nan)
        return np.column_stack([self.n_eq * load**self.m, miner])

    def load_of(self, damage: np.ndarray) -> np.ndarray:
        """The DEL of a window with this ``Σ n·r^m``."""
        return (damage / self.n_eq) ** (1 / self.m)


def long_cycle_damage(residues: list[np.ndarray], measure: Measure) -> np.ndarray:
    """Exactly what one count over the whole record adds to counting each window alone.

    The residues are joined across gaps, since the load did move from one level to the other.

    Parameters
    ----------
    residues : list of arrays
        Each window's residue, in time order. [the channel's unit]
    measure : Measure
        The result has its two kinds of damage.
    """
    joined = np.concatenate([np.empty(0), *residues])
    ends = np.cumsum([0, *map(len, residues)])
    return measure.of_cycles(count_cycles(joined)) - measure.of_cycles(residue_halves(joined, ends))


def max_min_damage(highs: np.ndarray, lows: np.ndarray, measure: Measure) -> np.ndarray:
    """An estimate of the same from each window's extremes: their sequence, less one cycle within each window.

    Parameters
    ----------
    highs, lows : array
        Each window's maximum and minimum, in time order. [the channel's unit]
    measure : Measure
        The result has its two kinds of damage.
    """
    sequence = np.column_stack([highs, np.minimum(lows, highs)]).ravel()
    within = Cycles(np.maximum(highs - lows, 0), (highs + lows) / 2, np.ones(len(highs)))
    return np.maximum(measure.of_cycles(count_cycles(sequence, "repeat")) - measure.of_cycles(within), 0)


def power_mean(values: np.ndarray, m: float, shares: np.ndarray | None = None) -> float:
    """``(Σ p·x^m)^(1/m)``: the one load, or turbulence, that does the damage of these.

    Parameters
    ----------
    values : array
        ``x``, none negative and one at least positive. The result has their unit.
    m : float
        The slope of the S–N curve.
    shares : array, optional
        ``p``, each one's share of the time, in any unit. By default they are equal.
    """
    largest = values.max()
    return float(largest * np.average((values / largest) ** m, weights=shares) ** (1 / m))

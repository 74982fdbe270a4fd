"""The acceleration method: tower-base damage from the standard deviation of tower-top acceleration.

It assumes that the first tower mode dominates. Each direction has one curve for production and one for
standstill, told apart by power.
"""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .damage import MINER, POWER, Measure

LEAST_ROWS = 5


@dataclass(frozen=True)
class Curve:
    """``value = factor · acceleration^exponent``, with the relative scatter about it."""

    factor: float
    exponent: float
    scatter: float

    def __call__(self, acceleration: np.ndarray) -> np.ndarray:
        return self.factor * acceleration**self.exponent


@dataclass(frozen=True)
class AccelerationCurves:
    """For standstill and for production: the DEL, and the m-th root of Miner damage where that is known."""

    load: list[Curve]
    miner_root: list[Curve]
    long_share: list[float] | None  # damage of cycles that span windows, over that of the windows

    def damage(
        self, acceleration: np.ndarray, producing: np.ndarray, measure: Measure
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each window's damage, and the relative error of its DEL."""

        def of(curves: list[Curve]) -> np.ndarray:
            return np.where(producing, curves[1](acceleration), curves[0](acceleration))

        miner = of(self.miner_root) ** measure.m if self.miner_root else None
        return measure.of_windows(of(self.load), miner), np.where(producing, self.load[1].scatter, self.load[0].scatter)


def fit_curves(
    acceleration: np.ndarray,
    producing: np.ndarray,
    damage: np.ndarray,
    measure: Measure,
    long_cycles: np.ndarray | None,
) -> AccelerationCurves:
    """Fit on windows of a gauged turbine, or on design simulations. A state with too few rows takes all rows."""

    def both(values: np.ndarray) -> list[Curve]:
        usable = (acceleration > 0) & np.isfinite(values)
        states = (usable & (producing == state) for state in (False, True))
        chosen = (rows if (values[rows] > 0).sum() >= LEAST_ROWS else usable for rows in states)
        return [_fit(acceleration[rows], values[rows], measure.m) for rows in chosen]

    has_miner = (damage[:, MINER] > 0).sum() >= LEAST_ROWS
    share = None if long_cycles is None else np.nan_to_num(long_cycles / damage.sum(axis=0)).tolist()
    load = both((damage[:, POWER] / measure.n_eq) ** (1 / measure.m))
    return AccelerationCurves(load, both(damage[:, MINER] ** (1 / measure.m)) if has_miner else [], share)


def _fit(acceleration: np.ndarray, values: np.ndarray, m: float) -> Curve:
    """A line in the logarithms that leans to the damaging rows, then scaled so that the damage adds up."""
    x = np.log(acceleration[values > 0])
    y = np.log(values[values > 0])
    if len(x) < LEAST_ROWS or np.ptp(x) < 1e-6:
        raise InputError(f"The acceleration method needs at least {LEAST_ROWS} rows with different accelerations.")
    exponent, intercept = np.polyfit(x, y, 1, w=np.exp(x - x.max()))
    plain = acceleration**exponent
    factor = (
        values.max()
        / plain.max()
        * (np.sum((values / values.max()) ** m) / np.sum((plain / plain.max()) ** m)) ** (1 / m)
    )
    scatter = np.sqrt(np.average((y - exponent * x - intercept) ** 2, weights=np.exp(2 * (x - x.max()))))
    return Curve(float(factor), float(exponent), float(scatter))

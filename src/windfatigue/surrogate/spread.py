"""How far a prediction may be off: 90 % intervals, and the allowance that turns a DEL into expected damage.

Everything here is fitted on errors of rows that were held out by blocks of time. Leave-one-out errors would be
too small, because neighbouring windows share the wind shear that SCADA does not see.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..scada.catalogue import STATES

COVERAGE = 0.9
Z_90 = 1.645
_MOST_SCATTER = 0.15  # the lognormal allowance explodes at high m, far faster than real tails do


@dataclass(frozen=True)
class Spread:
    """The error's variance is ``exp(a·[1, level, level², state]) + b·novelty``, scaled to hold 90 %."""

    coefficients: np.ndarray
    levels: list[float]  # the span of the predictions in training
    factor: float = 1.0

    def __call__(self, predicted: np.ndarray, novelty: np.ndarray, states: np.ndarray) -> np.ndarray:
        """The standard deviation of a normal error with the same 90 % interval."""
        noise = np.exp(self._design(predicted, states) @ self.coefficients[1:])
        return self.factor * np.sqrt(noise + np.exp(self.coefficients[0]) * novelty)

    def _design(self, predicted: np.ndarray, states: np.ndarray) -> np.ndarray:
        level = np.interp(predicted, self.levels, [-1.5, 1.5])
        return np.column_stack([np.ones(len(level)), level, level**2, np.eye(len(STATES))[states]])


def fit_spread(
    errors: np.ndarray, predicted: np.ndarray, novelty: np.ndarray, states: np.ndarray, variance: float
) -> Spread:
    """Maximum likelihood with a heavy-tailed error, then a conformal scale. `variance` is the target's."""
    levels = np.quantile(predicted, [0.02, 0.98]).tolist()
    centre = np.zeros(4 + len(STATES))
    centre[:2] = np.log(variance + 1e-12), np.log(np.mean(errors**2) + 1e-12)
    firmness = np.array([2.0, 0.01, *np.ones(2 + len(STATES))])

    def loss(coefficients: np.ndarray) -> float:
        sd = Spread(coefficients, levels)(predicted, novelty, states)
        fit = np.sum(np.log(sd) + 3.5 * np.log1p((errors / sd) ** 2 / 6))  # Student's t, 6 degrees of freedom
        return float(fit + firmness @ (coefficients - centre) ** 2 / 2)

    best = optimize.minimize(loss, centre, method="L-BFGS-B", bounds=[(c - 8, c + 8) for c in centre]).x
    scores = np.abs(errors) / Spread(best, levels)(predicted, novelty, states)
    quantile = np.quantile(scores, min(COVERAGE * (1 + 1 / len(scores)), 1.0), method="higher")
    return Spread(best, levels, float(quantile / Z_90))


def damage_allowance(scatter: np.ndarray, m: float, weight: float) -> np.ndarray:
    """``E[DEL^m]^(1/m)`` over the predicted DEL. A lognormal error with that relative scatter has weight 1."""
    return np.exp(weight * m * np.minimum(scatter, _MOST_SCATTER) ** 2 / 2)


def fit_damage_weight(true: np.ndarray, predicted: np.ndarray, scatter: np.ndarray, m: float) -> float:
    """The weight at which held-out damage adds up.

    Rows count by the square root of their damage. Equal weights would let the wide scatter of harmless idling
    decide; full weights would leave it to the top two or three windows.
    """
    importance = (predicted / predicted.max()) ** (m / 2)
    wanted = importance @ np.minimum(true / predicted, np.exp(4 * _MOST_SCATTER)) ** m
    weights = np.linspace(0, 1.5, 31)
    return float(min(weights, key=lambda w: abs(importance @ damage_allowance(scatter, m, w) ** m - wanted)))


def shared_error(errors: np.ndarray, importance: np.ndarray, blocks: np.ndarray) -> float:
    """The error that the windows of a block have in common, as a standard deviation.

    It is the spread of the blocks' mean errors, less what independent errors would give.
    """
    share = importance / np.bincount(blocks, importance)[blocks]
    means = np.bincount(blocks, share * errors)
    chance = np.bincount(blocks, (share * errors) ** 2)
    return float(np.sqrt(max(np.mean(means**2) - np.mean(chance), np.mean(means**2) / len(means))))

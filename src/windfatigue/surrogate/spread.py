"""How far one window's prediction may be off, and the allowance that turns it into expected damage.

Everything here is fitted on the errors of days that were held out. Leave-one-out errors would be too small, because
neighbouring windows share the wind shear that SCADA does not see.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.special import logsumexp

from ..formats.catalogue import STATES
from .folds import thinned

COVERAGE = 0.9  # of every interval that the package gives
Z_90 = 1.645  # the normal distribution's 95 % quantile
_MOST_ROWS = 4000  # assumed to be enough; it bounds the cost
_TAIL_FREEDOM = 6  # assumed: of the Student's t that the errors are taken to follow
MOST_WEIGHT = 4.0  # assumed: the longest tail that held-out days can show
MOST_SECTOR_WEIGHT = 40.0  # assumed: the same, where the tail is known to be from a few sectors
_KNEES = (3.0, 2.0, 1.5, 1.0, 0.75)  # assumed: loads over the period's DEL, tried in turn
_ENOUGH_WINDOWS = 200  # in effect; the mean of DEL^10 at 10 % scatter is then known to 1 % in DEL


@dataclass(frozen=True)
class Spread:
    """The error's variance is ``exp(a·[1, level, level², state]) + b·novelty``, scaled to hold 90 %."""

    coefficients: np.ndarray  # log b, then a
    levels: list[float]  # the span of the predictions in training
    factor: float = 1.0  # the conformal scale, which makes the interval hold 90 % of held-out errors

    def __call__(self, predicted: np.ndarray, novelty: np.ndarray, states: np.ndarray) -> np.ndarray:
        """The standard deviation of a normal error with the same 90 % interval."""
        return self.factor * _deviation(self.coefficients, _terms(predicted, self.levels, states), novelty)


def _terms(predicted: np.ndarray, levels: list[float], states: np.ndarray) -> np.ndarray:
    level = np.interp(predicted, levels, [-1.5, 1.5])
    return np.column_stack([np.ones(len(level)), level, level**2, np.eye(len(STATES))[states]])


def _deviation(coefficients: np.ndarray, terms: np.ndarray, novelty: np.ndarray) -> np.ndarray:
    return np.sqrt(np.exp(terms @ coefficients[1:]) + np.exp(coefficients[0]) * novelty)


def fit_spread(
    errors: np.ndarray, predicted: np.ndarray, novelty: np.ndarray, states: np.ndarray, variance: float
) -> Spread:
    """Maximum likelihood with a heavy-tailed error, then a conformal scale.

    Parameters
    ----------
    errors, predicted : array
        Of held-out windows, on the target's logarithmic scale.
    novelty : array
        As `Smooth.novelty`.
    states : array of int
        Indices into `STATES`.
    variance : float
        The target's, which is the prior error where the novelty is 1.
    """
    levels = np.quantile(predicted, [0.02, 0.98]).tolist()
    rows = thinned(np.arange(len(errors)), _MOST_ROWS)
    terms = _terms(predicted[rows], levels, states[rows])
    centre = np.zeros(1 + terms.shape[1])
    centre[0] = np.log(variance + 1e-12)
    centre[1] = np.log(np.mean(errors**2) + 1e-12)
    firmness = np.array([2.0, 0.01, *np.ones(len(centre) - 2)])

    def loss(coefficients: np.ndarray) -> float:
        sd = _deviation(coefficients, terms, novelty[rows])
        surprise = np.log(sd) + (_TAIL_FREEDOM + 1) / 2 * np.log1p((errors[rows] / sd) ** 2 / _TAIL_FREEDOM)
        return float(surprise.sum() + firmness @ (coefficients - centre) ** 2 / 2)

    best = optimize.minimize(loss, centre, method="L-BFGS-B", bounds=[(c - 8, c + 8) for c in centre]).x
    scores = np.abs(errors) / Spread(best, levels)(predicted, novelty, states)
    quantile = np.quantile(scores, min(COVERAGE * (1 + 1 / len(scores)), 1.0), method="higher")
    return Spread(best, levels, float(quantile / Z_90))


def damage_allowance(scatter: np.ndarray, m: float, weight: np.ndarray | float) -> np.ndarray:
    """``E[DEL^m]^(1/m)`` over the predicted DEL: ``exp(weight·m·scatter²/2)``.

    Parameters
    ----------
    scatter : array
        The relative standard deviation of each window's DEL.
    m : float
        The slope of the S–N curve.
    weight : float
        1 for log-normal errors, less for a shorter tail, and more for a longer one.
    """
    return np.exp(weight * m * scatter**2 / 2)


def importance(predicted: np.ndarray, m: float) -> np.ndarray:
    """How much each window's error says about the damage of a period. The values add up to 1.

    Windows count by their damage, so the wide scatter of idling decides nothing. In a short record the two or three
    highest would then decide alone, so there those above a knee count by its square root.

    Parameters
    ----------
    predicted : array
        Each window's DEL, in any unit.
    m : float
        The slope of the S–N curve.
    """
    relative = predicted / predicted.max()
    relative = relative / np.mean(relative**m) ** (1 / m)
    for knee in _KNEES:
        weights = np.minimum((relative / knee) ** m, (relative / knee) ** (m / 2)) + 1e-30
        weights /= weights.sum()
        if 1 / (weights @ weights) >= _ENOUGH_WINDOWS:
            break
    return weights


def fit_damage_weight(
    true: np.ndarray, predicted: np.ndarray, scatter: np.ndarray, m: float, most: float = MOST_WEIGHT
) -> float:
    """The `damage_allowance` weight at which held-out damage adds up. It rests on the errors, not on their shape.

    It solves ``Σ w·allowance^m = Σ w·(true / predicted)^m``, with the `importance` ``w`` of each window.

    Parameters
    ----------
    true, predicted : array
        Measured and held-out DELs, in one unit.
    scatter : array
        The relative standard deviation of each prediction.
    m : float
        The slope of the S–N curve.
    most : float
        The highest weight that is believed.
    """
    weights = importance(predicted, m)
    wanted = np.log(weights @ (true / predicted) ** m)

    def surplus(weight: float) -> float:
        return float(logsumexp(m * np.log(damage_allowance(scatter, m, weight)), b=weights) - wanted)

    if surplus(0.0) >= 0:
        return 0.0
    if surplus(most) <= 0:
        return most
    return float(optimize.brentq(surplus, 0.0, most))

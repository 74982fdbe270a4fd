"""Calibrating one channel on predictions from models that had not seen those days."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .channel import LEAST_BEYOND_SD, Calibration
from .fitting import MOST_VALIDATION_ROWS, Problem
from .period import fit_period_errors
from .predictor import Design, Predictor, Raw
from .spread import MOST_WEIGHT, damage_allowance, fit_damage_weight, fit_spread, importance

_MOST_BEYOND_SD = 0.3  # assumed: the largest relative error for each span outside the envelope
_MOST_SURPLUS = 1.1  # assumed
_LEAST_LACKING_SD = 0.02  # assumed: a filled signal may hide what training never saw


class Variants(NamedTuple):
    """A sample of windows as they are, and as they would be with another sensor or without one."""

    as_is: Design
    regained: list[Design]  # with one sensor's gain off by its usual error
    lacking: dict[str, Design]  # with each signal filled in
    rows: np.ndarray  # their numbers among all rows

    def beside(self, columns: np.ndarray) -> "Variants":
        """With these further columns, which are for all rows."""
        as_is, *regained = (design.beside(columns[self.rows]) for design in (self.as_is, *self.regained))
        lacking = {signal: design.beside(columns[self.rows]) for signal, design in self.lacking.items()}
        return Variants(as_is, regained, lacking, self.rows)


def calibrate(
    problem: Problem,
    held_out: Raw,
    predictor: Predictor,
    variants: Variants,
    heading_deg: np.ndarray,
    beyond_sd: float,
    most_weight: float = MOST_WEIGHT,
) -> Calibration:
    scale = predictor.scales["del"]
    m = problem.m
    true = problem.labels["del"]
    states = problem.design.states
    target = scale.forward(true)
    load = scale.back(held_out.target)
    weights = importance(load, m)

    spread = fit_spread(target - held_out.target, held_out.target, held_out.novelty, states, float(target.var()))
    scatter = spread(held_out.target, held_out.novelty, states) * (load + scale.offset) / load
    most_scatter = float(np.quantile(scatter, 0.9, weights=weights, method="inverted_cdf"))
    scatter = np.minimum(scatter, most_scatter)
    damage_weight = fit_damage_weight(true, load, scatter, m, most_weight)
    damage_weight = min(damage_weight, _most_believable_weight(problem, predictor, scatter, most_weight))
    allowance = damage_allowance(scatter, m, damage_weight)
    period = fit_period_errors(true / load, allowance, weights, problem.blocks, heading_deg, m)

    as_is = predictor.load(variants.as_is)
    regained = [_change(predictor, design, as_is) for design in variants.regained]
    lacking = {signal: _change(predictor, design, as_is) for signal, design in variants.lacking.items()}
    return Calibration(
        spread=spread,
        damage_weight=damage_weight,
        miner_factor=_miner_factor(problem, held_out),
        shared_sd=period.bias_sd,
        transfer_sd=float(np.linalg.norm(regained)),
        most_scatter=most_scatter,
        beyond_sd=beyond_sd,
        lacking_sd={signal: max(change, _LEAST_LACKING_SD) for signal, change in lacking.items()},
        period=period,
    )


def _most_believable_weight(problem: Problem, predictor: Predictor, scatter: np.ndarray, most: float) -> float:
    """The weight at which the final model gives its own windows `_MOST_SURPLUS` times their measured DEL.

    In a short record, a fold that never saw the one storm falls short of it. The final model has learned that storm,
    and must not get an allowance for it too.
    """
    if len(problem) > MOST_VALIDATION_ROWS:
        return most
    m = problem.m
    true, fitted = problem.labels["del"], predictor.load(problem.design)
    weights = np.linspace(0, most, 401)
    expected = fitted * damage_allowance(scatter, m, weights[:, None])
    log_damages = logsumexp(m * np.log(expected / true.max()), axis=1)
    most_damage = np.sum((_MOST_SURPLUS * true / true.max()) ** m)
    return float(np.interp(np.log(most_damage), log_damages, weights))


def _change(predictor: Predictor, design: Design, as_is: np.ndarray) -> float:
    """The root mean square of the relative change in DEL, over the windows that matter for damage."""
    change = np.log(predictor.load(design) / as_is)
    return float(np.sqrt(importance(as_is, predictor.m) @ change**2))


def _miner_factor(problem: Problem, held_out: Raw) -> float:
    predicted = held_out.others["damage"].sum() if "damage" in held_out.others else 0.0
    return float(problem.labels["damage"].sum() / predicted) if predicted else 1.0


def error_beyond(true: np.ndarray, predicted: np.ndarray, m: float) -> float:
    """The relative error for a window one span outside the envelope: the bias on the windiest days, within bounds.

    Parameters
    ----------
    true, predicted : array
        Their DELs as measured, and by a model of the other days, in one unit.
    m : float
        The slope of the S–N curve.
    """
    weights = importance(np.maximum(true, predicted), m)
    error = abs(np.log(weights @ true / (weights @ predicted)))
    return float(np.clip(error, LEAST_BEYOND_SD, _MOST_BEYOND_SD))

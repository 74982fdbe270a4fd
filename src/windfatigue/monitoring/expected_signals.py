"""What one SCADA signal should read, given the others. These checks need no gauge on the turbine."""

from dataclasses import dataclass

import numpy as np

from ..formats.catalogue import split_name
from ..surrogate.folds import thinned
from ..surrogate.inputs import Inputs
from ..surrogate.smooth import Sample, Smooth, fit_smooth, tune_kernel
from ..surrogate.spread import Spread, fit_spread

_MOST_ROWS = 3000  # assumed to be enough; it bounds the cost
_CENTRES = 256  # assumed: a few signals imply another, so this needs fewer than a load does
_RESPONSE = ("power", "pitch", "rotor_speed", "generator_speed", "temperature", "air_density")
# Each checked feature, and the signals that imply it. The rotor is the better anemometer.
IMPLIED_BY = {
    "wind_speed_mean": _RESPONSE,
    "wind_speed_std": _RESPONSE,
    "acc_fa_std": ("wind_speed", *_RESPONSE),
    "acc_ss_std": ("wind_speed", *_RESPONSE),
}


@dataclass(frozen=True)
class Reference:
    """A smooth model of one feature's logarithm, from some columns of the surrogate's matrix."""

    columns: list[int]
    floor: float  # in the feature's unit; it keeps the logarithm finite
    smooth: Smooth
    spread: Spread

    def residual(self, x: np.ndarray, measured: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """``log(measured / expected)``, and its standard deviation on a healthy turbine."""
        x = x[:, self.columns]
        expected = self.smooth.predict(x)[:, 0]
        sd = self.spread(expected, self.smooth.novelty(x), np.zeros(len(x), dtype=int))
        return np.log(np.maximum(measured, self.floor)) - expected, sd


def implying_columns(feature: str, inputs: Inputs) -> list[int]:
    """The matrix columns that imply `feature`; none unless power or pitch has the same statistic to go by."""
    measured = {index: term for index, term in enumerate(inputs.terms) if term.feature in inputs.needs}
    implying = {index: term.feature for index, term in measured.items() if term.signal in IMPLIED_BY[feature]}
    statistic = split_name(feature)[1]
    is_driven = {f"power_{statistic}", f"pitch_{statistic}"} & set(implying.values())
    is_input = any(term.feature == feature for term in inputs.terms)
    return list(implying) if is_driven and is_input else []


def fit_reference(
    x: np.ndarray, measured: np.ndarray, columns: list[int], prior: np.ndarray, folds: np.ndarray, days: np.ndarray
) -> tuple[Reference, np.ndarray]:
    """Fit on healthy windows. Also return their held-out residuals, in standard deviations."""
    floor = 0.01 * float(np.abs(measured).mean())
    target = np.log(np.maximum(measured, floor))
    sample = Sample(x[:, columns], target[:, None], np.zeros(len(x), dtype=int), days)
    kernel = tune_kernel(sample, 1, prior[columns])
    expected, novelty = np.empty((2, len(x)))
    for fold in np.unique(folds):
        held = folds == fold
        smooth = fit_smooth(sample.take(thinned(np.flatnonzero(~held), _MOST_ROWS)), kernel, _CENTRES)
        expected[held] = smooth.predict(sample.x[held])[:, 0]
        novelty[held] = smooth.novelty(sample.x[held])
    residual = target - expected
    spread = fit_spread(residual, expected, novelty, sample.groups, float(target.var()))
    reference = Reference(columns, floor, fit_smooth(sample, kernel, _CENTRES), spread)
    return reference, residual / spread(expected, novelty, sample.groups)

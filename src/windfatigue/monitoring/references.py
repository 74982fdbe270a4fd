"""What one SCADA signal should read, given the others. These checks need no gauge on the turbine."""

from dataclasses import dataclass

import numpy as np

from ..scada.catalogue import split_name
from ..surrogate.inputs import Inputs
from ..surrogate.smooth import Smooth, fit_smooth, tune_kernel
from ..surrogate.spread import Spread, fit_spread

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
    floor: float
    smooth: Smooth
    spread: Spread

    def residual(self, x: np.ndarray, measured: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """``log(measured / expected)``, and its standard deviation on a healthy turbine."""
        x = x[:, self.columns]
        expected = self.smooth.predict(x)[:, 0]
        sd = self.spread(expected, self.smooth.novelty(x), np.zeros(len(x), dtype=int))
        return np.log(np.maximum(measured, self.floor)) - expected, sd


def implying_columns(feature: str, inputs: Inputs) -> list[int]:
    """The matrix columns that imply `feature`; none if the data cannot support the check."""
    usable = {i: t for i, t in enumerate(inputs.terms) if t.feature in inputs.needs and t.signal in IMPLIED_BY[feature]}
    driven = any(
        t.signal in ("power", "pitch") and split_name(t.feature)[1] == split_name(feature)[1] for t in usable.values()
    )
    return list(usable) if driven and any(t.feature == feature for t in inputs.terms) else []


def fit_reference(
    x: np.ndarray, measured: np.ndarray, columns: list[int], prior: np.ndarray, folds: np.ndarray
) -> tuple[Reference, np.ndarray, np.ndarray]:
    """Fit on healthy windows. Also return their held-out residuals and standard deviations."""
    floor = 0.01 * float(np.abs(measured).mean())
    groups = np.zeros(len(x), dtype=int)
    x = x[:, columns]
    y = np.log(np.maximum(measured, floor))[:, None]
    kernel = tune_kernel(x, y, groups, 1, prior[columns])
    expected, novelty = np.empty((2, len(x)))
    for fold in np.unique(folds):
        held = folds == fold
        smooth = fit_smooth(x[~held], y[~held], groups[~held], kernel)
        expected[held] = smooth.predict(x[held])[:, 0]
        novelty[held] = smooth.novelty(x[held])
    residual = y[:, 0] - expected
    spread = fit_spread(residual, expected, novelty, groups, float(y.var()))
    return (
        Reference(columns, floor, fit_smooth(x, y, groups, kernel), spread),
        residual,
        spread(expected, novelty, groups),
    )

"""A channel's damage, window by window, and how well it is known."""

from dataclasses import dataclass, replace

import numpy as np

from ..fatigue.damage import POWER, Measure
from ..formats.catalogue import GAIN_SD
from ..surrogate.channel import Calibration
from ..surrogate.period import PeriodErrors, period_sd
from ..surrogate.spread import Z_90
from .acceleration import AccelerationCurves

GAUGE_SD = 0.015  # assumed error of a gauge's calibration
_LEAST_MODEL_SD = 0.005
_CURVE_SD = 0.02  # assumed error of acceleration curves on another turbine, beside its sensor's gain
UNKNOWN_DAMAGE = np.full(2, np.nan)


@dataclass(frozen=True)
class History:
    """Arrays with one value for each window of a `Timeline`. Errors are relative standard deviations of the DEL."""

    damage: np.ndarray  # the two measures of `damage`, with each window counted alone; NaN where there is no source
    from_gauge: np.ndarray
    window_sd: np.ndarray  # of a window that is estimated
    outside: np.ndarray  # an estimate from beyond the training data
    errors: PeriodErrors  # of the estimates
    turbine_sd: float  # what the estimates of one turbine get wrong, and another's do not
    long_cycles: np.ndarray  # what cycles that span windows add to the whole
    recurring_long_cycles: np.ndarray  # the same, without abnormal operation

    @property
    def known(self) -> np.ndarray:
        return np.isfinite(self.damage[:, POWER])

    def sd(self, rows: np.ndarray, days: np.ndarray, m: float, is_trained_on: bool = False) -> float:
        """The error of the DEL of these `rows`, which are known. `is_trained_on` is for the gauged turbine itself."""
        damage = self.damage[rows, POWER]
        estimated = np.where(self.from_gauge[rows], 0.0, damage)
        if not estimated.any():
            return GAUGE_SD
        window_sd = self.window_sd[rows]
        own_days = days[rows] - days[rows][0]
        # What a model gets wrong outside its training data, it gets wrong in all such windows alike.
        beyond = (estimated * window_sd)[self.outside[rows]].sum() / estimated.sum()
        parts = [period_sd(estimated, own_days, window_sd, m, self.errors), beyond, _LEAST_MODEL_SD]
        if not is_trained_on:
            parts.append(self.turbine_sd)
        share = estimated.sum() / damage.sum()
        return float(np.hypot(share * np.linalg.norm(parts), (1 - share) * GAUGE_SD))

    def without(self, rows: np.ndarray) -> "History":
        return replace(self, damage=np.where(rows[:, None], np.nan, self.damage))


def estimated(damage: np.ndarray, window_sd: np.ndarray, errors: PeriodErrors, turbine_sd: float) -> History:
    """A history with no gauge and no long cycles."""
    never = np.zeros(len(damage), dtype=bool)
    return History(damage, never, window_sd, never, errors, turbine_sd, UNKNOWN_DAMAGE, UNKNOWN_DAMAGE)


def by_model(
    damage: np.ndarray, load: np.ndarray, high: np.ndarray, in_envelope: np.ndarray, fitted: Calibration
) -> History:
    """From the surrogate's expected damage, its DEL, and the upper end of that DEL's interval."""
    window_sd = np.nan_to_num(np.log(high / load) / Z_90)
    turbine_sd = float(np.hypot(fitted.transfer_sd, fitted.period_errors.site_sd))
    return replace(estimated(damage, window_sd, fitted.period_errors, turbine_sd), outside=~in_envelope)


def by_acceleration(
    acceleration: np.ndarray, power_kw: np.ndarray, measure: Measure, curves: AccelerationCurves
) -> History:
    """From the standard deviation of tower-top acceleration, in m/s². A window with none has no damage known."""
    usable = (acceleration > 0) & np.isfinite(power_kw)
    damage, window_sd = curves.damage(np.where(usable, acceleration, np.nan), power_kw > 0, measure)
    history = estimated(damage, window_sd, PeriodErrors(0.0, 1.0, _CURVE_SD, 0.0), GAIN_SD)
    if curves.long_share is None:
        return history
    long_cycles = damage[usable].sum(axis=0) * curves.long_share
    return replace(history, long_cycles=long_cycles, recurring_long_cycles=long_cycles)


def best_source(gauged: np.ndarray, model: History | None) -> History:
    """Each window from its sound gauge, else from the `model`. Long cycles are left for the caller to add."""
    from_gauge = np.isfinite(gauged[:, POWER])
    if model is None:
        model = estimated(gauged, np.zeros(len(gauged)), PeriodErrors(0.0, 1.0, 0.0, 0.0), 0.0)
    damage = np.where(from_gauge[:, None], gauged, model.damage)
    model = replace(model, long_cycles=UNKNOWN_DAMAGE, recurring_long_cycles=UNKNOWN_DAMAGE)
    return replace(model, damage=damage, from_gauge=from_gauge)

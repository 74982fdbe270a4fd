"""How well the loads in a ledger are known. All errors are relative standard deviations of the DEL."""

from dataclasses import dataclass

import numpy as np

from ..fatigue.damage import POWER
from ..formats.catalogue import GAIN_SD
from ..surrogate.channel import Calibration
from ..surrogate.period import PeriodErrors, period_sd
from ..surrogate.spread import Z_90
from .ledger import Ledger

GAUGE_SD = 0.015  # assumed error of a gauge's calibration
_LEAST_MODEL_SD = 0.005  # assumed
_CURVE_SD = 0.02  # assumed error of acceleration curves on another turbine, beside its sensor's gain


@dataclass(frozen=True)
class LoadErrors:
    """Those of the windows that are estimated."""

    window_sd: np.ndarray | float  # of each window alone
    outside: np.ndarray | bool  # where the estimate is from beyond the training data
    shared: PeriodErrors
    turbine_sd: float  # what the estimates of one turbine get wrong, and another's do not

    def sd(self, ledger: Ledger, rows: np.ndarray, is_trained_on: bool) -> float:
        """The error of the DEL of these `rows`, which are known. `is_trained_on` is for the gauged turbine itself."""
        damage = ledger.damage[rows, POWER]
        estimated = np.where(ledger.from_gauge[rows], 0.0, damage)
        if not estimated.any():
            return GAUGE_SD
        window_sd, outside = (np.broadcast_to(its, len(ledger.damage))[rows] for its in (self.window_sd, self.outside))
        days = ledger.timeline.days[rows]
        # What a model gets wrong outside its training data, it gets wrong in all such windows alike.
        beyond = (estimated * window_sd)[outside].sum() / estimated.sum()
        parts = [
            period_sd(estimated, days - days[0], window_sd, ledger.measure.m, self.shared),
            beyond,
            _LEAST_MODEL_SD,
        ]
        if not is_trained_on:
            parts.append(self.turbine_sd)
        share = estimated.sum() / damage.sum()
        return float(np.hypot(share * np.linalg.norm(parts), (1 - share) * GAUGE_SD))


def of_bias(bias_sd: float, turbine_sd: float, window_sd: np.ndarray | float = 0.0) -> LoadErrors:
    """For estimates whose days have no errors of their own."""
    return LoadErrors(window_sd, False, PeriodErrors(0.0, 1.0, bias_sd, 0.0), turbine_sd)


def of_model(load: np.ndarray, high: np.ndarray, in_envelope: np.ndarray, fitted: Calibration) -> LoadErrors:
    """From the surrogate's DEL, and the upper end of that DEL's interval."""
    turbine_sd = float(np.hypot(fitted.transfer_sd, fitted.period_errors.site_sd))
    return LoadErrors(np.nan_to_num(np.log(high / load) / Z_90), ~in_envelope, fitted.period_errors, turbine_sd)


def of_acceleration(window_sd: np.ndarray) -> LoadErrors:
    return of_bias(_CURVE_SD, GAIN_SD, window_sd)

"""The rules that turn a model's evidence into Alert and Alarm, window by window. Each looks only at the past."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..formats.units import DAY_S
from .checks import GUSTS, TOWER_FREQUENCY, WIND, Check, Monitor
from .persistence import CLEAR_SHARE, OUT_OF, Hold, persist, track
from .residuals import Evidence
from .thresholds import false_share

FAR_MULTIPLE = 2.5  # assumed: of a check's threshold
HOLD_S = 7 * DAY_S  # assumed: a residual check stays raised for so long with no window that it can judge
_GROSS_WIND = np.log(1.25)  # assumed: 25 % of the turbulence,
_GROSS_S = 6 * 3600  # for six hours
_ALARM_CLEAR_SHARE = 0.95  # assumed: of the alarm threshold


class Level(NamedTuple):
    """One check, for each window."""

    multiple: np.ndarray  # its score over its threshold; 0 where it could not judge
    shift: np.ndarray  # its residual, less the turbine's offset
    judged: np.ndarray


@dataclass(frozen=True)
class Clock:
    steps: np.ndarray  # the windows since the row before
    window_s: float

    def passing(self, multiple: np.ndarray, calm_share: float = CLEAR_SHARE) -> np.ndarray:
        """Where `multiple` has stayed at 1 or more. Like weather, it is over once it is no longer seen."""
        return persist(multiple >= 1, ~(multiple >= calm_share), np.ones(len(multiple), dtype=bool), self.steps, Hold())

    def lasting(self, multiple: np.ndarray, judged: np.ndarray, hold: Hold | None = None) -> np.ndarray:
        """The same for a fault, which stays raised through stops."""
        hold = (hold or Hold())._replace(lapse_after=max(HOLD_S / self.window_s, OUT_OF))
        return persist(multiple >= 1, ~(multiple >= CLEAR_SHARE), judged, self.steps, hold)


def thresholds(monitor: Monitor, false_events_per_year: float, window_s: float) -> dict[Check, float]:
    """Each check's threshold, in standard deviations."""
    share = false_share(false_events_per_year, window_s, len(monitor.baselines))
    return {check: baseline.tail.threshold(share) for check, baseline in monitor.checks.items()}


def levels(
    evidence: Evidence, monitor: Monitor, limits: Mapping[Check, float], healthy: np.ndarray, clock: Clock
) -> dict[Check, Level]:
    """Of the checks that could judge any window."""
    found = {}
    for (check, baseline), residual, sd in zip(monitor.checks.items(), evidence.residuals, evidence.sd, strict=True):
        if np.isfinite(residual).any():
            tracked = track(residual, sd, healthy, baseline.turbine_sd, limits[check], clock.steps)
            judged = np.isfinite(residual) if check.is_structural else evidence.steady
            found[check] = Level(tracked.score / limits[check], tracked.shift, judged)
    return found


def residual_lasts(level: Level, clock: Clock) -> np.ndarray:
    """A residual has stayed past its threshold."""
    return clock.lasting(level.multiple, level.judged)


def residual_lasts_far(level: Level, clock: Clock) -> np.ndarray:
    """A residual has stayed far past its threshold."""
    return clock.lasting(level.multiple / FAR_MULTIPLE, level.judged)


def anemometer_disagrees(check: Check, level: Level, cold: np.ndarray, by_days: np.ndarray, clock: Clock) -> np.ndarray:
    """The wind, or its turbulence, is not what the rotor implies, and ice cannot explain it.

    This serves a record's first days. Once the sensor step watches a turbine (`by_days`), the mean wind is left to it.
    Real windows have long tails, so the turbulence then waits for a gross error that lasts for hours.
    """
    judged = level.judged & ~cold
    at_first = clock.lasting(level.multiple, judged) & ~by_days
    if check == WIND:
        return at_first
    windows = max(round(_GROSS_S / clock.window_s), OUT_OF)
    gross = np.where(np.abs(level.shift) > _GROSS_WIND, level.multiple, 0.0)
    for_hours = clock.lasting(gross, judged, Hold(round(0.8 * windows), windows, forget_after=windows))
    return at_first | for_hours & by_days


def storm_is_far_beyond_training(level: Level, outside: np.ndarray, clock: Clock) -> np.ndarray:
    """The SVM stays past its threshold, in wind or turbulence that training never saw."""
    return clock.passing(np.where(outside, level.multiple, 0.0))


def soderberg_lasts(indices: np.ndarray, threshold: float, clock: Clock) -> np.ndarray:
    """Some channel's index has stayed at the alert threshold."""
    return clock.passing(np.fmax.reduce(indices) / threshold, calm_share=1.0)


def gauge_keeps_failing(gauge_faults: np.ndarray, clock: Clock) -> np.ndarray:
    return clock.passing(gauge_faults.any(axis=0).astype(float))


def raised_checks(
    found: Mapping[Check, Level], cold: np.ndarray, by_days: np.ndarray, wind_outside: np.ndarray, clock: Clock
) -> dict[Check, np.ndarray]:
    """Where each check is raised, by the rule for its kind."""
    raised = {}
    for check, level in found.items():
        if check in (WIND, GUSTS):
            raised[check] = anemometer_disagrees(check, level, cold, by_days, clock)
        elif check.kind == "novelty":
            raised[check] = storm_is_far_beyond_training(level, wind_outside, clock)
        else:
            raised[check] = residual_lasts(level, clock)
    return raised


def checks_alert(found: Mapping[Check, Level], raised: Mapping[Check, np.ndarray], clock: Clock) -> np.ndarray:
    """A gauge's zero drifts, and wind shear moves a mean load. So a mean backs other findings, but must be far off to
    raise one alone."""
    alert = np.zeros(len(clock.steps), dtype=bool)
    for check, rows in raised.items():
        alert |= residual_lasts_far(found[check], clock) if check.kind == "mean" else rows
    return alert


def doubted_channels(
    found: Mapping[Check, Level], raised: Mapping[Check, np.ndarray], evidence: Evidence, channels: list[str]
) -> np.ndarray:
    """By channel and window, where one sensor could explain a high index: its gauge, or a model's input."""
    doubted = evidence.unbacked.copy()
    for check, level in found.items():
        odd = raised[check] | (level.multiple >= 1)
        if check.kind in ("load", "mean"):
            doubted[channels.index(check.of)] |= odd
        elif check.kind == "scada":
            doubted |= odd & ~evidence.gauged
    return doubted


def soderberg_alarms(indices: np.ndarray, doubted: np.ndarray, threshold: float, clock: Clock) -> np.ndarray:
    """An index that no single sensor could explain has stayed at the alarm threshold."""
    trusted = np.fmax.reduce(np.where(doubted, 0.0, indices))
    return clock.passing(trusted / threshold, _ALARM_CLEAR_SHARE)


def structure_alarms(found: Mapping[Check, Level], clock: Clock) -> np.ndarray:
    """An imbalance, or a fall in the tower's frequency that damage can explain, has stayed far past its threshold."""
    alarm = np.zeros(len(clock.steps), dtype=bool)
    for check, level in found.items():
        if check == TOWER_FREQUENCY:
            level = level._replace(multiple=np.where(is_softer_tower(level.shift.real), level.multiple, 0.0))
        if check.is_structural:
            alarm |= residual_lasts_far(level, clock)
    return alarm


def is_softer_tower(log_ratio: np.ndarray | float) -> np.ndarray:
    """Whether damage can explain a change in frequency. It stiffens no tower, and one at half would not stand."""
    return np.logical_and(log_ratio < 0, log_ratio > np.log(0.5))

"""The checks over days, put in words for each turbine."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ..scada.angles import median_angle
from ..scada.fleet import DAY_NS
from ..surrogate.jumps import runs
from .days import Days
from .findings import DIRECTION, POWER_CURVE, Finding, Spell
from .reasons import percent
from .slow import Followed, PowerCurves, follow_directions, follow_power_curves

_LEAD_S = 5 * 86400.0
_POOLED_DAYS = 30
_FOREVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class SlowVerdicts:
    """For one turbine."""

    spells: list[Spell]
    watched_from: int  # when the check of its power curve had learned enough to begin, in ns


def check_days(days: Days, healthy: np.ndarray, signals: Collection[str]) -> tuple[list[SlowVerdicts], np.ndarray]:
    """Each turbine's verdicts, and `PowerCurves.common`. `signals` are the SCADA columns that the farm has."""
    curves = follow_power_curves(days, healthy)
    headings = follow_directions(days.heading_deg, healthy, against_fleet=True)
    yaws = follow_directions(days.yaw_deg, healthy, against_fleet=False)
    holds_from = (days.numbers + 1) * DAY_NS
    holds_until = np.append(holds_from[1:], _FOREVER)
    verdicts = []
    for turbine in range(healthy.shape[1]):
        findings = [
            *(
                (day, _power_curve(curves, turbine, seen, signals))
                for day, seen in _raised_days(curves.check, turbine, 2)
            ),
            *(
                (day, _heading(headings.shift[seen, turbine], signals))
                for day, seen in _raised_days(headings, turbine, 3)
            ),
            *((day, _yaw(yaws.shift[seen, turbine])) for day, seen in _raised_days(yaws, turbine, 3)),
        ]
        spells = [Spell(int(holds_from[day]), int(holds_until[day]), finding) for day, finding in findings]
        judged = np.flatnonzero(np.isfinite(curves.check.shift[:, turbine]))
        verdicts.append(SlowVerdicts(spells, int(holds_from[judged[0]]) if len(judged) else _FOREVER))
    return verdicts, curves.common


def _raised_days(check: Followed, turbine: int, days_to_raise: int) -> Iterator[tuple[int, np.ndarray]]:
    """Each day on which the check is raised, with the latest judged days of that fault."""
    judged = np.flatnonzero(np.isfinite(check.shift[:, turbine]))
    for start, stop in runs(check.raised[:, turbine]):
        first = np.searchsorted(judged, start) - (days_to_raise - 1)
        for day in range(start, stop):
            yield day, judged[first : np.searchsorted(judged, day, side="right")][-_POOLED_DAYS:]


def _power_curve(curves: PowerCurves, turbine: int, seen: np.ndarray, signals: Collection[str]) -> Finding:
    """If the wind moved against the other turbines' it is the anemometer; if not, it is the rotor."""
    shift = float(np.median(curves.check.shift[seen, turbine]))
    wind_shifts = curves.wind_shift[seen, turbine]
    wind_shifts = wind_shifts[np.isfinite(wind_shifts)]
    rotor = "the vane's yaw alignment, the pitch setting and the blades" if "pitch_mean" in signals else "the rotor"
    if shift < 0:
        cause = "sensor"
        reason = f"wind speed {percent(shift)} what power implies, for days: check the anemometer"
    elif not len(wind_shifts):
        cause = "unclear"
        reason = f"wind speed {percent(shift)} what power implies, for days: check the anemometer, then {rotor}"
    elif np.median(wind_shifts) > shift / 2:
        cause = "sensor"
        reason = f"wind speed {percent(shift)} what power and the other turbines imply: check the anemometer"
    else:
        cause = "operation"
        lost = percent(-3 * shift)  # below rated, power goes with the cube of the wind
        reason = f"power {lost} normal, in wind that agrees with the other turbines': check {rotor}"
    return Finding(POWER_CURVE, cause, reason, _LEAD_S)


def _heading(shifts_deg: np.ndarray, signals: Collection[str]) -> Finding:
    signal = "nacelle direction" if "nacelle_direction_mean" in signals else "wind direction"
    reason = (
        f"{signal} has stepped by {median_angle(shifts_deg):+.0f} deg against the fleet: check the yaw encoder's north"
    )
    return Finding(DIRECTION, "sensor", reason, _LEAD_S)


def _yaw(shifts_deg: np.ndarray) -> Finding:
    step = f"{median_angle(shifts_deg):+.0f} deg"
    reason = f"wind direction has stepped by {step} against the nacelle direction: check the vane and the yaw encoder"
    return Finding(DIRECTION, "sensor", reason, _LEAD_S)

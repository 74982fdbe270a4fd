"""What moved, by how much, and what it suggests, in an engineer's words."""

import cmath
import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

# The causes, from the one that matters most.
CAUSES = ("structure", "operation", "unclear", "sensor", "weather")
_DIRECTIONS = {"acc_fa_std": "fore-aft", "acc_ss_std": "side-side"}


class Finding(NamedTuple):
    """The checks that are raised in one window, with their shifts, and what else is known of it."""

    shifts: Mapping[str, complex]
    soderberg: Mapping[str, float]
    unchecked: Collection[str]  # the channels whose Soderberg index nothing else backs
    outside: str
    gauge_fault: str


def explain(finding: Finding, units: Mapping[str, str], roles: Mapping[str, str | None]) -> tuple[str, str]:
    """The cause and the reason. Later phrases are often effects of the first, so at most three are given."""
    phrases = [*_rotor_and_tower(finding, units, roles), *_scada(finding.shifts)]
    phrases += _gauges(finding, units, explained=bool(phrases))
    phrases += _high_loads(finding, explained=bool(phrases))
    return phrases[0][0], "; ".join(text for _, text in phrases[:3])


def is_softer_tower(log_ratio: np.ndarray | float) -> np.ndarray:
    """Whether damage can explain a change in frequency. It stiffens no tower, and one at half would not stand."""
    return np.logical_and(log_ratio < 0, log_ratio > math.log(0.5))


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _percent(log_ratio: complex) -> str:
    change = math.expm1(min(log_ratio.real, 20))
    return f"{abs(change) * 100:.0f} % {'above' if change > 0 else 'below'}"


def _rotor_and_tower(
    finding: Finding, units: Mapping[str, str], roles: Mapping[str, str | None]
) -> Iterator[tuple[str, str]]:
    shifts = finding.shifts
    if "tower_frequency" in shifts:
        shift = shifts["tower_frequency"]
        cause, advice = (
            ("structure", "foundation and bolts")
            if is_softer_tower(shift.real)
            else ("sensor", "the side-side gauge and the logger's clock")
        )
        yield cause, f"tower frequency {_percent(shift)} normal: check {advice}"
    if "imbalance" in shifts:
        size, phase = cmath.polar(shifts["imbalance"])
        unit = next((units[name] for name, role in roles.items() if role == "tower_ss"), "")
        pitched = any(f"mean:{name}" in shifts for name, role in roles.items() if role == "blade_flap")
        advice = (
            "that blade's pitch calibration"
            if pitched
            else "the blades' mass balance (ice, water) and pitch calibration"
        )
        yield (
            "structure",
            (
                f"rotor imbalance: once-per-revolution tower moment of {_rounded(size):g} "
                f"{unit} at {math.degrees(phase):.0f} deg "
                f"to the gauged blade's edgewise load{', whose mean flap load has moved' * pitched}: check {advice}"
            ),
        )


def _scada(shifts: Mapping[str, complex]) -> Iterator[tuple[str, str]]:
    implied = "what power, pitch and rotor speed imply"
    if wind := shifts.get("scada:wind_speed_mean"):
        # A yaw error θ costs about cos θ of the wind that the rotor sees, and nothing makes the rotor see more.
        if 0 < wind.real < 0.3:
            yield (
                "operation",
                f"wind speed {_percent(wind)} {implied}: check the vane for a yaw error, then the anemometer",
            )
        else:
            yield "sensor", f"wind speed {_percent(wind)} {implied}: check the anemometer"
    elif gusts := shifts.get("scada:wind_speed_std"):
        yield "sensor", f"turbulence {_percent(gusts)} {implied}: check the anemometer"
    for feature, direction in _DIRECTIONS.items():
        if shift := shifts.get(f"scada:{feature}"):
            cause, advice = (
                ("unclear", "the accelerometer, then rotor balance")
                if shift.real > 0
                else ("sensor", "the accelerometer")
            )
            yield (cause, f"{direction} acceleration {_percent(shift)} what wind and operation imply: check {advice}")


def _gauges(finding: Finding, units: Mapping[str, str], explained: bool) -> Iterator[tuple[str, str]]:
    moved = {check.partition(":")[2] for check in finding.shifts if check.startswith(("load:", "mean:"))}
    cause, advice = (
        ("sensor", ": no other signal agrees, so check its gauge first")
        if len(moved) == 1
        else ("unclear", ": check the gauges' logger, then the structure")
    )
    advice *= not explained
    for name in (name for name in units if name in moved):
        if shift := finding.shifts.get(f"load:{name}"):
            yield cause, f"{name} DEL {_percent(shift)} what SCADA predicts{advice}"
        else:
            moved_by = _rounded(finding.shifts[f"mean:{name}"].real)
            yield cause, f"{name} mean load {moved_by:+g} {units[name]} from what SCADA predicts{advice}"
    if "gauge_fault" in finding.shifts:
        yield "sensor", f"gauge keeps failing its checks: {finding.gauge_fault}"


def _high_loads(finding: Finding, explained: bool) -> Iterator[tuple[str, str]]:
    weather = "" if explained else "severe weather, which explains the loads: "
    beyond = f" ({finding.outside} is outside the training data)" * bool(finding.outside)
    if "soderberg" in finding.shifts:
        index, name = max((index, name) for name, index in finding.soderberg.items() if index == index)
        stress = f"{name} Soderberg index {index:.2f}{beyond}"
        if name in finding.unchecked and not finding.outside.startswith("wind_speed"):
            yield "unclear", f"{stress}, which no other signal backs: check the sensor first"
        else:
            yield "weather", f"{weather}{stress}{': inspect it if this recurs' * (not explained)}"
    elif any(check.startswith("novelty:") for check in finding.shifts):
        yield ("weather", f"{weather.replace('severe', 'unusual')}fatigue features unlike any in training{beyond}")

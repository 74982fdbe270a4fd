"""What moved, by how much, and what to inspect, in an engineer's words."""

import cmath
import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from ..scada.sensors.findings import POWER_CURVE, Finding, Subject, percent
from .checks import GUSTS, IMBALANCE, TOWER_FREQUENCY, WIND, Check
from .rules import is_softer_tower

_DIRECTIONS = {"acc_fa_std": "fore-aft", "acc_ss_std": "side-side"}
_RESPONSE = {"power": "power", "pitch": "pitch", "rotor_speed": "rotor speed", "generator_speed": "generator speed"}
_MOST_YAW_LOSS = 0.3  # of the wind, as a logarithm; a yaw error θ costs about cos θ, and 42° is assumed to be the most
_MOST_PHRASES = 3  # assumed to be as many as an operator reads


class Vocabulary(NamedTuple):
    """What this farm has, so that a reason names nothing else."""

    units: Mapping[str, str]  # by channel
    roles: Mapping[str, str | None]
    signals: Collection[str]


class Seen(NamedTuple):
    """All that is raised in one window."""

    shifts: Mapping[Check, complex]
    soderberg: tuple[str, float] | None  # the channel with the highest index, and that index
    is_unbacked: bool  # whether nothing else backs that index
    outside: str
    gauge_fault: tuple[str, str] | None  # a channel that keeps failing its checks, and how


def explain(seen: Seen, words: Vocabulary) -> Finding:
    """Later phrases are often effects of the first, which gives the subject and the cause."""
    phrases = [*_tower(seen), *_rotor(seen, words), *_anemometer(seen, words), *_accelerometers(seen)]
    phrases += _gauges(seen, words, is_explained=bool(phrases))
    phrases += _high_loads(seen, is_explained=bool(phrases))
    return phrases[0]._replace(reason="; ".join(phrase.reason for phrase in phrases[:_MOST_PHRASES]))


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _tower(seen: Seen) -> Iterator[Finding]:
    if TOWER_FREQUENCY not in seen.shifts:
        return
    shift = seen.shifts[TOWER_FREQUENCY]
    moved = f"tower frequency {percent(shift)} normal"
    if is_softer_tower(shift.real):
        yield Finding(Subject("tower"), "structure", f"{moved}: check foundation and bolts")
    else:
        yield Finding(Subject("tower"), "sensor", f"{moved}: check the side-side gauge and the logger's clock")


def _rotor(seen: Seen, words: Vocabulary) -> Iterator[Finding]:
    if IMBALANCE not in seen.shifts:
        return
    size, phase = cmath.polar(seen.shifts[IMBALANCE])
    unit = next((words.units[name] for name, role in words.roles.items() if role == "tower_ss"), "")
    reason = (
        f"rotor imbalance: once-per-revolution tower moment of {_rounded(size):g} {unit} at "
        f"{math.degrees(phase):.0f} deg to the gauged blade's edgewise load"
    )
    if any(Check("mean", name) in seen.shifts for name, role in words.roles.items() if role == "blade_flap"):
        reason += ", whose mean flap load has moved: check that blade's pitch calibration"
    else:
        reason += ": check the blades' mass balance (ice, water) and pitch calibration"
    yield Finding(Subject("rotor"), "structure", reason)


def _anemometer(seen: Seen, words: Vocabulary) -> Iterator[Finding]:
    *others, last = [text for signal, text in _RESPONSE.items() if signal in words.signals] or ["the rotor"]
    implied = f"what {', '.join(others)} and {last} imply" if others else f"what {last} implies"
    if WIND in seen.shifts:
        shift = seen.shifts[WIND]
        moved = f"wind speed {percent(shift)} {implied}"
        if 0 < shift.real < _MOST_YAW_LOSS:  # nothing makes the rotor see more wind than there is
            yield Finding(POWER_CURVE, "operation", f"{moved}: check the vane for a yaw error, then the anemometer")
        else:
            yield Finding(POWER_CURVE, "sensor", f"{moved}: check the anemometer")
    elif GUSTS in seen.shifts:
        moved = f"turbulence {percent(seen.shifts[GUSTS])} {implied}"
        yield Finding(POWER_CURVE, "sensor", f"{moved}: check the anemometer")


def _accelerometers(seen: Seen) -> Iterator[Finding]:
    for feature, direction in _DIRECTIONS.items():
        if (shift := seen.shifts.get(Check("scada", feature))) is None:
            continue
        subject = Subject("sensor", feature)
        reason = f"{direction} acceleration {percent(shift)} what wind and operation imply: check the accelerometer"
        if shift.real > 0:
            yield Finding(subject, "unclear", f"{reason}, then rotor balance")
        else:
            yield Finding(subject, "sensor", reason)


def _gauges(seen: Seen, words: Vocabulary, is_explained: bool) -> Iterator[Finding]:
    moved = [name for name in words.units if Check("load", name) in seen.shifts or Check("mean", name) in seen.shifts]
    for name in moved:
        if (shift := seen.shifts.get(Check("load", name))) is not None:
            reason = f"{name} DEL {percent(shift)} what SCADA predicts"
        else:
            moved_by = _rounded(seen.shifts[Check("mean", name)].real)
            reason = f"{name} mean load {moved_by:+g} {words.units[name]} from what SCADA predicts"
        if is_explained:
            yield Finding(Subject("gauge", name), "unclear", reason)
        elif len(moved) == 1:
            advice = "no other signal agrees, so check its gauge first"
            yield Finding(Subject("gauge", name), "sensor", f"{reason}: {advice}")
        else:
            yield Finding(Subject("gauge"), "unclear", f"{reason}: check the gauges' logger, then the structure")
    if seen.gauge_fault:
        name, fault = seen.gauge_fault
        yield Finding(Subject("gauge", name), "sensor", f"gauge keeps failing its checks: {name} ({fault})")


def _high_loads(seen: Seen, is_explained: bool) -> Iterator[Finding]:
    subject = Subject("loads")
    beyond = f" ({seen.outside} is outside the training data)" if seen.outside else ""
    if seen.soderberg:
        name, index = seen.soderberg
        stress = f"{name} Soderberg index {index:.2f}{beyond}"
        if seen.is_unbacked and not seen.outside.startswith("wind_speed"):
            yield Finding(subject, "unclear", f"{stress}, which no other signal backs: check the sensor first")
        elif is_explained:
            yield Finding(subject, "weather", stress)
        else:
            storm = f"severe weather, which explains the loads: {stress}: inspect it if this recurs"
            yield Finding(subject, "weather", storm)
    elif any(check.kind == "novelty" for check in seen.shifts):
        unlike = f"fatigue features unlike any in training{beyond}"
        storm = f"unusual weather, which explains the loads: {unlike}: inspect blades and tower if this recurs"
        yield Finding(subject, "weather", unlike if is_explained else storm)

"""The findings about one turbine's anemometer and its rotor. They are judged apart, so that neither hides the other."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...formats.dates import FOREVER
from ...formats.units import DAY_NS
from .comparison import Comparison
from .findings import ANEMOMETER, LOST_POWER, Fault, Finding, Spell, percent, with_hindsight
from .gains import Levels, blamed, gains_of
from .neighbours import NOTABLE, seen_between
from .pieces import LEAD_S, Change, Verdict, find_faults

_CLEARING_SHARE = 2 / 3  # of the leeway; assumed: the neighbours clear an anemometer by two standard errors


class _Parts(NamedTuple):
    """Each piece's wind for the power, split between the anemometer and the rotor. A last entry of 0 is the fleet."""

    levels: list[Levels]
    gains: np.ndarray
    losses: np.ndarray  # a loss of power is more wind for the power


def wind_faults(comparison: Comparison, rotor: str, vouched: np.ndarray) -> list[Fault]:
    """`rotor` says what to check when power is lost. `vouched` is as for `find_faults`."""
    find = partial(find_faults, comparison.power.followed, comparison.turbine, comparison.hours.days, vouched)
    of_anemometer = [_reconsidered(comparison, rotor, one) for one in find(partial(_judge_anemometer, comparison))]
    of_rotor = find(partial(_judge_rotor, comparison, rotor))
    return with_hindsight([*of_anemometer, *of_rotor, *_erratic_faults(comparison)])


def _parts(comparison: Comparison, levels: list[Levels], day: int) -> _Parts:
    """Against the fleet as it was known on that day. With no fleet, the first piece stands in."""
    fleet = comparison.power.followed.fleet[day]
    levels = [piece.over(fleet if np.isfinite(fleet) else levels[0].by_power) for piece in levels]
    gains = gains_of(levels, blamed)
    losses = np.array([piece.by_power for piece in levels]) - gains
    return _Parts(levels, np.append(gains, 0.0), np.append(losses, 0.0))


def _as_known_then(comparison: Comparison, change: Change) -> tuple[_Parts, int]:
    """The parts up to `change.after`, and the index of `change.before` in them."""
    firsts = [piece.days.start for piece in comparison.pieces]
    levels = [*comparison.levels[: firsts.index(change.after.days.start)], comparison.levels_of(change.after)]
    return _parts(comparison, levels, change.day), firsts.index(change.before.days.start) if change.before else -1


def _has_fleet(comparison: Comparison, change: Change) -> bool:
    return bool(np.isfinite(comparison.power.followed.fleet[change.day]))


def _is_back(now: float, before: float) -> bool:
    """At the fleet's level: from off it, or from twice as far."""
    return abs(now) < NOTABLE and abs(before) > min(NOTABLE, 2 * abs(now))


def _judge_anemometer(comparison: Comparison, change: Change) -> Verdict | None:
    (_, gains, _), before = _as_known_then(comparison, change)
    gain = gains[-2]
    if not abs(moved := gain - gains[before]) >= change.least:
        return None
    has_fleet = _has_fleet(comparison, change)
    if has_fleet and _is_back(gain, gains[before]):
        return Verdict(None)
    reason = f"wind speed {change.verb} by {100 * np.expm1(moved):+.0f} % against power and the other turbines"
    if change.before:
        reason += f", to {percent(gain)} the fleet's" if has_fleet else ", and is not corrected"
    reason += ": check the anemometer"
    if not change.before and moved > 0:
        reason += ". If it is sound, the place is windier and the rotor is weak"
    return Verdict(Finding(ANEMOMETER, "sensor", reason, LEAD_S), has_fleet)


def _judge_rotor(comparison: Comparison, rotor: str, change: Change) -> Verdict | None:
    (levels, _, losses), before = _as_known_then(comparison, change)
    loss = losses[-2]
    if not abs(moved := loss - losses[before]) >= change.least:
        return None
    has_fleet = _has_fleet(comparison, change)
    longest = int(np.argmax([one.days for one in levels[: before + 1]])) if change.before else before
    is_as_usual = abs(loss - losses[longest]) < abs(moved) / 2
    has_recovered = moved < 0 and before >= 0 and _is_back(levels[-1].by_power, levels[before].by_power)
    if has_fleet and (is_as_usual or has_recovered or _is_back(loss, losses[before])):
        return Verdict(None)
    if moved < 0:  # nothing makes a rotor see more wind than there is
        reason = f"wind speed {change.verb} by {100 * np.expm1(moved):+.0f} % against the power alone"
        reason += ", and is not corrected: check the anemometer and the power meter"
        return Verdict(Finding(ANEMOMETER, "sensor", reason, LEAD_S), has_fleet)
    is_young = moved < _CLEARING_SHARE * seen_between(levels[before].ratios, levels[-1].ratios).leeway
    if is_young or np.isnan(levels[-1].by_neighbours):
        reason = f"{_lost(change.verb, moved)} against the wind speed: check the anemometer, then {rotor}"
        return Verdict(Finding(ANEMOMETER if is_young else LOST_POWER, "unclear", reason, LEAD_S), is_corrected=False)
    return Verdict(_lost_power(change.verb, moved, rotor), is_corrected=False)


def _lost(verb: str, loss: float) -> str:
    """Below rated, power goes with the cube of the wind."""
    return f"power {verb} by {100 * np.expm1(-3 * loss):+.0f} %"


def _lost_power(verb: str, loss: float, rotor: str) -> Finding:
    reason = f"{_lost(verb, loss)} in wind that agrees with the other turbines': check {rotor}"
    return Finding(LOST_POWER, "operation", reason, LEAD_S)


def _reconsidered(comparison: Comparison, rotor: str, fault: Fault) -> Fault:
    """What was taken for a gain from the first day was lost power, if the power came back and the wind stayed."""
    starts = [int(comparison.hours.days[piece.days.start]) * DAY_NS for piece in comparison.pieces]
    if fault.since != starts[0] or not fault.is_borne_out:
        return fault
    _, gains, losses = _parts(comparison, comparison.levels, -1)
    if not abs(gains[0]) < NOTABLE < losses[0]:
        return fault
    mended = next((start for start, loss in zip(starts, losses, strict=False) if loss < NOTABLE), FOREVER)
    return replace(fault, mended=mended, finding=_lost_power("was off from the first day", losses[0], rotor))


def _erratic_faults(comparison: Comparison) -> Iterator[Fault]:
    starts = [*(comparison.hours.days * DAY_NS).tolist(), FOREVER]
    ends = [*((comparison.hours.days + 1) * DAY_NS).tolist(), FOREVER]
    reason = "wind speed follows neither the power nor the other turbines, and is not used: check the anemometer"
    finding = Finding(ANEMOMETER, "sensor", reason, LEAD_S)
    for first, known, stop, cleared in comparison.erratic_spells:
        yield Fault(starts[first], starts[stop], finding, [Spell(ends[known], ends[cleared], finding)])

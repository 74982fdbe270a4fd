"""Sensors that are frozen or dead. The quality checks have already blanked a frozen anemometer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...formats.dates import FOREVER
from ...formats.units import DAY_NS, HOUR_NS
from ...turbine import Ratings
from ..power_curve import PARTIAL_LOAD, relative_wind
from .findings import Fault, Finding, Spell, Subject, Weather, many_of
from .hours import ICING_BELOW_C
from .pieces import CORRECTING_DAYS

SENSORS_OUT = "anemometers or other sensors are out on several turbines at once: ice, or the SCADA system"
_WIND = "wind_speed_mean"
_CALM_MS = 1.0  # assumed: an anemometer that shows less does not prove that it turns
_FAIR_MS = 5.0  # assumed: every turbine can run in more
_TOO_WEAK = 0.7  # assumed: of the wind that a power needs by the cube law


class Watched(NamedTuple):
    words: str
    sensor: str
    hours: float  # assumed: for so long, a sound sensor neither fails nor repeats itself while the turbine runs
    may_repeat: bool = False  # a controller can hold it still
    is_shared: bool = False  # the other turbines' can stand in


WATCHED = {
    _WIND: Watched("wind speed", "the anemometer", 3, may_repeat=True),
    "power_mean": Watched("power", "the power meter and its link", 12),
    "wind_direction_mean": Watched("wind direction", "the vane", 12, is_shared=True),
    "nacelle_direction_mean": Watched("nacelle direction", "the yaw encoder", 24, may_repeat=True, is_shared=True),
    "pitch_mean": Watched("pitch", "the pitch encoder", 24, may_repeat=True),
    "rotor_speed_mean": Watched("rotor speed", "its pick-up", 24, may_repeat=True),
    "temperature_mean": Watched("temperature", "the thermometer", 48, is_shared=True),
    "acc_fa_std": Watched("fore-aft acceleration", "the accelerometer", 24, may_repeat=True),
    "acc_ss_std": Watched("side-side acceleration", "the accelerometer", 24, may_repeat=True),
}


@dataclass(frozen=True)
class Outage:
    """A time in which a signal showed no sign of life. Times are in ns, and `FOREVER` is for what has not come."""

    signal: str
    is_cold: bool  # when it was suspected
    start: int
    suspected: int  # when it had lasted for a third of its `hours`
    confirmed: int  # and for all of them
    end: int


def find_outages(time: np.ndarray, signals: Mapping[str, np.ndarray], ratings: Ratings, window: int) -> list[Outage]:
    """In one turbine's record. `time` and `window` are in ns."""
    times = np.append(time, FOREVER)
    cold = signals.get("temperature_mean", np.full(len(time), np.nan)) <= ICING_BELOW_C
    outages = []
    for name in (name for name in WATCHED if name in signals):
        fails, works = _signs(name, signals, ratings)
        needed = max(round(WATCHED[name].hours * HOUR_NS / window), 3)
        failing = np.flatnonzero(fails)
        working = np.append(np.flatnonzero(works), len(time))
        ends, firsts, counts = np.unique(
            working[np.searchsorted(working, failing)], return_index=True, return_counts=True
        )
        for end, first, count in np.column_stack([ends, firsts, counts])[counts >= needed // 3]:
            suspected = failing[first + needed // 3 - 1]
            confirmed = failing[first + needed - 1] if count >= needed else len(time)
            moments = times[[failing[first], suspected, confirmed, end]].tolist()
            outages.append(Outage(name, bool(cold[suspected]), *moments))
    return outages


def _signs(name: str, signals: Mapping[str, np.ndarray], ratings: Ratings) -> tuple[np.ndarray, np.ndarray]:
    """The windows that show the signal to fail, and those that show it to work."""
    values = signals[name]
    wind_ms = signals[_WIND]
    power_kw = signals.get("power_mean", np.where(wind_ms > _FAIR_MS, ratings.rated_power_kw, 0.0))
    runs = ratings.makes_power(power_kw)
    if name == _WIND:
        return np.isnan(wind_ms) & np.isfinite(power_kw) | (wind_ms < _CALM_MS) & runs, wind_ms >= _CALM_MS
    is_missing = np.isnan(values) & np.logical_or.accumulate(np.isfinite(values))  # or else it was never fitted
    repeats = (np.diff(values, prepend=np.nan) == 0) & (not WATCHED[name].may_repeat)
    works = np.isfinite(values) & ~repeats
    if name == "power_mean":  # a cap holds it still too, but only in wind enough
        needs_ms = ratings.rated_wind_ms * relative_wind(power_kw / ratings.rated_power_kw)
        is_too_weak = (wind_ms < _TOO_WEAK * needs_ms) & (power_kw < PARTIAL_LOAD[1] * ratings.rated_power_kw)
        return is_missing & (wind_ms > _FAIR_MS) | repeats & runs & is_too_weak, works
    return (is_missing | repeats) & runs, works


def sort_outages(outages: Mapping[str, Sequence[Outage]]) -> tuple[dict[str, list[Fault]], list[Weather]]:
    """Each turbine's own faults, and the outages that many turbines began together."""
    faults: dict[str, list[Fault]] = {turbine: [] for turbine in outages}
    weather = []
    for turbine, outage in _confirmed(outages):
        watched = WATCHED[outage.signal]
        ends = sorted(other.end for others in outages.values() for other in others if _is_beside(other, outage))
        many = 2 if outage.signal == _WIND and outage.is_cold else many_of(len(outages))
        alert_from = outage.confirmed
        if len(ends) >= many:
            end = min(outage.end, ends[-many])
            weather.append(Weather(outage.start, end, SENSORS_OUT, [turbine], (end - outage.start) / 1e9))
            alert_from = ends[-many] + round(watched.hours * HOUR_NS)
        if alert_from < outage.end:
            faults[turbine].append(_fault(outage, alert_from, watched.is_shared and len(outages) > 1))
    return faults, weather


def _confirmed(outages: Mapping[str, Sequence[Outage]]) -> Iterator[tuple[str, Outage]]:
    return ((turbine, outage) for turbine, own in outages.items() for outage in own if outage.confirmed < FOREVER)


def _is_beside(other: Outage, outage: Outage) -> bool:
    """Whether it began within a day, and was suspected when `outage` was confirmed."""
    began_together = abs(other.start - outage.start) <= DAY_NS
    return other.signal == outage.signal and began_together and other.suspected <= outage.confirmed < other.end


def _fault(outage: Outage, alert_from: int, has_stand_in: bool) -> Fault:
    watched = WATCHED[outage.signal]
    reason = f"{watched.words} is frozen or missing while the turbine reports: check {watched.sensor}"
    finding = Finding(Subject("sensor", outage.signal), "sensor", reason, (outage.confirmed - outage.start) / 1e9)
    alert_until = min(outage.end, alert_from + CORRECTING_DAYS * DAY_NS) if has_stand_in else outage.end
    return Fault(outage.start, outage.end, finding, [Spell(alert_from, alert_until, finding)])

"""Checks over days: each turbine against its own past, and against the other turbines on the same day.

A day's median is far sharper than a window.
The days are gone through in order, and a verdict holds from the next day on, so no status rests on a later window.
A turbine's past is learned from its calm days only, so a fault that lasts is never learned away.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ..formats.catalogue import HEADINGS
from ..formats.units import DAY_NS, DAY_S
from ..scada.angles import mean_direction, median_angle, wrap
from ..scada.fleet import Grid, daily_angles, daily_headings, daily_medians, median_of_others
from ..scada.power_curve import PARTIAL_LOAD, at_partial_load, relative_wind
from ..site.long_term import SECTORS, sector_of
from ..tables.time_grid import runs
from .findings import DIRECTION, POWER_CURVE, Finding, Spell
from .reasons import percent

_LEAD_S = 5 * DAY_S
_POOLED_DAYS = 30
_FOREVER = np.iinfo(np.int64).max


# A day's wind for its power scatters by 1 % against the fleet and by 2 % against the turbine's own past. "4 % off the
# fleet for two days" happened once in eight turbine-years at La Haute Borne. A rougher record raises its own threshold.
FLEET_THRESHOLD = 0.04
LONE_THRESHOLD = 0.055
DIRECTION_THRESHOLD_DEG = 13.0  # two thirds of the smallest step that moves a wake into another sector
_SCATTERS = 3.5
_CLEAR_SHARE = 0.55  # of the threshold
_LEARNING_DAYS = 5
_LEAST_WINDOWS = 12
_FULL_BIN = 6  # windows in a day; more say little more
_CURVE_MEMORY_DAYS = 365
_DIRECTION_MEMORY_DAYS = 30  # encoders drift by some degrees in a season
_ICED = 0.035


SIGNALS = ("wind_speed_mean", "power_mean", "pitch_mean", "temperature_mean", *HEADINGS)
ICING_BELOW_C = 3.0  # at the nacelle; blade tips are colder
_POWER_BINS = 8
_STANDARD_K = 288.15


@dataclass(frozen=True)
class Days:
    """Arrays by day and turbine. The binned ones are medians stacked on their counts, with a last axis of bins."""

    numbers: np.ndarray  # since 1970
    wind_for_power: np.ndarray  # log(wind / ∛power), by bin of power
    wind_over_fleet: np.ndarray  # log(wind / the other turbines' wind), by sector
    heading_deg: np.ndarray  # less another turbine's
    yaw_deg: np.ndarray  # wind direction less nacelle direction
    cold: np.ndarray  # whether ice could form


def summarise_days(grid: Grid) -> Days:
    wind = grid.get("wind_speed_mean")
    power = grid.get("power_mean")
    temperature = grid.get("temperature_mean")
    partial = at_partial_load({"power_mean": power, **grid.signals}, grid.states, grid.rated_kw) & (wind > 0)
    root = relative_wind(np.where(partial, power / grid.rated_kw, np.nan))
    lowest, highest = relative_wind(np.array(PARTIAL_LOAD))
    power_bins = (np.nan_to_num(root - lowest) / (highest - lowest) * _POWER_BINS).astype(int).clip(0, _POWER_BINS - 1)
    relative_density = np.nan_to_num(_STANDARD_K / (temperature + 273.15), nan=1.0)
    wind_for_power = np.log(wind * np.cbrt(relative_density) / root)

    facing = grid.faces_the_wind
    heading = np.where(facing, grid.get(*HEADINGS), np.nan)
    sectors = sector_of(np.nan_to_num(mean_direction(heading)))
    log_wind = np.log(np.where(facing & (wind > 0), wind, np.nan))
    yaw = np.where(facing, grid.get("wind_direction_mean") - grid.get("nacelle_direction_mean"), np.nan)
    cold_windows = daily_medians(np.where(temperature <= ICING_BELOW_C, 1.0, np.nan), grid)[1, ..., 0]
    return Days(
        grid.days,
        daily_medians(wind_for_power, grid, power_bins, _POWER_BINS).astype(np.float32),
        daily_medians(log_wind - median_of_others(log_wind), grid, sectors, SECTORS).astype(np.float32),
        daily_headings(heading, grid),
        daily_angles(yaw, grid),
        cold_windows > 0,
    )


def join_days(months: Sequence[Days]) -> Days:
    """Months of the same turbines, one after the other."""
    arrays = {field.name: [getattr(month, field.name) for month in months] for field in fields(Days)}
    return Days(**{name: np.concatenate(parts, axis=1 if parts[0].ndim == 4 else 0) for name, parts in arrays.items()})


@dataclass(frozen=True)
class Followed:
    """One check, by day and turbine."""

    shift: np.ndarray  # NaN on a day that it could not judge
    raised: np.ndarray  # at the end of that day


class PowerCurves(NamedTuple):
    check: Followed  # the wind for the power, over what the turbine's past and the fleet lead one to expect
    wind_shift: np.ndarray  # the wind over the other turbines', against its past
    common: np.ndarray  # by day, what the whole farm's wind for power was off by


class Latch:
    """Raised after `days` judged days in a row past the threshold on one side, and cleared after two calm ones."""

    def __init__(self, turbines: int, days: int) -> None:
        self._days = days
        self._run = np.zeros(turbines)  # signed
        self._calm = np.zeros(turbines)
        self.raised = np.zeros(turbines, dtype=bool)

    def update(self, level: np.ndarray) -> None:
        """`level` is each turbine's shift over its threshold, or NaN."""
        judged = np.isfinite(level)
        side = np.where(np.abs(level) >= 1, np.sign(level), 0)
        run = np.where(side * self._run > 0, self._run + side, side)
        self._run = np.where(judged, run, self._run)
        self._calm = np.where(judged, np.where(np.abs(level) < _CLEAR_SHARE, self._calm + 1, 0), self._calm)
        self.raised = np.where(self.raised, self._calm < 2, np.abs(self._run) >= self._days)

    def clear(self, turbines: np.ndarray) -> None:
        self._run[turbines] = 0
        self.raised[turbines] = False


class Past:
    """Each turbine's running mean, in each of some bins."""

    def __init__(self, shape: tuple[int, ...], memory_days: int) -> None:
        self.mean = np.zeros(shape)
        self.days = np.zeros(shape)
        self._memory_days = memory_days

    def learn(self, misses: np.ndarray, weights: np.ndarray) -> None:
        """Move the mean by a day's `misses` from it. A weight of 1 is a whole day's."""
        self.days = np.minimum(self.days + weights, self._memory_days)
        self.mean += np.where(weights > 0, misses * weights / np.maximum(self.days, 1e-9), 0.0)

    def residual(self, medians: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """A day's mean distance from the past, over the bins that the past has filled."""
        weights = np.where(self.days >= 1.5, counts, 0.0)
        total = weights.sum(axis=1)
        distance = (weights * np.where(weights > 0, medians - self.mean, 0.0)).sum(axis=1)
        return distance / np.where(total >= _LEAST_WINDOWS, total, np.nan)


def follow_power_curves(days: Days, healthy: np.ndarray) -> PowerCurves:
    """`healthy` marks, by day and turbine, the periods that the user vouches for. Each sets a new past."""
    count, turbines = days.cold.shape
    curves = Past(days.wind_for_power.shape[2:], _CURVE_MEMORY_DAYS)
    winds = Past(days.wind_over_fleet.shape[2:], _CURVE_MEMORY_DAYS)
    scatter = Past((turbines,), _CURVE_MEMORY_DAYS)  # of the squared shift
    latch = Latch(turbines, days=2)
    shifts, wind_shifts = np.full((2, count, turbines), np.nan)
    raised = np.zeros((count, turbines), dtype=bool)
    common = np.full(count, np.nan)
    for day, begins in enumerate(_begins(healthy)):
        for past in (curves, winds, scatter):
            past.days[begins] = 0
        latch.clear(healthy[day])
        medians, counts = days.wind_for_power[:, day]
        off_past = curves.residual(medians, counts)
        others = _of_the_rest(np.where(latch.raised, np.nan, off_past))
        icy = _is_icy(off_past, days.cold[day], latch.raised)
        shift, floor = _against_fleet(off_past, others)
        threshold = np.maximum(floor, _SCATTERS * np.sqrt(scatter.mean))
        shifts[day] = np.where(icy | healthy[day] | (scatter.days < _LEARNING_DAYS), np.nan, shift)
        latch.update(shifts[day] / threshold)
        raised[day] = latch.raised
        wind_medians, wind_counts = days.wind_over_fleet[:, day]
        wind_shifts[day] = winds.residual(wind_medians, wind_counts)
        common[day] = _farm_wide(off_past[~latch.raised])

        calm = ~(latch.raised | icy | (np.abs(shifts[day]) >= threshold))
        # A turbine that is off keeps up with the seasons through the others.
        misses = np.where(calm[:, None], medians - curves.mean, np.nan_to_num(others)[:, None])
        curves.learn(misses, _day_weights(counts, ~icy[:, None] & (calm[:, None] | (curves.days > 0))))
        winds.learn(wind_medians - winds.mean, _day_weights(wind_counts, calm[:, None]))
        scatter.learn(np.minimum(shift**2, floor**2) - scatter.mean, (calm & np.isfinite(shift)).astype(float))
    return PowerCurves(Followed(shifts, raised), wind_shifts, common)


def _begins(healthy: np.ndarray) -> np.ndarray:
    return np.diff(healthy.astype(int), axis=0, prepend=0) == 1


def _day_weights(counts: np.ndarray, usable: np.ndarray) -> np.ndarray:
    return np.where(usable, np.minimum(counts / _FULL_BIN, 1.0), 0.0)


def _of_the_rest(values: np.ndarray) -> np.ndarray:
    """The median of the other turbines. Of two others that would hold half of one's fault, so three share theirs."""
    known = values[np.isfinite(values)]
    return np.full(len(values), np.median(known)) if len(known) == 3 else median_of_others(values)


def _against_fleet(off_past: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shift that the others do not share, and its least threshold. Their fault is not this turbine's."""
    is_alone = np.isnan(others)
    relative = np.where(is_alone, off_past, off_past - others)
    if np.isfinite(off_past).sum() == 2:  # of two that differ, the one that moved is to blame
        relative = np.where(np.abs(off_past) < np.abs(others), 0.0, relative)
    return relative, np.where(is_alone, LONE_THRESHOLD, FLEET_THRESHOLD)


def _is_icy(off_past: np.ndarray, cold: np.ndarray, raised: np.ndarray) -> np.ndarray:
    """On a cold day a shift is put down to ice, unless another turbine shows that the weather was harmless."""
    off = (np.abs(off_past) > _ICED) & ~raised
    sound = np.abs(off_past) <= _ICED
    return cold & ((off.sum() >= 2) | (sound.sum() - sound == 0))


def _farm_wide(off_past: np.ndarray) -> float:
    """The least shift that all turbines of a day share; NaN with under two."""
    known = off_past[np.isfinite(off_past)]
    if len(known) < 2:
        return np.nan
    return float(max(known.min(), 0.0) + min(known.max(), 0.0))


def follow_directions(angles_deg: np.ndarray, healthy: np.ndarray, against_fleet: bool) -> Followed:
    """Steps in a daily angle. With `against_fleet`, what all turbines of a day share is taken out first."""
    count, turbines = angles_deg.shape
    past = Past((turbines,), _DIRECTION_MEMORY_DAYS)
    latch = Latch(turbines, days=3)
    shifts = np.full((count, turbines), np.nan)
    raised = np.zeros((count, turbines), dtype=bool)
    for day, begins in enumerate(_begins(healthy) if np.isfinite(angles_deg).any() else []):
        past.days[begins] = 0
        latch.clear(healthy[day])
        shift = wrap(angles_deg[day] - past.mean)
        if against_fleet:
            shift = _less_common(shift, (past.days > 0) & ~latch.raised)
        shifts[day] = np.where(healthy[day] | (past.days < _LEARNING_DAYS), np.nan, shift)
        latch.update(shifts[day] / DIRECTION_THRESHOLD_DEG)
        raised[day] = latch.raised
        calm = np.isfinite(shift) & ~latch.raised & ~(np.abs(shifts[day]) >= _CLEAR_SHARE * DIRECTION_THRESHOLD_DEG)
        past.learn(shift, calm.astype(float))
    return Followed(shifts, raised)


def _less_common(shift: np.ndarray, trusted: np.ndarray) -> np.ndarray:
    """Each turbine's shift less the median of the other `trusted` ones."""
    known = trusted & np.isfinite(shift)
    if np.isfinite(shift).sum() < 2 or (trusted.any() and not known.any()):
        return np.full(len(shift), np.nan)
    if not known.any():  # the first day sets the frame
        return shift
    around = wrap(shift - median_angle(shift[known]))
    return wrap(around - _of_the_rest(np.where(known, around, np.nan)))


@dataclass(frozen=True)
class DailyVerdicts:
    """For one turbine."""

    spells: list[Spell]
    watched_from: int  # when the check of its power curve had learned enough to begin, in ns


def check_days(days: Days, healthy: np.ndarray, signals: Collection[str]) -> tuple[list[DailyVerdicts], np.ndarray]:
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
        verdicts.append(DailyVerdicts(spells, int(holds_from[judged[0]]) if len(judged) else _FOREVER))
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

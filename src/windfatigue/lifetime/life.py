"""From the damage that was seen, and the future's, to a life with an interval."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..fatigue.damage import MINER, POWER, Measure
from ..formats.units import YEAR_S
from ..surrogate.period import few_blocks_factor
from ..surrogate.spread import Z_90
from .future import Future, recurring
from .history import History
from .timeline import Timeline

SPELL_DAYS = 3  # turbulence and shear stay alike for about so long


@dataclass(frozen=True)
class Limit:
    """The damage at which a life ends."""

    basis: str  # design_del, sn_curve or design_class
    column: int  # the measure of damage
    allowed: float
    exponent: float  # damage goes with the load to this power


@dataclass(frozen=True)
class Rate:
    """The damage of an average window in the long term."""

    mean: float
    by_bin: np.ndarray
    uncovered: float  # the share of it that rests on the trend, or on windows with no wind speed
    sampling_sd: float  # of its logarithm, from having few days
    trend_errors: tuple[float, float]  # of its logarithm at the ends of the trend's 90 % interval, down and up
    wind_errors: tuple[float, float]  # the same for the long-term wind


class Era(NamedTuple):
    """A time in which no neighbour is built."""

    start: int  # ns; it lasts until the next one's
    load_ratio: np.ndarray | float  # each window's DEL with this era's neighbours, over its DEL as it was


class OtherDamage(NamedTuple):
    """Each window's damage, with one input at an end of its 90 % interval."""

    input: str
    damage: np.ndarray


Errors = dict[str, tuple[float, float]]  # by input, the logarithm of the damage's 90 % bounds over it: down and up


@dataclass(frozen=True)
class Service:
    """The time for which one part has been on its turbine."""

    age_s: float | None  # at the end of the data, if it is known
    windows: np.ndarray  # those of the record that it has been through
    eras: Sequence[Era]
    note: str = ""

    @property
    def age_years(self) -> float:
        return np.nan if self.age_s is None else self.age_s / YEAR_S

    def seconds(self, timeline: Timeline, known: np.ndarray) -> float:
        """Its age. If that is not known, it is counted from the first window."""
        return float(max(self.age_s or timeline.span_s, (known & self.windows).sum() * timeline.window_s))


@dataclass(frozen=True)
class Life:
    limit: Limit
    rate: Rate
    years: float
    years_lo: float
    years_hi: float
    used: float  # the share of the life that is gone at the end of the data
    left_out: float  # the share of the observed damage that is not taken to recur
    errors: Errors  # the interval's terms, which add in squares on each side
    load_sd: float  # the error of the loads that would give this interval


def design_limit(basis: str, design_del_1hz: float, m: float, design_life_years: float) -> Limit:
    """``Σ n·r^m`` of the design: its 1 Hz DEL for the whole design life. Design loads are counted in 10-minute runs."""
    return Limit(basis, POWER, design_del_1hz**m * design_life_years * YEAR_S, m)


def curve_limit(measure: Measure) -> Limit:
    """Miner's sum of 1. Most of a turbine's cycles are small, so the curve's last slope is the one that counts."""
    assert measure.curve is not None
    return Limit("sn_curve", MINER, 1.0, measure.curve.m2 or measure.curve.m1)


def long_term_rate(damage: np.ndarray, exponent: float, future: Future, timeline: Timeline) -> Rate:
    damages = future.damages(damage, exponent)
    by_bin = future.by_bin(damages)
    mean = float(future.bin_shares() @ by_bin)
    if not mean > 0:
        return Rate(0.0, by_bin, 0.0, 0.0, (0.0, 0.0), (0.0, 0.0))

    def error(by_bin: np.ndarray, speed_factor: float = 1.0) -> float:
        return float(np.log(max(future.bin_shares(speed_factor) @ by_bin / mean, 1e-9)))

    time_shares = future.time_shares()
    uncovered = float((time_shares * damages)[future.is_guessed].sum() / mean)
    misses = time_shares * (damages - by_bin[future.bins]) / mean
    flatter, steeper = (error(future.by_bin(future.damages(damage, exponent, doubt))) for doubt in (-Z_90, Z_90))
    calmer, windier = (error(by_bin, np.exp(doubt * future.climate.speed_sd)) for doubt in (-Z_90, Z_90))
    wind_errors = (min(calmer, windier, 0.0), max(calmer, windier, 0.0))
    return Rate(mean, by_bin, uncovered, _sampling_sd(misses, future.rows, timeline), (flatter, steeper), wind_errors)


def _sampling_sd(misses: np.ndarray, rows: np.ndarray, timeline: Timeline) -> float:
    """From what each entry adds to the relative error, summed over whichever spells show the most of it.

    Where a few spells hold most of the error, they say little of its size, and it is widened.
    """
    by_window = np.bincount(rows, misses, len(timeline.time))
    spells = [by_window, np.bincount(timeline.days, by_window), np.bincount(timeline.days // SPELL_DAYS, by_window)]
    squares = max((spell**2 for spell in spells), key=np.sum)
    if not squares.sum() > 1e-20:
        return 0.0
    effective_spells = squares.sum() ** 2 / (squares @ squares)
    return float(np.sqrt(np.log1p(squares.sum())) * few_blocks_factor(2 * effective_spells))


def input_errors(damage: np.ndarray, others: Iterable[OtherDamage], m: float, future: Future) -> Errors:
    """How far each input's doubt moves the long-term DEL."""
    errors: Errors = {}
    usual = future.mean(damage, m)
    for name, other in others:
        error = float(np.log(future.mean(other, m) / usual) / m)
        down, up = errors.get(name, (0.0, 0.0))
        errors[name] = (min(down, error), max(up, error))
    return errors


def assess(
    history: History, limit: Limit, future: Future, timeline: Timeline, service: Service, load_errors: Errors
) -> Life:
    """The age at which damage reaches `limit`.

    The past is what was seen, outages and faults included. The rest of the age, and the future, run at the long-term
    rate, with the neighbours that stand at the time. An S–N curve also takes the cycles that span windows.
    `load_errors` are of the DEL, and not of the damage.
    """
    known = history.known
    damage = history.damage[:, limit.column] / limit.allowed
    rate = long_term_rate(damage, limit.exponent, future, timeline)
    weights = recurring(timeline, known)
    in_windows = damage[known].sum()
    left_out = float((1 - weights[known]) @ damage[known] / in_windows) if in_windows else 0.0
    served = known & service.windows
    seen = damage[served].sum()
    long_rate = 0.0
    if limit.column == MINER and np.isfinite(history.long_cycles[MINER]):
        seen += max(history.long_cycles[MINER], 0.0) * served.sum() / known.sum()
        long_rate = _long_cycle_rate(history, weights, limit, future, timeline)
    in_eras = [future.mean(damage * era.load_ratio**limit.exponent, limit.exponent) for era in service.eras]
    per_second = (np.array(in_eras) + long_rate) / timeline.window_s

    age_s = service.seconds(timeline, known)
    starts = [era.start for era in service.eras]
    from_now_s = (np.array(starts, dtype=float) - timeline.time[-1]) / 1e9 - timeline.window_s
    lived_s = np.diff(from_now_s.clip(-age_s, 0), append=0)
    era_of_window = np.searchsorted(starts, timeline.time[served], side="right") - 1
    unseen_s = lived_s - np.bincount(era_of_window, minlength=len(starts)) * timeline.window_s
    used = seen + unseen_s @ per_second
    years = _age_at_end(used, age_s, from_now_s.clip(0), per_second) / YEAR_S

    errors = {name: (limit.exponent * down, limit.exponent * up) for name, (down, up) in load_errors.items()}
    errors["sampling"] = (-Z_90 * rate.sampling_sd, Z_90 * rate.sampling_sd)
    errors |= {"extrapolation": rate.trend_errors, "wind": rate.wind_errors}
    down, up = np.linalg.norm(list(errors.values()), axis=0)
    as_load_sd = float((down + up) / 2 / Z_90 / limit.exponent)
    return Life(
        limit, rate, years, years * np.exp(-up), years * np.exp(down), float(used), left_out, errors, as_load_sd
    )


def _long_cycle_rate(history: History, weights: np.ndarray, limit: Limit, future: Future, timeline: Timeline) -> float:
    """The damage of long cycles for each window of the future: as seen, and grown with the wind as the trend grows.

    It is added to the windows' own damage, not taken as a share of it, so that no damaging window can dilute it.
    """
    per_window = max(history.recurring_long_cycles[MINER], 0.0) / weights.sum()
    ran = (weights > 0) & timeline.has_wind & ~timeline.outage
    if not ran.any():
        return float(per_window)
    trend = np.nan_to_num(future.trend(np.nan_to_num(timeline.wind_ms)) / future.trend.load.max()) ** limit.exponent
    trend = np.where(timeline.stopped | timeline.outage, 0.0, trend)
    in_future = future.mean(trend, limit.exponent)
    as_seen = np.average(trend, weights=weights)
    return float(per_window * in_future / as_seen) if as_seen > 0 else float(per_window)


def _age_at_end(used: float, age_s: float, starts_s: np.ndarray, per_second: np.ndarray) -> float:
    """Each era of the future has its start, from the end of the data, and its rate."""
    if used >= 1:
        return float(age_s / used)
    used_at_starts = used + np.append(0, np.cumsum(np.diff(starts_s) * per_second[:-1]))
    last = np.flatnonzero(used_at_starts < 1)[-1]
    if per_second[last] <= 0:
        return np.inf
    return float(age_s + starts_s[last] + (1 - used_at_starts[last]) / per_second[last])

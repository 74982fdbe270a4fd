"""One turbine's rows of the lifetime, months, directions and stiffness tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..fatigue.damage import MINER, POWER, power_mean
from ..fatigue.mean_stress import share_left
from ..formats.catalogue import HEADINGS
from ..formats.units import DAY_S, YEAR_S
from ..site.climate import Climate
from ..site.long_term import Relation
from ..site.placing import TRUE_HEADING
from ..surrogate.spread import Z_90
from ..tables.columns import Row, with_interval
from ..tables.records import Aligned, column
from . import direction, stiffness
from .basis import Basis
from .estimate import Estimate
from .exclusions import SHORT_DAYS
from .future import Future
from .life import Errors, Life, Service

DESIGN_RUN_S = 600
_WORTH_A_NOTE = 0.1
_STORM_SHARE = 1e-4  # of the time, or an hour a year; assumed to be too little to move a life


class LongTerm(NamedTuple):
    """What a turbine's future is taken to be, in the wind of one `Timeline`."""

    climate: Climate
    relation: Relation | None  # with the reference wind
    availability: float
    wind_note: str


@dataclass(frozen=True)
class ChannelLife:
    """An estimate with its future, and a life for each of its limits."""

    estimate: Estimate
    service: Service
    long_term: LongTerm
    future: Future
    load_sd: float
    load_errors: Errors
    lives: list[Life]
    why_no_life: str
    anemometer_notes: Sequence[str] = ()

    @property
    def shortest(self) -> Life | None:
        return min(self.lives, key=lambda life: life.years, default=None)

    @property
    def key(self) -> Row:
        return {"channel": self.estimate.channel, "method": self.estimate.method}


def _loads(estimate: Estimate, damage: float, seconds: float, sd: float, basis: Basis) -> Row:
    """A period's 1 Hz DEL, ``(Σ n·r^m / seconds)^(1/m)``. The generic turbine gives it only over its class's."""
    m = estimate.measure.m
    load = (damage / seconds) ** (1 / m)
    if estimate.method == "generic":
        return {"hours": seconds / 3600, "unit": "", "m": m, "relative_load": load}
    row: Row = {"hours": seconds / 3600, "unit": basis.channels[estimate.channel].unit, "m": m}
    if design := basis.channels[estimate.channel].design_del_1hz:
        row["relative_load"] = load / design
    return row | with_interval("del_1hz", load * np.exp([0, -Z_90 * sd, Z_90 * sd]))


def lifetime_row(assessed: ChannelLife, basis: Basis) -> Row:
    history = assessed.estimate.history
    timeline = assessed.estimate.timeline
    service = assessed.service
    served_s = (history.known & service.windows).sum() * timeline.window_s
    count = int(history.known.sum())
    seconds = count * timeline.window_s
    total = history.damage[history.known].sum(axis=0)
    continuous = total + history.long_cycles
    row = assessed.key | _loads(assessed.estimate, total[POWER], seconds, assessed.load_sd, basis)
    row |= {
        "coverage": seconds / timeline.span_s,
        "del_1hz_continuous": (continuous[POWER] / seconds) ** (1 / assessed.estimate.measure.m),
        "damage": total[MINER],
        "damage_continuous": continuous[MINER],
        "filled_share": 1 - served_s / service.seconds(timeline, history.known),
        "age_years": service.age_years,
        "component": assessed.estimate.component,
        "availability": assessed.long_term.availability,
        "windows_gauge": int(history.from_gauge.sum()),
        "windows_model": count - int(history.from_gauge.sum()),
        "windows_filled": round(timeline.span_s / timeline.window_s) - count,
    }
    life = assessed.shortest
    if life is None:
        return row | {"life_basis": "none", "note": "; ".join([*assessed.estimate.notes, assessed.why_no_life])}
    row |= {
        f"life_years_{other.limit.basis}": other.years
        for other in assessed.lives
        if other.limit.basis != "design_class"
    }
    years = np.array([life.years, life.years_lo, life.years_hi])
    row |= with_interval("life_years", years) | with_interval("remaining_years", years - service.age_years)
    return row | {
        "life_basis": life.limit.basis,
        "life_used": np.nan if service.age_s is None else life.used,
        "uncovered_share": life.rate.uncovered,
        "note": "; ".join(_notes(assessed, life, seconds)),
    }


def _notes(assessed: ChannelLife, life: Life, seconds: float) -> Iterator[str]:
    timeline = assessed.estimate.timeline
    window_s = timeline.window_s
    yield from assessed.estimate.notes
    yield from assessed.anemometer_notes
    if seconds < SHORT_DAYS * DAY_S:
        yield f"only {seconds / DAY_S:.1f} days of data"
    if life.rate.uncovered > _WORTH_A_NOTE:
        yield f"{100 * life.rate.uncovered:.0f} % of the long-term damage is in wind that is not covered"
    if life.left_out > _WORTH_A_NOTE:
        yield f"events with {100 * life.left_out:.0f} % of the damage are taken not to recur"
    if life.limit.basis == "design_del" and window_s != DESIGN_RUN_S:
        yield f"windows of {window_s:g} s are set against a design DEL of 10-minute runs"
    if life.limit.basis == "sn_curve" and np.isnan(assessed.estimate.history.long_cycles[MINER]):
        yield "cycles longer than a window are left out"
    if timeline.outage.any():
        yield f"outages of {timeline.outage.sum() * window_s / DAY_S:.0f} days are taken not to recur"
    ratings = timeline.ratings
    if not ratings.stated.cut_out_ms and assessed.future.climate.shares[timeline.storm_bins].sum() > _STORM_SHARE:
        yield f"a cut-out speed of {ratings.cut_out_ms:g} m/s is assumed"
    if assessed.long_term.wind_note:
        yield assessed.long_term.wind_note
    if assessed.service.note:
        yield assessed.service.note


def sensitivity_rows(assessed: ChannelLife) -> Iterator[Row]:
    for name, (down, up) in assessed.shortest.errors.items() if assessed.shortest else ():
        yield assessed.key | {"input": name, "life_ratio_lo": np.exp(-abs(up)), "life_ratio_hi": np.exp(abs(down))}


def month_rows(estimate: Estimate, basis: Basis) -> Iterator[Row]:
    """The measured method has the months in which the gauge gave anything."""
    history = estimate.history
    timeline = estimate.timeline
    known = np.flatnonzero(history.known)
    months = timeline.months[known]
    for rows in np.split(known, np.flatnonzero(months[1:] != months[:-1]) + 1):
        if estimate.method == "measured" and not history.from_gauge[rows].any():
            continue
        sd = history.sd(rows, timeline.days, estimate.measure.m, estimate.is_trained_on)
        loads = _loads(estimate, history.damage[rows, POWER].sum(), len(rows) * timeline.window_s, sd, basis)
        note = estimate.notes[0] if estimate.method == "generic" else ""
        yield loads | {
            "month": str(timeline.months[rows[0]]),
            "channel": estimate.channel,
            "method": estimate.method,
            "note": note,
        }


def direction_rows(assessed: Sequence[ChannelLife], windows: Aligned, basis: Basis) -> Iterator[Row]:
    """Each bearing's life is the fore-aft channel's, scaled by the wall's DEL there over the fore-aft one."""
    names = (basis.channel_with("tower_fa"), basis.channel_with("tower_ss"))
    if (
        len(
            {
                (channel.measure.m, channel.unit, channel.measure.n_eq)
                for name, channel in basis.channels.items()
                if name in names
            }
        )
        != 1
    ):
        return
    heading = column(windows.features, TRUE_HEADING, *HEADINGS)
    found = {(item.estimate.channel, item.estimate.method): item for item in assessed}
    for method in ("measured", "surrogate", "acceleration"):
        fore_aft, side_side = (found.get((str(name), method)) for name in names)
        if not (fore_aft and side_side):
            continue
        m = fore_aft.estimate.measure.m
        rows = fore_aft.estimate.history.known & side_side.estimate.history.known & np.isfinite(heading)
        along, across = (
            (item.estimate.history.damage[rows, POWER] / basis.window_s) ** (1 / m) for item in (fore_aft, side_side)
        )
        if not along.any():
            continue
        loads = direction.load_by_bearing(along, across, heading[rows], m)
        unit = basis.channels[fore_aft.estimate.channel].unit
        fore_aft_load = power_mean(along, m)
        for bearing, load in zip(direction.BEARINGS_DEG.tolist(), loads.tolist(), strict=True):
            share = (load / loads.max()) ** m
            row: Row = {"method": method, "bearing_deg": bearing, "del_1hz": load, "unit": unit}
            yield row | {"share_of_worst": share, "worst": share == 1} | _sector_life(fore_aft, load / fore_aft_load)


def _sector_life(fore_aft: ChannelLife, load_ratio: float) -> Row:
    scaled = [
        np.array([life.years, life.years_lo, life.years_hi]) / max(load_ratio, 1e-9) ** life.limit.exponent
        for life in fore_aft.lives
    ]
    shortest = min(scaled, key=lambda years: years[0], default=np.full(3, np.nan))
    return with_interval("life_years", shortest)


class StiffnessTables(NamedTuple):
    row: Row
    curve: pd.DataFrame
    draws: pd.DataFrame


def stiffness_tables(assessed: ChannelLife, life: Life, windows: Aligned, basis: Basis) -> StiffnessTables | None:
    """By the stiffness law, on the future of the other lives. A draw's loads are as uncertain as `life`'s."""
    channel = basis.channels[assessed.estimate.channel]
    assert channel.stiffness_law is not None
    cycles = _window_cycles(assessed, windows)
    known = assessed.estimate.history.known
    if not np.isfinite(np.array(cycles)[:, known]).all():
        return None
    timeline = assessed.estimate.timeline
    future = assessed.future
    per_year = YEAR_S / timeline.window_s
    ahead = stiffness.Spectrum(
        cycles.mean[future.rows],
        cycles.amplitude[future.rows] * future.load_factors(),
        cycles.cycles_per_year[future.rows] * future.time_shares() * per_year,
    )
    service = assessed.service
    served = known & service.windows
    age_years = service.seconds(timeline, known) / YEAR_S
    unseen_share = 1 - served.sum() / per_year / age_years
    past = stiffness.Spectrum(
        np.concatenate([cycles.mean[served], ahead.mean]),
        np.concatenate([cycles.amplitude[served], ahead.amplitude]),
        np.concatenate([cycles.cycles_per_year[served] / age_years, ahead.cycles_per_year * unseen_share]),
    )
    factors = np.random.default_rng(basis.seed).lognormal(0, life.load_sd, basis.draws)
    loss = stiffness.stiffness_loss(channel.stiffness_law, past, ahead, age_years, factors)

    quantiles = [0.5, 0.05, 0.95]
    lives = np.quantile(loss.life_years, quantiles)
    years_left = np.append(lives, loss.life_years.mean()) - service.age_years
    left = dict(zip(("median", "lo", "hi", "mean"), years_left, strict=True))
    by_miner = next((other.years for other in assessed.lives if other.limit.basis == "sn_curve"), np.nan)
    row = assessed.key | {f"remaining_years_{figure}": years for figure, years in left.items()}
    row |= with_interval("life_years", lives)
    row |= {
        "damage_now": np.nan if service.age_s is None else float(np.median(loss.damage_now)),
        "miner_remaining_years": by_miner - service.age_years,
        "uncovered_share": life.rate.uncovered,
        "note": "; ".join(["for ranking scenarios", *_notes(assessed, life, known.sum() * timeline.window_s)]),
    }
    ages = with_interval("age_years", np.quantile(loss.curve_years, quantiles, axis=0))
    draws = {"draw": np.arange(len(factors)), "life_years": loss.life_years}
    return StiffnessTables(
        row,
        pd.DataFrame({**assessed.key, "damage": loss.curve_damage, **ages}),
        pd.DataFrame({**assessed.key, **draws, "remaining_years": loss.life_years - service.age_years}),
    )


def _window_cycles(assessed: ChannelLife, windows: Aligned) -> stiffness.Spectrum:
    """Each window's cycles all get the amplitude that does their damage, on top of the damage-weighted mean."""
    estimate = assessed.estimate
    how = estimate.measure
    mean, cycles = (
        np.where(estimate.history.from_gauge, column(windows.labels, name), column(windows.scores, name))
        for name in (f"mean_{estimate.channel}", f"cycles_{estimate.channel}")
    )
    load = how.load_of(estimate.history.damage[:, POWER])
    if how.mean_stress:  # or the mean would count twice
        load = load * share_left(mean, *how.mean_stress)
    amplitude = stiffness.amplitude_of(load, cycles, how.m, how.n_eq)
    return stiffness.Spectrum(np.abs(mean) * how.mpa_per_unit, amplitude * how.mpa_per_unit, cycles)

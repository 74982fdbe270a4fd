"""A blade's life by the stiffness law, over the same past and future as its other lives."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..fatigue.damage import POWER
from ..fatigue.mean_stress import share_left
from ..formats.units import YEAR_S
from ..surrogate.spread import Z_90
from ..tables.columns import Row, with_interval
from ..tables.records import Aligned, column
from . import stiffness
from .basis import Basis
from .channel_life import ChannelLife
from .future import Future
from .ledger import Ledger
from .life import Limit, assess
from .table_rows import notes_on

_QUANTILES = [0.5, 0.05, 0.95]


class StiffnessTables(NamedTuple):
    row: Row
    curve: pd.DataFrame
    draws: pd.DataFrame


def stiffness_tables(assessed: ChannelLife, windows: Aligned, basis: Basis) -> StiffnessTables | None:
    """None for a channel with no law. A draw's loads are as uncertain as those of its other lives."""
    estimate = assessed.estimate
    ledger = estimate.ledger
    if estimate.method not in ("measured", "surrogate") or not basis.fits_channels:
        return None
    law = basis.channels[estimate.channel].stiffness_law
    if law is None:
        return None
    cycles = _window_cycles(ledger, estimate.channel, windows)
    if not np.isfinite(np.array(cycles)[:, ledger.known]).all():
        return None

    service = assessed.service
    served = ledger.known & service.windows
    age_years = service.seconds(ledger) / YEAR_S
    unseen_share = 1 - served.sum() * ledger.timeline.window_s / YEAR_S / age_years
    unseen, ahead = (_long_term(cycles, ledger, assessed.future, level) for level in ledger.levels.factors[[0, -1]])
    past = stiffness.Spectrum(
        np.concatenate([cycles.mean[served], unseen.mean]),
        np.concatenate([cycles.amplitude[served], unseen.amplitude]),
        np.concatenate([cycles.cycles_per_year[served] / age_years, unseen.cycles_per_year * unseen_share]),
    )
    any_limit = Limit("stiffness_loss", POWER, 1.0)
    life = assess(ledger, any_limit, assessed.long_term, service, assessed.load_errors, assessed.speed_sd, [])
    load_sd = life.widths.mean() / Z_90 / ledger.measure.m
    factors = np.random.default_rng(basis.seed).lognormal(0, load_sd, basis.draws)
    loss = stiffness.stiffness_loss(law, past, ahead, age_years, factors)

    lives = np.quantile(loss.life_years, _QUANTILES)
    years_left = np.append(lives, loss.life_years.mean()) - service.age_years
    left = dict(zip(("median", "lo", "hi", "mean"), years_left, strict=True))
    by_miner = next((other.years for other in assessed.lives if other.limit.basis == "sn_curve"), np.nan)
    row = assessed.key | {f"remaining_years_{figure}": years for figure, years in left.items()}
    row |= with_interval("life_years", lives)
    row |= {
        "damage_now": np.nan if service.age_s is None else float(np.median(loss.damage_now)),
        "miner_remaining_years": by_miner - service.age_years,
        "uncovered_share": life.rate.uncovered,
        "note": "; ".join(["for ranking scenarios", *estimate.notes, *notes_on(assessed, life)]),
    }
    ages = with_interval("age_years", np.quantile(loss.curve_years, _QUANTILES, axis=0))
    draws = {"draw": np.arange(len(factors)), "life_years": loss.life_years}
    return StiffnessTables(
        row,
        pd.DataFrame({**assessed.key, "damage": loss.curve_damage, **ages}),
        pd.DataFrame({**assessed.key, **draws, "remaining_years": loss.life_years - service.age_years}),
    )


def _window_cycles(ledger: Ledger, channel: str, windows: Aligned) -> stiffness.Spectrum:
    """Each window's cycles all get the amplitude that does their damage, on top of the damage-weighted mean."""
    measure = ledger.measure
    mean, cycles = (
        np.where(ledger.from_gauge, column(windows.labels, name), column(windows.scores, name))
        for name in (f"mean_{channel}", f"cycles_{channel}")
    )
    load = ledger.load
    if measure.mean_stress:  # or the mean would count twice
        load = load * share_left(mean, *measure.mean_stress)
    amplitude = stiffness.amplitude_of(load, cycles, measure.m, measure.n_eq)
    return stiffness.Spectrum(np.abs(mean) * measure.mpa_per_unit, amplitude * measure.mpa_per_unit, cycles)


def _long_term(cycles: stiffness.Spectrum, ledger: Ledger, future: Future, level: float) -> stiffness.Spectrum:
    """A year of the windows' `cycles`, at one of the ledger's levels."""
    timeline = ledger.timeline
    amplitude = (cycles.amplitude * level / ledger.levels.at(timeline.time))[future.rows]
    amplitude[future.moved] *= future.moves(ledger)
    per_year = cycles.cycles_per_year[future.rows] * future.time_shares * YEAR_S / timeline.window_s
    return stiffness.Spectrum(cycles.mean[future.rows], amplitude, per_year)

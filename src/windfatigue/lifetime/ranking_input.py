"""What the fleet's ranking needs of one turbine's ledger. It is ranked by its loads as they are now."""

import numpy as np

from ..fatigue.damage import POWER
from ..surrogate.folds import thinned
from ..surrogate.spread import Z_90
from ..tables.time_grid import means_by
from . import wind_doubt
from .basis import Basis
from .channel_life import ChannelLife
from .ledger import Ledger
from .ranking import RankingInput
from .rate import long_term_rate
from .timeline import SAMPLE_WINDOWS

# All assumed.
_USUAL_SCATTER = 0.25  # of a DEL at equal wind speed, where too few windows show it
_PRIOR_WINDOWS = 10  # what that counts for


def ranking_input(assessed: ChannelLife, hour_of: np.ndarray, basis: Basis) -> RankingInput:
    """`hour_of` is each window's hour of the record, counted from 0."""
    estimate = assessed.estimate
    ledger = estimate.ledger.at_latest_level()
    is_usual = ledger.timeline.weights(ledger.known) > 0
    hourly = means_by(hour_of, np.where(is_usual, ledger.damage[:, POWER], np.nan))
    rates = (life.rate for life in assessed.lives if life.limit.column == POWER)
    rate = next(rates, None) or long_term_rate(ledger, POWER, assessed.future, assessed.speed_sd)

    turbine_sd = assessed.load_sd if ledger.from_gauge.any() else estimate.errors.turbine_sd
    if estimate.method in ("surrogate", "generic"):  # their loads follow the anemometer
        per_wind = np.ptp(rate.wind_errors) / (2 * Z_90 * assessed.speed_sd or np.inf) / ledger.measure.m
        turbine_sd = float(np.hypot(turbine_sd, per_wind * wind_doubt.gain_sd(basis.anemometer, estimate)))
    return RankingInput(hourly, rate, _scatter(ledger, is_usual), turbine_sd)


def _scatter(ledger: Ledger, is_usual: np.ndarray) -> float:
    """Of the logarithm of the running windows' DELs about their trend."""
    rows = thinned(np.flatnonzero(is_usual & ledger.timeline.ran & (ledger.damage[:, POWER] > 0)), SAMPLE_WINDOWS)
    if not len(rows):
        return _USUAL_SCATTER
    load = ledger.measure.load_of(ledger.damage[rows, POWER])
    about_trend = np.log(load / ledger.trend(ledger.timeline.wind_ms[rows]) / ledger.levels.factors[-1])
    seen = np.average(about_trend**2, weights=load)  # calm windows scatter most, and matter least
    return float(np.sqrt(np.average([seen, _USUAL_SCATTER**2], weights=[len(rows), _PRIOR_WINDOWS])))

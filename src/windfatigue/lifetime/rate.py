"""The long-term rate of damage, and how far it may be off."""

from dataclasses import dataclass

import numpy as np

from ..site.climate import BINS
from ..surrogate.period import few_blocks_factor
from ..surrogate.spread import Z_90
from .future import Future
from .ledger import Ledger
from .timeline import SPELL_DAYS, Timeline

Errors = dict[str, tuple[float, float]]  # by input, the logarithm of a figure's 90 % bounds over it: down and up


@dataclass(frozen=True)
class Rate:
    """The damage of an average window in the long term."""

    mean: float
    by_bin: np.ndarray
    uncovered: float  # the share of it that rests on the trend, or on windows with no wind speed
    sampling_sd: float  # of its logarithm, from having few days
    trend_errors: tuple[float, float]  # of its logarithm at the ends of the trend's 90 % interval, down and up
    wind_errors: tuple[float, float]  # the same for the long-term wind

    @property
    def errors(self) -> Errors:
        sampling = (-Z_90 * self.sampling_sd, Z_90 * self.sampling_sd)
        return {"sampling": sampling, "extrapolation": self.trend_errors, "wind": self.wind_errors}


def long_term_rate(ledger: Ledger, column: int, future: Future, speed_sd: float) -> Rate:
    """``Σ share of the time in a wind bin · mean damage in that bin``. `speed_sd` is the wind's relative error."""
    damages = future.damages(ledger, column)
    by_bin = np.bincount(future.bins, future.weights * damages, BINS + 1)
    mean = float(future.bin_shares() @ by_bin)
    if not mean > 0:
        return Rate(0.0, by_bin, 0.0, 0.0, (0.0, 0.0), (0.0, 0.0))
    shares = future.time_shares * damages / mean

    def trend_error(doubt: float) -> float:
        growth = (future.moves(ledger, doubt) / future.moves(ledger)) ** ledger.exponent(column) - 1
        return float(np.log(max(1 + shares[future.moved] @ growth, 1e-9)))

    def wind_error(doubt: float) -> float:
        return float(np.log(max(future.bin_shares(np.exp(doubt * speed_sd)) @ by_bin / mean, 1e-9)))

    misses = shares - future.time_shares * (by_bin / mean)[future.bins]
    calmer, windier = wind_error(-Z_90), wind_error(Z_90)
    return Rate(
        mean=mean,
        by_bin=by_bin,
        uncovered=float(shares.sum(where=future.is_guessed)),
        sampling_sd=_sampling_sd(misses, future.rows, ledger.timeline),
        trend_errors=(trend_error(-Z_90), trend_error(Z_90)),
        wind_errors=(min(calmer, windier, 0.0), max(calmer, windier, 0.0)),
    )


def _sampling_sd(misses: np.ndarray, rows: np.ndarray, timeline: Timeline) -> float:
    """From what each entry adds to the relative error, summed over whichever spells show the most of it.

    Where a few spells hold most of the error, they say little of its size, and it is widened.
    """
    by_window = np.bincount(rows, misses, len(timeline.time))
    by_day = np.add.reduceat(by_window, timeline.day_starts)
    by_spell = np.bincount(timeline.days[timeline.day_starts] // SPELL_DAYS, by_day)
    squares = max((by_window, by_day, by_spell), key=np.linalg.norm) ** 2
    if not squares.sum() > 1e-20:
        return 0.0
    effective_spells = squares.sum() ** 2 / (squares @ squares)
    return float(np.sqrt(np.log1p(squares.sum())) * few_blocks_factor(2 * effective_spells))

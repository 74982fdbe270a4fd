"""The long-term future, as a weighted list of the windows that were seen.

Each wind bin is filled with its own windows. As far as they are few, it also borrows the windows nearest in wind
speed, with their loads moved along the trend. All weights are positive, so more damage in any window means more damage
in the future, and one more window changes the weights by little.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..site.climate import BINS, CENTRES_MS, Climate
from .timeline import Timeline
from .trend import Trend

LEAST_WINDOWS = 3
_BORROWED_WINDOWS = 60  # ten hours, so that no single one decides a whole tail
_BORROWED_WEIGHT = 3.0  # together they count as this many of the bin's own windows
_WINDLESS = BINS  # the bin of windows with no wind speed


class _Entries(NamedTuple):
    rows: np.ndarray
    bins: np.ndarray
    weights: np.ndarray  # of the time in that bin
    is_borrowed: np.ndarray


@dataclass(frozen=True)
class Future:
    """Entries that each name a window, the wind bin that it stands in, and its share of that bin's time."""

    rows: np.ndarray
    bins: np.ndarray
    weights: np.ndarray
    moved: np.ndarray  # the entries whose load follows the trend
    moved_from_ms: np.ndarray
    is_guessed: np.ndarray  # an entry that is not the bin's own, or that has no wind speed
    windless_share: float
    climate: Climate
    trend: Trend

    def bin_shares(self, speed_factor: float = 1.0) -> np.ndarray:
        """The share of time in each bin. Windows with no wind speed stand for their own share."""
        return np.append((1 - self.windless_share) * self.climate.scaled(speed_factor), self.windless_share)

    def time_shares(self) -> np.ndarray:
        """The share of the future that each entry stands for."""
        return self.weights * self.bin_shares()[self.bins]

    def load_factors(self, doubt: float = 0.0) -> np.ndarray:
        """What each entry's loads are multiplied by. `doubt` is as for `Trend`."""
        factors = np.ones(len(self.rows))
        factors[self.moved] = self._moves(doubt)
        return factors

    def damages(self, damage: np.ndarray, exponent: float, doubt: float = 0.0) -> np.ndarray:
        """Each entry's damage, where that goes with the load to the power `exponent`."""
        damages = damage[self.rows]
        damages[self.moved] *= self._moves(doubt) ** exponent
        return damages

    def mean(self, damage: np.ndarray, exponent: float) -> float:
        """The damage of an average window."""
        return float(self.time_shares() @ self.damages(damage, exponent))

    def by_bin(self, damages: np.ndarray) -> np.ndarray:
        """The mean of the entries' `damages` in each bin."""
        return np.bincount(self.bins, self.weights * damages, BINS + 1)

    def _moves(self, doubt: float) -> np.ndarray:
        return self.trend(CENTRES_MS[self.bins[self.moved]], doubt) / self.trend(self.moved_from_ms, doubt)


def recurring(timeline: Timeline, known: np.ndarray) -> np.ndarray:
    """Each window's weight in the future. If most are abnormal, that is how this turbine runs, and all count."""
    weights = np.where(known, timeline.recurs, 0.0)
    return weights if weights.sum() >= max(known.sum() / 2, LEAST_WINDOWS) else known.astype(float)


def plan_future(timeline: Timeline, known: np.ndarray, climate: Climate, availability: float, trend: Trend) -> Future:
    """The future of a turbine that has damage `known` for these windows, and runs for `availability` of windy time."""
    weights = recurring(timeline, known)
    placed = (weights > 0) & timeline.has_wind
    running = np.flatnonzero(placed & ~timeline.stopped & ~timeline.outage)
    standing = np.flatnonzero(placed & timeline.idle)
    windless = np.flatnonzero((weights > 0) & ~timeline.has_wind)
    if not len(running):  # a turbine that never ran has only its idling to go by
        running = standing
    runs = _running_shares(timeline, running, standing, availability)
    borrowed_weight = 0.0 if climate.is_observed else _BORROWED_WEIGHT
    parts = [
        _fill_bins(timeline, running, weights, runs, borrowed_weight),
        _fill_bins(timeline, standing, weights, 1 - runs, borrowed_weight),
        _Entries(
            windless, np.full(len(windless), _WINDLESS), _normalised(weights[windless]), np.ones(len(windless), bool)
        ),
    ]
    rows, bins, shares, is_guessed = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    moved = np.flatnonzero(parts[0].is_borrowed)  # idling loads stay as they are
    windless_share = float(weights[windless].sum() / weights.sum())
    return Future(rows, bins, shares, moved, timeline.wind_ms[rows[moved]], is_guessed, windless_share, climate, trend)


def _running_shares(timeline: Timeline, running: np.ndarray, standing: np.ndarray, availability: float) -> np.ndarray:
    """The share of each bin's time that the `running` windows stand for. Past cut-out, only what they show."""
    ran = np.bincount(timeline.bins[running], minlength=BINS)
    stood = np.bincount(timeline.bins[standing], minlength=BINS)
    in_storms = ran / (ran + stood + 0.5)
    return np.select([timeline.windy_bins, timeline.storm_bins], [availability, in_storms], 1.0)


def _fill_bins(
    timeline: Timeline, rows: np.ndarray, weights: np.ndarray, shares: np.ndarray, borrowed_weight: float
) -> _Entries:
    """Entries from `rows` whose weights add up to `shares` in each bin."""
    bins = timeline.bins[rows]
    counts = np.bincount(bins, weights[rows], BINS)
    own_share = counts / np.maximum(counts + borrowed_weight, 1e-300)
    own_weights = weights[rows] * (shares * own_share / np.maximum(counts, 1e-300))[bins]

    lenders = _nearest_rows(timeline.wind_ms, rows)
    lent_weights = _normalised(weights[lenders]) * (shares * (1 - own_share))[:, None]
    return _Entries(
        np.concatenate([rows, lenders.ravel()]),
        np.concatenate([bins, np.repeat(np.arange(BINS), lenders.shape[1])]),
        np.concatenate([own_weights, lent_weights.ravel()]),
        np.arange(len(rows) + lenders.size) >= len(rows),
    )


def _nearest_rows(wind_ms: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each bin, those of `rows` that are nearest to its centre."""
    ordered = rows[np.argsort(wind_ms[rows])]
    speeds = wind_ms[ordered]
    count = min(_BORROWED_WINDOWS, len(rows))
    # A run of sorted rows is best once the next one is further from the centre than its first.
    middles = (speeds[: len(rows) - count] + speeds[count:]) / 2
    return ordered[np.searchsorted(middles, CENTRES_MS)[:, None] + np.arange(count)]


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True)

"""The long-term future, as a weighted list of the windows that were seen.

Each wind bin's time is shared between running and standing as in the record, and each part is filled with the bin's own
windows. As far as those are few, it also borrows the windows nearest in wind speed, with their loads moved along the
trend. All weights are positive, so more damage in any window means more damage in the future.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..formats.units import DAY_S
from ..site.climate import BINS, CENTRES_MS, Climate
from .availability import LEAST_DAYS, running_shares
from .ledger import Ledger
from .timeline import Timeline

# All assumed.
_BORROWED_WINDOWS = 60  # ten hours, so that no single one decides a whole tail
_BORROWED_WEIGHT = 3.0  # together they count as this many of the bin's own windows
_MOST_EVENTS = 3.0  # a start or a stop comes at most so many times as often as it was seen
_WHOLE_YEAR_DAYS = 360
_WINDLESS = BINS  # the bin of windows with no wind speed


class _Entries(NamedTuple):
    rows: np.ndarray
    bins: np.ndarray
    weights: np.ndarray  # of the time in that bin
    event_weights: np.ndarray
    is_borrowed: np.ndarray


@dataclass(frozen=True, eq=False)
class Future:
    """Entries that each name a window, the wind bin that it stands in, and its share of that bin's time."""

    rows: np.ndarray
    bins: np.ndarray
    weights: np.ndarray
    event_factors: np.ndarray  # how often its starts and stops come, over how often it does; 0 where it is borrowed
    moved: np.ndarray  # the entries whose load follows the trend
    is_guessed: np.ndarray  # an entry that is not the bin's own, or that has no wind speed
    windless_share: float
    climate: Climate
    _last_parts: dict[tuple[Ledger, int], tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    def bin_shares(self, speed_factor: float = 1.0) -> np.ndarray:
        """The share of time in each bin. Windows with no wind speed stand for their own share."""
        return _bin_shares(self.climate.scaled(speed_factor), self.windless_share)

    @cached_property
    def time_shares(self) -> np.ndarray:
        """The share of the future that each entry stands for."""
        return self.weights * self.bin_shares()[self.bins]

    def moves(self, ledger: Ledger, doubt: float = 0.0) -> np.ndarray:
        """What the loads of the `moved` entries are multiplied by. `doubt` is as for `Trend`."""
        from_ms = ledger.timeline.wind_ms[self.rows[self.moved]]
        return ledger.trend(CENTRES_MS[self.bins[self.moved]], doubt) / ledger.trend(from_ms, doubt)

    def parts(self, ledger: Ledger, column: int) -> tuple[np.ndarray, np.ndarray]:
        """Each entry's damage: between the starts and stops that were entered, and from those."""
        if (ledger, column) not in self._last_parts:
            self._last_parts.clear()
            self._last_parts[ledger, column] = self._parts(ledger, column)
        return self._last_parts[ledger, column]

    def _parts(self, ledger: Ledger, column: int) -> tuple[np.ndarray, np.ndarray]:
        damages = ledger.entries(column)[self.rows]
        events = damages * np.broadcast_to(ledger.event_share, len(ledger.damage))[self.rows]
        steady = damages - events
        steady[self.moved] *= self.moves(ledger) ** ledger.exponent(column)
        return steady, events * self.event_factors

    def damages(self, ledger: Ledger, column: int) -> np.ndarray:
        return np.add(*self.parts(ledger, column))

    def mean(self, ledger: Ledger, column: int) -> float:
        """The damage of an average window."""
        return float(sum(self.time_shares @ part for part in self.parts(ledger, column)))


def plan_future(timeline: Timeline, known: np.ndarray, climate: Climate, running_factor: float) -> Future:
    """The future of a turbine whose damage is `known` for these windows.

    Whole years in their own wind give each window an equal share, and so the plain sum. `running_factor` multiplies
    the share of each windy bin's time in which it runs.
    """
    weights = timeline.weights(known)
    placed = (weights > 0) & timeline.has_wind
    running = np.flatnonzero(placed & ~timeline.idle)
    standing = np.flatnonzero(placed & timeline.idle)
    windless = np.flatnonzero((weights > 0) & ~timeline.has_wind)
    windless_share = float(weights[windless].sum() / weights.sum())

    is_typical = climate.is_observed and timeline.span_s >= _WHOLE_YEAR_DAYS * DAY_S
    counted = timeline.has_wind * timeline.weights(timeline.has_state | known)
    runs = running_shares(timeline, counted, 1 if is_typical else LEAST_DAYS)
    runs = np.minimum(runs * np.where(timeline.windy_bins, running_factor, 1.0), 1.0) * bool(len(running))

    borrowed_weight = 0.0 if climate.is_observed else _BORROWED_WEIGHT
    of_windless = _normalised(weights[windless])
    parts = [
        _fill_bins(timeline, running, weights, runs, borrowed_weight),
        _fill_bins(timeline, standing, weights, 1 - runs, borrowed_weight),
        _Entries(windless, np.full(len(windless), _WINDLESS), of_windless, of_windless, np.ones(len(windless), bool)),
    ]
    rows, bins, shares, event_shares, is_guessed = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))

    bin_shares = _bin_shares(climate.shares, windless_share)[bins]
    events = np.minimum(event_shares * bin_shares, _MOST_EVENTS * weights[rows] / weights.sum())
    event_factors = events / np.maximum(shares * bin_shares, 1e-300)
    moved = np.flatnonzero(parts[0].is_borrowed)  # idling loads stay as they are
    return Future(rows, bins, shares, event_factors, moved, is_guessed, windless_share, climate)


def _bin_shares(wind_shares: np.ndarray, windless_share: float) -> np.ndarray:
    return np.append((1 - windless_share) * wind_shares, windless_share)


def _fill_bins(
    timeline: Timeline, rows: np.ndarray, weights: np.ndarray, shares: np.ndarray, borrowed_weight: float
) -> _Entries:
    """Entries from `rows` whose weights add up to `shares` in each bin. Starts and stops are never borrowed."""
    bins = timeline.bins[rows]
    counts = np.bincount(bins, weights[rows], BINS)
    own_share = counts / np.maximum(counts + borrowed_weight, 1e-300)
    if_alone = weights[rows] * (shares / np.maximum(counts, 1e-300))[bins]

    lenders = _nearest_rows(timeline.wind_ms, rows)
    lent_weights = _normalised(weights[lenders]) * (shares * (1 - own_share))[:, None]
    return _Entries(
        np.concatenate([rows, lenders.ravel()]),
        np.concatenate([bins, np.repeat(np.arange(BINS), lenders.shape[1])]),
        np.concatenate([if_alone * own_share[bins], lent_weights.ravel()]),
        np.concatenate([if_alone, np.zeros(lenders.size)]),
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

"""What is known of an anemometer: its gain in each piece of the record, and what is left in doubt."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...formats.units import DAY_NS
from ...tables.time_grid import runs
from ..fleet import median_along
from .comparison import Comparison
from .gains import Levels, gains_of, usual_piece
from .levels import LEARNING_DAYS, LEAST_TURBINES, Followed
from .neighbours import NOTABLE
from .power import WIND_FOR_POWER

_WINDIEST_PLACE = 0.06  # over the fleet's wind, at 95 %: on SDWPF, places differ by a standard deviation of 3.6 %
_UNSEEN_DAYS = 30  # assumed: a turbine that runs for so long with no level may have had a step that was missed
_LASTING_SHARE = 0.1  # assumed: of the days, for a shift of the whole fleet to count


class Gain(NamedTuple):
    """From `start` on, divide the recorded wind speed by `gain`. All are ratios."""

    start: int  # ns
    gain: float  # NaN where the anemometer does not follow the wind
    by_power: float  # its wind for the power, over the fleet's
    by_neighbours: float  # its wind over what the other turbines' power implies


@dataclass(frozen=True)
class Anemometer:
    """For lives. The doubts are logarithms of the wind speed."""

    is_checked: bool  # there were turbines and days enough
    gains: list[Gain]
    mean_doubt: float = 0.0  # by which the power says that the corrected wind is still off
    varying_doubt: float = 0.0  # the standard deviation of that over the record
    place_doubt: float = 0.0  # the part of a lasting gain that could be a weak rotor in a windier place
    fleet_doubt: float = 0.0  # as `fleet_shift` gives it
    unseen_share: float = 0.0  # of its running days, on which its power could not check it


UNCHECKED = Anemometer(False, [])


def anemometer_of(comparison: Comparison) -> Anemometer:
    """With no fleet to go by, nothing is corrected, and the turbine's longest piece stands in for the fleet."""
    followed = comparison.power.followed
    with_fleet = followed.fleet + comparison.by_power + comparison.by_neighbours
    is_checked = bool(np.isfinite(with_fleet).sum() >= LEARNING_DAYS)
    longest = max(comparison.levels, key=lambda piece: piece.days)
    levels = [piece.over(followed.fleet[-1] if is_checked else longest.by_power) for piece in comparison.levels]
    gains = gains_of(levels) if is_checked else np.zeros(len(levels))

    left = np.array([piece.by_power for piece in levels]) - gains
    doubts = np.where(np.abs(left) > NOTABLE, left, 0.0)
    days = np.array([piece.days for piece in levels])
    shares = days / max(days.sum(), 1)
    mean_doubt = float(shares @ doubts)
    lasting_gain = float(gains[usual_piece(levels)])  # no step bears it out
    return Anemometer(
        is_checked,
        list(_rows(comparison, levels, gains)),
        mean_doubt,
        varying_doubt=float(np.sqrt(shares @ (doubts - mean_doubt) ** 2)),
        place_doubt=float(np.clip(lasting_gain, 0, _WINDIEST_PLACE)),
        fleet_doubt=fleet_shift(followed),
        unseen_share=_unseen_share(comparison) if is_checked else 0.0,
    )


def fleet_shift(followed: Followed) -> float:
    """How far most turbines were off the fleet's level together, as before a round of new anemometers; or 0.

    Nothing tells which of the two levels is the true one.
    """
    daily = median_along(followed.values.T) - followed.fleet[-1]
    has_fleet = (np.isfinite(followed.values).sum(axis=1) >= LEAST_TURBINES) & np.isfinite(daily)
    if has_fleet.sum() < LEARNING_DAYS / _LASTING_SHARE:
        return 0.0
    shift = float(max(np.quantile(daily[has_fleet], [_LASTING_SHARE, 1 - _LASTING_SHARE]), key=abs))
    return round(shift, 2) if abs(shift) > WIND_FOR_POWER.threshold else 0.0


def _rows(comparison: Comparison, levels: Sequence[Levels], gains: np.ndarray) -> Iterator[Gain]:
    """One for each piece, and one for each start and end of an erratic spell."""
    days = comparison.hours.days
    firsts = [0, *map(comparison.first_day, range(1, len(levels)))]
    spells = comparison.erratic_spells
    edges = {day for spell in spells for day in (spell.first, spell.stop) if day < len(days)}
    for day in sorted({*firsts, *edges}):
        piece = bisect(firsts, day) - 1
        gain = np.nan if any(spell.first <= day < spell.stop for spell in spells) else gains[piece]
        ratios = np.exp([gain, levels[piece].by_power, levels[piece].by_neighbours]).round(3)
        yield Gain(int(days[day]) * DAY_NS, *ratios.tolist())


def _unseen_share(comparison: Comparison) -> float:
    """As when its power is missing, or its pitch has another zero and so never shows partial load."""
    is_unseen = np.isnan(comparison.power.scatter[:, comparison.turbine][np.isfinite(comparison.by_neighbours)])
    return sum(stop - start for start, stop in runs(is_unseen) if stop - start > _UNSEEN_DAYS) / len(is_unseen)

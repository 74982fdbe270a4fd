"""One turbine against its power and its neighbours: the levels of each piece of its record, and its erratic spells."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...tables.time_grid import runs
from ..fleet import median_of_others
from .gains import Levels
from .hours import Hours, daily_median, daily_scatter
from .neighbours import Ratios, in_cells, neighbours_of
from .pieces import Piece, pieces_of
from .power import ERRATIC, WindForPower

_BAND = 0.003  # assumed: a smaller revision is not worth redoing the months for
_ERRATIC_DAYS = 3  # assumed: in a row, to condemn an anemometer and to trust it again


class ErraticSpell(NamedTuple):
    """Indices of days. One past the last is for what has not come."""

    first: int
    known: int  # at whose end that was known
    stop: int  # the first that is sound again
    cleared: int  # at whose end that was known


@dataclass(frozen=True)
class Comparison:
    """`Levels` says what `by_power` and `by_neighbours` are. Here they still hold the fleet's level."""

    hours: Hours
    power: WindForPower
    turbine: int
    sectors: np.ndarray  # of its wind, by day and hour
    by_neighbours: np.ndarray  # by day
    in_any_state: np.ndarray  # the same, also while it stands
    scatter: np.ndarray  # by day, of its hours: the smaller of that against its power, and that against its neighbours
    _known_ratios: dict[tuple[int, int], Ratios] = field(default_factory=dict)

    @property
    def by_power(self) -> np.ndarray:
        return self.power.followed.values[:, self.turbine]

    @cached_property
    def pieces(self) -> list[Piece]:
        return pieces_of(self.power.followed, self.turbine)

    @cached_property
    def levels(self) -> list[Levels]:
        return [self.levels_of(piece) for piece in self.pieces]

    def levels_of(self, piece: Piece) -> Levels:
        by_power, by_neighbours = (piece.level(daily, _BAND) for daily in (self.by_power, self.by_neighbours))
        return Levels(by_power, by_neighbours, int(np.isfinite(self.by_power[piece.days]).sum()), self._ratios(piece))

    def first_day(self, piece: int) -> int:
        """Of a later piece. A sensor is often changed in a stop, when only the neighbours can tell on which day."""
        start = self.pieces[piece].days.start
        unseen_from = (
            np.flatnonzero(np.isfinite(self.by_power[:start])).max(initial=self.pieces[piece - 1].days.start) + 1
        )
        winds = self.in_any_state[unseen_from:start][::-1]  # the latest first
        before, after = (levels.by_neighbours for levels in self.levels[piece - 1 : piece + 1])
        nearer_to_after = np.nan_to_num(np.abs(winds - before) - np.abs(winds - after))
        return start - int(np.cumsum([0, *nearer_to_after]).argmax())

    def _ratios(self, piece: Piece) -> Ratios:
        """As at the piece's last look, so that a new day seldom changes them."""
        looked_at = (piece.days.start, max(piece.looks, default=piece.days.start) + 1)
        if looked_at not in self._known_ratios:
            self._known_ratios[looked_at] = self._ratios_in(slice(*looked_at))
        return self._known_ratios[looked_at]

    def _ratios_in(self, days: slice) -> Ratios:
        log_wind = self.hours.log_wind[days]
        neighbours = neighbours_of(self.turbine, log_wind.shape[1])
        ratios = log_wind[:, [self.turbine]] - log_wind[:, neighbours]
        daily_sd = float(pd.Series(self.by_neighbours[days]).std())  # not a robust one, as days in a wake must count
        return in_cells(ratios, self.sectors[days], self.power.followed.values[days, neighbours], daily_sd)

    @cached_property
    def erratic_spells(self) -> list[ErraticSpell]:
        judged = np.flatnonzero(np.isfinite(self.scatter))
        is_erratic = self.scatter[judged] > ERRATIC
        begun, ended = (
            [
                judged[[start, start + _ERRATIC_DAYS - 1]].tolist()
                for start, stop in runs(rows)
                if stop - start >= _ERRATIC_DAYS
            ]
            for rows in (is_erratic, ~is_erratic)
        )
        spells: list[ErraticSpell] = []
        for first, known in begun:
            if not spells or first > spells[-1].stop:
                stop, cleared = next((days for days in ended if days[0] > first), [len(self.scatter)] * 2)
                spells.append(ErraticSpell(first, known, stop, cleared))
        return spells


def compare_anemometers(hours: Hours, power: WindForPower, sectors: np.ndarray) -> list[Comparison]:
    """For each turbine. The others' winds are taken less their latest wind for the power, so without their gains."""
    latest = pd.DataFrame(power.followed.values).ffill().to_numpy()
    implied = hours.log_wind - latest[:, :, None]
    of_others = median_of_others(implied.swapaxes(0, 1)).swapaxes(0, 1)
    over_others = hours.log_wind - of_others
    scatter = np.minimum(power.scatter, daily_scatter(over_others))
    daily = (daily_median(over_others), daily_median(hours.any_log_wind - of_others), scatter)
    each = enumerate(zip(sectors.swapaxes(0, 1), *(values.T for values in daily), strict=True))
    return [Comparison(hours, power, turbine, *its_own) for turbine, its_own in each]

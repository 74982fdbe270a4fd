"""One turbine against its power and its neighbours: the levels of each piece of its record, and its erratic spells."""

from dataclasses import dataclass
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
    scatter: np.ndarray  # by day, of its hours: the smaller of that against its power, and that against its neighbours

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

    def _ratios(self, piece: Piece) -> Ratios:
        """As at the piece's last look, so that a new day seldom changes them."""
        days = slice(piece.days.start, max(piece.looks, default=piece.days.start) + 1)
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
    over_others = hours.log_wind - median_of_others(implied.swapaxes(0, 1)).swapaxes(0, 1)
    scatter = np.minimum(power.scatter, daily_scatter(over_others))
    each = enumerate(zip(sectors.swapaxes(0, 1), daily_median(over_others).T, scatter.T, strict=True))
    return [Comparison(hours, power, turbine, *its_own) for turbine, its_own in each]

"""One turbine against its power and its neighbours: its anemometer's gains, and the faults of it and of its rotor."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...formats.units import DAY_NS
from ...tables.time_grid import runs
from ..fleet import median_along, median_of_others
from ..power_curve import SD_PER_MAD
from .findings import ANEMOMETER, FOREVER, LOST_POWER, Fault, Finding, Spell, percent, with_hindsight
from .gains import Levels, blamed, change_seen, gains_of
from .hours import Hours, daily_median, daily_scatter
from .levels import LEARNING_DAYS
from .neighbours import NOTABLE, Ratios, in_sectors, neighbours_of
from .pieces import LEAD_S, Change, Piece, Verdict, find_faults, pieces_of
from .power import ERRATIC, WindForPower

_BAND = 0.003  # assumed: a smaller revision is not worth redoing the months for
_ERRATIC_DAYS = 3  # assumed: in a row, to condemn an anemometer and to trust it again


class Gain(NamedTuple):
    """From `start` on, divide the recorded wind speed by `gain`. All are ratios."""

    start: int  # ns
    gain: float  # NaN where the anemometer does not follow the wind
    by_power: float  # its wind for the power, over the fleet's
    by_neighbours: float  # its wind over the other turbines'


@dataclass(frozen=True)
class Anemometer:
    """What is known of one, for lives."""

    is_checked: bool  # there were turbines and days enough
    gains: list[Gain]
    # By power, the corrected wind is still off. Over the record, as logarithms:
    mean_doubt: float
    varying_doubt: float  # a standard deviation


class _ErraticSpell(NamedTuple):
    """Indices of days. One past the last is for what has not come."""

    first: int
    known: int  # at whose end that was known
    stop: int  # the first that is sound again
    cleared: int  # at whose end that was known


UNCHECKED = Anemometer(False, [], 0.0, 0.0)


@dataclass(frozen=True)
class Comparison:
    """Of one turbine with its fleet. `Levels` says what `by_power` and `by_neighbours` are."""

    hours: Hours
    power: WindForPower
    rotor: str  # what to check when power is lost
    fleet_by_power: np.ndarray  # by day and turbine
    turbine: int
    sectors: np.ndarray  # of its wind, by day and hour
    by_neighbours: np.ndarray  # by day
    scatter: np.ndarray  # by day, of its hours: the smaller of that against its power, and that against its neighbours

    @property
    def days(self) -> np.ndarray:
        return self.hours.days

    @property
    def by_power(self) -> np.ndarray:
        return self.fleet_by_power[:, self.turbine]

    def anemometer(self) -> Anemometer:
        by_power, by_neighbours, days = np.transpose([levels[:3] for levels in self._levels])
        with_fleet = self.power.followed.fleet + self.by_power + self.by_neighbours
        is_checked = bool(np.isfinite(with_fleet).sum() >= LEARNING_DAYS)
        gains = gains_of(self._levels) if is_checked else np.zeros(len(days))
        by_power -= 0.0 if is_checked else by_power[days.argmax()]

        ratios = np.exp([gains, by_power, by_neighbours]).round(3).T.tolist()
        firsts = [piece.days.start for piece in self._pieces]
        edges = {day for first, _, stop, _ in self._erratic_spells for day in (first, stop) if day < len(self.days)}
        rows = []
        for day in sorted({*firsts, *edges}):
            row = Gain(int(self.days[day]) * DAY_NS, *ratios[np.searchsorted(firsts, day, side="right") - 1])
            is_erratic = any(first <= day < stop for first, _, stop, _ in self._erratic_spells)
            rows.append(row._replace(gain=np.nan) if is_erratic else row)

        doubts = np.where(np.abs(by_power - gains) > NOTABLE, by_power - gains, 0.0)
        shares = days / max(days.sum(), 1)
        mean_doubt = float(shares @ doubts)
        return Anemometer(is_checked, rows, mean_doubt, float(np.sqrt(shares @ (doubts - mean_doubt) ** 2)))

    def faults(self, vouched: np.ndarray) -> list[Fault]:
        """The anemometer and the rotor are judged apart, so that neither's fault hides the other's."""
        judges = (self._judge_anemometer, self._judge_rotor)
        found = [
            one for judge in judges for one in find_faults(self.power.followed, self.turbine, self.days, vouched, judge)
        ]
        starts = [*(self.days * DAY_NS).tolist(), FOREVER]
        ends = [*((self.days + 1) * DAY_NS).tolist(), FOREVER]
        reason = "wind speed follows neither the power nor the other turbines, and is not used: check the anemometer"
        finding = Finding(ANEMOMETER, "sensor", reason, LEAD_S)
        for first, known, stop, cleared in self._erratic_spells:
            found.append(Fault(starts[first], starts[stop], finding, [Spell(ends[known], ends[cleared], finding)]))
        return with_hindsight(found)

    @cached_property
    def _pieces(self) -> list[Piece]:
        return pieces_of(self.power.followed, self.turbine)

    @cached_property
    def _levels(self) -> list[Levels]:
        return [self._levels_of(piece) for piece in self._pieces]

    def _levels_of(self, piece: Piece) -> Levels:
        by_power, by_neighbours = (piece.level(daily, _BAND) for daily in (self.by_power, self.by_neighbours))
        return Levels(by_power, by_neighbours, int(np.isfinite(self.by_power[piece.days]).sum()), self._ratios(piece))

    def _ratios(self, piece: Piece) -> Ratios:
        """As at the piece's last look, so that a new day seldom changes them."""
        days = slice(piece.days.start, max(piece.looks, default=piece.days.start) + 1)
        neighbours = neighbours_of(self.turbine, self.fleet_by_power.shape[1])
        log_wind = self.hours.log_wind[days]
        by_hour = np.concatenate(log_wind[:, [self.turbine]] - log_wind[:, neighbours], axis=1).T
        daily = self.by_neighbours[days]
        return Ratios(
            *in_sectors(by_hour, self.sectors[days].ravel()),
            by_power=median_along(self.fleet_by_power[days, neighbours]),
            daily_sd=float(SD_PER_MAD * median_along(np.abs(daily - median_along(daily)))),
            days=max(int(np.isfinite(daily).sum()), 1),
        )

    @cached_property
    def _erratic_spells(self) -> list[_ErraticSpell]:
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
        spells: list[_ErraticSpell] = []
        for first, known in begun:
            if not spells or first > spells[-1].stop:
                stop, cleared = next((days for days in ended if days[0] > first), [len(self.days)] * 2)
                spells.append(_ErraticSpell(first, known, stop, cleared))
        return spells

    def _parts(self, change: Change) -> tuple[list[Levels], np.ndarray, np.ndarray, int]:
        """As known then: the levels so far, the anemometer's and the rotor's part in each, and the index of `before`.

        The parts have a last entry of 0, for the fleet.
        """
        firsts = [piece.days.start for piece in self._pieces]
        levels = [*self._levels[: firsts.index(change.after.days.start)], self._levels_of(change.after)]
        gains = gains_of(levels, blamed)
        losses = np.array([one.by_power for one in levels]) - gains
        before = firsts.index(change.before.days.start) if change.before else len(levels)
        return levels, np.append(gains, 0.0), np.append(losses, 0.0), before

    def _has_fleet(self, change: Change) -> bool:
        return bool(np.isfinite(self.power.followed.fleet[change.day]))

    def _judge_anemometer(self, change: Change) -> Verdict | None:
        _, gains, _, before = self._parts(change)
        gain = gains[-2]
        if not abs(moved := gain - gains[before]) >= change.least:
            return None
        has_fleet = self._has_fleet(change)
        if has_fleet and abs(gain) < NOTABLE < abs(gains[before]):
            return Verdict(None)
        reason = f"wind speed {change.verb} by {100 * np.expm1(moved):+.0f} % against power and the other turbines"
        if change.before:
            reason += f", to {percent(gain)} the fleet's" if has_fleet else ", and is not corrected"
        return Verdict(Finding(ANEMOMETER, "sensor", f"{reason}: check the anemometer", LEAD_S), has_fleet)

    def _judge_rotor(self, change: Change) -> Verdict | None:
        """A loss is more wind for the power. Below rated, power goes with the cube of the wind."""
        levels, _, losses, before = self._parts(change)
        loss = losses[-2]
        if not abs(moved := loss - losses[before]) >= change.least:
            return None
        has_fleet = self._has_fleet(change)
        longest = int(np.argmax([one.days for one in levels[: before + 1]])) if change.before else before
        is_as_usual = abs(loss - losses[longest]) < abs(moved) / 2
        if has_fleet and (is_as_usual or abs(loss) < NOTABLE < abs(losses[before])):
            return Verdict(None)
        if moved < 0:  # nothing makes a rotor see more wind than there is
            reason = f"wind speed {change.verb} by {100 * np.expm1(moved):+.0f} % against the power alone"
            reason += ", and is not corrected: check the anemometer and the power meter"
            return Verdict(Finding(ANEMOMETER, "sensor", reason, LEAD_S), has_fleet)
        power = f"power {change.verb} by {100 * np.expm1(-3 * moved):+.0f} %"
        seen = change_seen(levels[before if change.before else -1], levels[-1])
        is_young = seen.leeway > max(NOTABLE, moved)  # so the neighbours cannot yet clear the anemometer
        if is_young or np.isnan(levels[-1].by_neighbours):
            reason = f"{power} against the wind speed: check the anemometer, then {self.rotor}"
            return Verdict(
                Finding(ANEMOMETER if is_young else LOST_POWER, "unclear", reason, LEAD_S), is_corrected=False
            )
        reason = f"{power} in wind that agrees with the other turbines': check {self.rotor}"
        return Verdict(Finding(LOST_POWER, "operation", reason, LEAD_S), is_corrected=False)


def compare_anemometers(hours: Hours, power: WindForPower, sectors: np.ndarray, rotor: str) -> list[Comparison]:
    """For each turbine. Until there is a fleet to go by, the first level that it ever had stands in."""
    fleet = power.followed.fleet
    first = next(iter(fleet[np.isfinite(fleet)]), 0.0)
    by_power = power.followed.values - np.nan_to_num(fleet, nan=first)[:, None]
    over_others = hours.log_wind - median_of_others(hours.log_wind.swapaxes(0, 1)).swapaxes(0, 1)
    scatter = np.minimum(power.scatter, daily_scatter(over_others))
    each = enumerate(zip(sectors.swapaxes(0, 1), daily_median(over_others).T, scatter.T, strict=True))
    return [Comparison(hours, power, rotor, by_power, turbine, *its_own) for turbine, its_own in each]

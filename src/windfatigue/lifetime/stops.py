"""What a turbine's history would have been, had rules stopped it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..scada.operation import START, STOP
from .generic import GenericTurbine

_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_CALM_MS = 0.5  # in no wind at all the generic turbine has no load, and so gives no ratio
_LEAST_IDLING = 30  # windows, for a median


class Rule(NamedTuple):
    """Conditions that must all hold; None for one that does not matter."""

    wind_ms: tuple[float, float | None] | None
    from_deg: tuple[float, float] | None
    months: list[int] | None


def stopped_by(rules: Sequence[Rule], wind_ms: np.ndarray, from_deg: np.ndarray, month: np.ndarray) -> np.ndarray:
    """The windows in which any rule holds. A condition on a signal that is missing does not."""
    stopped = np.zeros(len(wind_ms), dtype=bool)
    for rule in rules:
        holds = np.ones(len(wind_ms), dtype=bool)
        if rule.wind_ms:
            lowest, highest = rule.wind_ms
            holds &= (wind_ms >= lowest) & (wind_ms < (highest or np.inf))
        if rule.from_deg:
            first, last = rule.from_deg
            width = (last - first) % 360 or 360
            holds &= (from_deg - first) % 360 < width
        if rule.months:
            holds &= np.isin(month, rule.months)
        stopped |= holds
    return stopped


def season_weight(rules: Sequence[Rule], month: np.ndarray) -> float:
    """The share of a year that the rules' months have, over their share of this record. It is 1 for a whole year."""
    if not rules or not all(rule.months for rule in rules):
        return 1.0
    months = list({number for rule in rules for number in rule.months or ()})
    in_record = np.isin(month, months).mean()
    return float(_MONTH_DAYS[np.subtract(months, 1)].sum() / _MONTH_DAYS.sum() / in_record) if in_record else 1.0


@dataclass(frozen=True)
class Replay:
    """One turbine's windows, as they were and under a scenario."""

    wind_ms: np.ndarray
    shear: np.ndarray | float
    was_idle: np.ndarray
    is_idle: np.ndarray
    sigma_before: np.ndarray  # the wind's standard deviation, in m/s
    sigma_after: np.ndarray  # without the wakes of the neighbours that are stopped
    window_s: float

    @property
    def added_changes(self) -> np.ndarray:
        """The windows with a stop or a start that did not really happen."""
        return (_changes(self.is_idle) != 0) & (_changes(self.is_idle) != _changes(self.was_idle))

    @property
    def now_idling(self) -> np.ndarray:
        """The windows in which it really ran, or came to a stand, and now stands throughout."""
        spared_stop = (_changes(self.was_idle) == 1) & (_changes(self.is_idle) == 0)
        return (self.is_idle & ~self.was_idle) | spared_stop

    def damage(self, damage: np.ndarray, running: np.ndarray, m: float, like: GenericTurbine) -> np.ndarray:
        """Each window's ``Σ n·r^m`` under the scenario. One that the scenario does not touch keeps its own exactly.

        The generic turbine gives the ratios: of idling to running, of a stop to running, and between turbulences.

        Parameters
        ----------
        damage : array
            Each window's, as it was.
        running : array
            What a running turbine usually takes at each window's wind speed.
        m : float
            The S–N slope.
        like : GenericTurbine
            The part that is most like this channel.
        """
        wind = np.nan_to_num(self.wind_ms, nan=np.nanmean(self.wind_ms)).clip(min=_CALM_MS)
        sigma_before, sigma_after = (_filled(sigma) for sigma in (self.sigma_before, self.sigma_after))
        slopes = m / like.m
        generic_before = like.damage(wind, sigma_before, self.shear, self.was_idle)
        generic_running = like.damage(wind, sigma_before, self.shear, False)
        in_fewer_wakes = (like.damage(wind, sigma_after, self.shear, self.was_idle) / generic_before) ** slopes
        replayed = damage * np.where(sigma_after == sigma_before, 1.0, in_fewer_wakes)

        idling = running * (like.damage(wind, sigma_after, self.shear, True) / generic_running) ** slopes
        stood_in_wind = like.ratings.is_stopped(self.was_idle, self.wind_ms) & (damage > 0) & (idling > 0)
        if stood_in_wind.sum() >= _LEAST_IDLING:  # its own idling sets the level
            idling = idling * np.median(damage[stood_in_wind] / idling[stood_in_wind])
        replayed = np.where(self.now_idling & np.isfinite(damage), idling, replayed)

        standing_ms = np.where(self.is_idle, wind, np.roll(wind, 1))  # an event has the wind in which it stands
        stop, start = (like.event_damage(event, standing_ms, self.window_s) for event in (STOP, START))
        changes = running * (np.where(self.is_idle, stop, start) / generic_running) ** slopes
        return replayed + np.where(self.added_changes, changes, 0.0)


def _changes(idle: np.ndarray) -> np.ndarray:
    """1 for a stop, and −1 for a start."""
    return np.diff(idle.astype(int), prepend=int(idle[0]))


def _filled(sigma: np.ndarray) -> np.ndarray:
    return np.nan_to_num(sigma, nan=np.nanmedian(sigma)).clip(min=_CALM_MS / 10)

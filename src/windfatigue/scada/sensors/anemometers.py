"""Each anemometer's gain, as far as its power and its neighbours agree on it.

    wind for the power    = gain + a weak rotor
    wind over the others' = gain + a windier place

All are logarithms, and relative to the fleet's median, whose own gain cannot be seen.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...formats.units import DAY_NS
from ..fleet import median_along
from .directions import SECTORS
from .findings import ANEMOMETER, POWER_CURVE, Fault, Finding, percent
from .hours import Hours
from .levels import LEARNING_DAYS, daily_median, follow
from .pieces import LEAD_S, Change, Piece, Verdict, find_faults, pieces_of
from .power import WIND_FOR_POWER, WindForPower

NOTABLE = 0.03  # assumed: a smaller error in the wind is neither named nor doubted
_ALIKE = 0.015  # assumed: sound anemometers differ by so much, and are left as they are
_BAND = 0.003  # assumed: a smaller revision is not worth redoing the months for
_ERRATIC = 0.1  # of the hours about the day's median; assumed, as three times a sound anemometer's scatter
_USUAL_DAYS = 10  # assumed: a shorter piece is too unsure to set the others against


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


UNCHECKED = Anemometer(False, [], 0.0, 0.0)


def agreed(by_power: np.ndarray, by_neighbours: np.ndarray) -> np.ndarray:
    """The gain that both show: the smaller of the two where they have the same sign, and 0 elsewhere.

    Wakes and terrain alone move the neighbours' figure by up to about `NOTABLE`. So within that the two agree, and the
    power's figure is taken as the sharper one. For the same reason, a smaller gain counts only if both show it alike.
    """
    smaller = np.where(by_power * by_neighbours > 0, np.minimum(np.abs(by_power), np.abs(by_neighbours)), 0.0)
    unshared = np.abs(by_power) - smaller
    conditions = [(smaller > NOTABLE) & (unshared < NOTABLE), smaller > np.minimum(_ALIKE + unshared, NOTABLE)]
    return np.select(conditions, [by_power, np.sign(by_power) * smaller], 0.0)


def gains_of(by_power: np.ndarray, by_neighbours: np.ndarray, in_sectors: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The logarithm of the gain in each piece of a record.

    The piece whose power is most like the fleet's gets the gain that both agree on. The others differ from it as far
    as both agree, so a windier place, or a rotor that was always weak, takes nothing from a step.

    Parameters
    ----------
    by_power, by_neighbours, in_sectors : array
        Each piece's level of what `Comparison` holds under those names.
    days : array
        The days that were seen of each.
    """
    is_sure = (days >= min(_USUAL_DAYS, days.max())) & np.isfinite(by_power)
    usual = np.where(is_sure, np.abs(by_power), np.inf).argmin()
    of_usual = agreed(by_power[usual], by_neighbours[usual])
    changes = agreed(by_power - by_power[usual], in_sectors - in_sectors[usual])
    gains = of_usual + changes
    return np.where(np.abs(gains) > _ALIKE, gains, 0.0)


@dataclass(frozen=True)
class Comparison:
    """One turbine against its power and its neighbours. The last three arrays have a logarithm for each day."""

    power: WindForPower
    days: np.ndarray  # counted from 1970
    rotor: str  # what to check when power is lost
    turbine: int
    by_power: np.ndarray  # its wind for the power, over the fleet's
    by_neighbours: np.ndarray  # its wind over the others': a median, which passes over the hours in a wake
    in_sectors: np.ndarray  # the same less its usual value in each sector, which shows a change more sharply

    def anemometer(self) -> Anemometer:
        followed = self.power.followed
        pieces = pieces_of(followed, self.turbine)
        by_power, by_neighbours, in_sectors = (
            np.array([piece.level(values, _BAND) for piece in pieces])
            for values in (self.by_power, self.by_neighbours, self.in_sectors)
        )
        seen = np.isfinite(self.by_power)
        days = np.array([seen[piece.days].sum() for piece in pieces])
        is_checked = bool(np.isfinite(followed.fleet + self.by_neighbours)[seen].sum() >= LEARNING_DAYS)
        if is_checked:
            gains = gains_of(by_power, by_neighbours, in_sectors, days)
        else:
            by_power -= by_power[days.argmax()]
            gains = np.zeros(len(pieces))
        is_erratic = np.array([self._is_erratic(piece) for piece in pieces]) & (np.abs(by_power) > NOTABLE)
        ratios = np.exp([np.where(is_erratic, np.nan, gains), by_power, by_neighbours]).round(3).T.tolist()
        rows = [
            Gain(int(self.days[piece.days.start]) * DAY_NS, *row) for piece, row in zip(pieces, ratios, strict=True)
        ]

        doubts = np.where((np.abs(by_power - gains) > NOTABLE) & ~is_erratic, by_power - gains, 0.0)
        shares = days / max(days.sum(), 1)
        mean_doubt = float(shares @ doubts)
        return Anemometer(is_checked, rows, mean_doubt, float(np.sqrt(shares @ (doubts - mean_doubt) ** 2)))

    def faults(self, vouched: np.ndarray) -> list[Fault]:
        return find_faults(self.power.followed, self.turbine, self.days, vouched, self._judge)

    def _is_erratic(self, piece: Piece) -> bool:
        return piece.level(self.power.scatter[:, self.turbine]) > _ERRATIC

    def _judge(self, change: Change) -> Verdict | None:
        """If the neighbours see over half of the change, it is the anemometer's. If not, it is the rotor's."""
        level = change.after.level(self.by_power, _BAND)
        moved = change.of(self.by_power, _BAND)
        if not abs(moved) >= change.least:
            return None
        has_fleet = bool(np.isfinite(self.power.followed.fleet[change.day]))
        if has_fleet and abs(level) < NOTABLE < abs(level - moved):
            return Verdict(None)
        if self._is_erratic(change.after):
            reason = "wind speed does not follow the power, and is not used: check the anemometer"
            return Verdict(Finding(ANEMOMETER, "sensor", reason, LEAD_S), is_corrected=False)
        agreement = change.of(self.in_sectors if change.before else self.by_neighbours, _BAND) / moved
        usual = median_along(self.by_power[: change.before.days.stop]) if change.before else 0.0
        # Nothing makes a rotor see more wind than there is, and one that is back at its usual level is not weak.
        if agreement > 0.5 or moved < 0 or level - usual < moved / 2:
            now = f"it is now {percent(level)} the fleet's" if has_fleet else "it is not corrected"
            witnesses = "power and the other turbines" if agreement > 0.5 else "power"
            reason = f"wind speed {change.verb} by {100 * np.expm1(moved):+.0f} % against {witnesses}"
            reason = f"{reason}, and {now}" if change.before else reason
            return Verdict(Finding(ANEMOMETER, "sensor", f"{reason}: check the anemometer", LEAD_S), has_fleet)
        lost = f"power {change.verb} by {100 * np.expm1(-3 * moved):+.0f} %"  # it goes with the cube of the wind
        if np.isnan(agreement):
            reason = f"{lost} against the wind speed: check the anemometer, then {self.rotor}"
            return Verdict(Finding(POWER_CURVE, "unclear", reason, LEAD_S), is_corrected=False)
        reason = f"{lost} in wind that agrees with the other turbines': check {self.rotor}"
        return Verdict(Finding(POWER_CURVE, "operation", reason, LEAD_S), is_corrected=False)


def compare_anemometers(hours: Hours, power: WindForPower, sectors: np.ndarray, rotor: str) -> list[Comparison]:
    """For each turbine. Until there is a fleet to go by, the first level that it ever had stands in."""
    fleet = power.followed.fleet
    first = next(iter(fleet[np.isfinite(fleet)]), 0.0)
    by_power = power.followed.values - np.nan_to_num(fleet, nan=first)[:, None]
    by_neighbours = daily_median(hours.wind_over_others)
    in_sectors = follow(WIND_FOR_POWER._replace(bins=SECTORS), hours.wind_over_others, sectors).values
    each = enumerate(zip(by_power.T, by_neighbours.T, in_sectors.T, strict=True))
    return [Comparison(power, hours.days, rotor, turbine, *daily) for turbine, daily in each]

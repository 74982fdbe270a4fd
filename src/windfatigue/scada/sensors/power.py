"""The wind for the power: the one comparison of each anemometer with its rotor, and the weather that it shows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...formats.units import DAY_NS, DAY_S, HOUR_NS
from ..fleet import median_along
from .findings import Weather
from .following import shared_by_others
from .hours import POWER_BINS, Hours, daily_median, daily_scatter
from .levels import LEAST_TURBINES, Check, Followed, Follower

ICING = "icing: lost power or slowed anemometers near freezing"
_OFF_CURVE = "the whole farm's power is off its curve"
# At La Haute Borne, a day's wind for its power scatters by 1 % against the fleet, and by 2 % against the turbine's own
# past. "4 % off the fleet for two days" happened once in eight turbine-years. The rest is assumed.
WIND_FOR_POWER = Check(threshold=0.04, days=2, bins=POWER_BINS, most_pattern=0.5)
_LONE_THRESHOLD = 0.055
ERRATIC = 0.1  # assumed, as three times the usual: a day whose hours scatter by more has no level
_LATELY_DAYS = 6  # assumed: nor has one after so many that mostly did
_ICED_DAY = 0.035  # assumed: of the wind for the power
_ICED_HOUR = np.log(1 / 0.6) / 3  # assumed: as from 60 % of the power
_ICED_SHARE = 0.25  # assumed: of the turbines
_SEASON_DAYS = 30  # assumed: the memory of what the whole farm shares, which follows the air's density


@dataclass(frozen=True)
class WindForPower:
    follower: Follower
    scatter: np.ndarray  # by day and turbine, as `daily_scatter` gives it
    weather: list[Weather]
    season: float  # what the whole farm has lately shared

    @property
    def followed(self) -> Followed:
        return self.follower.followed


def follow_power(hours: Hours, turbines: list[str], earlier: WindForPower | None = None) -> WindForPower:
    """Against the other turbines on the same day or, with too few of them, against the recent weeks."""
    follower = Follower.start(WIND_FOR_POWER, len(hours.days), len(turbines), earlier.follower if earlier else None)
    scatter = np.full((len(hours.days), len(turbines)), np.nan)
    weather: list[Weather] = []
    season = 0.0
    if earlier:
        scatter[: follower.first_day] = earlier.scatter
        weather, season = list(earlier.weather), earlier.season
    for day in range(follower.first_day, len(hours.days)):
        values, bins, cold = hours.wind_for_power[day], hours.power_bin[day], hours.cold[day]
        off = follower.off(values, bins) - season
        known = np.where(follower.is_learned(bins), off, np.nan)
        daily = daily_median(known)
        scatter[day] = daily_scatter(known)
        trusted = follower.trusted
        weather += _weather(int(hours.days[day]) * DAY_NS, known, np.where(trusted, daily, np.nan), cold, turbines)

        is_icy = cold.any() & _is_icy(daily)
        lately = median_along(scatter[max(day - _LATELY_DAYS, 0) : day + 1])
        is_erratic = np.fmax(scatter[day], lately) > ERRATIC
        witnesses = follower.witnesses(np.isfinite(daily) & ~is_icy & ~is_erratic)
        shared = shared_by_others(daily, witnesses, WIND_FOR_POWER.threshold)
        has_fleet = np.isfinite(shared) & (np.isfinite(daily).sum() >= LEAST_TURBINES)
        misses = np.where(is_erratic[:, None], np.nan, off - np.where(has_fleet, shared, 0.0)[:, None])
        follower.update(day, misses, bins, np.where(has_fleet, WIND_FOR_POWER.threshold, _LONE_THRESHOLD), is_icy)
        if np.isfinite(daily[trusted]).sum() >= LEAST_TURBINES:
            season += float(median_along(daily[trusted]).clip(-_ICED_DAY, _ICED_DAY)) / _SEASON_DAYS
    return WindForPower(follower, scatter, weather, season)


def _is_icy(daily: np.ndarray) -> np.ndarray:
    """On a cold day, the turbines whose miss may be from ice: it may if many are off, or if none is sound."""
    is_off = np.abs(daily) > _ICED_DAY
    many = max(2, _ICED_SHARE * np.isfinite(daily).sum())
    return is_off & (is_off.sum() >= many or not (np.abs(daily) <= _ICED_DAY).any())


def _weather(
    start: int, hourly: np.ndarray, daily: np.ndarray, cold: np.ndarray, turbines: list[str]
) -> Iterator[Weather]:
    """One day's cold hours in which a turbine is far off its curve; and the whole day, if all turbines are off."""
    iced = cold & (np.abs(hourly) > _ICED_HOUR)
    for hour in np.flatnonzero(iced.any(axis=0)).tolist():
        names = [turbines[row] for row in np.flatnonzero(iced[:, hour])]
        yield Weather(start + hour * HOUR_NS, start + (hour + 1) * HOUR_NS, ICING, names, 3600.0)
    seen = daily[np.isfinite(daily)]
    if len(seen) > 1 and abs(np.sign(seen[np.abs(seen) > _LONE_THRESHOLD]).sum()) > (1 - _ICED_SHARE) * len(seen):
        yield Weather(start, start + DAY_NS, ICING if cold.any() else _OFF_CURVE, turbines, DAY_S)

"""Icing, and whatever the whole farm sees at once. It is listed once for each spell, and is no turbine's fault."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..formats.catalogue import IDLE, PRODUCTION
from ..formats.units import DAY_NS, DAY_S
from ..scada.fleet import Grid
from ..scada.power_curve import fit_power_curve
from ..surrogate.jumps import runs
from ..tables.columns import table_of
from .daily_checks import ICING_BELOW_C, LONE_THRESHOLD
from .sensors import anemometer_is_out

ICING = "icing: lost power or slowed anemometers near freezing"
ANEMOMETERS_OUT = "several anemometers are out at once: ice, or the SCADA system"
_STOP = "the whole farm stands in good wind: ice, the grid or an order"
_STORM = "storm past the cut-out wind speed"
_CURVES = "the whole farm's power is off its curve"
_ICED_POWER = 0.6  # of the curve's
_ICED_WIND = 0.85  # of what power implies
_LEAST_ICED_WINDOWS = 6
_LEAST_S = 2 * 3600


@dataclass(frozen=True)
class Weather:
    """From `start` up to `end`, which are in ns."""

    start: int
    end: int
    reason: str
    turbines: list[str]
    seen_s: float  # the time in which it showed


def find_weather(grid: Grid, window: int) -> list[Weather]:
    """Each run of windows with some kind of weather. `window` is their length in ns."""
    wind = grid.get("wind_speed_mean")
    cold = grid.get("temperature_mean") <= ICING_BELOW_C
    reporting = grid.present.sum(axis=0)
    out = anemometer_is_out(wind, grid.get("power_mean"), grid.rated_kw) & grid.present
    each = list(zip(grid.ratings, grid.states == IDLE, wind, strict=True))
    standing = np.array([ratings.is_stopped(idle, ms) & ~ratings.is_stormy(ms) for ratings, idle, ms in each])
    stormy = wind > np.array([[ratings.cut_out_ms] for ratings in grid.ratings])
    kinds = {
        ICING: _iced(grid, cold),
        ANEMOMETERS_OUT: out & ((out.sum(axis=0) >= np.maximum(reporting * 0.6, 2)) | ((out & cold).sum(axis=0) >= 2)),
        _STOP: standing & (standing.sum(axis=0) >= 2) & ~grid.producing.any(axis=0),
        _STORM: stormy & (stormy.sum(axis=0) >= reporting / 2),
    }
    found = []
    for reason, affected in kinds.items():
        for start, stop in runs(affected.any(axis=0)):
            turbines = [grid.turbines[row] for row in np.flatnonzero(affected[:, start:stop].any(axis=1))]
            end = int(grid.time[stop - 1]) + window
            found.append(Weather(int(grid.time[start]), end, reason, turbines, (stop - start) * window / 1e9))
    return found


def _iced(grid: Grid, cold: np.ndarray) -> np.ndarray:
    """The cold windows in which a turbine has been far off its power curve for an hour."""
    iced = np.zeros(cold.shape, dtype=bool)
    for row in np.flatnonzero(cold.any(axis=1)).tolist():
        own = {name: values[row] for name, values in grid.signals.items()}
        curve = fit_power_curve(own, grid.states[row], grid.ratings[row].rated_power_kw)
        if curve is None:
            continue
        wind = own["wind_speed_mean"]
        expected_kw = curve.power_at(wind)
        loses_power = (grid.states[row] == PRODUCTION) & (own["power_mean"] < _ICED_POWER * expected_kw)
        reads_low = wind < _ICED_WIND * curve.implied_wind(own)
        for start, stop in runs(cold[row] & (loses_power | reads_low)):
            iced[row, start:stop] = stop - start >= _LEAST_ICED_WINDOWS
    return iced


def off_curve_days(days: np.ndarray, common: np.ndarray, cold: np.ndarray, turbines: list[str]) -> Iterator[Weather]:
    """The days on which every turbine's wind for its power was off by `common`, as a logarithm."""
    for day in np.flatnonzero(np.abs(common) > LONE_THRESHOLD):
        start = int(days[day]) * DAY_NS
        yield Weather(start, start + DAY_NS, ICING if cold[day].any() else _CURVES, turbines, DAY_S)


def weather_table(found: Sequence[Weather]) -> pd.DataFrame:
    """``weather.csv``. Runs of one kind within a day of each other are one spell, and icing takes in what it causes."""
    icing = _merged([own for own in found if own.reason == ICING])

    def is_iced(own: Weather) -> bool:
        return any(own.start < ice.end + DAY_NS and ice.start < own.end + DAY_NS for ice in icing)

    found = [replace(own, reason=ICING) if own.reason != _STORM and is_iced(own) else own for own in found]
    reasons = {own.reason for own in found}
    spells = [spell for reason in reasons for spell in _merged([own for own in found if own.reason == reason])]
    lasting = sorted(
        (own for own in spells if own.seen_s >= _LEAST_S or own.reason == _STORM), key=lambda own: own.start
    )
    times = {end: np.array([getattr(own, end) for own in lasting], dtype=np.int64) for end in ("start", "end")}
    columns = {end: pd.to_datetime(values, unit="ns", utc=True) for end, values in times.items()}
    words = {"reason": [own.reason for own in lasting], "turbines": [", ".join(own.turbines) for own in lasting]}
    return table_of("weather", pd.DataFrame(columns | {name: np.array(texts, object) for name, texts in words.items()}))


def _merged(found: Sequence[Weather]) -> list[Weather]:
    spells: list[Weather] = []
    for own in sorted(found, key=lambda own: own.start):
        if spells and own.start - spells[-1].end <= DAY_NS:
            last = spells.pop()
            turbines = sorted({*last.turbines, *own.turbines})
            own = Weather(last.start, max(last.end, own.end), own.reason, turbines, last.seen_s + own.seen_s)
        spells.append(own)
    return spells

"""Icing, and whatever the whole farm sees at once. It is listed once for each spell, and is no turbine's fault."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..formats.catalogue import IDLE, PRODUCTION
from ..formats.units import DAY_NS, DAY_S
from ..scada.fleet import Grid
from ..scada.power_curve import fit_power_curve
from ..tables.columns import table_of
from ..tables.time_grid import runs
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
        signals = {name: values[row] for name, values in grid.signals.items()}
        curve = fit_power_curve(signals, grid.states[row], grid.ratings[row].rated_power_kw)
        if curve is None:
            continue
        wind = signals["wind_speed_mean"]
        expected_kw = curve.power_at(wind)
        loses_power = (grid.states[row] == PRODUCTION) & (signals["power_mean"] < _ICED_POWER * expected_kw)
        reads_low = wind < _ICED_WIND * curve.implied_wind(signals)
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
    icing = _merged([spell for spell in found if spell.reason == ICING])

    def is_iced(spell: Weather) -> bool:
        return any(spell.start < ice.end + DAY_NS and ice.start < spell.end + DAY_NS for ice in icing)

    found = [replace(spell, reason=ICING) if spell.reason != _STORM and is_iced(spell) else spell for spell in found]
    reasons = {spell.reason for spell in found}
    spells = [spell for reason in reasons for spell in _merged([spell for spell in found if spell.reason == reason])]
    lasting = sorted(
        (spell for spell in spells if spell.seen_s >= _LEAST_S or spell.reason == _STORM), key=lambda spell: spell.start
    )
    times = {end: np.array([getattr(spell, end) for spell in lasting], dtype=np.int64) for end in ("start", "end")}
    columns = {end: pd.to_datetime(values, unit="ns", utc=True) for end, values in times.items()}
    words = {
        "reason": [spell.reason for spell in lasting],
        "turbines": [", ".join(spell.turbines) for spell in lasting],
    }
    return table_of("weather", pd.DataFrame(columns | {name: np.array(texts, object) for name, texts in words.items()}))


def _merged(found: Sequence[Weather]) -> list[Weather]:
    spells: list[Weather] = []
    for spell in sorted(found, key=lambda spell: spell.start):
        if spells and spell.start - spells[-1].end <= DAY_NS:
            last = spells.pop()
            turbines = sorted({*last.turbines, *spell.turbines})
            spell = Weather(last.start, max(last.end, spell.end), spell.reason, turbines, last.seen_s + spell.seen_s)
        spells.append(spell)
    return spells

"""Whatever the whole farm sees at once. It is listed once for each spell, and is no turbine's fault."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..formats.catalogue import IDLE
from ..formats.units import DAY_NS
from ..scada.fleet import Grid
from ..scada.sensors.findings import Weather
from ..scada.sensors.power import ICING
from ..tables.columns import table_of
from ..tables.time_grid import runs, timestamps

_STOP = "the whole farm stands in good wind: ice, the grid or an order"
_STORM = "storm past the cut-out wind speed"
_LEAST_S = 2 * 3600  # assumed: less is not worth an entry


def stops_and_storms(grid: Grid, window: int) -> list[Weather]:
    """Each run of windows with either. `window` is their length in ns."""
    wind = grid.get("wind_speed_mean")
    each = list(zip(grid.ratings, grid.states == IDLE, wind, strict=True))
    standing = np.array([ratings.is_stopped(idle, ms) & ~ratings.is_stormy(ms) for ratings, idle, ms in each])
    stormy = wind > np.array([[ratings.cut_out_ms] for ratings in grid.ratings])
    kinds = {
        _STOP: standing & (standing.sum(axis=0) >= 2) & ~grid.producing.any(axis=0),
        _STORM: stormy & (stormy.sum(axis=0) >= grid.present.sum(axis=0) / 2),
    }
    found = []
    for reason, affected in kinds.items():
        for start, stop in runs(affected.any(axis=0)):
            turbines = [grid.turbines[row] for row in np.flatnonzero(affected[:, start:stop].any(axis=1))]
            end = int(grid.time[stop - 1]) + window
            found.append(Weather(int(grid.time[start]), end, reason, turbines, (stop - start) * window / 1e9))
    return found


def weather_table(found: Sequence[Weather], record_end: int) -> pd.DataFrame:
    """``weather.csv``. Runs of one kind within a day of each other are one spell, and icing takes in what it causes.

    A spell that has not ended is listed up to `record_end`, which is in ns.
    """
    found = [replace(spell, end=min(spell.end, record_end)) for spell in found]
    icing = _merged([spell for spell in found if spell.reason == ICING])

    def is_iced(spell: Weather) -> bool:
        return any(spell.start < ice.end + DAY_NS and ice.start < spell.end + DAY_NS for ice in icing)

    found = [replace(spell, reason=ICING) if spell.reason != _STORM and is_iced(spell) else spell for spell in found]
    reasons = sorted({spell.reason for spell in found})
    spells = [spell for reason in reasons for spell in _merged([spell for spell in found if spell.reason == reason])]
    lasting = sorted(
        (spell for spell in spells if spell.seen_s >= _LEAST_S or spell.reason == _STORM), key=lambda spell: spell.start
    )
    columns = {end: timestamps(getattr(spell, end) for spell in lasting) for end in ("start", "end")}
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

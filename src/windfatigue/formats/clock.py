"""A file's time column to UTC, chunk by chunk."""

import re
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import Note
from ..signals.units import conversion, quantity
from .dates import NO_TIME, NUMERIC_FORMATS, SECOND, from_numbers, numeric_format, parse_dates, settle_day_first
from .numbers import BadCell, is_text, to_numbers, to_text
from .sheet import Layout

_DAY = 86400 * SECOND


class Clock:
    """Converts the chunks of one time column, and keeps what it decided so that all are read alike."""

    def __init__(self, layout: Layout, unit: str, decimal: str, column: Callable[[], Iterable[pa.Array]]) -> None:
        self._layout = layout
        self._decimal = decimal
        self._seconds = conversion(unit, "s") if quantity(unit) == "time" else None
        self._format = layout.time_format
        self._day_first = cache(lambda: settle_day_first(column()) if layout.day_first is None else layout.day_first)
        self._repeated_hours: dict[tuple[int | str, int], tuple[int, bool]] = {}

    def read(self, column: pa.Array, turbines: np.ndarray | None) -> np.ndarray:
        """UTC in ns since 1970; `NO_TIME` where a row has none. Plain seconds count from 1970."""
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        zoned: np.ndarray | bool
        if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
            zone = getattr(column.type, "tz", None)
            times = pc.cast(pc.cast(column, pa.timestamp("ns", zone)), pa.int64())
            times = (pc.fill_null(times, NO_TIME) if times.null_count else times).to_numpy()
            zoned = zone is not None
        elif pa.types.is_duration(column.type):
            return pc.fill_null(pc.cast(pc.cast(column, pa.duration("ns")), pa.int64()), NO_TIME).to_numpy()
        elif self._is_numeric(column):
            values = to_numbers(column, self._decimal)
            kind = self._format = self._format or numeric_format(values)
            if kind == "compact":
                digits = pa.array([f"{value:.0f}" for value in values.tolist()])
                times, zoned = parse_dates(digits, None, self._day_first)
            else:
                kind = "seconds" if kind == "excel" and self._seconds and not self._layout.time_format else kind
                times = from_numbers(values * ((kind == "seconds" and self._seconds) or 1), kind)
                zoned = kind != "excel"
        else:
            text = column if is_text(column) else pc.cast(column, pa.string())
            times, zoned = parse_dates(text, self._layout.time_format, self._day_first)
        if self._layout.timezone == "UTC" or np.all(zoned):
            return times
        return np.where(zoned, times, self._to_utc(np.where(zoned, NO_TIME, times), turbines))

    def notes(self) -> list[Note]:
        """A warning for a repeated hour that the file holds only once, so that it could be either."""
        once = [latest for latest, again in self._repeated_hours.values() if not again]
        example = str(pd.Timestamp(once[0])) if once else ""
        return [Note("time", "hour that the clock repeats, found once", "taken as summer time", len(once), example)][
            : len(once)
        ]

    def _is_numeric(self, column: pa.Array) -> bool:
        if self._format:
            return self._format in (*NUMERIC_FORMATS, "compact")
        if not is_text(column):
            return True
        first = next((word for word in to_text(column[:1000])[1] if re.search(r"\d", word)), "")
        return bool(re.fullmatch(r"[-+]?(\d[\d, ]*(\.\d*)?|[\d.]*,\d+)([eE][-+]?\d+)?", first) and " " not in first)

    def _to_utc(self, local: np.ndarray, turbines: np.ndarray | None) -> np.ndarray:
        index = pd.DatetimeIndex(local.view("datetime64[ns]"))
        early, late = (
            index.tz_localize(self._layout.timezone, ambiguous=np.full(len(index), summer), nonexistent="NaT").asi8
            for summer in (True, False)
        )
        for row in np.flatnonzero((early == NO_TIME) & (local != NO_TIME))[:1]:
            raise BadCell(
                int(row),
                f"{index[row]} does not exist in {self._layout.timezone}: the clock skips that hour. "
                'If the logger keeps winter time all year, set `timezone` to a fixed offset such as "+01:00"',
            )
        utc = np.minimum(early, late)
        twice = np.flatnonzero(early != late)
        if len(twice):
            newest_first = np.mean(np.diff(local) < 0) > 2 * np.mean(np.diff(local) > 0)
            utc[twice] = np.where(
                self._second_pass(local, twice, turbines, newest_first), np.maximum(early, late)[twice], utc[twice]
            )
        return utc

    def _second_pass(
        self, local: np.ndarray, rows: np.ndarray, turbines: np.ndarray | None, backwards: bool
    ) -> np.ndarray:
        """Which rows of a repeated hour come after the clock was set back, going by each turbine's row order."""
        second = np.zeros(len(local), dtype=bool)
        for row in rows[::-1] if backwards else rows:
            key = (0 if turbines is None else turbines[row], int(local[row] // _DAY))
            now = int(local[row])
            latest, went_back = self._repeated_hours.get(key, (now - 1, False))
            second[row] = went_back or now <= latest
            self._repeated_hours[key] = (max(latest, now), went_back or now < latest)
        return second[rows]

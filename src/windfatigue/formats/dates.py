"""Dates and times as people write them, to nanoseconds on the writer's clock."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .numbers import BadCell, to_text

NO_TIME = np.iinfo(np.int64).min
SECOND = 10**9
NUMERIC_FORMATS = ("seconds", "unix", "excel")
_EXCEL_1970 = 25569
_MONTHS = {
    name.lower(): str(number)
    for number, name in enumerate(
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"], 1
    )
}
_CLOCK = (
    r"(?:[T_, ]*(?P<H>\d{1,2})[:.](?P<M>\d\d)(?:[:.](?P<S>\d\d(?:[.,]\d+)?))?)? ?(?P<half>[AP]M)?"
    r" ?(?P<zone>Z|UTC|GMT|)(?:(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?)?$"
)
_SPELLED = (
    r"(?i)^(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]+)(?P<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<c>\d{4}|\d{1,2})\b" + _CLOCK
)
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)[T_ ]?(\d\d):?(\d\d):?(\d\d)?")


def parse_dates(column: pa.Array, pattern: str | None, day_first: Callable[[], bool]) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's time, or `NO_TIME` for a cell with no digit; and whether the cell states its UTC offset.

    `day_first` is asked only for dates such as ``03/04/2025``.
    """
    for zone in () if pattern else (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            kind = pa.timestamp("ns", zone)
            pc.cast(pc.cast(column[:1], pa.string()), kind)  # failing on one cell is much quicker than on all
            times = pc.cast(pc.cast(pc.cast(column, pa.string()), kind), pa.int64())
            return pc.fill_null(times, NO_TIME).to_numpy(), np.full(len(column), zone is not None)
    codes, words, _ = to_text(column)
    if pattern:
        parsed = pd.to_datetime(pd.Series(words), format=pattern, errors="coerce", utc=True)
        times = _nanoseconds(parsed)
        zoned = np.full(len(words), "%z" in pattern)
    else:
        times, zoned = _spelled(split_dates(words), day_first)
    for index in np.flatnonzero(times == NO_TIME):
        if re.search(r"\d", words[index]):
            cure = "Correct it, or set `time_format` or `day_first` in a config"
            raise BadCell(int(np.argmax(codes == index)), f"{words[index]!r} is not a date and time. {cure}")
    return times[codes], zoned[codes]


def split_dates(words: list[str]) -> pd.DataFrame:
    """The parts of each date; `a`, `b` and `c` are the three parts of the day as written."""
    cells = pa.array(
        [_COMPACT.sub(lambda m: "{}-{}-{} {}:{}:{}".format(*m.groups("00")), w) for w in words], pa.string()
    )
    parts = pc.extract_regex(pc.replace_substring_regex(cells, r"(\d)T(\d)", r"\1 \2"), _SPELLED)
    return pa.Table.from_arrays(parts.flatten(), [field.name for field in parts.type]).to_pandas().fillna("")


def settle_day_first(chunks: Iterable[pa.Array]) -> bool:
    """Whether a whole column has the day first: by a day past 12, else by which reading keeps rows together."""
    days = pd.concat(split_dates(to_text(chunk)[1])[["a", "b", "c"]].drop_duplicates() for chunk in chunks)
    days = days[days.a.str.fullmatch(r"\d\d?") & days.b.str.isdigit()].astype(int)
    if (days.a > 12).any() or (days.b > 12).any() or (days.a == days.b).all():
        return bool((days.a > 12).any() or not (days.b > 12).any())
    if_day_first, if_month_first = (
        np.ptp(365 * days.c + 30.4 * m + d) for d, m in ((days.a, days.b), (days.b, days.a))
    )
    if max(if_day_first, if_month_first) <= 5 * min(if_day_first, if_month_first):
        example = "{:02}/{:02}/{}".format(*days.iloc[0])
        raise BadCell(0, f"{example} can be day-first or month-first. Set `day_first: true` or `day_first: false`")
    return bool(if_day_first < if_month_first)


def _spelled(parts: pd.DataFrame, day_first: Callable[[], bool]) -> tuple[np.ndarray, np.ndarray]:
    def number(name: str) -> pd.Series:
        text = parts[name].str.replace(",", ".")
        return pd.to_numeric(text.str[:3].str.lower().map(_MONTHS).fillna(text), errors="coerce")

    a = number("a")
    b = number("b")
    c = number("c")
    year_first = parts.a.str.fullmatch(r"\d{4}")
    month_first = parts.a.str.isalpha()
    unclear = parts.a.str.isdigit() & parts.b.str.isdigit() & ~year_first & (parts["mark"] != ".")
    if unclear.any() and not day_first():
        month_first |= unclear
    year = a.where(year_first, c.where(c >= 100, c + 2000))
    calendar_day = {"year": year, "month": a.where(month_first, b), "day": c.where(year_first, b.where(month_first, a))}
    days = pd.to_datetime(pd.DataFrame(calendar_day).where(year.between(1700, 2200)), errors="coerce", utc=True)
    hour, minute, second, zone_hour, zone_minute = (number(name).fillna(0) for name in ("H", "M", "S", "zh", "zm"))
    hour = hour.where(parts.half == "", hour % 12 + 12 * (parts.half.str.upper() == "PM"))
    offset = (60 * zone_hour + zone_minute) * np.where(parts.sign == "-", -1, 1)
    since_midnight = np.round((3600 * hour + 60 * (minute - offset) + second).to_numpy(float) * SECOND).astype(np.int64)
    valid = (days.notna() & (60 * hour + minute <= 1440) & (minute < 60) & (second < 61)).to_numpy()
    return np.where(valid, _nanoseconds(days) + since_midnight, NO_TIME), ((parts.zone + parts.sign) != "").to_numpy()


def _nanoseconds(times: pd.Series) -> np.ndarray:
    return times.dt.tz_localize(None).to_numpy("datetime64[ns]").view(np.int64)


def numeric_format(values: np.ndarray) -> str:
    """What a time column of plain numbers holds: ``compact`` (202501312350) or one of `NUMERIC_FORMATS`."""
    known = np.unique(values[np.isfinite(values)][:100_000])
    if not len(known):
        return "seconds"
    if any(19e2 * 10**digits < known[0] and known[-1] < 22e2 * 10**digits for digits in (8, 10)):
        return "compact"
    if known[0] > 3e8:
        return "unix"
    steps = np.diff(known) if len(known) > 1 else np.array([1 / 144])
    step = float(steps[steps < 1.5 * np.median(steps)].mean())  # the mean sees through rounding
    # Seconds step by a round number, as 0.02 or 1/64 does. Ten minutes in days is 0.00694…
    is_round = any(abs(x - round(x)) < 1e-5 * x for x in (step * 1e4, 2 ** np.ceil(-np.log2(step)) * step))
    in_minutes = abs(step * 1440 - round(step * 1440)) < 0.02 * step * 1440 or step < 1 / 1440
    return "excel" if known[0] > 20_000 and known[-1] < 80_000 and in_minutes and not is_round else "seconds"


def from_numbers(values: np.ndarray, kind: str) -> np.ndarray:
    """Nanoseconds since 1970 for one of `NUMERIC_FORMATS`. Unix times may be in s, ms, µs or ns."""
    known = np.isfinite(values)
    values = np.where(known, values, 0.0)
    if kind == "excel":  # serial days are stored to about a millisecond at best, and are often rounded
        seconds = np.where(known, values - _EXCEL_1970, 0.0) * 86400
        step = np.diff(np.unique(seconds[known])).min(initial=600.0)
        seconds = np.round(seconds / 60) * 60 if step > 50 else np.round(seconds, 0 if step > 0.9 else 3)
    else:
        seconds = values / 1000 ** max(int(np.log10(values.max(initial=1.0)) - 8) // 3, 0) if kind == "unix" else values
    if np.abs(seconds).max(initial=0.0) > 9e9:
        row = int(np.abs(seconds).argmax())
        raise BadCell(row, f"{values[row]:g} is not a time. Correct it, or set `time_format`")
    return np.where(known, np.round(seconds * 1e6).astype(np.int64) * 1000, NO_TIME)

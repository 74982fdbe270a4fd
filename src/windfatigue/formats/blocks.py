"""The one way to read any input: named columns of a file, as numbers, text and UTC times, in bounded blocks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError, Note
from .clock import Clock
from .columns import absent, locate, turbines_in_names, unit_of
from .dates import NO_TIME, NUMBER, as_clock
from .files import TURBINE
from .numbers import BadCell, is_text, to_numbers, to_text, without_codes
from .opening import open_sheets
from .sheet import Layout, Sheet
from .time_axis import TWO_READINGS, choose_time, unit_of_time

ABSENT = "column absent"  # the reason of the note about a column that a file lacks


@dataclass
class Block:
    """Rows of one turbine, with those of the asked-for columns that they have, under the asked-for names."""

    turbine: str | None
    time: np.ndarray | None  # UTC, ns since 1970
    columns: dict[str, np.ndarray]
    units: dict[str, str] = field(default_factory=dict)
    time_axis: str = ""  # in words: its column, and what that counts
    end: np.ndarray | None = None  # as `time`, with `NO_TIME` for a row that has none
    header: Sequence[str] = ()  # the names of all the columns of its sheet

    def take(self, rows: np.ndarray | slice) -> "Block":
        time = None if self.time is None else self.time[rows]
        end = None if self.end is None else self.end[rows]
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(self, time=time, end=end, columns=columns)

    @staticmethod
    def join(blocks: Sequence["Block"]) -> "Block":
        """Blocks with the same columns, one after the other."""
        times = [block.time for block in blocks if block.time is not None]
        columns = {name: np.concatenate([block.columns[name] for block in blocks]) for name in blocks[0].columns}
        return replace(blocks[0], time=np.concatenate(times) if times else None, columns=columns)


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Report whatever goes wrong while a file is parsed as bad input in that file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error
    except Exception as error:  # parsers raise every kind of error on a damaged file
        raise InputError(f"{path} is damaged, or not in the format that its extension says ({error!r}).") from error


def read_blocks(
    path: str, layout: Layout, numbers: Sequence[str], texts: Sequence[str], notes: list[Note]
) -> Iterator[Block]:
    """Yield the file's rows in order. What is left out or guessed on the way is added to `notes`.

    A file must have at least one of the columns; each that it lacks gets an `ABSENT` note. ``{turbine}`` in
    a name stands for each turbine of a table with one column per turbine.
    """
    keys = [name for name in (layout.time, layout.end, layout.end_date, layout.turbine_column) if name]
    with naming(path):
        sheets = open_sheets(path, layout, [*numbers, *texts, *keys], notes)
    yield from sheet_blocks(path, sheets, layout, numbers, texts, notes)


def sheet_blocks(
    path: str, sheets: Sequence[Sheet], layout: Layout, numbers: Sequence[str], texts: Sequence[str], notes: list[Note]
) -> Iterator[Block]:
    """As `read_blocks`, for sheets that are already open. `path` names them in messages."""
    asked = list(dict.fromkeys([*numbers, *texts]))
    with naming(path):
        named: list[str | None] = [*turbines_in_names(sheets, [name for name in asked if TURBINE in name])]
        places = {
            turbine: {name: locate(sheets, name.replace(TURBINE, turbine or TURBINE)) for name in asked}
            for turbine in (named or [None])
        }
        lacking = [name for name in asked if not any(place[name] for place in places.values())]
        if lacking == asked:
            raise InputError(absent(sheets, asked[0]))
        notes.extend(Note(name, ABSENT, "missing", 1, f"{path}: {absent(sheets, name)}") for name in lacking)
        for s, sheet in enumerate(sheets):
            here = {t: {name: at[s] for name, at in place.items() if s in at} for t, place in places.items()}
            if any(here.values()):
                yield from _read_sheet(path, sheet, layout, here, texts, notes)


def _key_column(sheet: Sheet, name: str | None, default: int | None = None) -> int | None:
    position = default if name is None else locate([sheet], name).get(0, default)
    if name is not None and position is None:
        raise InputError(absent([sheet], name))
    return position


def _read_sheet(
    path: str,
    sheet: Sheet,
    layout: Layout,
    places: dict[str | None, dict[str, int]],
    texts: Sequence[str],
    notes: list[Note],
) -> Iterator[Block]:
    time_at = _key_column(sheet, layout.time, sheet.time)
    date_at = _key_column(sheet, layout.date)
    if time_at is None and layout.finds_time and (found := choose_time(sheet)):
        time_at, date_at, doubt = found
        if doubt:
            notes.append(Note("time", TWO_READINGS, "the likelier is taken", 1, f"{path}: {doubt}", doubt=True))
    turbine_at = _key_column(sheet, layout.turbine_column)
    end_at = [at for name in (layout.end_date, layout.end) if (at := _key_column(sheet, name)) is not None]
    stamp_at = [at for at in (date_at, time_at) if at is not None]
    # Rows with no time pair up by their place, so only a row that is empty in every column may be dropped.
    others = [at for place in places.values() for at in place.values()] if stamp_at else range(len(sheet.names))
    positions = [at for at in dict.fromkeys([*stamp_at, *end_at, turbine_at, *others]) if at is not None]
    clock = None
    if time_at is not None:
        clock = Clock(layout, unit_of_time(sheet, time_at), sheet.decimal, lambda: map(_stamps, sheet.read(stamp_at)))
    first_row = sheet.first_row
    for arrays in sheet.read(positions):
        chunk = _Chunk(path, sheet, bool(layout.decimal), dict(zip(positions, arrays, strict=True)), first_row, notes)
        first_row += len(arrays[0])
        chunk.keep(~_blank(arrays))
        turbines = None if turbine_at is None else chunk.text(turbine_at)
        time = None
        time_axis = ""
        if clock and time_at is not None:
            with chunk.at(time_at):
                time = clock.read(_stamps([chunk.arrays[at] for at in stamp_at]), turbines)
            time_axis = f"column {sheet.names[time_at] or time_at + 1!r}: {clock.words}"
        kept = chunk.keep_only(time is None or time != NO_TIME, "no time")
        kept_too = chunk.keep_only(turbines is None or turbines[kept] != "", "no turbine")
        time = None if time is None else time[kept][kept_too]
        end = None
        if clock and end_at and time is not None:
            with chunk.at(end_at[-1]):
                end = clock.read_ends(_stamps([chunk.arrays[at] for at in end_at]), time)
        for turbine, place in places.items():
            columns = {name: chunk.text(at) if name in texts else chunk.numbers(at) for name, at in place.items()}
            units = {name: unit_of(sheet, at) for name, at in place.items()}
            block = Block(turbine, time, columns, units, time_axis, end, sheet.names)
            if place and len(chunk.rows):
                yield from [block] if turbines is None else _by_turbine(block, turbines[kept][kept_too])
    notes.extend(note._replace(example=note.example or path) for note in (clock.notes() if clock else []))


@dataclass
class _Chunk:
    """Raw columns by position, and the row of the file that each of their rows came from."""

    path: str
    sheet: Sheet
    decimal_is_stated: bool
    arrays: dict[int, pa.Array]
    first_row: int
    notes: list[Note]

    def __post_init__(self) -> None:
        self.rows: Sequence[int] = range(self.first_row, self.first_row + len(next(iter(self.arrays.values()))))

    def keep(self, mask: np.ndarray | np.bool_ | bool) -> np.ndarray | slice:
        if np.all(mask):
            return slice(None)
        self.arrays = {at: array.filter(mask) for at, array in self.arrays.items()}
        self.rows = np.asarray(self.rows)[mask].tolist()
        return np.asarray(mask)

    def keep_only(self, mask: np.ndarray | bool, reason: str) -> np.ndarray | slice:
        if not np.all(mask):
            example = f"{self.path}, row {self.rows[int(np.argmin(mask))]}"
            self.notes.append(Note("rows", reason, "left out", int(np.size(mask) - np.sum(mask)), example))
        return self.keep(mask)

    @contextmanager
    def at(self, position: int) -> Iterator[None]:
        try:
            yield
        except BadCell as bad:
            raise InputError(f"row {self.rows[bad.row]}, column {self.sheet.names[position]!r}: {bad}.") from bad

    def numbers(self, position: int) -> np.ndarray:
        with self.at(position):
            return without_codes(to_numbers(self.arrays[position], self.sheet.decimal, self.decimal_is_stated))

    def text(self, position: int) -> np.ndarray:
        codes, words, guessed = to_text(self.arrays[position])
        if guessed:
            action = "read as Windows-1252; set `encoding` if that is wrong"
            self.notes.append(Note(self.sheet.names[position], "not UTF-8", action, 1, f"{self.path}: {guessed}"))
        return np.array(words, dtype=object)[codes]


def _stamps(columns: list[pa.Array]) -> pa.Array:
    """The time column, or a date column and a time column as one."""
    if len(columns) == 1:
        return columns[0]
    day, time = (pc.cast(column, pa.string()) for column in columns)
    if NUMBER.fullmatch(next((word for word in time[:20].to_pylist() if word), "").strip()):
        time = as_clock(to_numbers(time, ""))
    time = pc.replace_substring_regex(time, r"^(1899-12-3.|1900-01-01)[T ]", "")  # Excel's day 0
    return pc.binary_join_element_wise(pc.replace_substring_regex(day, r"[T ]00:00:00[.0]*$", ""), time, " ")


def _blank(arrays: list[pa.Array]) -> np.ndarray | np.bool_:
    """Rows of a text table in which every asked-for cell is empty. With one column, that is a missing value."""
    blank: np.ndarray | np.bool_ = np.bool_(len(arrays) > 1 and all(map(is_text, arrays)))
    for array in arrays:
        if not blank.any():
            break
        blank = blank & (pc.fill_null(pc.binary_length(array), 0).to_numpy() == 0)
    return blank


def _by_turbine(block: Block, turbines: np.ndarray) -> Iterator[Block]:
    codes, names = pd.factorize(turbines)
    order = np.argsort(codes, kind="stable")
    for name, rows in zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True):
        yield replace(block.take(rows), turbine=name)

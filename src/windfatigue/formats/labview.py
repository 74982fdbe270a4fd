"""LabVIEW measurement files (.lvm): a file header, then segments that each have a header, names and rows."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ..errors import InputError, Note
from .dates import parse_dates
from .files import read_bytes
from .numbers import to_numbers
from .sheet import MOST_COLUMNS, Layout, Sheet, time_array
from .text import decode_lines

_TIME = "X_Value"
_END = "***End_of_Header***"
_SPECIAL = ("***Start_Special***", "***End_Special***")  # around a block that holds no samples


@dataclass
class _Segment:
    header: dict[str, list[str]]  # a row of cells for each key, in line with the columns
    names: list[str]
    rows: list[list[str]] = field(default_factory=list)

    def cells(self, position: int) -> list[str]:
        return [row[position] if position < len(row) else "" for row in self.rows]

    def setting(self, key: str, position: int) -> str:
        return next(iter(self.header.get(key, [])[position:]), "").strip()


def open_lvm(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    """Each channel may have its own time axis, and so has its own sheet."""
    lines = decode_lines(read_bytes(path), layout.encoding)
    separator = "," if "Separator,Comma" in lines[:10] or lines[0].endswith(",") else "\t"
    remarks: list[list[str]] = []
    segments = list(_segments([line.split(separator) for line in lines], remarks))
    if remarks:
        notes.append(Note("rows", "a line of text", "left out", len(remarks), f"{path}: {remarks[0][0][:60]!r}"))
    if not segments or len(segments[0].names) > MOST_COLUMNS:
        raise InputError(f"it has no line of channel names that starts with {_TIME}, with data below it.")
    names = segments[0].names
    if any(segment.names != names for segment in segments):
        raise InputError("its segments have different channels. Export them apart.")
    decimal = layout.decimal or segments[0].setting("Decimal_Separator", 1)
    return [_sheet(segments, at, decimal) for at, name in enumerate(names) if name not in (_TIME, "Comment", "")]


def _segments(rows: list[list[str]], remarks: list[list[str]]) -> Iterator[_Segment]:
    """Lines that start with a word are a header if its end follows. Among the data, they are added to `remarks`."""
    header: dict[str, list[str]] = {}
    worded: list[list[str]] = []
    names: list[str] = []
    segment = None
    in_special = False
    for row in rows:
        if row[0] in _SPECIAL or in_special:
            in_special = row[0] != _SPECIAL[1]
        elif row[0] in (_TIME, _END):
            header = header | {line[0]: line for line in worded}
            worded = []
            names = [name.strip() for name in row] if row[0] == _TIME else names
            segment = None
        elif row[0][:1].isalpha() and row[0].lower() not in ("nan", "inf"):
            worded.append(row)
        elif names and any(map(str.strip, row)):
            remarks += worded
            worded = []
            if segment is None:
                segment = _Segment(header, names)
                yield segment
            segment.rows.append(row)
    remarks += worded


def _sheet(segments: list[_Segment], position: int, decimal: str) -> Sheet:
    first = segments[0]
    time_at = max(at for at, name in enumerate(first.names[:position]) if name == _TIME)
    unit = first.setting("X_Unit_Label", position) or "s"
    if first.setting("X_Dimension", position) not in ("", "Time"):
        unit = first.setting("X_Dimension", position)

    def numbers(cells: list[str]) -> np.ndarray:
        return to_numbers(pa.array(cells, pa.string()), decimal, is_stated=bool(decimal))

    def read(positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        for segment in segments:
            cells = segment.cells(position)
            count = max((row + 1 for row, cell in enumerate(cells) if cell.strip()), default=0)
            x = numbers(segment.cells(time_at)[:count])
            origin, step = numbers([segment.setting("X0", position), segment.setting("Delta_X", position)])
            if np.isnan(x).all():
                x = np.nan_to_num(origin) + step * np.arange(count)
            start = _start(segment, position) if unit == "s" and not np.nanmax(x, initial=0) > 3e8 else None
            if len({_start(part, position) for part in segments[:2]}) > 1:  # its stamp is that of its first sample
                x = x - x[:1]
            columns = [time_array(x, start), pa.array(numbers(cells[:count]))]
            yield [columns[at] for at in positions]

    return Sheet([_TIME, first.names[position]], [unit, first.setting("Y_Unit_Label", position)], read, time=0)


def _start(segment: _Segment, position: int) -> np.datetime64 | None:
    """On the logger's clock."""
    stamp = f"{segment.setting('Date', position)} {segment.setting('Time', position)[:15]}".strip()
    (time,), _ = parse_dates(pa.array([stamp]), None, lambda: False)
    return np.datetime64(int(time), "ns") if time > 0 else None  # LabVIEW writes its 1904 epoch for "no start"

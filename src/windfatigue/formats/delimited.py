"""CSV and its relatives, Campbell Scientific's TOA5 among them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from ..errors import InputError, Note
from .files import open_binary
from .header import MOST_TITLE_ROWS, Header, find_header
from .numbers import decimal_mark
from .sheet import Layout, Sheet
from .text import decode_lines, wide_encoding

HEAD_BYTES = 1 << 20  # the header and the first data row must lie within this
# Arrow reads 32 blocks ahead, so blocks are small; several are joined, as each chunk has a cost for each turbine.
_BLOCK_BYTES = 1 << 21
_BLOCKS_IN_CHUNK = 4


def open_delimited(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    """Detect the encoding, separator, header and decimal mark from the start of the file."""
    with open_binary(path) as stream:
        head = stream.read(HEAD_BYTES)
    encoding = wide_encoding(head) or layout.encoding
    lines = decode_lines(head, encoding)
    lines = (lines[:-1] if len(head) == HEAD_BYTES else lines)[: MOST_TITLE_ROWS + 60]
    separator, rows, header, width = _detect(lines, layout.separator, wanted)
    data = [row for row in rows[header.data_row :] if len(row) == width]
    if any(cell.strip() for row in data for cell in row[len(header.names) :]) or any(header.names[width:]):
        raise InputError(
            f"its header has {len(header.names)} cells but its rows have {width}. Look for a missing name, or "
            "for decimal commas in a comma-separated file."
        )

    def read(positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        ragged: list[str] = []
        count = 0
        batches = _batches(path, encoding, separator, header.data_row, width, positions, ragged)
        while group := list(islice(batches, _BLOCKS_IN_CHUNK)):
            count += sum(batch.num_rows for batch in group)
            yield [pa.concat_arrays([batch.column(str(position)) for batch in group]) for position in positions]
        if ragged and (layout.time is None or len(ragged) > max(1, count / 100)):
            raise InputError(f"{ragged[0]}, where the header has {width}. Repair or delete that line.")
        if ragged:
            notes.append(Note("rows", "wrong number of cells", "left out", len(ragged), f"{path}: {ragged[0]}"))

    decimal = layout.decimal or decimal_mark((cell for row in data for cell in row), separator)
    time = 0 if lines[0].lstrip('"').startswith("TOA5") else None
    names = header.names[:width]
    return [Sheet(names, header.units, read, time, header.aliases, decimal, header.data_row + 1)]


def _detect(lines: list[str], given: str | None, wanted: Collection[str]) -> tuple[str, list[list[str]], Header, int]:
    """The separator under which the likeliest header appears; the rows; that header; the rows' usual width."""
    if not any(line.strip() for line in lines):
        raise InputError("it is empty, or its first line is longer than 1 MB. Export it again.")
    best = None
    for separator in [given] if given else [",", ";", "\t", "|", " "]:
        if separator == " " and best and best[3] > 1:
            break
        if best and best[2].score >= (1, 1) and separator not in "".join(lines):
            continue  # it gives one column, and one name cannot score higher
        try:
            rows = [_cells(line, separator) for line in lines]
        except csv.Error:
            continue
        filled = [len(row) for row in rows if "".join(row).strip() and not row[0].startswith("# ")]
        width = Counter(filled[::-1][:50] or [0]).most_common(1)[0][0]
        header = find_header(rows, wanted, width) or find_header(rows, wanted)
        if header and (best is None or header.score > best[2].score):
            best = (separator, rows, header, width)
    if best is None:
        raise InputError(f"no header with column names was found in its first {MOST_TITLE_ROWS} lines. Add one.")
    separator, rows, header, _ = best
    widths = Counter(len(row) for row in rows[header.data_row :] if "".join(row).strip())
    if not widths:
        raise InputError("it has a header but no rows of data. Export it again.")
    return separator, rows, header, widths.most_common(1)[0][0]


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    return next(csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True), [])


def _batches(
    path: str, encoding: str | None, separator: str, skip: int, width: int, positions: Sequence[int], ragged: list[str]
) -> Iterator[pa.RecordBatch]:
    """Cells as bytes, so that text stays text and one stray byte spoils only its own cell."""

    def on_ragged(row: arrow_csv.InvalidRow) -> str:
        if re.search(r"\d", row.text):
            ragged.append(f"line {row.number} ({row.text[:60]!r}) has {row.actual_columns} cells")
        return "skip"

    names = [str(position) for position in range(width)]
    chosen = [names[position] for position in dict.fromkeys(positions)]
    with open_binary(path) as stream:
        source = stream
        if separator == " " or width == 1:  # runs of spaces part columns; in a lone column, a blank line is a value
            text = "\n".join(" ".join(line.split()) for line in decode_lines(stream.read(), encoding))
            source = io.BytesIO(text.rstrip().encode())
            encoding = None
        yield from arrow_csv.open_csv(
            source,
            arrow_csv.ReadOptions(
                use_threads=False,
                block_size=_BLOCK_BYTES,
                skip_rows=skip,
                column_names=names,
                encoding=encoding or "utf8",
            ),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=width > 1,
                invalid_row_handler=on_ragged,
            ),
            arrow_csv.ConvertOptions(include_columns=chosen, column_types=dict.fromkeys(chosen, pa.binary())),
        )

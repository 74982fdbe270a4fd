"""Excel workbooks (.xlsx and .xlsm). Each worksheet with a header is a sheet."""

import io
import zipfile
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Any

import pyarrow as pa

from ..errors import InputError, Note, nearest
from .files import read_bytes
from .header import MOST_TITLE_ROWS, Header, find_header
from .numbers import decimal_mark
from .sheet import Layout, Sheet

MOST_UNPACKED_BYTES = 2 << 30
_EXCEL_ROWS = 1 << 20
_CHUNK_ROWS = 50_000


def open_workbook(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    import openpyxl

    content = io.BytesIO(read_bytes(path))
    if sum(entry.file_size for entry in zipfile.ZipFile(content).infolist()) > MOST_UNPACKED_BYTES:
        raise InputError("it unpacks to more than 2 GB. Save it as CSV.")
    book = openpyxl.load_workbook(content, read_only=True, data_only=True)
    if layout.sheet is not None and layout.sheet not in book.sheetnames:
        raise InputError(f"it has no worksheet {layout.sheet!r}. {nearest(layout.sheet, book.sheetnames)}")
    sheets = []
    for page in book.worksheets if layout.sheet is None else [book[layout.sheet]]:
        page.reset_dimensions()  # some writers state a wrong size
        top = list(islice(page.iter_rows(values_only=True), MOST_TITLE_ROWS + 60))
        if header := find_header([[_text(cell, ".") for cell in row] for row in top], wanted):
            typed = (cell for row in top[header.data_row :] for cell in row if isinstance(cell, str))
            sheets.append(_sheet(page, header, layout.decimal or decimal_mark(typed, "")))
    if not sheets:
        raise InputError("no worksheet has a header with column names. Add one.")
    return sheets


def _sheet(page: Any, header: Header, decimal: str) -> Sheet:
    def read(positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        rows = islice(page.iter_rows(min_row=header.data_row + 1, values_only=True), _EXCEL_ROWS)
        while chunk := list(islice(rows, _CHUNK_ROWS)):
            cells = ([_text(row[i], decimal) if i < len(row) else "" for row in chunk] for i in positions)
            yield [pa.array(column, pa.string()) for column in cells]

    return Sheet(header.names, header.units, read, None, header.aliases, decimal, header.data_row + 1)


def _text(cell: object, decimal: str) -> str:
    """A cell as it would stand in a CSV file, so that both go through the same parsers."""
    if isinstance(cell, datetime):
        return cell.isoformat(timespec="milliseconds")
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal or ".")
    return "" if cell is None else str(cell)

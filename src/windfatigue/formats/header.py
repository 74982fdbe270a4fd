"""Finding the header, the units and the first data row among the first rows of a table."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ..errors import InputError
from .sheet import MOST_COLUMNS
from .text import letters, tidy

MOST_TITLE_ROWS = 200
_VALUE = re.compile(
    r"[-+−(]?[\d.,:/\s]*\d[\d.,:/\s+-]*([eE][-+]?\d+)?\)?|nan|n/a|#.*|.*\d:\d\d.*|\d+[- ]\w{3,9}[- ]\d+", re.IGNORECASE
)


class Header(NamedTuple):
    """Column names and units, and the index of the first data row. A higher `score` is a likelier header."""

    names: list[str]
    units: list[str]
    aliases: dict[int, str]
    data_row: int
    score: tuple[int, int]


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a time or a missing number."""
    return len(cell) < 64 and bool(_VALUE.fullmatch(cell.strip()))


def find_header(rows: list[list[str]], wanted: Collection[str], width: int = 0) -> Header | None:
    """The row that holds most of the `wanted` names, then the most different names; None if no row has any.

    Rows that are not about `width` cells wide are titles.
    """
    if max(map(len, rows), default=0) > MOST_COLUMNS:
        raise InputError(f"it has more than {MOST_COLUMNS} columns. Export only those that you need.")
    keys = {letters(name) for name in wanted}
    best = (0, 0)
    at = -1
    values_seen = 0
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if (width and abs(len(row) - width) > 1) or (row and row[0].strip() == "TOA5"):
            continue
        cells = {tidy(cell.lstrip("# ")) if i == 0 else tidy(cell) for i, cell in enumerate(row)} - {""}
        names = {cell for cell in cells if not is_value(cell)}
        known = len(keys & {letters(cell) for cell in names})
        score = (known, len(names) if known or names == cells else 0)
        if score > best:
            best = score
            at = index
        values_seen = values_seen + 1 if names != cells and at >= 0 else 0
        if values_seen > 30:
            break
    if at < 0:
        return None
    names_row = [tidy(cell) for cell in rows[at]]
    names_row[0] = names_row[0].lstrip("# ")
    below = at + 1
    while below < min(len(rows), at + 6) and not any(map(is_value, rows[below])):
        below += 1
    units = next((row for row in rows[at + 1 : below] if any(cell.strip() for cell in row)), [])
    units = [tidy(cell).strip("()[] ") for cell in units] + [""] * len(names_row)
    aliases = _grouped(rows[at - 1], names_row) if at and len(set(names_row)) < len(names_row) else {}
    return Header(names_row, units[: len(names_row)], aliases, below, best)


def _grouped(groups: list[str], names: list[str]) -> dict[int, str]:
    """``"T01 Power"`` for each repeated name under a row of group names."""
    aliases = {}
    group = ""
    for index, (above, name) in enumerate(zip(groups, names, strict=False)):
        group = tidy(above) or group
        if group:
            aliases[index] = f"{group} {name}"
    return aliases

"""What pandas writes with ``to_hdf(format="fixed")``: an index, and the columns in blocks of one type."""

import pickletools
from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError
from .arrays import Column, text_of, whole

_NONE = "N."  # as pandas stores None
_CELLS = ("UNICODE", "INT", "FLOAT", "LONG1", "NONE")  # in the names of the pickle's operations that give a plain value


def pandas_groups(datasets: Mapping[str, Any]) -> list[str]:
    """The path of each DataFrame and Series, with its ``/``."""
    frames = {name.removesuffix("axis0") for name in datasets if name.endswith("axis0")}
    series = {
        name.removesuffix("values")
        for name, dataset in datasets.items()
        if name.endswith("/values") and text_of(dataset.parent.attrs.get("pandas_type", "")) == "series"
    }
    return sorted(frames | series)


def pandas_columns(datasets: Mapping[str, Any], prefix: str) -> Iterator[Column]:
    group = prefix.rstrip("/")
    for key in (f"{prefix}axis1", f"{prefix}index"):
        if index := datasets.get(key):
            yield Column(group, _name(index, "index"), len(index), partial(_values, index))
    if series := datasets.get(f"{prefix}values"):
        yield Column(group, _name(series.parent, "values"), len(series), partial(_values, series))
    rows = len(datasets.get(f"{prefix}axis1", ()))
    for key, items in datasets.items():
        block = datasets.get(key.removesuffix("items") + "values")
        if not (key.startswith(f"{prefix}block") and key.endswith("_items") and block):
            continue
        names = [text_of(name) for name in whole(items).tolist()]
        cells = cache(partial(_pickled_cells, block))
        for position, name in enumerate(names):
            if block.ndim == 2:
                yield Column(group, name, len(block), partial(_values, block, position))
            elif rows:
                yield Column(group, name, rows, partial(_text_column, cells, position, len(names)))


def _name(node: Any, default: str) -> str:
    name = text_of(node.attrs.get("name", _NONE))
    return default if name == _NONE else name


def _values(dataset: Any, position: int | None = None) -> np.ndarray | pa.Array:
    """Times and durations are stored as integers. Times that had a zone are stored in UTC."""
    values = whole(dataset) if position is None else whole(dataset)[:, position]
    kind = text_of(dataset.attrs.get("value_type", dataset.attrs.get("kind", ""))).partition(",")[0].rstrip("]")
    if not kind.startswith(("datetime64", "timedelta64")):
        return values
    times = pa.array(values.astype(f"{kind}]" if "[" in kind else f"{kind}[ns]"))
    has_zone = text_of(dataset.attrs.get("tz", _NONE)) != _NONE
    return times.cast(pa.timestamp(times.type.unit, "UTC")) if has_zone else times


def _text_column(cells: Any, position: int, columns: int) -> pa.Array:
    return pa.array(cells()[position::columns], pa.string())


def _pickled_cells(block: Any) -> list[str | None]:
    """A block of text, row by row. It is a pickled array, whose operations are read here and never run."""
    cells: list[str | None] = []
    remembered: dict[int, str | None] = {}
    latest = None
    in_list = False
    for operation, argument, _ in pickletools.genops(block[0].tobytes()):
        name = operation.name
        if name == "MEMOIZE" or name.endswith("PUT"):
            remembered[len(remembered) if name == "MEMOIZE" else int(argument or 0)] = latest
        elif name == "EMPTY_LIST":
            in_list = True
        elif not in_list or name in ("MARK", "FRAME", "APPEND", "APPENDS"):
            continue
        elif name == "TUPLE":
            break
        elif name.endswith("GET") or any(kind in name for kind in _CELLS):
            latest = remembered[int(argument or 0)] if name.endswith("GET") else _as_text(argument)
            cells.append(latest)
        elif name == "STACK_GLOBAL" and cells[-1:] == ["NA"]:
            latest = None
            cells[-2:] = [None]
        else:
            raise InputError("a column holds Python objects, which are not read. Save the table as Parquet.")
    return cells


def _as_text(cell: object) -> str | None:
    return None if cell is None or (isinstance(cell, float) and np.isnan(cell)) else str(cell)

"""Named arrays, as in HDF5 and MATLAB files, as sheets. Arrays of one group and length share their rows."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ..errors import InputError
from .files import check_unpacked
from .sheet import MOST_COLUMNS, Sheet
from .text import decode
from .time_axis import name_rank

_TEXT_COPIES = 4  # that are held at once while a column of text is read


class Column(NamedTuple):
    group: str
    name: str
    rows: int
    load: Callable[[], np.ndarray | pa.Array]
    unit: str = ""


def text_of(value: Any) -> str:
    return decode(value)[0] if isinstance(value, bytes) else str(value)


def attribute(attributes: Mapping[str, Any], *keys: str) -> list[str]:
    """The cells of the first that has one of these names, in any case."""
    value: Any = next((attributes[key] for key in attributes if key.lower() in keys), [])
    return [text_of(cell) for cell in np.ravel(value).tolist()]


def whole(dataset: Any, field: str | None = None) -> np.ndarray:
    """An HDF5 dataset, or one field of it, if that fits in memory."""
    kind = dataset.dtype if field is None else dataset.dtype[field]
    check_unpacked(dataset.size * kind.itemsize * (1 if kind.kind in "biuf" else _TEXT_COPIES))
    return dataset[() if field is None else field]


def columns_of(
    path: str,
    shape: tuple[int, ...],
    load: Callable[[], np.ndarray],
    units: Sequence[str] = (),
    names: Sequence[str] = (),
) -> Iterator[Column]:
    """A vector is one column. A matrix's longer side is its rows. Its columns are ``<name> 1``, ``<name> 2``…"""
    group, _, name = path.rpartition("/")
    sizes = sorted(size for size in shape if size != 1)
    if len(sizes) not in (1, 2) or not sizes[0]:
        return

    @cache
    def matrix() -> np.ndarray:
        check_unpacked(8 * math.prod(shape))
        values = np.squeeze(load())
        return values.T if values.shape[0] < values.shape[-1] else values

    if len(sizes) == 1:
        yield Column(group, name, sizes[0], matrix, next(iter(units), ""))
    elif sizes[0] <= MOST_COLUMNS:
        labels = names if len(names) == sizes[0] else [f"{name} {number + 1}" for number in range(sizes[0])]
        each = units if len(units) == sizes[0] else [next(iter(units), "")] * sizes[0]
        for position, label in enumerate(labels):
            yield Column(group, label, sizes[1], partial(lambda at: matrix()[:, at], position), each[position])


def array_sheets(columns: Iterable[Column]) -> list[Sheet]:
    """A column is named ``<group>/<name>``; its own name is enough where that is unique."""
    by_length: dict[int, list[Column]] = {}
    for column in columns:
        by_length.setdefault(column.rows, []).append(column)
    if not by_length:
        raise InputError("it holds no vector or table of numbers.")
    tables = []
    for alike in by_length.values():
        timed = {column.group for column in alike if name_rank(column.name)}
        if len({column.name for column in alike}) == len(alike) and len(timed) < 2:
            tables.append(alike)
        else:  # the groups repeat their names or have their own times, so each is a table of its own
            groups = dict.fromkeys(column.group for column in alike)
            tables += [[column for column in alike if column.group == group] for group in groups]
    return [_sheet(table) for table in tables]


def _sheet(columns: list[Column]) -> Sheet:
    def read(positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        yield [_array(columns[position].load()) for position in positions]

    names = [f"{column.group}/{column.name}".lstrip("/") for column in columns]
    aliases = {position: column.name for position, column in enumerate(columns)}
    return Sheet(names, [column.unit for column in columns], read, aliases=aliases)


def _array(values: np.ndarray | pa.Array) -> pa.Array:
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype.kind in "SOU":
        return pa.array(values.tolist())
    return pa.array(np.ascontiguousarray(values, values.dtype.newbyteorder("=")))

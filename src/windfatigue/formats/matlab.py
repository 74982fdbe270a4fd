"""MATLAB files up to version 7, through SciPy. Version 7.3 is HDF5."""

import io
import math
import struct
import zlib
from collections.abc import Collection, Iterator
from itertools import accumulate, islice
from typing import Any

import numpy as np

from ..errors import InputError, Note
from .arrays import Column, array_sheets, columns_of
from .files import check_unpacked, read_bytes
from .sheet import Layout, Sheet

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15  # types of element
_CELL, _STRUCT, _OBJECT, _SPARSE = 1, 2, 3, 5  # classes of matrix
_CELL_BYTES = 400  # assumed: what SciPy needs for each cell as it reads and simplifies it
_MOST_DEPTH = 50


def open_matlab(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    from scipy.io import loadmat, whosmat

    content = read_bytes(path)
    if content.startswith(b"MATLAB"):
        order = "<" if content[126:128] == b"IM" else ">"
        sizes = _stated_sizes(memoryview(content)[_HEADER_BYTES:], order, depth=0)
    else:  # version 4 has only plain matrices
        sizes = (8 * math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content)))
    for total in accumulate(sizes):
        check_unpacked(total)
    variables = loadmat(io.BytesIO(content), simplify_cells=True)
    named = {name: variable for name, variable in variables.items() if not name.startswith("__")}
    return array_sheets(_columns("", named))


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each. A small one lies within its tag, and all but a packed one are padded to 8."""
    offset = 0
    while offset + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, offset)
        if kind >> 16:
            yield kind & 0xFFFF, data[offset + 4 : offset + 4 + (kind >> 16)]
            size = 0
        else:
            yield kind, data[offset + 8 : offset + 8 + size]
        offset += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)


def _stated_sizes(data: memoryview, order: str, depth: int) -> Iterator[int]:
    """The memory that each array would take, at every depth of cells and structs. Each comes before its contents."""
    if depth > _MOST_DEPTH:
        raise InputError(f"its cells or structs are nested over {_MOST_DEPTH} deep. Save plain vectors.")
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            head = zlib.decompressobj().decompress(body[:1024], 8)
            size = struct.unpack(f"{order}II", head)[1]
            check_unpacked(size)
            yield from _stated_sizes(memoryview(zlib.decompressobj().decompress(body, 8 + size)), order, depth)
        elif kind == _MATRIX and body:
            flags, dimensions, *of_fields = (part for _, part in islice(_elements(body, order), 5))
            its_class = struct.unpack_from(f"{order}I", flags)[0] & 0xFF
            count = abs(math.prod(struct.unpack(f"{order}{len(dimensions) // 4}i", dimensions)))
            if its_class == _STRUCT:
                count *= max(len(of_fields[2]) // struct.unpack(f"{order}i", of_fields[1])[0], 1)
            if its_class in (_CELL, _STRUCT, _OBJECT):
                yield count * _CELL_BYTES
                yield from _stated_sizes(body, order, depth + 1)
            else:
                yield len(body) if its_class == _SPARSE else 8 * count


def _columns(path: str, value: Any) -> Iterator[Column]:
    """A struct's fields are a group."""
    if isinstance(value, dict):
        for name, field in value.items():
            yield from _columns(f"{path}/{name}".lstrip("/"), field)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        yield from columns_of(path, value.shape, lambda: value)
    elif isinstance(value, np.ndarray) and value.size and all(isinstance(cell, str) for cell in value.flat):
        yield from columns_of(path, value.shape, lambda: value.astype(str))

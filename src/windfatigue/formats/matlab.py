"""MATLAB files up to version 7, through SciPy. Version 7.3 is HDF5."""

import io
import math
import struct
import zlib
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from ..errors import Note
from .arrays import Column, array_sheets, columns_of
from .files import check_unpacked, read_bytes
from .sheet import Layout, Sheet

_HEADER_BYTES = 128
_COMPRESSED = 15


def open_matlab(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    from scipy.io import loadmat, whosmat

    content = read_bytes(path)
    check_unpacked(sum(_stated_sizes(content)))
    check_unpacked(sum(8 * math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))))
    variables = loadmat(io.BytesIO(content), simplify_cells=True)
    named = {name: variable for name, variable in variables.items() if not name.startswith("__")}
    return array_sheets(_columns("", named))


def _stated_sizes(content: bytes) -> Iterator[int]:
    """The unpacked size of each variable, from the tag at its start."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    offset = _HEADER_BYTES if content.startswith(b"MATLAB") else len(content)
    while offset + tag.size <= len(content):
        kind, size = tag.unpack_from(content, offset)
        offset += tag.size
        if kind == _COMPRESSED:
            yield tag.unpack(zlib.decompressobj().decompress(content[offset : offset + 1024], tag.size))[1]
        offset += size


def _columns(path: str, value: Any) -> Iterator[Column]:
    """A struct's fields are a group."""
    if isinstance(value, dict):
        for name, field in value.items():
            yield from _columns(f"{path}/{name}".lstrip("/"), field)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        yield from columns_of(path, value.shape, lambda: value)
    elif isinstance(value, np.ndarray) and value.size and all(isinstance(cell, str) for cell in value.flat):
        yield from columns_of(path, value.shape, lambda: value.astype(str))

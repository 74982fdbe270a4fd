"""OpenFAST results: text (.out) and binary (.outb, file ids 1 to 4), as the NWTC library writes them."""

from collections.abc import Collection

import numpy as np

from ..errors import InputError, Note
from .files import read_bytes
from .sheet import MOST_COLUMNS, Layout, Sheet, numeric_sheet
from .text import decode, decode_lines

_WITH_TIME = 1
_WITHOUT_TIME = 2
_UNCOMPRESSED = 3
_WITH_NAME_LENGTH = 4


def open_text(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    lines = decode_lines(read_bytes(path), layout.encoding)
    at = next((i for i, line in enumerate(lines[:100]) if line.lower().split()[:1] == ["time"]), None)
    if at is None or not "".join(lines[at + 2 : at + 4]).strip():
        raise InputError("it has no line of names that starts with Time, with units and data below it.")
    names = lines[at].split()
    units = [unit.strip("() ") for unit in lines[at + 1].replace("(", "\t(").split("\t")]
    units = [unit for unit in units if unit]
    data = np.loadtxt(lines[at + 2 :], ndmin=2, comments=None)
    if data.shape[1] != len(names):
        raise InputError(f"it names {len(names)} channels but holds {data.shape[1]}. Write it again.")
    return [
        numeric_sheet(names, units if len(units) == len(names) else [""] * len(names), data[:, 0], data.T.__getitem__)
    ]


def open_binary_output(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    content = read_bytes(path)
    offset = 0

    def take(dtype: str, count: int) -> np.ndarray:
        """The next `count` values. Nothing is allocated for a count that the file cannot back."""
        nonlocal offset
        size = np.dtype(dtype).itemsize * count
        if not 0 <= size <= len(content) - offset:
            raise InputError(f"it ends at byte {len(content)}, short of what its header promises. Copy it again.")
        offset += size
        return np.frombuffer(content, dtype, count, offset - size)

    kind = int(take("<i2", 1)[0])
    if not _WITH_TIME <= kind <= _WITH_NAME_LENGTH:
        raise InputError(f"its file id is {kind}, not 1 to 4, so it is no OpenFAST binary.")
    name_length = int(take("<i2", 1)[0]) if kind == _WITH_NAME_LENGTH else 10
    channels, steps = take("<i4", 2).tolist()
    if not (0 < channels <= MOST_COLUMNS and steps > 0 and name_length > 0):
        raise InputError(f"its header gives {channels} channels and {steps} time steps. The file is damaged.")
    first, second = take("<f8", 2).tolist()
    if kind == _UNCOMPRESSED:
        scales = np.ones(channels)
        shifts = np.zeros(channels)
    else:
        scales = take("<f4", channels)
        shifts = take("<f4", channels)
    take("u1", int(take("<i4", 1)[0]))  # the description
    names, units = ([decode(text)[0].strip() for text in take(f"S{name_length}", channels + 1)] for _ in range(2))
    packed_time = take("<i4", steps) if kind == _WITH_TIME else None
    data = take("<f8" if kind == _UNCOMPRESSED else "<i2", steps * channels).reshape(steps, channels)
    if offset != len(content):
        raise InputError(f"it has {len(content) - offset} bytes more than its header says. The file is damaged.")

    def column(position: int) -> np.ndarray:
        return (data[:, position - 1] - np.float64(shifts[position - 1])) / np.float64(scales[position - 1])

    time_s = first + second * np.arange(steps) if packed_time is None else (packed_time - second) / first
    return [numeric_sheet(names, [unit.strip("() ") for unit in units], time_s, column)]

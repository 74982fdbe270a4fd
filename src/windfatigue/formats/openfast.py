"""OpenFAST binary results (.outb, file ids 1 to 4), as the NWTC library writes them."""

from collections.abc import Collection

import numpy as np

from ..errors import InputError, Note
from .files import read_bytes
from .sheet import MOST_COLUMNS, Layout, Sheet, numeric_sheet
from .text import decode

_WITH_TIME = 1
_UNCOMPRESSED = 3
_WITH_NAME_LENGTH = 4


def looks_binary(head: bytes) -> bool:
    """For a file with another extension: it starts with a file id, and names its first channel Time."""
    return head[:2] in (b"\1\0", b"\2\0", b"\3\0", b"\4\0") and b"Time  " in head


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
    if offset != len(content) and names[0] != "Time":
        raise InputError(f"it has {len(content) - offset} bytes more than its header says. The file is damaged.")
    if offset != len(content):  # OpenFAST does not truncate a file that it overwrites
        reason = "bytes after the data, as an older run leaves them"
        notes.append(Note("file", reason, "passed over", len(content) - offset, path))

    def column(position: int) -> np.ndarray:
        return (data[:, position - 1] - np.float64(shifts[position - 1])) / np.float64(scales[position - 1])

    time_s = first + second * np.arange(steps) if packed_time is None else (packed_time - second) / first
    return [numeric_sheet(names, [unit.strip("() ") for unit in units], time_s, column)]

"""HAWC2 results: a .sel file that describes the channels, and a .dat file in ASCII or 16-bit binary."""

import re
from collections.abc import Collection

import numpy as np

from ..errors import InputError, Note
from .files import read_bytes, sibling
from .sheet import MOST_COLUMNS, Layout, Sheet, numeric_sheet
from .text import decode_lines


def open_hawc2(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    """Channels often share a name. Each can also be asked for by its description or its number."""
    lines = decode_lines(read_bytes(sibling(path, ".sel")), layout.encoding)
    at = next((i for i, line in enumerate(lines[:-1]) if line.split()[:2] == ["Scans", "Channels"]), None)
    if at is None:
        raise InputError("the .sel file has no line 'Scans Channels Time Format', so it is no HAWC2 result.")
    *sizes, duration_s, kind = lines[at + 1].split()
    scans, channels = map(int, sizes)
    described = [line for line in lines[at + 2 :] if line[:12].strip().isdigit()][:channels]
    if not (0 < channels <= MOST_COLUMNS and scans > 0 and len(described) == channels):
        raise InputError(f"the .sel file promises {channels} channels and describes {len(described)}.")
    content = read_bytes(sibling(path, ".dat"))
    if kind.upper() == "BINARY":
        start = next((i for i, line in enumerate(lines) if line.startswith("Scale factors")), len(lines))
        scales = np.array(" ".join(lines[start + 1 :]).split(), dtype=float)
        is_cut = not re.search(r"^\s*$|[eE][-+]\d\d\s*$", lines[-1])
        if len(content) != 2 * scans * channels or len(scales) != channels or is_cut:
            raise InputError(f"it does not hold {scans} scans and a scale for {channels} channels. Copy it again.")
        data = np.frombuffer(content, "<i2").reshape(channels, scans)
    else:
        data = np.loadtxt(decode_lines(content), ndmin=2, comments=None).T
        scales = np.ones(channels)
        if data.shape != (channels, scans):
            raise InputError(f"the .dat file holds {data.shape[1]} of {scans} scans. Copy it again.")

    names = [line[12:43].strip() for line in described]
    units = [line[43:54].strip() for line in described]
    # The stored time is rounded to 16 bits or a few digits, so the axis is built from the duration.
    step = float(duration_s) / scans
    timed = names[0].lower() == "time"
    start_s = step * np.round(data[0, 0] * scales[0] / step) if timed else step
    added = 0 if timed else 1
    sheet = numeric_sheet(
        ["Time"] * added + names,
        ["s"] * added + units,
        start_s + step * np.arange(scans),
        lambda position: data[position - added] * scales[position - added],
    )
    sheet.aliases = {index + added: line[54:].strip() for index, line in enumerate(described)}
    sheet.first_number = 1 - added
    return [sheet]

"""Bladed results: for each group of variables, a header (.%NN) and its data (.$NN), in ASCII or binary."""

import math
import re
from collections.abc import Collection

import numpy as np

from ..errors import InputError, Note
from .files import companions, read_bytes, sibling, suffix
from .sheet import MOST_COLUMNS, Layout, Sheet, numeric_sheet
from .text import decode_lines

# Bladed stores SI values and names their dimension: Force, Length, Time, Angle, Power, Mass.
_UNITS = {"FL": "Nm", "F": "N", "L": "m", "T": "s", "A": "rad", "P": "W", "M": "kg", "N": ""}
_UNITS |= {"L/T": "m/s", "L/TT": "m/s2", "A/T": "rad/s", "A/TT": "rad/s2", "F/L": "N/m", "F/LL": "Pa"}
_TYPES = {"R*4": "<f4", "R*8": "<f8", "I*4": "<i4"}


def open_bladed(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    """Read one group, or every time series of a run if `path` is its .$PJ file.

    A variable that is given at several stations is named ``"<variable> @ <station>"``.
    """
    headers = companions(path) if suffix(path) == ".$pj" else [sibling(path, ".%" + suffix(path)[2:])]
    sheets = [sheet for header in headers if (sheet := _open_group(header, layout))]
    if not sheets:
        raise InputError("it holds no time series.")
    return sheets


def _open_group(path: str, layout: Layout) -> Sheet | None:
    keys: dict[str, list[str]] = {}
    values: list[str] = []
    for line in decode_lines(read_bytes(path), layout.encoding):
        words = [quoted or bare for quoted, bare in re.findall(r"'([^']*)'|(\S+)", line)]
        if re.match(r"[A-Z]", line):
            values = keys[words[0]] = words[1:]  # of the keys that each axis has, those of time come last
        else:  # a long list goes on over several lines
            values += words
    if keys["AXISLAB"] != ["Time"]:
        return None
    sizes = [int(size) for size in keys["DIMENS"]]
    variables = keys["VARIAB"]
    width = math.prod(sizes[:-1])
    steps = sizes[-1]
    stations = (keys.get("AXITICK") or [f"{float(v):g}" for v in keys["AXIVAL"]]) if len(sizes) == 3 else [""]
    names = [f"{name} @ {station}" if station else name for station in stations for name in variables]
    if not (0 < width <= MOST_COLUMNS and len(names) == width and len(keys["VARUNIT"]) == sizes[0]):
        raise InputError(f"its header's DIMENS {sizes} do not match the variables that it names.")
    content = read_bytes(sibling(path, ".$" + suffix(path)[2:]))
    if keys["ACCESS"] == ["S"]:
        stored = np.array(content.split(), dtype=float)
    else:
        stored = np.frombuffer(content, _TYPES[keys["FORMAT"][0]])
    if len(stored) != width * steps:
        raise InputError(f"its data file holds {len(stored)} of {width * steps} values. Copy it again.")
    data = stored.reshape(steps, width)
    step = float(f"{float(keys['STEP'][0]):.6g}")  # written from single precision: 5.0000001E-002
    units = [_UNITS.get(unit, unit) for unit in keys["VARUNIT"]] * len(stations)
    time_s = float(keys["MIN"][0]) + step * np.arange(steps)
    sheet = numeric_sheet(["Time", *names], ["s", *units], time_s, lambda position: data[:, position - 1])
    sheet.aliases = dict(enumerate(variables * len(stations), start=1))
    sheet.first_number = 0
    return sheet

"""imc's bus format (.raw and FAMOS .dat): keys such as ``|CN,version,length,…;`` that describe each channel.

Its one library has no wheels, so this reads the usual case, evenly sampled channels, and refuses the rest.
"""

import re
from collections.abc import Collection, Iterator

import numpy as np

from ..errors import InputError, Note
from .files import read_bytes
from .sheet import MOST_COLUMNS, Layout, Sheet, numeric_sheet
from .text import decode

_KEY = re.compile(rb"\s*\|([A-Za-z]{2}),\s*\d+\s*,\s*(\d{1,12})\s*,")
_TYPES = {1: "u1", 2: "i1", 3: "<u2", 4: "<i2", 5: "<u4", 6: "<i4", 7: "<f4", 8: "<f8"}
_NO_X0 = 0
_X0_OF_AXIS = 2
Keys = dict[str, bytes]


def open_imc(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    """Each channel has its own time axis, and so its own sheet."""
    channels: list[Keys] = []
    samples: dict[int, bytes] = {}
    inherited: Keys = {}
    for name, body in _keys(read_bytes(path)):
        if name == "CS":
            number, _, data = body.partition(b",")
            samples[int(number)] = data
        elif name == "CG":
            if int(body.split(b",")[0]) != 1:
                raise InputError("it has a channel with several components, such as XY data. Export it as CSV.")
            channels.append(dict(inherited))
        elif name in ("Cv", "CV"):
            raise InputError("it has a channel that was recorded in several events. Export it as CSV.")
        elif channels:
            channels[-1][name] = body
        if name in ("CD", "NT"):  # they hold until they are given again
            inherited[name] = body
    if not 0 < len(channels) <= MOST_COLUMNS:
        raise InputError("it holds no channel.")
    return [_sheet(keys, samples) for keys in channels]


def _keys(content: bytes) -> Iterator[tuple[str, bytes]]:
    offset = 0
    while match := _KEY.match(content, offset):
        end = match.end() + int(match[2])
        if content[end : end + 1] != b";":
            raise InputError(f"its key {match[1].decode()} at byte {offset} is cut short or damaged. Copy it again.")
        yield match[1].decode(), content[match.end() : end]
        offset = end + 1
    if content[offset:].strip(b" \r\n\0"):
        raise InputError(f"it is damaged at byte {offset}. Copy it again.")


def _counted_text(body: bytes, field: int) -> str:
    """The text after the `field` that gives its length. It may hold commas."""
    *_, length, rest = body.split(b",", field + 1)
    return decode(rest.removeprefix(b'"')[: int(length)])[0]


def _sheet(keys: Keys, samples: dict[int, bytes]) -> Sheet:
    name = _counted_text(keys["CN"], 3)
    _, size, kind, _, _, offset, _, distance = (int(field) for field in keys["CP"].split(b",")[:8])
    buffer = keys["Cb"].split(b",")
    buffers, _, _, data_key, start, length, first_sample, filled = (int(field) for field in buffer[:8])
    if (
        kind not in _TYPES
        or np.dtype(_TYPES[kind]).itemsize != size
        or offset
        or distance
        or first_sample
        or buffers != 1
    ):
        raise InputError(f"channel {name!r} is digital, interleaved or a ring buffer. Export it as CSV.")
    data = samples.get(data_key, b"")
    if not (0 <= start <= start + length <= len(data) and 0 < filled <= length):
        raise InputError(f"channel {name!r} has fewer samples than it promises. Copy it again.")
    values = np.frombuffer(data, _TYPES[kind], filled // size, start).astype(float)
    unit = ""
    if "CR" in keys:
        transforms, factor, shift = (float(field) for field in keys["CR"].split(b",")[:3])
        values = values * factor + shift if transforms else values
        unit = _counted_text(keys["CR"], 4)

    step, time_unit, first_x = _x_axis(name, keys["CD"], float(buffer[9]))
    since_trigger = first_x + step * np.arange(len(values))
    trigger, in_utc = _trigger(keys, float(buffer[10]))
    return numeric_sheet(["Time", name], [time_unit, unit], since_trigger, lambda _: values, trigger, in_utc)


def _x_axis(name: str, body: bytes, of_buffer: float) -> tuple[float, str, float]:
    """The step, its unit, and the first sample's time from the trigger. Version 2 says where the last is stated."""
    step, _, length, rest = body.split(b",", 3)
    after_unit = rest.removeprefix(b'"')[int(length) :].split(b",")[1:]
    reduction, has_events, _, *pretrigger = [float(field) for field in after_unit] or [0, 0, 0]
    if reduction or has_events:
        kind = "reduced" if reduction else "recorded in several events"
        raise InputError(f"channel {name!r} is {kind}, and so not evenly sampled. Export it as CSV.")
    first_x = {_NO_X0: 0.0, _X0_OF_AXIS: pretrigger[0]}.get(int(pretrigger[1]), of_buffer) if pretrigger else of_buffer
    return float(step), _counted_text(body, 2), first_x


def _trigger(keys: Keys, added_s: float) -> tuple[np.datetime64 | None, bool]:
    """Its time, and whether that is in UTC. Version 2 gives the minutes by which the logger's clock is ahead."""
    if "NT" not in keys:
        return None, False
    day, month, year, hour, minute, second, *zone = (float(field) for field in keys["NT"].split(b","))
    seconds = 3600 * hour + 60 * (minute - (zone[0] if zone else 0)) + second + added_s
    midnight = np.datetime64(f"{year:04.0f}-{month:02.0f}-{day:02.0f}")
    return midnight + np.timedelta64(round(seconds * 1e6), "us"), bool(zone)

"""National Instruments TDMS files, through npTDMS. Channels that share a time axis form a sheet."""

import io
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError, Note, import_extra
from .files import read_bytes
from .sheet import Layout, Sheet


def open_tdms(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    """A channel is named ``"<group>/<channel>"``; its own name is enough where that is unique."""
    content = read_bytes(path)
    file = import_extra("nptdms", "tdms").TdmsFile.open(io.BytesIO(content))
    if file.file_status.incomplete_final_segment:
        notes.append(Note("file", "cut short", "read up to the cut", 1, path))
    axes: dict[tuple[Any, ...], list[Any]] = {}
    for group in file.groups():
        for channel in group.channels():
            if len(channel) > len(content):
                raise InputError(f"channel {channel.name!r} claims more samples than the file has bytes.")
            axis = (channel.properties.get(key) for key in ("wf_increment", "wf_start_time", "wf_start_offset"))
            if len(channel):
                axes.setdefault((len(channel), *axis), []).append(channel)
    if not axes:
        raise InputError("it holds no samples.")
    return [_sheet(file, channels, *axis) for axis, channels in axes.items()]


def _sheet(
    file: Any, channels: list[Any], length: int, step_s: float | None, start: Any, offset_s: float | None
) -> Sheet:
    added = 0 if step_s is None else 1

    def time() -> pa.Array:
        seconds = (offset_s or 0.0) + (step_s or 0.0) * np.arange(length)
        if start is None or start < np.datetime64("1971"):  # LabVIEW writes its 1904 epoch for "no start"
            return pa.array(seconds)
        first = np.datetime64(start, "ns").astype(np.int64)
        return pa.array(first + np.round(seconds * 1e9).astype(np.int64), pa.timestamp("ns", "UTC"))

    def read(positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        yield [time() if i < added else pa.array(_scaled(file, channels[i - added])) for i in positions]

    return Sheet(
        ["Time"] * added + [f"{channel.group_name}/{channel.name}" for channel in channels],
        ["s"] * added + [str(channel.properties.get("unit_string", "")) for channel in channels],
        read,
        time=0 if added else None,
        aliases={index + added: channel.name for index, channel in enumerate(channels)},
        first_number=1 - added,
    )


def _scaled(file: Any, channel: Any) -> np.ndarray:
    """The channel's values in its unit. Where npTDMS cannot apply a scale, it would give the raw ones."""
    levels = (channel.properties, file[channel.group_name].properties, file.properties)
    unscaled = (
        own for own in levels if own.get("NI_Scaling_Status") != "scaled" and own.get("NI_Number_Of_Scales") != 0
    )
    scales = [value for own in unscaled for key, value in own.items() if key.endswith("]_Scale_Type")]
    if scales and import_extra("nptdms.scaling", "tdms").get_scaling(*levels) is None:
        raise InputError(
            f"channel {channel.name!r} has a scale that cannot be applied ({', '.join(scales)}). Export it scaled."
        )
    values = channel[:]
    return values.astype(values.dtype.newbyteorder("="))

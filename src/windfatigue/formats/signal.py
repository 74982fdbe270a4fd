"""One channel of one file, for work that needs no config."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import InputError, Note, log
from .blocks import Block, naming, open_sheets, read_blocks
from .files import is_url
from .names import date_column, time_column
from .sheet import Layout


@dataclass(frozen=True)
class Signal:
    """A channel's samples in time order. `time_s` counts from the first, and is None if the file has no time."""

    values: np.ndarray
    unit: str
    time_s: np.ndarray | None

    @property
    def duration_s(self) -> float | None:
        """The time that the samples cover: each stands for one usual step, and holes do not count."""
        if self.time_s is None or len(self.time_s) < 2:
            return None
        steps = np.diff(self.time_s)
        usual = steps[steps <= 2.5 * np.median(steps)]
        return float(f"{usual.mean() * len(self.time_s):.9g}")


def read_signal(path: str | PathLike[str], channel: str, time: str | None = None) -> Signal:
    """Read `channel`, by name or as ``#number``, from a file in any known format. Missing samples are NaN.

    `time` names a table's time column; by default it is the one with a usual name for time.
    """
    name = str(path) if is_url(str(path)) else Path(path).as_posix()
    layout = Layout(time=time)
    notes: list[Note] = []
    if time is None:
        with naming(name):
            sheet = open_sheets(name, layout, [channel], [])[0]
        if sheet.time is None:
            layout = Layout(time=time_column(sheet.names), date=date_column(sheet.names))
    blocks = list(read_blocks(name, layout, [channel], [], notes))
    if not blocks:
        raise InputError(f"{name}: it has no rows of data.")
    for note in notes:
        log.warning("%s: %s (%d), %s", note.example, note.reason, note.number, note.action)
    whole = Block.join(blocks)
    values = whole.columns[channel]
    unit = whole.units[channel]
    if whole.time is None:
        return Signal(values, unit, None)
    stamps, first, inverse = np.unique(whole.time, return_index=True, return_inverse=True)
    if not np.array_equal(values[first][inverse], values, equal_nan=True):
        raise InputError(f"{name}: {channel!r} has different values at one time. Give one turbine, with exact times.")
    return Signal(values[first], unit, (stamps - stamps[0]) / 1e9)

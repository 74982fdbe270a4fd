"""Reading an event log, or an alarm log with its ends, into each turbine's entries."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..config.sources import Status
from ..errors import InputError, Note, listed, nearest
from ..formats import names
from ..formats.blocks import Block
from ..formats.catalogue import IDLE
from ..formats.dates import NO_TIME
from .quality import of_turbine
from .rows import emergencies, state_codes
from .sources import Inputs

SUBJECT = "event log"


class TurbineLog(NamedTuple):
    """`entries` are those that give a state, by their starts: ``start``, ``end``, ``state`` and ``is_emergency``."""

    entries: pd.DataFrame  # times are in ns, with `NO_TIME` for no end
    reach: tuple[int, int]  # the first and the last time in the files that name this turbine


def read_log(inputs: Inputs, status: Status, turbines: Collection[str], notes: list[Note]) -> dict[str, TurbineLog]:
    """For those of the SCADA's `turbines` that it names."""
    tables = []
    ignored_ends = {}
    for found, block in inputs.blocks(status, [], status.columns, notes):
        turbine = found.turbine or block.turbine or status.turbine_name
        if turbine is None and len(turbines) > 1:
            raise InputError(f"{found.path}: say whose events these are, with `turbine_column` or `turbine_name`.")
        if not status.end and (column := names.end_column(name for name in block.header if name != status.time)):
            ignored_ends[column] = found.path
        turbine = turbine or min(turbines)
        of_block: list[Note] = []
        tables.append(_entries(block, status, of_block).assign(turbine=turbine, path=found.path))
        notes += of_turbine(of_block, turbine) if turbine in turbines else []
    log = pd.concat(tables, ignore_index=True)
    for column, path in ignored_ends.items():
        action = f"each entry holds until the next; set `status.end` to {column!r}"
        notes.append(Note(SUBJECT, "a column of ends that the config ignores", action, 1, path, doubt=True))
    notes += _unmatched(log, status, turbines)

    log["last"] = np.maximum(log.start, log.end)
    files = log.groupby("path").agg(first=("start", "min"), last=("last", "max"))
    logs = {}
    for turbine, rows in log[log.turbine.isin(list(turbines))].groupby("turbine"):
        its_files = files.loc[rows.path.unique()]
        entries = rows[rows.state.notna()].sort_values("start", kind="stable")
        reach = (int(its_files["first"].min()), int(its_files["last"].max()))
        logs[turbine] = TurbineLog(entries[["start", "end", "state", "is_emergency"]], reach)
    return logs


def _entries(block: Block, status: Status, notes: list[Note]) -> pd.DataFrame:
    assert block.time is not None
    start = block.time
    is_emergency = emergencies(block, status, len(start)) == 1
    state = np.full(len(start), float(IDLE))
    state[~is_emergency] = state_codes(block.columns[status.column][~is_emergency], status, notes)
    end = np.full(len(start), NO_TIME) if block.end is None else block.end
    if (backwards := (end != NO_TIME) & (end < start) & ~np.isnan(state)).any():
        first = str(pd.Timestamp(start[backwards][0]))
        count = int(backwards.sum())
        is_most = 2 * count > int(np.isfinite(state).sum())
        notes.append(Note(SUBJECT, "ends before it starts", "taken to have no end", count, first, doubt=is_most))
    end = np.where(end < start, NO_TIME, end)
    return pd.DataFrame({"start": start, "end": end, "state": state, "is_emergency": is_emergency})


def _unmatched(log: pd.DataFrame, status: Status, turbines: Collection[str]) -> Iterator[Note]:
    """Names that the log and the SCADA do not share are a doubt only if both have some, as when they are misspelt."""
    named = set(log.turbine)
    strangers = sorted(named - set(turbines))
    for turbine in sorted(set(turbines) - named):
        hint = nearest(turbine, strangers) if strangers else ""
        yield Note(SUBJECT, "no entry", "states taken from the signals", 1, hint, turbine, doubt=bool(strangers))
    if strangers:
        count = int(log.turbine.isin(strangers).sum())
        yield Note(SUBJECT, "entries of turbines with no SCADA", "left out", count, listed(strangers))
    if status.emergency_stop and not log.is_emergency.any():
        action = f"none is counted; check them against the column {status.emergency_column!r}"
        values = listed(status.emergency_stop.values)
        yield Note(SUBJECT, "no entry has a value of `emergency_stop`", action, 1, values, doubt=True)

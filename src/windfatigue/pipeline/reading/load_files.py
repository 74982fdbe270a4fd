"""Counting load files.

Each file is counted alone, so a new file costs only its own work. Windows that turn out to be in several files, or
in several places of one, are then counted again from all their rows.
"""

from collections import Counter
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError, Note
from ...loads.counting import label_batch
from ...loads.labels import month_of_labels
from ...loads.step import LoadSpec
from ...tables.quality import check_columns_exist
from ...tables.records import FleetWindows, Month, notes_of
from ...tables.tasks import Output, TaskResult, as_fleet
from ...tables.time_grid import months
from ..context import Run
from ..store.part_file import Part
from .loads import Selection, read_windows
from .tables import readable, run_numbers


@dataclass(frozen=True)
class FileCount:
    windows: dict[str, list[int]]  # by turbine; one that comes twice on a time axis is listed twice
    notes: list[Note]


@dataclass(frozen=True)
class Counted:
    """Each load file's labels, and where each window is."""

    selections: list[Selection]
    parts: list[Part[FileCount]]
    holders: dict[str, dict[int, list[int]]]  # for each turbine and window, the files that hold it, once for each time
    notes: list[Note]


class _Share(NamedTuple):
    """The windows that a month takes from one part."""

    part: TaskResult[FileCount]
    windows: list[int]


def count_files(run: Run) -> Counted:
    config = run.config
    spec = LoadSpec.of(config)
    assert config.loads is not None
    files = run.inputs.find(config.loads.files)
    numbers = run_numbers(files) if config.simulations else [0] * len(files)
    selections = [Selection([found], number) for found, number in zip(files, numbers, strict=True)]
    results = run.store.attempt(
        "Counting cycles", _count, [_task(run, selection, spec, stream=True) for selection in selections]
    )
    parts, unreadable = readable(results)
    counts = [part.summary for part in parts]
    check_columns_exist([count.notes for count in counts])
    holders: dict[str, dict[int, list[int]]] = {}
    for index, count in enumerate(counts):
        for turbine, windows in count.windows.items():
            for window in windows:
                holders.setdefault(turbine, {}).setdefault(window, []).append(index)
    read = [selection for selection, result in zip(selections, results, strict=True) if isinstance(result, Part)]
    return Counted(read, parts, holders, [note for count in counts for note in count.notes] + unreadable)


def counted_labels(run: Run) -> FleetWindows:
    """The labels of each turbine and month, from raw load signals."""
    counted = count_files(run)
    spec = LoadSpec.of(run.config)
    shares: dict[tuple[str, str], list[_Share]] = {}
    again = {}
    for (turbine, month), by_files in _windows_by_files(counted, spec.window).items():
        shares[turbine, month] = []
        for files, numbers in by_files.items():
            if len(files) == 1:
                shares[turbine, month].append(_Share(counted.parts[files[0]], numbers))
                continue
            paths = [counted.selections[index].files[0] for index in dict.fromkeys(files)]
            place = f"{len(paths)} files from {paths[0].path} to {paths[-1].path}"
            selection = Selection(paths, 0, turbine, numbers)
            again[turbine, month, place, str(numbers[0])] = _task(run, selection, spec, stream=False)
    notes = list(counted.notes)
    for key, part in run.store.each("Joining windows across files", _count, again).items():
        shares[key[:2]].append(_Share(part, list(again[key][0].windows)))
        notes += [note for note in part.summary.notes if note.reason.startswith("repeated time")]
    tasks = {key: (of_month, key[0], list(spec.channels), spec.window) for key, of_month in sorted(shares.items())}
    fleet = as_fleet(run.store.each("Collecting labels", _collect, tasks))
    return FleetWindows(fleet, notes + notes_of(fleet))


def _windows_by_files(counted: Counted, window: int) -> dict[tuple[str, str], dict[tuple[int, ...], list[int]]]:
    """For each turbine and month, its windows grouped by the files that hold them."""
    groups: dict[tuple[str, str], dict[tuple[int, ...], list[int]]] = {}
    for turbine, holders in counted.holders.items():
        numbers = np.array(sorted(holders))
        for month, rows in months(numbers * window, window):
            by_files = groups[turbine, month] = {}
            for number in numbers[rows].tolist():
                by_files.setdefault(tuple(holders[number]), []).append(number)
    return groups


def _task(run: Run, selection: Selection, spec: LoadSpec, stream: bool) -> tuple:
    return selection, spec, run.config.channel_with("tower_ss"), run.config.channel_with("blade_edge"), stream


def _count(
    selection: Selection, spec: LoadSpec, side_side: str | None, edgewise: str | None, stream: bool
) -> Output[FileCount]:
    notes: list[Note] = []
    tables = []
    seen: dict[str, dict[tuple[str, ...], Counter[int]]] = {}
    for batch in read_windows(selection, spec, notes, stream):
        tables.append(label_batch(batch, spec.counting, spec.window / 1e9, side_side, edgewise))
        on_axis = seen.setdefault(batch.turbine, {}).setdefault(tuple(batch.signals), Counter())
        on_axis.update((batch.opens // spec.window).tolist())
    if not tables:
        raise InputError(f"{selection.files[0].path} has no rows of data.")
    windows = {turbine: list(reduce(or_, axes.values()).elements()) for turbine, axes in seen.items()}
    return Output(FileCount(windows, notes), pa.concat_tables(tables, promote_options="default"))


def _collect(shares: list[_Share], turbine: str, channels: list[str], window: int) -> Output[Month]:
    tables = []
    for share in shares:
        table = share.part.table()
        wanted = np.isin(table["time"].to_numpy().view(np.int64) // window, share.windows)
        tables.append(table.filter(pc.and_(pa.array(wanted), pc.equal(table["turbine"], turbine))))
    table = pa.concat_tables(tables, promote_options="default").combine_chunks().drop_columns("turbine").sort_by("time")
    if len(table["time"].unique()) < len(table):  # channels on different time axes
        merged = table.to_pandas().groupby("time", as_index=False).first()
        table = pa.Table.from_pandas(merged, table.schema).replace_schema_metadata()
    return month_of_labels(table, turbine, channels, [])

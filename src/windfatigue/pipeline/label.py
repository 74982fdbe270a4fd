"""The label stage: load signals, or ready DELs, to ``labels.parquet``.

Each load file is counted alone, so a new file costs only its own work. Windows that turn out to be in several
files, or in several places of one, are then counted again from all their rows.
"""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import or_
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..config.sources import WindowSource
from ..errors import InputError, Note, log
from ..scada.windows import is_fast, merge_repeats
from ..signals.quality import USABLE
from . import quality
from .context import Run
from .counting import label_batch
from .ingest import Piece, Wanted, months, pieces_of, read_rows, run_numbers, split_files
from .load_windows import LoadSpec, Selection, read_windows
from .parts import Fleet, Meta, Part, write_table
from .tables import publish_fleet

Holders = dict[str, dict[int, list[int]]]  # for each turbine and window, the files that hold it, once for each time


class Counted(NamedTuple):
    """Each load file's labels, and where each window is."""

    selections: list[Selection]
    parts: list[Part]
    holders: Holders
    results: list[Part | InputError]


def label(run: Run) -> Fleet:
    config = run.config
    if not (config.loads or config.labels):
        raise InputError("There is nothing to label. Add a `loads` or `labels` block to the config.")
    fleet, notes, results = _from_table(run, config.labels) if config.labels else _from_signals(run)
    parts = [part for periods in fleet.values() for part in periods.values()]
    quality.summarise(run, "labels" if config.labels else "loads", notes + quality.notes_of(parts), results)
    if config.loads and not config.simulations and not any(part.meta["usable"] for part in parts):
        log.warning("No window is usable. Windows follow the clock; runs that each have their own need `simulations`.")
    columns = list(dict.fromkeys(name for part in parts for name in part.meta["columns"]))
    residues = [f"residue_{name}" for name in config.channels if config.loads]
    publish_fleet(run, "labels", fleet, [name for name in columns if name not in residues])
    if residues:
        publish_fleet(run, "residues", fleet, ["time", *residues], csv=False)
    return fleet


def count_files(run: Run) -> Counted:
    config, spec = run.config, LoadSpec.of(run.config)
    assert config.loads is not None
    files = run.find(config.loads.files)
    run.numbered |= config.simulations is not None
    selections = [
        Selection([f], n if config.simulations else 0) for f, n in zip(files, run_numbers(files), strict=True)
    ]
    results = run.store.ensure(
        "Counting cycles", _count, [(s, spec, *_spectral_channels(run), True) for s in selections]
    )
    parts = quality.readable(run, results)
    holders: Holders = {}
    for index, part in enumerate(parts):
        for turbine, windows in part.meta["windows"].items():
            for window in windows:
                holders.setdefault(turbine, {}).setdefault(window, []).append(index)
    return Counted(
        [s for s, result in zip(selections, results, strict=True) if isinstance(result, Part)], parts, holders, results
    )


def _spectral_channels(run: Run) -> tuple[str | None, str | None]:
    return run.config.channel_with("tower_ss"), run.config.channel_with("blade_edge")


def _from_signals(run: Run) -> tuple[Fleet, list[Note], Sequence[Part | InputError]]:
    selections, parts, holders, results = count_files(run)
    spec, shared = LoadSpec.of(run.config), dict[tuple[str, str, tuple[int, ...]], list[int]]()
    sources: dict[tuple[str, str], dict[str, tuple[Part, list[int]]]] = {}
    for turbine, windows in holders.items():
        numbers = np.array(sorted(windows))
        for month, rows in months(numbers * spec.window, spec.window):
            own = sources[turbine, month] = {}
            for number in numbers[rows].tolist():
                if len(windows[number]) > 1:
                    shared.setdefault((turbine, month, tuple(dict.fromkeys(windows[number]))), []).append(number)
                else:
                    part = parts[windows[number][0]]
                    own.setdefault(part.digest, (part, []))[1].append(number)
    again = {
        (
            turbine,
            month,
            f"{len(files)} files from {selections[files[0]].files[0].path} to {selections[files[-1]].files[0].path}",
            str(numbers[0]),
        ): (
            Selection([selections[i].files[0] for i in files], 0, turbine, numbers),
            spec,
            *_spectral_channels(run),
            False,
        )
        for (turbine, month, files), numbers in shared.items()
    }
    recounted = run.store.ensure_all("Joining windows across files", _count, again)
    for key, part in recounted.items():
        sources[key[:2]][part.digest] = (part, list(again[key][0].windows))
    tasks = {key: (list(own.values()), key[0], list(spec.channels), spec.window) for key, own in sources.items()}
    repeats = [note for note in quality.notes_of(recounted.values()) if note.reason.startswith("repeated time")]
    return (run.store.ensure_fleet("Collecting labels", _collect, tasks), quality.notes_of(parts) + repeats, results)


def _count(
    target: Path, selection: Selection, spec: LoadSpec, side_side: str | None, edgewise: str | None, stream: bool
) -> Meta:
    notes: list[Note] = []
    tables, seen = [], dict[str, dict[tuple[str, ...], list[int]]]()
    for batch in read_windows(selection, spec, notes, stream):
        tables.append(label_batch(batch, spec, side_side, edgewise))
        seen.setdefault(batch.turbine, {}).setdefault(tuple(batch.signals), []).extend(
            (batch.opens // spec.window).tolist()
        )
    if not tables:
        raise InputError(f"{selection.files[0].path} has no rows of data.")
    write_table(target, pa.concat_tables(tables, promote_options="default"))
    # A window on several time axes is listed once; one that comes twice on an axis is listed twice.
    windows = {turbine: list(reduce(or_, map(Counter, axes.values())).elements()) for turbine, axes in seen.items()}
    return {"notes": notes, "windows": windows}


def _collect(
    target: Path, sources: list[tuple[Part, list[int]]], turbine: str, channels: list[str], window: int
) -> Meta:
    """One turbine's month, from the given windows of each part."""
    tables = []
    for part, numbers in sources:
        table = part.table()
        if part.meta["windows"] != {turbine: numbers}:
            wanted = np.isin(table["time"].to_numpy().view(np.int64) // window, numbers)
            table = table.filter(pc.and_(pa.array(wanted), pc.equal(table["turbine"], turbine)))
        tables.append(table)
    table = pa.concat_tables(tables, promote_options="default").combine_chunks().drop_columns("turbine").sort_by("time")
    if len(table["time"].unique()) < len(table):  # channels on different time axes
        table = pa.Table.from_pandas(
            table.to_pandas().groupby("time", as_index=False).first(), table.schema
        ).replace_schema_metadata()
    return _write_labels(target, table, turbine, channels, [])


def _write_labels(target: Path, table: pa.Table, turbine: str, channels: list[str], notes: list[Note]) -> Meta:
    usable = 0
    for name in channels:
        if f"quality_{name}" not in table.schema.names:
            table = table.append_column(f"quality_{name}", pa.nulls(len(table), pa.string()))
            table = table.append_column(f"del_{name}", pa.nulls(len(table), pa.float64()))
        verdicts = pc.fill_null(table[f"quality_{name}"], "missing")
        table = table.set_column(table.schema.get_field_index(f"quality_{name}"), f"quality_{name}", verdicts)
        for verdict, count in (entry.values() for entry in verdicts.value_counts().to_pylist()):
            usable += count * (verdict in USABLE)
            if verdict != "ok":
                first = table["time"][pc.index(verdicts, verdict).as_py()].as_py()
                reason, action = (
                    ("spike or short gap", "windows repaired") if verdict in USABLE else (verdict, "windows left out")
                )
                notes.append(Note(name, reason, action, count, f"{first:%Y-%m-%d %H:%M}"))
    write_table(target, table)
    return {
        "notes": quality.of_turbine(notes, turbine),
        "usable": usable,
        "windows": len(table),
        "columns": table.schema.names,
    }


def _from_table(run: Run, source: WindowSource) -> tuple[Fleet, list[Note], Sequence[Part | InputError]]:
    wanted = {
        f"{kind}_{name}": Wanted(column, channel.input_unit, channel.unit)
        for name, channel in run.config.channels.items()
        for kind, column in (("del", channel.column), ("mean", channel.mean_column))
        if column
    }
    results = split_files(run, "Reading labels", source, wanted, None)
    files = quality.readable(run, results)
    run.summary["label_rows"] = files[0].meta["rows"]
    tasks = {key: (own, key[0], list(run.config.channels), run.config.window) for key, own in pieces_of(files).items()}
    return run.store.ensure_fleet("Collecting labels", _check_ready, tasks), quality.notes_of(files), results


def _check_ready(target: Path, pieces: list[Piece], turbine: str, channels: list[str], window: int) -> Meta:
    rows, notes = read_rows(pieces), list[Note]()
    if is_fast(rows.step, window):
        raise InputError(
            "`labels` has several rows in each window. Set `window_s` to their spacing; raw signals go under `loads`."
        )
    time, columns = merge_repeats(rows.time, rows.columns, notes)
    for name in channels:
        load = columns[f"del_{name}"]
        verdict = np.select([~np.isfinite(load), load < 0], ["missing", "implausible"], "ok")
        columns |= {f"del_{name}": np.where(verdict == "ok", load, np.nan), f"quality_{name}": verdict}
    table = pa.table({"time": pa.array(pd.to_datetime(time, unit="ns", utc=True))} | columns)
    return _write_labels(target, table, turbine, channels, notes)

"""The features stage: SCADA files to ``features.parquet``."""

from bisect import bisect
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from ..config.sources import Scada, Status
from ..errors import InputError, Note, log
from ..formats.blocks import read_blocks
from ..scada.catalogue import KNOWN, Ratings, split_name
from ..scada.features import build_features
from . import quality
from .context import Run
from .ingest import Piece, Wanted, pieces_of, read_rows, split_files, state_codes
from .parts import Fleet, Meta, write_table
from .tables import publish_fleet

Events = list[tuple[int, float]]  # when each state begins, in time order


def features(run: Run) -> Fleet:
    config, scada = run.config, run.config.scada
    if scada is None:
        raise InputError("This stage needs SCADA data. Add a `scada` block to the config.")
    logged = scada.status if scada.status and scada.status.files else None
    results = split_files(run, "Reading SCADA", scada, wanted_columns(scada), None if logged else scada.status)
    files = quality.readable(run, results)
    notes, pieces = quality.notes_of(files), pieces_of(files)
    events = _read_events(run, logged, {turbine for turbine, _ in pieces}, notes) if logged else {}
    tasks = {
        (turbine, month): (
            own,
            turbine,
            config.window,
            config.turbine.ratings,
            scada.outlier_multiple,
            _around(events.get(turbine), month),
            not config.simulations,
        )
        for (turbine, month), own in pieces.items()
    }

    def skip(key: tuple[str, str], error: InputError) -> None:
        run.skip(error)
        notes.append(Note("month", "cannot be read", "left out", 1, str(error), key[0]))

    fleet = run.store.ensure_fleet("Building features", _build, tasks, skip)
    for turbine, periods in fleet.items():  # one wrong year would move the turbine's age
        for before, after in pairwise(periods):
            if np.datetime64(after) - np.datetime64(before) > np.timedelta64(13, "M"):
                reason, span = "over a year with no data", f"{before} to {after}"
                notes.append(Note("time", reason, "kept; check the dates", 1, span, turbine, doubt=True))
    run.summary["scada_rows"] = files[0].meta["rows"]
    quality.summarise(run, "scada", notes + quality.notes_of(p for ps in fleet.values() for p in ps.values()), results)
    publish_fleet(run, "features", fleet)
    return fleet


def wanted_columns(scada: Scada) -> dict[str, Wanted]:
    wanted = {}
    for feature, column in scada.columns.items():
        signal = split_name(feature)[0]
        wanted[feature] = Wanted(column, scada.signals[signal].unit, KNOWN[signal].unit if signal in KNOWN else None)
    return wanted


def _build(
    target: Path,
    pieces: list[Piece],
    turbine: str,
    window: int,
    ratings: Ratings,
    multiple: float,
    events: Events | None,
    consecutive: bool,
) -> Meta:
    notes: list[Note] = []
    log_arrays = (
        None if events is None else (np.array([e[0] for e in events], dtype=np.int64), np.array([e[1] for e in events]))
    )
    table = build_features(read_rows(pieces), window, ratings, multiple, log_arrays, consecutive, notes)
    write_table(target, table)
    return {"notes": quality.of_turbine(notes, turbine), "windows": len(table)}


def _read_events(run: Run, status: Status, turbines: set[str], notes: list[Note]) -> dict[str, Events]:
    events: dict[str, Events] = {}
    for found in run.find(status.files):
        for block in read_blocks(found.path, status.layout, [], [status.column], notes):
            turbine = found.turbine or block.turbine or status.turbine_name
            if turbine is None and len(turbines) > 1:
                raise InputError(f"{found.path}: say whose events these are, with `turbine_column` or `turbine_name`.")
            assert block.time is not None
            states = state_codes(block.columns[status.column], status, notes)
            rows = ~np.isnan(states)
            events.setdefault(turbine or min(turbines), []).extend(
                zip(block.time[rows].tolist(), states[rows].tolist(), strict=True)
            )
    if without := sorted(turbines - set(events)):
        log.warning("The event log has no entry for %s, so states are taken from the signals.", ", ".join(without))
    return {turbine: sorted(own, key=lambda event: event[0]) for turbine, own in events.items()}


def _around(events: Events | None, month: str) -> Events | None:
    """The events that bear on a month: the last before it, and those up to a day past its end."""
    if events is None:
        return None
    start = pd.Timestamp(month)
    first, last = (
        bisect(events, (moment.value, np.inf)) for moment in (start, start + pd.DateOffset(months=1, days=1))
    )
    return events[max(first - 1, 0) : last]

"""Splitting tables of any size by turbine and month, so that later stages hold one such piece at a time."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..config.sources import Reading, Simulations, Status, WindowSource
from ..errors import InputError, Note
from ..formats.blocks import Block, read_blocks
from ..formats.files import Found, suffix
from ..scada.catalogue import MISSING_CODES
from ..scada.features import STATUS, Rows
from ..scada.states import UNKNOWN
from ..scada.windows import row_starts, usual_step
from ..signals.units import conversion, quantity
from .context import Run
from .parts import Meta, Part
from .quality import of_turbine

_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".parquet", ".pq", ".xlsx", ".xlsm")
DEFAULT_TURBINE = "WTG1"


class Wanted(NamedTuple):
    """A column of the files, the unit that the user says it has, and the unit to convert it to."""

    column: str
    given_unit: str | None
    unit: str | None


@dataclass(frozen=True)
class Piece:
    """The rows of one turbine and month in one chunk of a file."""

    digest: str
    step: float | None
    path: Path = field(repr=False)
    batch: int = field(repr=False)


def turbine_of(block: Block, found: Found, source: Reading) -> str:
    return found.turbine or block.turbine or source.turbine_name or DEFAULT_TURBINE


def run_numbers(files: Sequence[Found]) -> list[int]:
    """Each simulation's window: its place among its turbine's files."""
    return pd.Series(0, index=[found.turbine or "" for found in files]).groupby(level=0).cumcount().tolist()


def months(time: np.ndarray, window: int) -> Iterator[tuple[str, np.ndarray]]:
    """The rows of each month, going by when each row's window opens."""
    month = (time // window * window).view("datetime64[ns]").astype("datetime64[M]")
    order = np.argsort(month, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(month[order].view(np.int64))) + 1):
        yield str(month[rows[0]]), rows


def whole_run(blocks: Sequence[Block], simulations: Simulations, path: str) -> Iterator[tuple[Block, float]]:
    """For each time axis of a simulation, its rows after the start-up, with time from 0; and their duration in ns."""
    for names in dict.fromkeys(tuple(block.columns) for block in blocks):
        own = [block for block in blocks if tuple(block.columns) == names]
        if own[0].time is None:
            raise InputError(f"{path} has no time axis. Set `time` to its time column.")
        block = Block.join(own)
        assert block.time is not None
        time = block.time - block.time.min() - round(simulations.discard_s * 1e9)
        if np.count_nonzero(time >= 0) < 2:
            raise InputError(f"{path} ends within the {simulations.discard_s:g} s that `discard_s` drops.")
        block = replace(block, time=time - time[time >= 0].min()).take(time >= 0)
        assert block.time is not None
        yield block, float(block.time.max())


def split_files(
    run: Run, title: str, source: WindowSource, wanted: dict[str, Wanted], status: Status | None
) -> list[Part | InputError]:
    files, simulations = run.find(source.files), run.config.simulations
    # Rows with no time are numbered through all files, so those are one task.
    together = not (source.time or simulations) and suffix(files[0].path) in _TABLE_SUFFIXES
    groups = (
        [(files, 0)]
        if together
        else [([found], n if simulations else 0) for found, n in zip(files, run_numbers(files), strict=True)]
    )
    reading = Reading(**source.model_dump(include=set(Reading.model_fields)))
    tasks = [(*group, reading, source.stamp, wanted, status, run.config.window, simulations) for group in groups]
    results = run.store.ensure(title, _split, tasks)
    run.numbered |= any(isinstance(part, Part) and part.meta["numbered"] for part in results)
    return results


def pieces_of(parts: Sequence[Part]) -> dict[tuple[str, str], list[Piece]]:
    """The pieces of each turbine and month, in file order."""
    pieces: dict[tuple[str, str], list[Piece]] = {}
    for part in parts:
        for batch, (turbine, month, content, step) in enumerate(part.meta["batches"]):
            pieces.setdefault((turbine, month), []).append(Piece(content, step, part.path, batch))
    return pieces


def read_rows(pieces: Sequence[Piece]) -> Rows:
    batches = []
    for piece in pieces:
        with pa.memory_map(str(piece.path)) as file:
            batches.append(pa.ipc.open_file(file).get_batch(piece.batch))
    table = pa.Table.from_batches(batches)
    columns = {name: table[name].to_numpy() for name in table.schema.names}
    return Rows(columns.pop("time"), columns, min((piece.step for piece in pieces if piece.step), default=None))


def unit_factor(wanted: Wanted, stated: str, path: str) -> float:
    """From the unit that the config or the file states. If both do, they must agree."""
    unit = wanted.given_unit or (stated if quantity(stated) else None)
    try:
        if wanted.given_unit and quantity(stated) and conversion(stated, wanted.given_unit) != 1:
            raise InputError(f"The file says {stated!r}, but the config says {wanted.given_unit!r}.")
        return conversion(unit, wanted.unit) if unit and wanted.unit else 1.0
    except InputError as error:
        raise InputError(f"{path}, column {wanted.column!r}: {error} Correct the column or its unit.") from error


def converted(values: np.ndarray, wanted: Wanted, stated: str, path: str, notes: list[Note]) -> np.ndarray:
    """In the wanted unit. Missing-value codes go first, as they would no longer be known afterwards."""
    if wanted.unit and not wanted.given_unit and stated.strip("-") and stated != wanted.unit and not quantity(stated):
        action = f"taken as {wanted.unit}; check and set its unit"
        notes.append(Note(wanted.column, "unit not known", action, 1, repr(stated), doubt=True))
    return np.where(np.isin(values, MISSING_CODES), np.nan, values) * unit_factor(wanted, stated, path)


def state_codes(values: np.ndarray, status: Status, notes: list[Note]) -> np.ndarray:
    codes, words = pd.factorize(values)
    states = [status.state_of(word) for word in words]
    for index in (index for index, state in enumerate(states) if state is None):
        action = "state taken from the signals; list the value under `status`"
        notes.append(
            Note(status.column, "status value not listed", action, int(np.sum(codes == index)), repr(words[index]))
        )
    return np.array([UNKNOWN if state is None else state for state in states], dtype=float)[codes]


def _split(
    target: Path,
    files: list[Found],
    number: int,
    source: Reading,
    stamp: str,
    wanted: dict[str, Wanted],
    status: Status | None,
    window: int,
    simulations: Simulations | None,
) -> Meta:
    notes: list[Note] = []
    schema = pa.schema({"time": pa.int64()} | dict.fromkeys([*wanted, *[STATUS] * bool(status)], pa.float64()))
    batches, step, rows_so_far = [], None, Counter[str]()
    with pa.OSFile(str(target), "wb") as file, pa.ipc.new_file(file, schema) as writer:
        for found in files:
            blocks = read_blocks(
                found.path, source.layout, [w.column for w in wanted.values()], [status.column] if status else [], notes
            )
            if simulations:
                blocks = (
                    _fill_window(*one, number, window) for one in whole_run(list(blocks), simulations, found.path)
                )
            for block in blocks:
                turbine, own, n = (
                    turbine_of(block, found, source),
                    list[Note](),
                    len(next(iter(block.columns.values()))),
                )
                if block.time is None:
                    time = (rows_so_far[turbine] + np.arange(n)) * window
                    rows_so_far[turbine] += n
                else:
                    step = usual_step(block.time) or step
                    time = row_starts(block.time, step, window, "start" if simulations else stamp, own)
                columns = [time] + [
                    converted(block.columns[w.column], w, block.units[w.column], found.path, own)
                    if w.column in block.columns
                    else np.full(n, np.nan)
                    for w in wanted.values()
                ]
                if status:
                    columns.append(
                        state_codes(block.columns.get(status.column, np.full(n, "", dtype=object)), status, own)
                    )
                notes += of_turbine(own, turbine)
                for month, rows in months(time, window):
                    arrays = [values[rows] for values in columns]
                    writer.write_batch(pa.record_batch(arrays, schema=schema))
                    content = hashlib.sha256(repr(schema.names).encode() + b"".join(a.tobytes() for a in arrays))
                    batches.append([turbine, month, content.hexdigest()[:32], step])
    if not batches:
        raise InputError(f"{files[0].path} has no rows of data.")
    return {"batches": batches, "notes": notes, "numbered": bool(rows_so_far or simulations), "rows": rows_so_far}


def _fill_window(block: Block, duration: float, number: int, window: int) -> Block:
    """Stretch a run's times to fill its window, whatever its length, since only its statistics are kept."""
    assert block.time is not None
    return replace(block, time=number * window + (block.time / duration * (window - 1000)).astype(np.int64))

"""The quality summary: what was repaired or left out, for each turbine, signal and reason."""

from collections.abc import Iterable, Sequence

import pandas as pd

from ..errors import InputError, Note, log
from ..formats.blocks import ABSENT
from .context import Run
from .folder import read_json
from .parts import Part
from .tables import publish_frame

_MOST_WARNINGS = 8
_STORED = ".work/quality.json"


def readable(run: Run, results: Sequence[Part | InputError]) -> list[Part]:
    """The parts of the files that could be read. It is an error if none could, or if a column is in none."""
    parts = [result for result in results if isinstance(result, Part)]
    errors = [result for result in results if isinstance(result, InputError)]
    if not parts:
        raise InputError(f"{errors[0]}" + (f" The other {len(errors) - 1} files fail too." if errors[1:] else ""))
    for error in errors:
        run.skip(error)
    absent = [{note.subject: note.example for note in notes_of([part]) if note.reason == ABSENT} for part in parts]
    if everywhere := [example for column, example in absent[0].items() if all(column in other for other in absent)]:
        raise InputError("\n".join(everywhere))
    return parts


def notes_of(parts: Iterable[Part]) -> list[Note]:
    return [Note(*note) for part in parts for note in part.meta["notes"]]


def of_turbine(notes: Iterable[Note], turbine: str) -> list[Note]:
    return [note._replace(turbine=note.turbine or turbine) for note in notes]


def summarise(run: Run, source: str, notes: list[Note], results: Sequence[Part | InputError]) -> None:
    """Warn of the `notes` about one input, and write them to ``quality.csv`` beside those about the others."""
    notes = notes + [
        Note("file", "cannot be read", "left out", 1, str(r)) for r in results if isinstance(r, InputError)
    ]
    totals = {"number": "sum", "example": "first"}
    keys = ["subject", "reason", "action"]
    table = pd.DataFrame(notes, columns=Note._fields).groupby(["turbine", *keys], as_index=False).agg(totals)
    table["example"] = table.example.astype("str").str.replace(run.base + "/", "", regex=False)
    merged = table.groupby(["reason", "action"], as_index=False).agg(
        totals | {"subject": "unique", "turbine": "unique"}
    )
    doubts = {(note.reason, note.action) for note in notes if note.doubt}
    merged = merged.assign(doubt=[kind in doubts for kind in zip(merged.reason, merged.action, strict=True)])
    merged = merged.sort_values("doubt", ascending=False, kind="stable")
    for row in merged[merged.reason != "cannot be read"].head(_MOST_WARNINGS).itertuples():
        where = ", ".join(filter(None, (source, _some(row.turbine), _some(row.subject))))
        warn = run.caution if row.doubt else log.warning
        warn(f"{where}: {row.reason} ({row.number}), {row.action}." + f" First: {row.example}" * bool(row.example))
    if len(merged) > _MOST_WARNINGS:
        log.warning("%s: %d more kinds of finding are in quality.csv.", source, len(merged) - _MOST_WARNINGS)
    sources = [name for name in ("scada", "loads", "labels") if getattr(run.config, name)]
    stored = read_json(run.folder.path / _STORED) | {source: table.assign(source=source).to_dict("records")}
    rows = [row for name in sources for row in stored.get(name, [])]
    run.folder.write_json(_STORED, stored)
    run.summary["quality"] = rows
    publish_frame(run, "quality", pd.DataFrame(rows, columns=["turbine", "source", *keys, *totals]))


def _some(names: Sequence[str]) -> str:
    names = [name for name in names if name]
    return " ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")

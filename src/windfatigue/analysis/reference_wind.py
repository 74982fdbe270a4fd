"""Reading ``lifetime.reference_wind``, and reporting how well each turbine follows it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..config.analysis import ReferenceWind
from ..errors import InputError, Note, log
from ..formats.files import Found
from ..scada.windows import merge_repeats
from ..site.long_term import GOOD_CORRELATION, GOOD_DAYS, Reference, Relation, direction_from, sector_of
from .quality import some
from .rows import Wanted, converted
from .sources import Inputs
from .tasks import Output, Piece, Runner

COLUMNS = ["turbine", "overlap_days", "correlation", "measured_mean_ms", "long_term_mean_ms", "used"]
_MOST_MEAN_MS = 15.0
_LEAST_YEARS = 5


def read_reference(runner: Runner, inputs: Inputs, source: ReferenceWind) -> Piece[Reference]:
    return runner.each("Reading the reference wind", _read, {"": (inputs, source, inputs.find(source.files))})[""]


def _read(inputs: Inputs, source: ReferenceWind, stamps: list[Found]) -> Output[Reference]:
    """`stamps` make a changed file be read again."""
    units = {"wind_speed": "m/s", "wind_direction": "deg", "u": "m/s", "v": "m/s"}
    wanted = {key: Wanted(getattr(source, key), None, unit) for key, unit in units.items() if getattr(source, key)}
    notes: list[Note] = []
    blocks = list(inputs.blocks(source, [own.column for own in wanted.values()], [], notes))
    columns = {
        key: np.concatenate(
            [converted(block.columns[own.column], own, block.units[own.column], found.path) for found, block in blocks]
        )
        for key, own in wanted.items()
    }
    time, columns = merge_repeats(np.concatenate([block.time for _, block in blocks]), columns, notes)
    speed = np.hypot(columns["u"], columns["v"]) if source.u else columns["wind_speed"]
    direction = (
        direction_from(columns["u"], columns["v"]) if source.u else columns.get("wind_direction", np.zeros(len(time)))
    )
    whole = (speed >= 0) & np.isfinite(speed + direction)
    if whole.sum() < 2 or speed[whole].mean() > _MOST_MEAN_MS:
        raise InputError(f"{stamps[0].path} holds no believable wind speeds in m/s. Check `lifetime.reference_wind`.")
    if not whole.all():
        notes.append(Note("rows", "no value", "left out", int((~whole).sum())))
    for note in notes:
        log.warning("The reference wind, %s: %s (%d), %s.", note.subject, note.reason, note.number, note.action)
    return Output(Reference(time[whole], speed[whole], sector_of(direction[whole]).astype(np.int8)))


def fit_table(relations: Mapping[str, Relation]) -> pd.DataFrame:
    """``reference_wind.csv``. It is an error if no turbine can use the reference."""
    if relations and not any(own.climate for own in relations.values()):
        name, first = next(iter(relations.items()))
        raise InputError(
            f"`lifetime.reference_wind` cannot be used. For {name}, {first.doubt}. Check its years, its `timezone` and "
            "its place, or remove it."
        )
    rows = []
    for name, own in relations.items():
        long_term_ms = own.climate.mean_ms if own.climate else np.nan
        rows.append(
            (name, own.overlap_days, own.correlation, own.measured_mean_ms, long_term_ms, own.climate is not None)
        )
    return pd.DataFrame(rows, columns=COLUMNS)


def reference_cautions(relations: Mapping[str, Relation], reference: Reference) -> Iterator[str]:
    if doubted := [name for name, own in relations.items() if own.doubt]:
        yield (
            f"The reference wind is a poor guide for {some(doubted)}: for the first, {relations[doubted[0]].doubt}. "
            f"A sound fit has {GOOD_DAYS} days and a correlation of {GOOD_CORRELATION}."
        )
    years = (reference.time[-1] - reference.time[0]) / pd.Timedelta(days=365.25).value
    if years < _LEAST_YEARS:
        yield f"The reference wind spans only {years:.1f} years, and yearly mean winds differ by 3 to 6 %."

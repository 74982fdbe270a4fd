"""SCADA rows to a table of features for each turbine and month."""

from bisect import bisect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ..config.farm import Settings
from ..config.sources import Reading, Scada, Status
from ..errors import InputError, Note, log
from ..formats.blocks import Block
from ..formats.files import Found
from ..scada.catalogue import KNOWN, Ratings, split_name
from ..scada.features import Rows, build_features
from .quality import UNREADABLE, of_turbine
from .rows import TableSpec, Wanted, join_rows, state_codes
from .tasks import Fleet, Output, Runner, as_fleet, by_key

Events = list[tuple[int, float]]  # when each state begins, in time order
Chunks = Mapping[tuple[str, str], Sequence[Callable[[], Rows]]]  # what reads each turbine's and month's rows


@dataclass(frozen=True)
class Month:
    """What is known of a month's features or labels without reading them."""

    windows: int
    columns: list[str]
    notes: list[Note]
    usable: int = 0  # labels, over all channels


@dataclass(frozen=True)
class Windows:
    """The features, or the labels, of the fleet."""

    fleet: Fleet[Month]
    notes: list[Note]


def scada_spec(scada: Scada, window: int) -> TableSpec:
    wanted = {}
    for feature, column in scada.columns.items():
        signal = split_name(feature)[0]
        unit = KNOWN[signal].unit if signal in KNOWN else None
        wanted[feature] = Wanted(column, scada.signals[signal].unit, unit)
    status = None if scada.event_log else scada.status
    return TableSpec(Reading.of(scada), scada.stamp, wanted, status, window)


def fleet_features(
    runner: Runner, chunks: Chunks, events: Mapping[str, Events], scada: Scada, settings: Settings
) -> Windows:
    """A month that cannot be used is left out with a note, unless most are like that."""
    tasks = {
        (turbine, month): (
            own,
            turbine,
            settings.window,
            settings.turbine.ratings,
            scada.outlier_multiple,
            _around(events.get(turbine), month),
            not settings.simulations,
        )
        for (turbine, month), own in sorted(chunks.items())
    }
    notes: list[Note] = []

    def skip(key: tuple[str, str], error: InputError) -> None:
        notes.append(Note("month", UNREADABLE, "left out", 1, str(error), key[0]))

    fleet = as_fleet(runner.each("Building features", _month_features, tasks, skip))
    return Windows(fleet, [*notes, *_long_gaps(fleet), *notes_of(fleet)])


def notes_of(fleet: Fleet[Month]) -> list[Note]:
    return [note for piece in by_key(fleet).values() for note in piece.summary.notes]


def _month_features(
    chunks: Sequence[Callable[[], Rows]],
    turbine: str,
    window: int,
    ratings: Ratings,
    outlier_multiple: float,
    events: Events | None,
    consecutive: bool,
) -> Output[Month]:
    rows = join_rows([read() for read in chunks])
    logged = None
    if events is not None:
        times = np.array([time for time, _ in events], dtype=np.int64)
        logged = (times, np.array([state for _, state in events]))
    notes: list[Note] = []
    table = build_features(rows, window, ratings, outlier_multiple, logged, consecutive, notes)
    return Output(Month(len(table), list(table), of_turbine(notes, turbine)), table)


def _long_gaps(fleet: Fleet[Month]) -> Iterator[Note]:
    """One wrong year would move the turbine's age."""
    for turbine, months in fleet.items():
        for before, after in pairwise(months):
            if np.datetime64(after) - np.datetime64(before) > np.timedelta64(13, "M"):
                span = f"{before} to {after}"
                yield Note("time", "over a year with no data", "kept; check the dates", 1, span, turbine, doubt=True)


def logged_states(
    blocks: Iterable[tuple[Found, Block]], status: Status, turbines: set[str], notes: list[Note]
) -> dict[str, Events]:
    """Each turbine's changes of state, from the blocks of an event log."""
    events: dict[str, Events] = {}
    for found, block in blocks:
        turbine = found.turbine or block.turbine or status.turbine_name
        if turbine is None and len(turbines) > 1:
            raise InputError(f"{found.path}: say whose events these are, with `turbine_column` or `turbine_name`.")
        assert block.time is not None
        states = state_codes(block.columns[status.column], status, notes)
        stated = ~np.isnan(states)
        own = events.setdefault(turbine or min(turbines), [])
        own.extend(zip(block.time[stated].tolist(), states[stated].tolist(), strict=True))
    if without := sorted(turbines - set(events)):
        log.warning("The event log has no entry for %s, so states are taken from the signals.", ", ".join(without))
    return {turbine: sorted(own, key=lambda event: event[0]) for turbine, own in events.items()}


def _around(events: Events | None, month: str) -> Events | None:
    """The events that bear on a month: the last before it, and those up to a day past its end."""
    if events is None:
        return None
    start = pd.Timestamp(month)
    end = start + pd.DateOffset(months=1, days=1)
    first = bisect(events, (start.value, np.inf))
    last = bisect(events, (end.value, np.inf))
    return events[max(first - 1, 0) : last]

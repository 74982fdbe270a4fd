"""What a log says of each window: the time in each state, and the stops that it lists. Times are in ns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..formats.catalogue import CURTAILED, IDLE, PRODUCTION, STATES, TRANSIENT, UNKNOWN
from ..formats.dates import FOREVER, NO_TIME
from ..tables.time_grid import in_spans

# Columns of the features. Each cell lists ISO 8601 intervals or says `NO_SPAN`, and is missing where no log reaches.
STOPS = "logged_stops"
EMERGENCY_STOPS = "logged_emergency_stops"
LOGGED = (STOPS, EMERGENCY_STOPS)
NO_SPAN = "none"  # an empty text would not survive a CSV file
_NO_END = ".."  # as ISO 8601-2 writes an open interval
_PRECEDENCE = (IDLE, TRANSIENT, CURTAILED, PRODUCTION)  # of entries that overlap


class Entry(NamedTuple):
    start: int
    end: int  # with none of its own, the next entry's start
    state: int  # an index into `STATES`
    is_open: bool  # the log has ends, but none for this entry
    is_emergency: bool


class Log(NamedTuple):
    """The part of one turbine's log that bears on one month of its SCADA."""

    entries: list[Entry]
    lists: tuple[int, int]  # the entries that start at other times are listed by other months
    reach: list[tuple[int, int]]  # the times that the whole log covers, as far as they lie in this part
    states: list[int]  # those that it can tell
    names_emergencies: bool


def with_ends(entries: pd.DataFrame, has_ends: bool) -> pd.DataFrame:
    """The entries, with `Entry`'s columns. One with no end holds until the next."""
    if has_ends:  # there, a value that is not listed says nothing of the others
        entries = entries[entries.state != UNKNOWN]
    starts = entries.start.to_numpy()
    following = np.searchsorted(starts, starts, side="right") if has_ends else np.arange(1, len(starts) + 1)
    has_none = (entries.end == NO_TIME).to_numpy()
    ends = np.where(has_none, np.append(starts, FOREVER)[following], entries.end)
    return entries.assign(end=ends, state=entries.state.astype(int), is_open=has_none & has_ends)[list(Entry._fields)]


def entries_within(entries: pd.DataFrame, start: int, end: int) -> list[Entry]:
    """Of those from `with_ends`, the ones that touch this time."""
    rows = entries[(entries.start < end) & (entries.end >= start)]
    return list(map(Entry._make, rows.itertuples(index=False)))


def logged_shares(
    entries: Sequence[Entry], opens: np.ndarray, window: int, belied: Mapping[int, np.ndarray]
) -> np.ndarray:
    """The time that each window spent in each of `STATES`. What no entry covers is `UNKNOWN`.

    An open entry ends at the first later window in which the signals have `belied` its state.
    """
    spans: dict[int, list[tuple[int, int]]] = {state: [] for state in range(len(STATES))}
    for start, end, state, is_open, _ in entries:
        if is_open and state in belied:
            end = min(end, int(opens[belied[state] & (opens >= start)].min(initial=FOREVER)))
        spans[state].append((start, min(end, opens[-1] + window)))
    shares = np.zeros((len(opens), len(STATES)), dtype=np.int64)
    so_far: list[tuple[int, int]] = []
    for state in _PRECEDENCE:
        so_far += spans[state]
        shares[:, state] = time_within(merged(so_far), opens, opens + window) - shares.sum(axis=1)
    shares[:, UNKNOWN] = window - shares.sum(axis=1)
    return shares


def merged(spans: Iterable[tuple[int, int]] | np.ndarray) -> np.ndarray:
    """A row of start and end for each set of spans that overlap or touch, in time order."""
    ordered = np.array(sorted(map(tuple, spans)), dtype=np.int64).reshape(-1, 2)
    if not len(ordered):
        return ordered
    ends = np.maximum.accumulate(ordered[:, 1])
    is_first = np.append(True, ordered[1:, 0] > ends[:-1])
    return np.column_stack([ordered[is_first, 0], ends[np.append(is_first[1:], True)]])


def time_within(spans: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """How much of the time from each start to its end the `merged` spans cover."""
    totals = np.append(0, np.cumsum(spans[:, 1] - spans[:, 0]))

    def until(moment: np.ndarray) -> np.ndarray:
        begun = np.searchsorted(spans[:, 0], moment, side="right")
        still_to_come = np.where(begun > 0, np.append(0, spans[:, 1])[begun] - moment, 0).clip(0)
        return totals[begun] - still_to_come

    return until(ends) - until(starts)


def logged_columns(log: Log, opens: np.ndarray, window: int) -> dict[str, np.ndarray]:
    """Those of `LOGGED` that this log can tell."""
    stops = [entry for entry in log.entries if entry.state == IDLE and log.lists[0] <= entry.start < log.lists[1]]
    is_reached = in_spans(opens, [(first - window + 1, last + 1) for first, last in log.reach])
    columns = {}
    if IDLE in log.states:
        columns[STOPS] = as_cells([entry[:2] for entry in stops], opens, is_reached)
    if log.names_emergencies:
        columns[EMERGENCY_STOPS] = as_cells([entry[:2] for entry in stops if entry.is_emergency], opens, is_reached)
    return columns


def as_cells(spans: Iterable[tuple[int, int]], opens: np.ndarray, is_reached: np.ndarray) -> np.ndarray:
    """Each span as text, in the window in which it starts. One that starts in a gap goes to the window before."""
    listed: dict[int, list[str]] = {}
    for start, end in spans:
        row = max(int(np.searchsorted(opens, start, side="right")) - 1, 0)
        times = (_NO_END if time == FOREVER else f"{np.datetime64(time // 10**9, 's')}Z" for time in (start, end))
        listed.setdefault(row, []).append("/".join(times))
    cells = np.where(is_reached, NO_SPAN, np.array(None))
    cells[list(listed)] = [" ".join(intervals) for intervals in listed.values()]
    return cells


def spans_in(cells: pd.Series) -> np.ndarray:
    """The reverse of `as_cells`: a row of start and end for each."""
    words = " ".join(map(str, cells.dropna())).replace(NO_SPAN, "").replace("/", " ").split()
    try:
        times = [FOREVER if word == _NO_END else np.datetime64(word.removesuffix("Z"), "ns").item() for word in words]
        return np.array(times, dtype=np.int64).reshape(-1, 2)
    except (ValueError, TypeError) as error:
        raise InputError(f"{cells.name} must hold intervals as `scada_features` writes them ({error}).") from None

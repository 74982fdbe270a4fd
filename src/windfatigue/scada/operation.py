"""How a turbine has run: its hours in each state, and each start and stop with its wind speed. Times are in ns."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.catalogue import IDLE, STATES, TRANSIENT, UNKNOWN
from ..formats.dates import FOREVER
from ..formats.units import HOUR_NS, YEAR_S
from ..tables.columns import Row
from ..tables.records import Month, column
from ..tables.tasks import Months, Output, read_frame
from ..tables.time_grid import in_spans, looked_up, nanoseconds, runs, timestamps
from ..turbine import STOPPING_S, Ratings
from .log import EMERGENCY_STOPS, LOGGED, STOPS, merged, spans_in
from .states import state_indices

SIGNALS = ["state", "wind_speed_mean", "wind_speed_min", "power_mean", "power_min", *LOGGED]
START = "start"
STOP = "stop"
EMERGENCY_STOP = "emergency_stop"
# Each year, in DTU's design load basis, by the wind speed. Each has a start too.
CLASS_STOPS_AT = {"cut_in_ms": 1000, "rated_wind_ms": 50, "cut_out_ms": 50}
CLASS_STOPS = sum(CLASS_STOPS_AT.values())
CLASS_STOPS_IN_WIND = CLASS_STOPS - CLASS_STOPS_AT["cut_in_ms"]
CLASS_EMERGENCY_STOPS = 10  # assumed; Kelmarsh logged 8 safety stops for each turbine-year
_LONGEST_GAP = HOUR_NS  # assumed: over a longer gap, neither the time nor the wind of a change is known
_START_UP = 2  # windows; assumed, as the longest from the end of a logged stop to the first power
_LULL_SHARE = 0.6  # of the mean wind speed; assumed, as a window's lowest where SCADA has none
_UNDERCOUNT = "means over a window miss short stops, so the signals undercount"


@dataclass(frozen=True)
class _Windows:
    """Those whose state is known."""

    opens: np.ndarray
    length: int
    states: np.ndarray  # with `TRANSIENT` for any window that it ran and stood in
    wind_ms: np.ndarray

    def wind_at(self, time: np.ndarray) -> np.ndarray:
        """In the window that holds each time or, if that has none, in the one before it."""
        here, before = (self._after(time, shift, self.wind_ms) for shift in (0, -1))
        return np.where(np.isnan(here), before, here)

    def ran_in(self, time: np.ndarray, shifts: range) -> pd.array:
        """Whether it ran in any of the windows that are so many after each time's; missing with none of them."""
        each = [self._after(time, shift, self.states != IDLE) for shift in shifts]
        return pd.array(np.fmax.reduce(each), dtype="Float64").astype("boolean")

    def _after(self, time: np.ndarray, windows: int, values: np.ndarray) -> np.ndarray:
        """Of the window that comes so many after each time's."""
        return looked_up(time // self.length + windows, self._numbers, values)

    @cached_property
    def _numbers(self) -> np.ndarray:
        return self.opens // self.length


class Changes(NamedTuple):
    """One turbine's starts and stops."""

    # ``time``, ``event``, ``wind_ms``, ``running`` and ``source``; and ``is_new`` if it changes the state
    events: pd.DataFrame
    reach: dict[str, np.ndarray]  # for each of `LOGGED`, the spans of time that it covers
    counted: np.ndarray  # the starts of the windows in which a change could be seen


def operation_of(features: Months[Month], ratings: Ratings, window: int, consecutive: bool) -> Output[Row]:
    """A turbine's row of ``operation.csv``, and its rows of ``starts_stops.csv``."""
    scada = read_frame(features.values(), ["time", *SIGNALS])
    hours = np.bincount(state_indices(scada), minlength=len(STATES)) * window / HOUR_NS
    row: Row = {"hours": hours.sum()} | {f"{state}_hours": its for state, its in zip(STATES, hours, strict=True)}
    changes = find_changes(scada, nanoseconds(scada.time), ratings, window, consecutive)
    if len(changes.counted) or len(changes.events):
        row |= _counts(changes, ratings, window)
    return Output(row, changes.events.drop(columns="is_new").assign(time=timestamps(changes.events.time)))


def find_changes(scada: pd.DataFrame, time: np.ndarray, ratings: Ratings, window: int, consecutive: bool) -> Changes:
    """From those of `SIGNALS` that `scada` has. Runs and rows with no time are not `consecutive`, and have none."""
    states = state_indices(scada)
    known = (states != UNKNOWN) & consecutive
    states = np.where(_has_paused(scada, ratings) & (states != IDLE), TRANSIENT, states)
    windows = _Windows(time[known], window, states[known], column(scada, "wind_speed_mean")[known])
    logged = {name: _logged_spans(scada, name, time, ratings, window) for name in LOGGED}
    reach = {name: _reach(scada, name, time, window) for name in LOGGED}
    stands = merged(np.concatenate(list(logged.values())))
    from_log = _logged_events(stands, merged(logged[EMERGENCY_STOPS]), windows)
    from_log = from_log[from_log.time.between(time[0], time[-1] + window, "left")]
    events = pd.concat([from_log, _unlogged(_signal_events(windows), stands, window)])
    events = events.sort_values("time", kind="stable", ignore_index=True)
    events["wind_ms"] = windows.wind_at(standing_time(events))
    return Changes(events, reach, windows.opens)


def standing_time(events: pd.DataFrame) -> np.ndarray:
    """The moment just after each stop, or just before each start. The wind then is the event's."""
    return (events.time - (events.event == START)).to_numpy(np.int64)


def _has_paused(scada: pd.DataFrame, ratings: Ratings) -> np.ndarray:
    """Where the power fell to nothing although even the lulls had wind to run in."""
    lull_ms = column(scada, "wind_speed_min")
    lull_ms = np.where(np.isnan(lull_ms), _LULL_SHARE * column(scada, "wind_speed_mean"), lull_ms)
    return (column(scada, "power_min") <= 0) & ratings.has_wind_to_run(lull_ms)


def _logged_spans(scada: pd.DataFrame, name: str, time: np.ndarray, ratings: Ratings, window: int) -> np.ndarray:
    """Whatever the log says, a stop is over when a whole window has power."""
    spans = spans_in(scada[name]) if name in scada else np.empty((0, 2), dtype=np.int64)
    with_power = np.append(time[ratings.makes_power(column(scada, "power_mean"))], FOREVER - window)
    next_power = with_power[np.searchsorted(with_power, spans[:, 0], side="right")]
    is_cut = (next_power + window <= spans[:, 1]) & (next_power < time[-1] + window)
    return np.column_stack([spans[:, 0], np.where(is_cut, next_power, spans[:, 1])])


def _reach(scada: pd.DataFrame, name: str, time: np.ndarray, window: int) -> np.ndarray:
    """A gap in the SCADA between two windows that the log reaches is reached too."""
    is_reached = scada[name].notna().to_numpy() if name in scada else np.zeros(len(time), dtype=bool)
    return merged((time[first], time[stop - 1] + window) for first, stop in runs(is_reached))


def _logged_events(stands: np.ndarray, emergencies: np.ndarray, windows: _Windows) -> pd.DataFrame:
    """A stop and a start for each of the `stands`, and each emergency stop that came when it stood already."""
    began, ended = stands.T
    its_stand = np.searchsorted(began, emergencies[:, 0], side="right") - 1
    is_late = emergencies[:, 0] > began[its_stand] + STOPPING_S * 10**9
    is_emergency = np.isin(np.arange(len(stands)), its_stand[~is_late])
    stops = {"time": began, "event": np.where(is_emergency, EMERGENCY_STOP, STOP)}
    stops["running"] = windows.ran_in(began, range(-1, 1))
    starts = {"time": ended, "event": START, "running": windows.ran_in(ended, range(_START_UP + 1))}
    late = pd.DataFrame({"time": emergencies[is_late, 0], "event": EMERGENCY_STOP, "running": False, "is_new": False})
    tables = [pd.DataFrame(stops | {"is_new": True}), pd.DataFrame(starts | {"is_new": True}), late]
    return pd.concat([table.astype({"running": "boolean"}) for table in tables]).assign(source="log")


def _signal_events(windows: _Windows) -> pd.DataFrame:
    """Where running and standing follow each other, and a pair for each run of transient windows between like ones.

    Such a run is a short stop between two running windows, and a failed start between two idle ones.
    """
    opens = windows.opens
    stretch = np.cumsum(np.diff(opens, prepend=opens[:1]) > windows.length + _LONGEST_GAP)
    steady = np.flatnonzero(windows.states != TRANSIENT)
    is_followed = stretch[steady[1:]] == stretch[steady[:-1]]
    before = steady[:-1][is_followed]
    after = steady[1:][is_followed]
    stood = windows.states[before] == IDLE
    stands = windows.states[after] == IDLE
    has_transient = after > before + 1
    first_change = opens[before + 1] + has_transient * (windows.length // 3)
    last_change = opens[after - 1] + 2 * windows.length // 3
    leaves = (stood != stands) | has_transient
    returns = (stood == stands) & has_transient
    events = {
        "time": np.append(first_change[leaves], last_change[returns]),
        "event": np.where(np.append(stood[leaves], ~stood[returns]), START, STOP),
    }
    return pd.DataFrame(events).assign(running=True, source="signals", is_new=True).astype({"running": "boolean"})


def _unlogged(events: pd.DataFrame, stands: np.ndarray, window: int) -> pd.DataFrame:
    """Those of the signals' events that are not a logged stop, or the start after it, seen again."""
    time = events.time.to_numpy()
    begun = np.searchsorted(stands[:, 0], time + window, side="right")
    lag = np.where(events.event == START, _START_UP, 1) * window
    return events[(begun == 0) | (time - lag > np.append(0, stands[:, 1])[begun])]


def _counts(changes: Changes, ratings: Ratings, window: int) -> Row:
    """Within the log's reach, the starts and stops are the log's, and those that it lacks are counted apart."""
    events, reach, counted = changes
    is_start = events.event == START
    is_stop = ~is_start & events.is_new
    is_unlogged = (events.source == "signals") & in_spans(events.time.to_numpy(), reach[STOPS])
    is_in_wind = ratings.has_wind_to_run(events.wind_ms) & events.running.fillna(False)
    years = {name: np.diff(spans).sum() / 1e9 / YEAR_S for name, spans in reach.items()}
    window_years = window / 1e9 / YEAR_S
    counted_years = years[STOPS] + window_years * np.count_nonzero(~in_spans(counted, reach[STOPS]))
    names_emergencies = years[EMERGENCY_STOPS] > 0
    notes = [_UNDERCOUNT]
    if not names_emergencies:
        notes.append("no log names the emergency stops")
    return {
        "starts": int((is_start & ~is_unlogged).sum()),
        "stops": int((is_stop & ~is_unlogged).sum()),
        "emergency_stops": int((events.event == EMERGENCY_STOP).sum()) if names_emergencies else None,
        "unlogged_stops": int((is_stop & is_unlogged).sum()) if years[STOPS] else None,
        "stops_in_wind": int((is_stop & is_in_wind).sum()),
        "class_starts": CLASS_STOPS * counted_years,
        "class_stops": CLASS_STOPS * counted_years,
        "class_emergency_stops": CLASS_EMERGENCY_STOPS * (years[EMERGENCY_STOPS] or counted_years),
        "class_stops_in_wind": CLASS_STOPS_IN_WIND * window_years * len(counted),
        "logged_hours": years[STOPS] * YEAR_S / 3600,
        "note": "; ".join(notes),
    }

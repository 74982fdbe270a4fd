"""SCADA rows to a table of features for each turbine and month."""

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ..config.farm import Settings
from ..config.sources import Reading, Scada, Status
from ..errors import InputError, Note, log
from ..formats.catalogue import KNOWN, STATES, split_name
from ..tables.quality import UNREADABLE, of_turbine
from ..tables.records import Chunks, FleetWindows, Month, farm_months, notes_of
from ..tables.rows import TableSpec, Wanted, state_codes
from ..tables.sources import Inputs
from ..tables.tasks import Fleet, Output, Runner, TaskResult, as_arrow, as_fleet
from ..tables.time_grid import STATUS, Rows, join_rows, nanoseconds
from ..tables.user_frames import by_month, numbers_in
from ..turbine import Ratings, Turbine
from .checks import NO_VALUE
from .derived import measured_columns
from .features import checked_windows, features_table
from .fleet import read_grid
from .power_curve import rough_rated_power_kw
from .sensors.checking import Sensors, check_fleet, unchecked
from .states import CAPPED, state_indices

Events = list[tuple[int, float]]  # when each state begins, in time order


def scada_spec(scada: Scada, window: int) -> TableSpec:
    wanted = {}
    for feature, column in scada.columns.items():
        signal = split_name(feature)[0]
        unit = KNOWN[signal].unit if signal in KNOWN else None
        wanted[feature] = Wanted(column, scada.signals[signal].unit, unit)
    status = None if scada.event_log else scada.status
    return TableSpec(Reading.of(scada), scada.stamp, wanted, status, window)


def fleet_features(runner: Runner, chunks: Chunks, inputs: Inputs, scada: Scada, settings: Settings) -> FleetWindows:
    """A month that cannot be used is left out with a note, unless most are like that."""
    notes: list[Note] = []
    events = {}
    if status := scada.event_log:
        events = _logged_states(inputs, status, {turbine for turbine, _ in chunks}, notes)
    shared = (settings.window, scada.outlier_multiple, not settings.simulations)
    tasks = {}
    for (turbine, month), parts in sorted(chunks.items()):
        ratings = settings.turbine_named(turbine).ratings
        tasks[turbine, month] = (parts, turbine, ratings, _around(events.get(turbine), month), *shared)

    def skip(key: tuple[str, str], error: InputError) -> None:
        notes.append(Note("month", UNREADABLE, "left out", 1, str(error), key[0]))

    fleet = as_fleet(runner.each("Building features", _month_features, tasks, skip))
    return FleetWindows(fleet, [*notes, *_long_gaps(fleet), *notes_of(fleet)])


def _month_features(
    chunks: Sequence[Callable[[], Rows]],
    turbine: str,
    ratings: Ratings,
    events: Events | None,
    window: int,
    outlier_multiple: float,
    consecutive: bool,
) -> Output[Month]:
    rows = join_rows([read() for read in chunks])
    logged = None
    if events is not None:
        times = np.array([time for time, _ in events], dtype=np.int64)
        logged = (times, np.array([state for _, state in events]))
    notes: list[Note] = []
    windows = checked_windows(rows, window, ratings, logged, consecutive, notes)
    table = features_table(windows, ratings, outlier_multiple)
    return Output(Month(len(table), list(table), of_turbine(notes, turbine)), table)


def given_features(table: pd.DataFrame, settings: Settings, numbered: bool) -> FleetWindows:
    """Features from a user's DataFrame, which is `keyed`, after the checks that a file's rows pass.

    Simulated rows, and rows with no time, may be in any order, so they are not compared with those before them.
    """
    consecutive = not (numbered or settings.is_simulated)
    if "wind_speed_mean" not in table:
        raise InputError(
            "`features` needs the column 'wind_speed_mean'. `scada_features` makes such a table from SCADA."
        )
    measured = {name: numbers_in(table[name], "features") for name in measured_columns(table)}
    table = table.assign(**measured, state=state_indices(table), outlier=table.get("outlier", False))
    table = table[[name for name in table if name in ("turbine", "time") or table[name].dtype.kind in "biuf"]]
    results: dict[tuple[str, str], TaskResult[Month]] = {}
    for (turbine, month), part in by_month(table, settings.window).items():
        columns = {name: part[name].to_numpy() for name in measured} | {STATUS: part.state.to_numpy(float)}
        ratings = settings.turbine_named(turbine).ratings
        notes: list[Note] = []
        rows = Rows(nanoseconds(part.time), columns, None)
        windows = checked_windows(rows, settings.window, ratings, None, consecutive, notes)
        sound = {name: part[name].mask(np.isnan(values)) for name, values in windows.statistics.items()}
        sound[CAPPED] = windows.capped | (part[CAPPED].eq(True) if CAPPED in part else False)
        checked = as_arrow(part.assign(**sound, state=pd.Index(STATES)[windows.states]))
        notes = of_turbine((note for note in notes if note.reason != NO_VALUE), turbine)  # NaN is usual in features
        results[turbine, month] = Output(Month(len(checked), checked.schema.names, notes), checked)
    fleet = as_fleet(results)
    return FleetWindows(fleet, notes_of(fleet))


def resolve_turbines(features: Fleet[Month], settings: Settings) -> dict[str, Turbine]:
    """Each turbine that has SCADA. A rated power that is not stated is estimated, for checks that need its size."""
    ratings = settings.turbine.stated.resolved()
    seen_kw = None
    for month in () if ratings.stated.rated_power_kw else farm_months(features).values():
        grid = read_grid(month, [ratings] * len(month), ["power_mean", "wind_speed_mean"])
        wind_ms = grid.get("wind_speed_mean").T
        if seen_kw := rough_rated_power_kw(wind_ms, grid.get("power_mean").T, ratings.rated_wind_ms):
            break
    return {name: settings.turbine_named(name, seen_kw) for name in features}


def judge_sensors(
    runner: Runner, features: Fleet[Month], turbines: Mapping[str, Turbine], settings: Settings, numbered: bool
) -> Sensors:
    """Rows with no time, and simulations, have no days to compare."""
    if numbered or settings.simulations:
        return unchecked(features)
    periods = [period for period in settings.monitoring.periods if period.condition == "healthy"]
    spans = [(period.turbine, pd.Timestamp(period.start).value, pd.Timestamp(period.end).value) for period in periods]
    healthy = [[(start, end) for turbine, start, end in spans if turbine == name] for name in features]
    return check_fleet(runner, features, [turbines[name].ratings for name in features], healthy, settings.window)


def _long_gaps(fleet: Fleet[Month]) -> Iterator[Note]:
    """One wrong year would move the turbine's age."""
    for turbine, months in fleet.items():
        for before, after in pairwise(months):
            if np.datetime64(after) - np.datetime64(before) > np.timedelta64(13, "M"):
                span = f"{before} to {after}"
                yield Note("time", "over a year with no data", "kept; check the dates", 1, span, turbine, doubt=True)


def _logged_states(inputs: Inputs, status: Status, turbines: set[str], notes: list[Note]) -> dict[str, Events]:
    """Each turbine's changes of state, from an event log."""
    events: dict[str, Events] = {}
    for found, block in inputs.blocks(status, [], [status.column], notes):
        turbine = found.turbine or block.turbine or status.turbine_name
        if turbine is None and len(turbines) > 1:
            raise InputError(f"{found.path}: say whose events these are, with `turbine_column` or `turbine_name`.")
        assert block.time is not None
        states = state_codes(block.columns[status.column], status, notes)
        stated = ~np.isnan(states)
        changes = events.setdefault(turbine or min(turbines), [])
        changes.extend(zip(block.time[stated].tolist(), states[stated].tolist(), strict=True))
    if without := sorted(turbines - set(events)):
        log.warning("The event log has no entry for %s, so states are taken from the signals.", ", ".join(without))
    return {turbine: sorted(changes, key=lambda event: event[0]) for turbine, changes in events.items()}


def _around(events: Events | None, month: str) -> Events | None:
    """The events that bear on a month: the last before it, and those up to a day past its end."""
    if events is None:
        return None
    start = pd.Timestamp(month)
    end = start + pd.DateOffset(months=1, days=1)
    first = bisect(events, (start.value, np.inf))
    last = bisect(events, (end.value, np.inf))
    return events[max(first - 1, 0) : last]

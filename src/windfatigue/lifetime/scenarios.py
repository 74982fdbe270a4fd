"""What-ifs: the record is altered as a scenario's rules would have, and then summed by the same code."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from ..formats.dates import FOREVER
from ..scada import operation
from ..site.placing import WIND_DIRECTIONS
from ..site.wakes import wake_distance
from ..surrogate.model import WIND_USED
from ..tables.columns import Row
from ..tables.records import Record, column
from ..tables.tasks import Output, Runner, TaskResult, read_frame
from ..tables.time_grid import looked_up, nanoseconds, runs, timestamps
from .basis import Basis
from .channel_life import ChannelLife
from .exposure import Exposure, exposure_of
from .gains import Altered, WhatIf, gain_of
from .inflow import Inflow
from .order import most_trusted
from .rules import Rule, Scenario, Weather, altered_scada, caps_under, proposed_restart_ms
from .timeline import Timeline
from .windows import wind_of

_SHORT_STAND_S = 3600  # assumed: a rule chatters if most of its stands are shorter
_FEW_STANDS = 10  # assumed


@dataclass(frozen=True)
class Caps:
    """For one turbine and its neighbours. Each result has ``time``, and columns of `caps_under`.

    A scenario's is named by its number. With several seasons, ``<number> <month>`` has the caps as if every window were
    in the season that begins with that month.
    """

    itself: TaskResult[None]
    neighbours: dict[int, TaskResult[None]]  # by their rows in its `Surroundings`


def plan_caps(runner: Runner, fleet: Mapping[str, Record], bases: Mapping[str, Basis]) -> dict[str, Caps]:
    """For each turbine with SCADA; for none if there is no scenario."""
    tasks = {
        name: (record, list(bases[name].scenarios.values()), bases[name].timezone)
        for name, record in fleet.items()
        if record.features and bases[name].scenarios
    }
    results = runner.each("Applying the what-ifs' rules", _caps, tasks)
    in_order = list(results.values())
    planned = {}
    for name, result in results.items():
        around = bases[name].around
        rows = [row for row in around.rows if row is not None] if around else []
        planned[name] = Caps(result, {row: in_order[row] for row in rows})
    return planned


def _caps(record: Record, scenarios: Sequence[Scenario], timezone: str) -> Output[None]:
    """0 where it really stood too. Where a signal is missing, the last decision stands: a gap starts no turbine."""
    windows = record.read(["state", "wind_speed_mean", *WIND_DIRECTIONS], [], ["outside", WIND_USED])
    time = timestamps(windows.time)
    local = time.tz_convert(timezone)
    wind_ms, from_deg = (
        pd.Series(signal).ffill().to_numpy()
        for signal in (wind_of(windows)[0], column(windows.features, *WIND_DIRECTIONS))
    )
    weather = Weather(wind_ms, from_deg, local.month.to_numpy(), (local.hour + local.minute / 60).to_numpy())
    idle = windows.features.state.isin(["idle"]).to_numpy(bool)
    caps = {}
    for number, (rules, seasons) in enumerate(scenarios):
        caps[str(number)] = caps_under(rules, weather)
        for month, *_ in seasons if len(seasons) > 1 else ():
            caps[f"{number} {month}"] = caps_under(rules, weather._replace(month=np.full(len(time), month)))
    return Output(None, pd.DataFrame({"time": time} | {name: np.where(idle, 0.0, its) for name, its in caps.items()}))


def scenario_rows(
    inflow: Inflow, recorded: Exposure, assessed: Sequence[ChannelLife], caps: Caps
) -> tuple[list[Row], list[str]]:
    """One turbine's rows of ``scenarios.csv``, and sentences on the rules that chatter."""
    timeline = inflow.at_nacelle
    rows: list[Row] = []
    doubts: list[str] = []
    if not timeline.has_wind.any():
        return rows, doubts
    chosen = _most_trusted(assessed)
    for number, (title, (rules, seasons)) in enumerate(inflow.basis.scenarios.items()):
        altered = _altered(inflow, caps, number)
        what_if = WhatIf(recorded, altered, seasons, cache(partial(_altered, inflow, caps, number)))
        stopped = altered.past.conditions.idle & ~timeline.idle
        cost = {"scenario": title, "stopped_hours": stopped.sum() * timeline.window_s / 3600}
        cost |= _energy(inflow.features, altered.scada, timeline.window_s)
        cost["added_stops"] = _added_stops(recorded, altered.past)
        rows += [cost | item.key | gain_of(item, what_if) for item in chosen]
        doubts += _chatter(title, rules, altered.past.conditions.idle, timeline)
    return rows, doubts


def _altered(inflow: Inflow, caps: Caps, scenario: int, month: int | None = None) -> Altered:
    """With a `month`, under the rules of its season throughout."""
    name = f"{scenario} {month}" if month else str(scenario)
    timeline = inflow.at_nacelle
    its_caps = _caps_at(caps.itself, name, timeline.time)
    idle = timeline.idle | (its_caps == 0)
    scada = altered_scada(inflow.features.filter(operation.SIGNALS), its_caps, timeline.ratings.rated_power_kw)
    past, future = _among_neighbours(exposure_of(inflow, scada, idle), inflow, caps, name)
    return Altered(scada, past, future, {its: replace(its, idle=idle) for its in (timeline, inflow.timeline)})


def _most_trusted(assessed: Sequence[ChannelLife]) -> list[ChannelLife]:
    """For each channel, its most trusted method, among those with a life if there are any."""
    by_channel: dict[str, list[ChannelLife]] = {}
    for assessment in assessed:
        by_channel.setdefault(assessment.estimate.channel, []).append(assessment)
    chosen = []
    for every in by_channel.values():
        methods = {item.estimate.method: item for item in [item for item in every if item.shortest] or every}
        windows = {name: item.estimate.ledger.known.sum() for name, item in methods.items()}
        chosen.append(methods[most_trusted(windows)])
    return chosen


def _caps_at(result: TaskResult[None], name: str, time: np.ndarray) -> np.ndarray:
    table = read_frame([result], ["time", name])
    return np.nan_to_num(looked_up(time, nanoseconds(table.time), column(table, name)), nan=1.0)


def _among_neighbours(alone: Exposure, inflow: Inflow, caps: Caps, name: str) -> tuple[Exposure, Exposure]:
    """A neighbour that is stopped casts no wake. With those that stood at the time, and with all that will be built."""
    around = inflow.basis.around
    if around is None:
        return alone, alone
    time = inflow.timeline.time
    standing = {row: _caps_at(result, name, time) == 0 for row, result in caps.neighbours.items()}

    def among(built_by: np.ndarray) -> Exposure:
        diameters = wake_distance(inflow.upwind_deg(around), around.neighbours, around.running(standing, built_by))
        return alone.in_turbulence(inflow.turbulence_for_ratios.sigma_behind(diameters))

    past = among(time)
    has_later = any(neighbour.built > time[0] for neighbour in around.neighbours)
    return past, among(np.full(len(time), FOREVER)) if has_later else past


def _energy(scada: pd.DataFrame, under_rules: pd.DataFrame, window_s: float) -> Row:
    made_mwh, kept_mwh = (np.nansum(column(its, "power_mean")) * window_s / 3600 / 1000 for its in (scada, under_rules))
    ratio = kept_mwh / made_mwh if made_mwh > 0 else np.nan
    return {"energy_ratio": ratio, "energy_mwh": made_mwh, "energy_lost_mwh": made_mwh - kept_mwh}


def _added_stops(recorded: Exposure, altered: Exposure) -> int:
    """Net, as a stop that only comes sooner is no new one."""
    real, with_rules = (int((its.events.event != operation.START).sum()) for its in (recorded, altered))
    return with_rules - real


def _chatter(title: str, rules: Sequence[Rule], idle: np.ndarray, timeline: Timeline) -> Iterator[str]:
    stands_s = [(stop - start) * timeline.window_s for start, stop in runs(idle) if not timeline.idle[start:stop].all()]
    if len(stands_s) < _FEW_STANDS or np.median(stands_s) >= _SHORT_STAND_S:
        return
    for rule in rules:
        if restart_ms := proposed_restart_ms(rule, timeline.ratings.cut_in_ms, timeline.ratings.cut_out_ms):
            yield (
                f"The what-if {title!r} chatters: most of its stops last under an hour, and each costs damage. Give "
                f"its rule a restart speed, such as `restart_ms: {restart_ms:g}`"
            )

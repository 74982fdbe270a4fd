"""Scenarios: the farm's own history, replayed with turbines stopped. Damage saved, energy lost and years gained."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..fatigue.damage import POWER
from ..formats.dates import FOREVER
from ..site.placing import WIND_DIRECTIONS
from ..site.wakes import wake_distance
from ..surrogate.model import WIND_USED
from ..tables.columns import Row
from ..tables.records import Record, column
from ..tables.tasks import Output, Runner, TaskResult, read_frame
from ..tables.time_grid import nanoseconds
from .basis import Basis
from .exposure import Exposure
from .methods import wind_of
from .order import most_trusted
from .screening import SCREENING
from .stops import Replay, Rule, season_weight, stopped_by
from .table_rows import ChannelLife


@dataclass(frozen=True)
class Stops:
    """When one turbine and its neighbours would stand. Each result has ``time``, and each scenario's number."""

    itself: TaskResult[None]
    neighbours: dict[int, TaskResult[None]]  # by their rows in its `Surroundings`


def plan_stops(runner: Runner, fleet: Mapping[str, Record], bases: Mapping[str, Basis]) -> dict[str, Stops]:
    """For each turbine with SCADA; for none if there is no scenario."""
    rules = {name: list(basis.scenarios.values()) for name, basis in bases.items()}
    tasks = {name: (record, rules[name]) for name, record in fleet.items() if record.features and rules[name]}
    results = runner.each("Applying stop rules", _stop_times, tasks)
    in_order = list(results.values())
    planned = {}
    for name, result in results.items():
        around = bases[name].around
        rows = [row for row in around.rows if row is not None] if around else []
        planned[name] = Stops(result, {row: in_order[row] for row in rows})
    return planned


def _stop_times(record: Record, scenarios: Sequence[list[Rule]]) -> Output[None]:
    """Where a signal is missing, the last decision stands: a gap in the data starts no turbine."""
    windows = record.read(["state", "wind_speed_mean", *WIND_DIRECTIONS], [], ["outside", WIND_USED])
    time = pd.to_datetime(windows.time, unit="ns", utc=True)
    wind = pd.Series(wind_of(windows)[0])
    direction = pd.Series(column(windows.features, *WIND_DIRECTIONS))
    conditions = (wind.ffill().to_numpy(), direction.ffill().to_numpy(), time.month.to_numpy())
    idle = windows.features.state.isin(["idle"]).to_numpy(bool)
    stands = {str(number): idle | stopped_by(rules, *conditions) for number, rules in enumerate(scenarios)}
    return Output(None, pd.DataFrame({"time": time, **stands}))


def scenario_rows(exposure: Exposure, assessed: Sequence[ChannelLife], stops: Stops) -> Iterator[Row]:
    """One turbine's rows of ``scenarios.csv``."""
    timeline = exposure.timeline
    if not timeline.has_wind.any():
        return
    power = np.nan_to_num(column(exposure.features, "power_mean"))
    hours = timeline.window_s / 3600
    for number, (title, rules) in enumerate(exposure.basis.scenarios.items()):
        replay, in_future = _replays(exposure, stops, str(number))
        stopped = replay.is_idle & ~replay.was_idle
        cost: Row = {
            "scenario": title,
            "energy_ratio": power[~stopped].sum() / power.sum() if power.sum() > 0 else np.nan,
            "energy_mwh": power.sum() * hours / 1000,
            "energy_lost_mwh": power[stopped].sum() * hours / 1000,
            "stopped_hours": stopped.sum() * hours,
            "added_stops": int((replay.added_changes & replay.is_idle).sum()),
        }
        season = season_weight(rules, timeline.months.astype(int) % 12 + 1)
        for assessment in _most_trusted(assessed):
            yield cost | assessment.key | _gain(assessment, replay, in_future, season)


def _most_trusted(assessed: Sequence[ChannelLife]) -> list[ChannelLife]:
    """For each channel, its most trusted method, among those with a life if there are any."""
    by_channel: dict[str, list[ChannelLife]] = {}
    for assessment in assessed:
        by_channel.setdefault(assessment.estimate.channel, []).append(assessment)
    chosen = []
    for every in by_channel.values():
        methods = {item.estimate.method: item for item in [item for item in every if item.shortest] or every}
        windows = {name: item.estimate.history.known.sum() for name, item in methods.items()}
        chosen.append(methods[most_trusted(windows)])
    return chosen


def _replays(exposure: Exposure, stops: Stops, scenario: str) -> tuple[Replay, Replay]:
    """With the neighbours that stood at the time, and with all that will ever be built."""
    timeline = exposure.timeline
    turbulence = exposure.turbulence_for_ratios
    is_idle = _stands(stops.itself, scenario, timeline.time)
    sigma = turbulence.sigma
    alone = Replay(timeline.wind_ms, exposure.shear.values, timeline.idle, is_idle, sigma, sigma, timeline.window_s)
    around = exposure.basis.around
    if around is None:
        return alone, alone
    standing = {row: _stands(result, scenario, timeline.time) for row, result in stops.neighbours.items()}
    upwind_deg = exposure.upwind_deg(around)

    def among_neighbours(built_by: np.ndarray) -> Replay:
        diameters = wake_distance(upwind_deg, around.neighbours, around.running(standing, built_by))
        return replace(alone, sigma_after=turbulence.sigma_behind(diameters))

    return among_neighbours(timeline.time), among_neighbours(np.full(len(timeline.time), FOREVER))


def _stands(result: TaskResult[None], scenario: str, time: np.ndarray) -> np.ndarray:
    table = read_frame([result], ["time", scenario])
    return np.isin(time, nanoseconds(table.time)[table[scenario].to_numpy(bool)])


def _gain(assessed: ChannelLife, replay: Replay, in_future: Replay, season: float) -> Row:
    """The years are those gained if the rules hold from now on, or for the whole life where the age is unknown.

    `in_future` has the neighbours that are still to be built too.
    """
    estimate = assessed.estimate
    timeline = estimate.timeline
    m = estimate.measure.m
    known = estimate.history.known
    before = estimate.history.damage[:, POWER]
    usual_load = estimate.trend(np.nan_to_num(timeline.wind_ms, nan=np.nanmean(timeline.wind_ms)))
    running = np.where(known & ~timeline.idle, before, estimate.measure.n_eq * usual_load**m)
    running = estimate.running() if estimate.running else running
    after = replay.damage(before, running, m, estimate.like)
    row: Row = {
        "damage_ratio": after[known].sum() / before[known].sum() if before[known].any() else np.nan,
        "note": SCREENING if estimate.method == "generic" else "",
    }
    if (shortest := assessed.shortest) is None or not np.isfinite(shortest.years):
        return row
    limit = shortest.limit
    damage = estimate.history.damage[:, limit.column]
    *earlier_eras, last_era = assessed.service.eras
    if earlier_eras:
        after = in_future.damage(before, running, m, estimate.like)
    with_rules = np.divide(after, before, out=np.ones(len(after)), where=before > 0) ** (1 / m)
    rates = [
        assessed.future.mean(damage * ratio**limit.exponent, limit.exponent)
        for ratio in (last_era.load_ratio, with_rules)
    ]
    saved = season * (1 - rates[1] / rates[0]) if rates[0] else 0.0
    years_left = shortest.years - np.nan_to_num(assessed.service.age_years)
    if years_left <= 0:
        return row | {"years_gained": 0.0, "note": "; ".join(filter(None, [str(row["note"]), "its life is used up"]))}
    return row | {"years_gained": years_left * saved / (1 - saved) if saved < 1 else np.nan}

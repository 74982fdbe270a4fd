"""The tasks of the sensor step, and what it hands on."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from ...formats.catalogue import BEARINGS, split_name
from ...formats.dates import FOREVER
from ...formats.units import DAY_NS, DAY_S
from ...tables.records import FarmMonth, Month, farm_months, signals_of
from ...tables.tasks import Fleet, Months, Output, Runner, TaskResult, read_frame
from ...tables.time_grid import in_spans, nanoseconds
from ...turbine import Ratings, Turbine, by_type
from ..fleet import read_grid
from . import conventions, dead
from .anemometers import UNCHECKED, Anemometer, anemometer_of, fleet_shift
from .comparison import Comparison, compare_anemometers
from .corrected import Correction, corrected
from .directions import Lead, check_directions, follow_directions, follow_vanes, with_vane_faults
from .findings import Fault, Weather, joined, many_of, percent
from .hours import SIGNALS, Hours, hourly_means, join_hours
from .levels import LEARNING_DAYS, LEAST_TURBINES, Follower
from .power import WindForPower, follow_power
from .wind_faults import wind_faults

Spans = list[tuple[int, int]]  # ns


@dataclass(frozen=True)
class TurbineSensors:
    anemometer: Anemometer
    leads: list[Lead]
    faults: list[Fault]
    corrections: list[Correction]
    watched_from: int  # ns; when its wind for the power was first judged


UNJUDGED = TurbineSensors(UNCHECKED, [Lead(0, 0.0)], [], [], FOREVER)


@dataclass(frozen=True)
class Sensors:
    """All that the step found."""

    turbines: dict[str, TurbineSensors]
    direction: str | None  # the column that tells where the wind comes from, if any does
    weather: list[Weather]
    cautions: list[str]


def unchecked(features: Fleet[Month]) -> Sensors:
    """For rows that do not follow each other in time."""
    direction = next((f"{name}_mean" for name in BEARINGS if f"{name}_mean" in signals_of(features)), None)
    return Sensors(dict.fromkeys(features, UNJUDGED), direction, [], [])


def check_fleet(
    runner: Runner, features: Fleet[Month], turbines: Sequence[Turbine], healthy: Sequence[Spans], window: int
) -> Sensors:
    """`turbines` and the times that the user calls `healthy` are in the order of `features`."""
    ratings = [turbine.ratings for turbine in turbines]
    month_tasks = {("", month): (farm_month, ratings) for month, farm_month in farm_months(features).items()}
    months = runner.each("Taking hourly means", _hours, month_tasks)
    turbine_tasks = {name: (features[name], rated, window) for name, rated in zip(features, ratings, strict=True)}
    outages = runner.each("Looking for dead sensors", _outages, turbine_tasks)
    *past, latest = months.values()
    kinds = (list(features), list(by_type(turbines).values()), signals_of(features))
    settled = runner.each("Following sensors", _settle, {"": (past, *kinds)} if past else {}).get("")
    task = ([*past, latest], settled, outages, healthy, *kinds)
    return runner.each("Comparing sensors", _compare, {"": task})[""].summary


def _hours(month: FarmMonth, ratings: Sequence[Ratings]) -> Output[Hours]:
    return Output(hourly_means(read_grid(month, ratings, SIGNALS)))


def _outages(features: Months[Month], ratings: Ratings, window: int) -> Output[list[dead.Outage]]:
    scada = read_frame(features.values(), ["time", *dead.WATCHED])
    signals = {name: scada[name].to_numpy(float) for name in dead.WATCHED if name in scada}
    return Output(dead.find_outages(nanoseconds(scada.time), signals, ratings, window))


@dataclass(frozen=True)
class _Settled:
    """The days up to the last month, which a new day need not go through again."""

    misread: dict[str, list[str]]
    directions: Follower | None
    vanes: Follower | None
    powers: list[WindForPower]  # by type


def _settle(
    months: list[TaskResult[Hours]], names: list[str], types: Sequence[list[str]], signals: list[str]
) -> Output[_Settled]:
    hours = join_hours([month.summary for month in months])
    misread, best, usable = _usable_directions(hours, signals)
    directions = follow_directions(usable[best or BEARINGS[0]]) if len(names) >= LEAST_TURBINES else None
    vanes = follow_vanes(usable["wind_direction"], usable["nacelle_direction"])
    powers = [follow_power(_of_type(hours, names, of_type), of_type) for of_type in types]
    return Output(_Settled(misread, directions, vanes, powers))


def _compare(
    months: list[TaskResult[Hours]],
    settled: TaskResult[_Settled] | None,
    outages: Mapping[str, TaskResult[list[dead.Outage]]],
    healthy: Sequence[Spans],
    names: list[str],
    types: Sequence[list[str]],
    signals: list[str],
) -> Output[Sensors]:
    """Directions are compared over the whole farm, and anemometers within each of the `types`."""
    hours = join_hours([month.summary for month in months])
    out = {name: result.summary for name, result in outages.items()}
    vouched = np.column_stack([in_spans(hours.days * DAY_NS + DAY_NS // 2, spans) for spans in healthy])

    misread, best, usable = _usable_directions(hours, signals)
    earlier = settled.summary if settled else _Settled(misread, None, None, [])
    if earlier.misread != misread:
        earlier = replace(earlier, directions=None, vanes=None)
    signal = best or BEARINGS[0]
    directions = check_directions(usable[signal], signal.replace("_", " "), hours.days, vouched, earlier.directions)
    vanes = follow_vanes(usable["wind_direction"], usable["nacelle_direction"], earlier.vanes)
    directions = with_vane_faults(directions, vanes.followed, hours.days, vouched)
    rotor = "the vane's yaw alignment, the pitch setting and the blades" if "pitch_mean" in signals else "the rotor"
    comparisons, powers = _compare_winds(hours, directions.sectors, names, types, earlier.powers)
    changes = [
        [*wind_faults(each, rotor, vouched[:, row]), *directions.faults[row]] for row, each in enumerate(comparisons)
    ]
    own_changes, shared_changes = _without_alerts_of_many(dict(zip(names, changes, strict=True)))
    own_outages, shared_outages = dead.sort_outages(out)

    turbines = {}
    for row, name in enumerate(names):
        anemometer = anemometer_of(comparisons[row])
        corrections = [*_by_gains(anemometer), *_by_outages(out[name])]
        corrections += [Correction(signal, -FOREVER, FOREVER, np.nan) for signal in BEARINGS if misread[signal][row]]
        judged = hours.days[np.isfinite(comparisons[row].by_power)][LEARNING_DAYS:]
        watched_from = int(judged[0] + 1) * DAY_NS if len(judged) else FOREVER
        faults = joined([*own_outages[name], *own_changes[name]])
        turbines[name] = TurbineSensors(anemometer, directions.leads[row], faults, corrections, watched_from)
    cautions = [
        caution
        for signal, found in misread.items()
        for caution in conventions.cautions_on(signal, dict(zip(names, found, strict=True)))
    ]
    if shift := max((fleet_shift(power.followed) for power in powers), key=abs):
        cautions.append(
            f"For a part of the record, most anemometers read {percent(shift)} their usual level for the same power. "
            "They are corrected to the usual one, but nothing tells which is true: check one against a mast or a lidar."
        )
    weather = [*(spell for power in powers for spell in power.weather), *shared_changes, *shared_outages]
    return Output(Sensors(turbines, best and f"{best}_mean", weather, cautions))


def _compare_winds(
    hours: Hours, sectors: np.ndarray, names: list[str], types: Sequence[list[str]], earlier: Sequence[WindForPower]
) -> tuple[list[Comparison], list[WindForPower]]:
    """For each turbine, and for each type."""
    comparisons: dict[str, Comparison] = {}
    powers = []
    for of_type, so_far in zip_longest(types, earlier):
        rows = [names.index(name) for name in of_type]
        its_hours = _of_type(hours, names, of_type)
        powers.append(follow_power(its_hours, of_type, so_far))
        comparisons |= zip(of_type, compare_anemometers(its_hours, powers[-1], sectors[:, rows]), strict=True)
    return [comparisons[name] for name in names], powers


def _of_type(hours: Hours, names: list[str], of_type: list[str]) -> Hours:
    return hours if of_type == names else hours.of_turbines([names.index(name) for name in of_type])


def _usable_directions(
    hours: Hours, signals: list[str]
) -> tuple[dict[str, list[str]], str | None, dict[str, np.ndarray]]:
    """How each turbine misreads each signal, the best signal, and the directions of those that are read rightly."""
    misread = {signal: conventions.misread(degrees) for signal, degrees in hours.directions_deg.items()}
    best = next((signal for signal in BEARINGS if f"{signal}_mean" in signals and not all(misread[signal])), None)
    usable = {
        signal: np.where(np.array(misread[signal])[:, None] == "", degrees, np.nan)
        for signal, degrees in hours.directions_deg.items()
    }
    return misread, best, usable


def _without_alerts_of_many(faults: Mapping[str, list[Fault]]) -> tuple[dict[str, list[Fault]], list[Weather]]:
    """A change that many turbines show on one day stays a finding of each. Its Alerts become one spell of weather."""
    counts = Counter((fault.finding.subject, fault.spells[0].start) for own in faults.values() for fault in own)
    many = max(many_of(len(faults)), LEAST_TURBINES)
    kept: dict[str, list[Fault]] = {turbine: [] for turbine in faults}
    weather = []
    for turbine, own in faults.items():
        for fault in own:
            subject = fault.finding.subject
            is_shared = counts[subject, fault.spells[0].start] >= many
            kept[turbine].append(replace(fault, spells=[]) if is_shared else fault)
            if is_shared:
                words = dead.WATCHED[subject.name].words if subject.name else subject.kind
                reason = f"the {words} of many turbines has changed at once: see sensors.csv"
                weather.append(Weather(fault.since, fault.spells[-1].end, reason, [turbine], DAY_S))
    return kept, weather


def _by_gains(anemometer: Anemometer) -> Iterator[Correction]:
    ends = [*(piece.start for piece in anemometer.gains[1:]), FOREVER]
    for piece, end in zip(anemometer.gains, ends, strict=False):
        yield Correction("wind_speed", piece.start, end, piece.gain)


def _by_outages(outages: Sequence[dead.Outage]) -> Iterator[Correction]:
    """Only from when each was confirmed, so that no score rests on a later window."""
    for outage in outages:
        if outage.confirmed < FOREVER:
            yield Correction(split_name(outage.signal)[0], outage.confirmed, outage.end, np.nan)


def corrected_fleet(features: Fleet[Month], sensors: Sensors, turbines: Mapping[str, Turbine]) -> Fleet[Month]:
    return {
        name: {
            month: corrected(
                result, month, sensors.turbines[name].corrections, turbines[name].ratings.stated.rated_wind_ms
            )
            for month, result in months.items()
        }
        for name, months in features.items()
    }

"""Scenarios: the farm's own history, replayed with turbines stopped. Damage saved, energy lost and years gained."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..config.farm import Settings
from ..config.scenarios import Scenario
from ..errors import InputError, nearest
from ..lifetime import generic, life
from ..lifetime.damage import POWER
from ..lifetime.stops import Replay, season_weight, stopped_by
from ..scada.catalogue import HEADINGS
from ..site.turbulence import REFERENCE_TURBULENCES
from ..surrogate.model import WIND_USED
from .estimates import SCREENING, Estimator
from .farm import signals_of
from .life_tables import Assessed, Row
from .records import Record, column, nanoseconds
from .siting import TRUE_WIND, Surroundings
from .tasks import Output, Piece, Runner, read_frame

COLUMNS = ["scenario", "channel", "method", "damage_ratio", "energy_ratio", "years_gained"]
COLUMNS += ["energy_mwh", "energy_lost_mwh", "stopped_hours", "added_stops", "note"]
_DIRECTIONS = (TRUE_WIND, *HEADINGS[::-1])


@dataclass(frozen=True)
class Stops:
    """When one turbine and its neighbours would stand. Each piece has ``time``, and each scenario's number."""

    own: Piece[None]
    around: Surroundings | None
    neighbours: dict[int, Piece[None]]  # by their rows in `around`


def plan_stops(
    runner: Runner,
    fleet: Mapping[str, Record],
    surroundings: Mapping[str, Surroundings],
    settings: Settings,
    numbered: bool,
) -> dict[str, Stops]:
    """For each turbine with SCADA; for none if there is no scenario."""
    if not settings.scenarios:
        return {}
    features = {name: record.features for name, record in fleet.items() if record.features}
    _check(settings.scenarios, list(features), signals_of(features), numbered)
    tasks = {name: (name, fleet[name], list(settings.scenarios.values())) for name in features}
    pieces = runner.each("Applying stop rules", _stop_times, tasks)
    in_order = list(pieces.values())
    planned = {}
    for name, piece in pieces.items():
        around = surroundings.get(name)
        rows = [row for row in around.rows if row is not None] if around else []
        planned[name] = Stops(piece, around, {row: in_order[row] for row in rows})
    return planned


def _check(scenarios: Mapping[str, Scenario], turbines: list[str], signals: list[str], numbered: bool) -> None:
    if not {"wind_speed_mean", "power_mean"} <= set(signals):
        raise InputError("`scenarios` need SCADA with wind_speed and power.")
    for title, scenario in scenarios.items():
        for rule in scenario.stop:
            if unknown := [name for name in rule.turbines or () if name not in turbines]:
                raise InputError(f"scenarios.{title} names {unknown[0]!r}. {nearest(unknown[0], turbines)}")
            if rule.from_deg and not set(_DIRECTIONS) & set(signals):
                raise InputError(f"scenarios.{title}: from_deg needs the signal wind_direction or nacelle_direction.")
            if rule.months and numbered:
                raise InputError(f"scenarios.{title}: months needs SCADA with a `time`.")


def _stop_times(turbine: str, record: Record, scenarios: Sequence[Scenario]) -> Output[None]:
    """Where a signal is missing, the last decision stands: a gap in the data starts no turbine."""
    windows = record.read(["state", "wind_speed_mean", *_DIRECTIONS], [], [WIND_USED])
    time = pd.to_datetime(windows.time, unit="ns", utc=True)
    wind = pd.Series(column(windows.scores, WIND_USED)).fillna(pd.Series(column(windows.features, "wind_speed_mean")))
    direction = pd.Series(column(windows.features, *_DIRECTIONS))
    conditions = (wind.ffill().to_numpy(), direction.ffill().to_numpy(), time.month.to_numpy())
    idle = windows.features.state.isin(["idle"]).to_numpy(bool)
    stands = {
        str(number): idle | stopped_by(own.rules_for(turbine), *conditions) for number, own in enumerate(scenarios)
    }
    return Output(None, pd.DataFrame({"time": time, **stands}))


def scenario_rows(estimator: Estimator, assessed: Sequence[Assessed], stops: Stops, age_years: float) -> Iterator[Row]:
    """One turbine's rows of ``scenarios.csv``."""
    timeline = estimator.timeline
    if not timeline.has_wind.any():
        return
    power = np.nan_to_num(column(estimator.windows.features, "power_mean"))
    hours = timeline.window_s / 3600
    for number, (title, scenario) in enumerate(estimator.settings.scenarios.items()):
        replay = _replay(estimator, stops, str(number))
        stopped = replay.is_idle & ~replay.was_idle
        cost: Row = {
            "scenario": title,
            "energy_ratio": power[~stopped].sum() / power.sum() if power.sum() > 0 else np.nan,
            "energy_mwh": power.sum() * hours / 1000,
            "energy_lost_mwh": power[stopped].sum() * hours / 1000,
            "stopped_hours": stopped.sum() * hours,
            "added_stops": int((replay.added_changes & replay.is_idle).sum()),
        }
        season = season_weight(scenario.rules_for(estimator.turbine), timeline.months.astype(int) % 12 + 1)
        for own in _most_trusted(assessed):
            yield cost | own.key | _gain(own, replay, estimator, season, age_years)


def _most_trusted(assessed: Sequence[Assessed]) -> list[Assessed]:
    """For each channel, the first method with a life that covers at least half as much time as any other."""
    by_channel: dict[str, list[Assessed]] = {}
    for own in assessed:
        by_channel.setdefault(own.estimate.channel, []).append(own)
    chosen = []
    for every in by_channel.values():
        methods = [own for own in every if own.shortest] or every
        windows = np.array([own.estimate.history.known.sum() for own in methods])
        chosen.append(methods[np.argmax(windows >= windows.max() / 2)])
    return chosen


def _replay(estimator: Estimator, stops: Stops, scenario: str) -> Replay:
    timeline = estimator.timeline
    turbulence = estimator.turbulence()
    if np.isnan(turbulence.reference_turbulence):  # it only enters ratios
        turbulence = replace(turbulence, reference_turbulence=REFERENCE_TURBULENCES["B"])
    sigma_after = turbulence.sigma()
    if stops.around:
        standing = {row: _stands(piece, scenario, timeline.time) for row, piece in stops.neighbours.items()}
        from_deg = column(estimator.windows.features, TRUE_WIND)
        sigma_after = turbulence.sigma_behind(stops.around.wake_distance(from_deg, standing))
    is_idle = _stands(stops.own, scenario, timeline.time)
    shear = estimator.settings.site.shear
    return Replay(timeline.wind_ms, shear, timeline.idle, is_idle, turbulence.sigma(), sigma_after)


def _stands(piece: Piece[None], scenario: str, time: np.ndarray) -> np.ndarray:
    table = read_frame([piece], ["time", scenario])
    return np.isin(time, nanoseconds(table.time)[table[scenario].to_numpy(bool)])


def _gain(own: Assessed, replay: Replay, estimator: Estimator, season: float, age_years: float) -> Row:
    """The years are those gained if the rules hold from now on, or for the whole life where the age is unknown."""
    estimate = own.estimate
    timeline = estimator.timeline
    m = estimate.measure.m
    known = estimate.history.known
    before = estimate.history.damage[:, POWER]
    usual_load = estimate.trend(np.nan_to_num(timeline.wind_ms, nan=np.nanmean(timeline.wind_ms)))
    running = np.where(known & ~timeline.idle, before, estimate.measure.n_eq * usual_load**m)
    like = generic.GenericTurbine(_generic_part(own, estimator.settings), timeline.ratings)
    after = replay.damage(before, running, m, like)
    row: Row = {
        "damage_ratio": after[known].sum() / before[known].sum() if before[known].any() else np.nan,
        "note": SCREENING if estimate.method == "generic" else "",
    }
    if (shortest := own.shortest) is None or not np.isfinite(shortest.years):
        return row
    limit = shortest.limit
    damage = estimate.history.damage[:, limit.column]
    load_ratio = np.divide(after, before, out=np.ones(len(after)), where=before > 0) ** (1 / m)
    rates = [
        life.long_term_rate(own_damage, limit.exponent, own.future, timeline).mean
        for own_damage in (damage, damage * load_ratio**limit.exponent)
    ]
    saved = season * (1 - rates[1] / rates[0]) if rates[0] else 0.0
    years_left = shortest.years - np.nan_to_num(age_years)
    if years_left <= 0:
        return row | {"years_gained": 0.0, "note": "; ".join(filter(None, [str(row["note"]), "its life is used up"]))}
    return row | {"years_gained": years_left * saved / (1 - saved) if saved < 1 else np.nan}


def _generic_part(own: Assessed, settings: Settings) -> str:
    """A channel of no known role is taken to follow the thrust, as the tower does."""
    if own.estimate.method == "generic":
        return own.estimate.channel
    role = settings.roles[own.estimate.channel]
    return next((name for name, part in generic.PARTS.items() if part.role == role != "other"), "tower_fa")

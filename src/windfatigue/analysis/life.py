"""The fleet's lives, and its ranking."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ..config.farm import Settings
from ..errors import InputError, log, nearest
from ..lifetime import generic, ranking
from ..lifetime.order import governing, ranked
from ..monitoring.events import Event
from .design_table import table_curves
from .estimates import SCREENING
from .faults import SHORT_DAYS
from .life_tables import DESIGN_RUN_S
from .model import OpenModel
from .records import Record
from .reference_wind import fit_table, read_reference, reference_cautions
from .scenarios import plan_stops
from .siting import Sited
from .sources import Inputs
from .tasks import Runner, stack
from .turbine_life import Setup, TurbineLife, assess_turbine

_RANKED_BY = ("surrogate", "acceleration", "measured", "generic")  # the first that the whole fleet has
# Wide enough for any real record, but not for a unit that is wrong by 1000.
_USUAL_MPA = (0.1, 500)
_FAR_FROM_DESIGN = 30


@dataclass(frozen=True)
class LifeTables:
    """Each is published as ``<name>.csv``."""

    lifetime: pd.DataFrame
    ranking: pd.DataFrame
    months: pd.DataFrame
    directions: pd.DataFrame
    site: pd.DataFrame
    reference_wind: pd.DataFrame
    stiffness: pd.DataFrame
    stiffness_curve: pd.DataFrame
    stiffness_draws: pd.DataFrame
    scenarios: pd.DataFrame
    capture: pd.DataFrame

    def by_name(self) -> dict[str, pd.DataFrame]:
        return {key.name: getattr(self, key.name) for key in fields(self)}


@dataclass(frozen=True)
class FleetLives:
    tables: LifeTables
    cautions: list[str]


def has_loads(settings: Settings, has_model: bool, has_gauges: bool) -> bool:
    """Whether anything gives loads."""
    return bool(has_model or has_gauges or settings.lifetime.acceleration_table or settings.lifetime.design_class)


def assess_fleet(
    runner: Runner,
    fleet: Mapping[str, Record],
    events: Mapping[str, Sequence[Event]],
    sited: Sited | None,
    model: OpenModel | None,
    settings: Settings,
    inputs: Inputs,
    numbered: bool,
) -> FleetLives:
    lifetime = settings.lifetime
    for name in lifetime.commissioned_by_turbine:
        if name not in fleet:
            raise InputError(f"lifetime.commissioned_by_turbine names {name!r}. {nearest(name, fleet)}")
    reference = read_reference(runner, inputs, lifetime.reference_wind) if lifetime.reference_wind else None
    setup = Setup(settings.for_lives(), model, table_curves(inputs, settings), reference, numbered)
    stops = plan_stops(runner, fleet, sited.surroundings if sited else {}, settings, numbered)
    tasks = {name: (name, record, events.get(name, []), stops.get(name), setup) for name, record in fleet.items()}
    pieces = runner.each("Adding up damage", assess_turbine, tasks)
    turbines = {name: piece.summary for name, piece in pieces.items()}

    own_tables = [key.name for key in fields(LifeTables) if key.name not in ("ranking", "reference_wind")]
    joined = {table: stack({name: getattr(own, table) for name, own in turbines.items()}) for table in own_tables}
    if joined["lifetime"].empty:
        raise InputError(
            "No window has a usable load, score or wind speed, so there is no damage to add up. See quality.csv."
        )
    joined["lifetime"] = ranked(joined["lifetime"])
    by_scenario = joined["scenarios"].sort_values(
        "scenario", key=lambda own: own.map(list(settings.scenarios).index), kind="stable"
    )
    joined["scenarios"] = by_scenario[["scenario", *by_scenario.columns.drop("scenario")]].reset_index(drop=True)
    relations = {name: own.relation for name, own in turbines.items() if own.relation}
    tables = LifeTables(**joined, ranking=_ranking(turbines, settings), reference_wind=fit_table(relations))

    shortest_days = governing(tables.lifetime).hours.min() / 24
    if shortest_days < SHORT_DAYS:
        advice = "Read their intervals and notes, not the figure alone."
        log.warning("Lifetimes rest on as little as %.1f days of data. %s", shortest_days, advice)
    cautions = list(_cautions(tables.lifetime, settings))
    if reference:
        cautions += reference_cautions(relations, reference.summary)
    if any(own.turbulence_is_assumed for own in turbines.values()):
        cautions.append(
            "The site is taken to be as turbulent as its class. Give `site.ambient_turbulence`, or the wind's std."
        )
    if not sited and any(rule.from_deg for own in settings.scenarios.values() for rule in own.stop):
        cautions.append(
            "With no `layout`, a scenario's from_deg is in each turbine's recorded direction, not the true."
        )
    return FleetLives(tables, cautions)


def _ranking(turbines: Mapping[str, TurbineLife], settings: Settings) -> pd.DataFrame:
    """``ranking.csv``. A channel's turbines are all compared by one method, whose errors they then share."""
    tables = []
    for channel in dict.fromkeys(name for own in turbines.values() for name in own.standings):
        by_method = {
            method: {
                name: own.standings[channel][method]
                for name, own in turbines.items()
                if method in own.standings.get(channel, {})
            }
            for method in _RANKED_BY
        }
        method = max(by_method, key=lambda method: len(by_method[method]))
        m = generic.PARTS[channel].m if method == "generic" else settings.channels[channel].m
        table = ranking.rank(by_method[method], {name: own.hours for name, own in turbines.items()}, m)
        table = (
            table.sort_values("relative_damage", ascending=False, kind="stable").rename_axis("turbine").reset_index()
        )
        tables.append(table.assign(channel=channel, method=method, note=SCREENING if method == "generic" else ""))
    return pd.concat(tables, ignore_index=True)[["turbine", "channel", *ranking.COLUMNS, "method", "note"]]


def _cautions(table: pd.DataFrame, settings: Settings) -> Iterator[str]:
    """Doubt loads that cannot be meant for the limits that they are set against."""
    if settings.window_s < DESIGN_RUN_S and table.life_years_design_del.notna().any():
        yield (
            f"Design DELs come from 10-minute runs, and windows of {settings.window_s:g} s miss some cycles. "
            "So lives against the design are too long, unless its DELs were counted in such windows too."
        )
    highest = table[table.method != "generic"].groupby("channel")[["del_1hz", "relative_load"]].max()
    for name, load, relative in highest.itertuples():
        channel = settings.channels[name]
        found = f"The highest 1 Hz DEL of {name} is {load:.4g} {channel.unit}"
        stress = load * (channel.mpa_per_unit or np.nan)
        if stress < _USUAL_MPA[0] or stress > _USUAL_MPA[1]:
            yield f"{found}, a stress of {stress:.2g} MPa. Check its `unit` and `section_modulus_m3`."
        elif relative < 1 / _FAR_FROM_DESIGN or relative > _FAR_FROM_DESIGN:
            yield f"{found}, against a design of {load / relative:g}. Check that both have that unit."

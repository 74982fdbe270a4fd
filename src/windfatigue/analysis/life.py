"""The lifetime task: one turbine's record to its rows of the lifetime, direction and stiffness tables."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..config.analysis import Lifetime
from ..config.channels import Channel
from ..config.farm import Settings
from ..errors import InputError, log, nearest
from ..fatigue.mean_stress import share_left
from ..lifetime import direction, histories, life, stiffness
from ..lifetime.acceleration import AccelerationCurves
from ..lifetime.histories import MEASURED, having
from ..lifetime.ranking import governing, ranked
from ..monitoring.events import Period, within
from ..monitoring.persistence import RAISE_AFTER
from ..monitoring.reasons import CAUSES
from .definitions import known_periods, measure
from .design_table import table_curves
from .model import OpenModel
from .records import Record
from .sources import Inputs
from .tasks import Output, Runner

_HEADINGS = ("nacelle_direction_mean", "wind_direction_mean")


@dataclass(frozen=True)
class Setup:
    """What every turbine's task shares."""

    channels: dict[str, Channel]
    settings: Lifetime
    window_s: float
    tower: tuple[str | None, str | None]  # the fore-aft and side-side channels
    curves: dict[str, AccelerationCurves]  # from a table of design simulations
    continuous: bool
    numbered: bool
    seed: int


def assess(
    record: Record, turbine: str, model: OpenModel | None, setup: Setup, known: list[Period]
) -> Output[dict[str, Any]]:
    kinds = ("del", "damage_del", "damage", "residue", "max", "min", "mean", "cycles")
    loads = [f"{kind}_{name}" for name in setup.channels for kind in kinds]
    signals = ["wind_speed_mean", "power_mean", *_HEADINGS, *(f"{c.acceleration}_std" for c in setup.channels.values())]
    scores = ["in_envelope", *loads, *(f"del_{name}_hi" for name in setup.channels)]
    table = record.read(signals, loads, scores, ["cause"])
    table["normal"] = _is_normal(table, known, setup.window_s)
    site = _site(table.time, turbine, setup)
    weak = model().weak_channels() if model else {}
    lives = []
    stiffnesses = []
    for name, channel in setup.channels.items():
        how = measure(channel, setup.window_s)
        by_wind = model().references.channels[name].by_wind if model else None
        for method, history in _histories(table, name, model, setup).items():
            key = {"channel": name, "method": method}
            row = life.assess(history, how, site, channel.design_del_1hz, by_wind)
            if method == "surrogate" and name in weak:
                row["note"] = f"the model's test R² is only {weak[name]:.2f}; {row['note']}".removesuffix("; ")
            lives.append(key | {"unit": channel.unit, "m": channel.m} | row)
            if method != "acceleration" and (lost := _stiffness(table, name, method, site, setup)):
                by_miner = row.get("life_years_sn_curve", np.nan) - site.years
                stiffnesses.append(key | lost | {"miner_remaining_years": by_miner})
    return Output({"lifetime": lives, "directions": list(_directions(table, setup)), "stiffness": stiffnesses})


def _histories(table: pd.DataFrame, name: str, model: OpenModel | None, setup: Setup) -> dict[str, life.History]:
    """The channel's history by each method that this turbine has the data for."""
    channel = setup.channels[name]
    curves = setup.curves.get(name)
    how = measure(channel, setup.window_s)
    found = {"measured": histories.measured(table, name, how, setup.continuous)}
    if model:
        calibration = model().surrogate.channels[name].calibration
        reference = model().references.channels[name]
        found["surrogate"] = histories.surrogate(table, name, how, calibration, reference)
        curves = curves or reference.acceleration
    if curves and channel.acceleration:
        found["acceleration"] = histories.acceleration(table, channel.acceleration, how, curves)
    return {method: history for method, history in found.items() if history}


def _is_normal(table: pd.DataFrame, known: list[Period], window_s: float) -> np.ndarray:
    """The windows that stand for the future: not those of an event, or just before it, or of a known fault.

    Storms will come again, so weather stays in. Only a record too short to show how often they come loses those
    of their windows that are outside the envelope.
    """
    is_long = len(table) * window_s >= life.SHORT_DAYS * 86400

    def in_event(causes: Collection[str]) -> np.ndarray:
        return table.cause.isin(causes)[::-1].rolling(RAISE_AFTER, min_periods=1).max()[::-1].to_numpy() > 0

    abnormal = in_event(set(CAUSES) - {"weather"}) | within(table.time, known, faulty=True)
    if not is_long and "in_envelope" in table:
        abnormal |= in_event({"weather"}) & table.in_envelope.isin([False]).to_numpy()
    return ~abnormal


def _site(time: pd.Series, turbine: str, setup: Setup) -> life.Site:
    settings = setup.settings
    end = time.max() + pd.Timedelta(seconds=setup.window_s)
    commissioned = None if setup.numbered else settings.commissioned_by_turbine.get(turbine, settings.commissioned)
    if commissioned and commissioned >= end:
        raise InputError(f"its data ends on {end:%Y-%m-%d}, before `lifetime.commissioned`. Correct that date.")
    wind = settings.long_term_wind.bin_shares() if settings.long_term_wind else None
    age_s = (end - commissioned).total_seconds() if commissioned else None
    return life.Site(setup.window_s, age_s, (end - time.min()).total_seconds(), wind, settings.design_life_years)


def _directions(table: pd.DataFrame, setup: Setup) -> Iterator[dict[str, Any]]:
    heading = next((name for name in _HEADINGS if name in table), None)
    (fore_aft, side_side) = setup.tower
    if not (heading and fore_aft and side_side):
        return
    fa = setup.channels[fore_aft]
    ss = setup.channels[side_side]
    if (fa.m, fa.unit, fa.n_eq) != (ss.m, ss.unit, ss.n_eq):
        return
    for method, prefix in (("measured", f"{MEASURED}del_"), ("surrogate", "damage_del_")):
        if len(rows := having(table, prefix + fore_aft, prefix + side_side, heading)):
            along, across, bearings = rows[[prefix + fore_aft, prefix + side_side, heading]].to_numpy(float).T
            loads = direction.load_by_bearing(along, across, bearings, fa.m)
            loads *= ((fa.n_eq or setup.window_s) / setup.window_s) ** (1 / fa.m)
            for bearing, load in zip(direction.BEARINGS_DEG.tolist(), loads.tolist(), strict=True):
                share = (load / loads.max()) ** fa.m
                yield {
                    "method": method,
                    "bearing_deg": bearing,
                    "del_1hz": load,
                    "unit": fa.unit,
                    "share_of_worst": share,
                    "worst": bool(share == 1),
                }


def _stiffness(table: pd.DataFrame, name: str, method: str, site: life.Site, setup: Setup) -> dict[str, float]:
    """A window's cycles all get the amplitude that does their damage, on top of the damage-weighted mean."""
    channel = setup.channels[name]
    prefix = MEASURED if method == "measured" else ""
    columns = [f"{prefix or 'damage_'}del_{name}", f"{prefix}mean_{name}", f"{prefix}cycles_{name}"]
    if not (channel.stiffness_loss and channel.mpa_per_unit) or (rows := having(table, *columns)).empty:
        return {}
    load, mean, cycles, wind = rows[[*columns, "wind_speed_mean"]].to_numpy(float).T
    if correction := measure(channel, setup.window_s).mean_stress:  # or the mean would count twice
        load = load * share_left(mean, *correction)
    amplitude = load / 2 * ((channel.n_eq or setup.window_s) / np.maximum(cycles, 0.5)) ** (1 / channel.m)
    loads = stiffness.Loads(
        (np.abs(mean) + amplitude) * channel.mpa_per_unit, cycles, wind, life.future_rows(rows.normal.to_numpy(bool))
    )
    law = stiffness.Law(**channel.stiffness_loss.model_dump())
    yearly = life.YEAR_S / setup.window_s
    return stiffness.remaining_life(law, loads, yearly, site.years, site.wind_shares, setup.settings.draws, setup.seed)


_ENDS = ("", "_lo", "_hi")
# Wide enough for any real record, but not for a unit that is wrong by 1000.
_USUAL_MPA = (0.1, 500)
_FAR_FROM_DESIGN = 30
COLUMNS = [
    *("turbine", "channel", "method", "rank", "hours", "coverage"),
    *(f"del_1hz{end}" for end in (*_ENDS, "_continuous")),
    *("unit", "m"),
    *(f"{years}{end}" for years in ("life_years", "remaining_years") for end in _ENDS),
    *("life_basis", "life_years_design_del", "life_years_sn_curve", "life_used", "damage", "damage_continuous"),
    *("filled_share", "uncovered_share", "note"),
]


class Lives(pd.DataFrame):
    """The lifetime table."""


@dataclass(frozen=True)
class FleetLives:
    lifetime: pd.DataFrame
    directions: pd.DataFrame
    stiffness: pd.DataFrame
    cautions: list[str]


def assess_fleet(
    runner: Runner, fleet: dict[str, Record], model: OpenModel | None, config: Settings, inputs: Inputs, numbered: bool
) -> FleetLives:
    settings = config.lifetime
    if strangers := [name for name in settings.commissioned_by_turbine if name not in fleet]:
        raise InputError(f"lifetime.commissioned_by_turbine names {strangers[0]!r}. {nearest(strangers[0], fleet)}")
    curves = table_curves(inputs, config)
    tower = config.channel_with("tower_fa"), config.channel_with("tower_ss")
    setup = Setup(
        config.channels,
        settings,
        config.window_s,
        tower,
        curves,
        not config.simulations,
        numbered,
        config.training.seed,
    )
    tasks = {
        turbine: (record, turbine, model, setup, known_periods(config, turbine)) for turbine, record in fleet.items()
    }
    parts = runner.each("Adding up damage", assess, tasks)
    tables = {
        name: pd.DataFrame(
            [{"turbine": turbine, **row} for turbine, part in parts.items() for row in part.summary[name]]
        )
        for name in ("lifetime", "directions", "stiffness")
    }
    table = tables["lifetime"].reindex(columns=COLUMNS)
    if table.empty:
        raise InputError(
            "No window has a usable load, score or acceleration, so there is no damage to add up. See quality.csv."
        )
    table = ranked(table)
    if len(short := governing(table).query(f"hours < {24 * life.SHORT_DAYS}")):
        log.warning(
            "Lifetimes rest on as little as %.1f days of data. Read their intervals and notes, not the figure alone.",
            short.hours.min() / 24,
        )
    return FleetLives(table, tables["directions"], tables["stiffness"], list(_check_basis(config, table)))


def _check_basis(config: Settings, table: pd.DataFrame) -> Iterator[str]:
    """Doubt loads that cannot be meant for the limits that they are set against."""
    if config.window_s < life.DESIGN_RUN_S and table.life_years_design_del.notna().any():
        yield (
            f"Design DELs come from 10-minute runs, and windows of {config.window_s:g} s miss cycles that those hold. "
            "So lives against the design are too long, unless its DELs were counted in such windows too."
        )
    for name, load in table.groupby("channel").del_1hz.max().items():
        channel = config.channels[name]
        found = f"The highest 1 Hz DEL of {name} is {load:.4g} {channel.unit}"
        if channel.mpa_per_unit and not _USUAL_MPA[0] < (stress := load * channel.mpa_per_unit) < _USUAL_MPA[1]:
            yield (f"{found}, a stress of {stress:.2g} MPa. Check its `unit` and `section_modulus_m3`.")
        elif channel.design_del_1hz and not 1 / _FAR_FROM_DESIGN < load / channel.design_del_1hz < _FAR_FROM_DESIGN:
            yield (f"{found}, against a design of {channel.design_del_1hz:g}. Check that both have that unit.")

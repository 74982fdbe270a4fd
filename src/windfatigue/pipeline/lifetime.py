"""The lifetime stage: ``lifetime.csv``, ``directions.csv`` and ``stiffness.csv``."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..config.analysis import AccelerationTable, Lifetime
from ..config.channels import Channel
from ..errors import InputError, Note, log, nearest
from ..formats.blocks import ABSENT, Block, read_blocks
from ..lifetime import direction, histories, life, stiffness
from ..lifetime.acceleration import AccelerationCurves, fit_curves
from ..lifetime.histories import MEASURED, having
from ..lifetime.ranking import METHODS, governing, ranked
from ..monitoring.events import Period, within
from ..monitoring.persistence import RAISE_AFTER
from ..monitoring.reasons import CAUSES
from .context import Run
from .definitions import known_periods, measure, measures
from .ingest import Wanted, unit_factor
from .models import Model
from .parts import Meta
from .records import Record
from .tables import publish_frame

COLUMNS = [
    "turbine",
    "channel",
    "method",
    "rank",
    "hours",
    "coverage",
    "del_1hz",
    "del_1hz_lo",
    "del_1hz_hi",
    "del_1hz_continuous",
    "unit",
    "m",
    "life_years",
    "life_years_lo",
    "life_years_hi",
    "remaining_years",
    "remaining_years_lo",
    "remaining_years_hi",
    "life_basis",
    "life_years_design_del",
    "life_years_sn_curve",
    "life_used",
    "damage",
    "damage_continuous",
    "filled_share",
    "uncovered_share",
    "note",
]
_HEADINGS = ("nacelle_direction_mean", "wind_direction_mean")


@dataclass(frozen=True)
class _Setup:
    """What every turbine's task shares."""

    channels: dict[str, Channel]
    settings: Lifetime
    window_s: float
    tower: tuple[str | None, str | None]  # the fore-aft and side-side channels
    curves: dict[str, AccelerationCurves]  # from a table of design simulations
    continuous: bool
    numbered: bool
    seed: int


def lifetime(run: Run, fleet: dict[str, Record], model: Model | None) -> pd.DataFrame:
    config, settings = run.config, run.config.lifetime
    for turbine in (turbine for turbine in settings.commissioned_by_turbine if turbine not in fleet):
        raise InputError(f"lifetime.commissioned_by_turbine names turbine {turbine!r}. {nearest(turbine, fleet)}")
    curves = _table_curves(run, settings.acceleration_table) if settings.acceleration_table else {}
    tower = config.channel_with("tower_fa"), config.channel_with("tower_ss")
    setup = _Setup(
        config.channels,
        settings,
        config.window_s,
        tower,
        curves,
        not config.simulations,
        run.numbered,
        config.training.seed,
    )
    tasks = {
        turbine: (record, turbine, model, setup, known_periods(config, turbine)) for turbine, record in fleet.items()
    }
    parts = run.store.ensure_all("Adding up damage", _assess, tasks)
    tables = {
        name: pd.DataFrame([{"turbine": turbine, **row} for turbine, part in parts.items() for row in part.meta[name]])
        for name in ("lifetime", "directions", "stiffness")
    }
    table = tables["lifetime"].reindex(columns=COLUMNS)
    if table.empty:
        raise InputError(
            "No window has a usable load, score or acceleration, so there is no damage to add up. See quality.csv."
        )
    table = ranked(table)
    publish_frame(run, "lifetime", table, parquet=True)
    for name in ("directions", "stiffness"):
        if len(tables[name]) or (run.folder.path / f"{name}.csv").exists():
            publish_frame(run, name, tables[name] if len(tables[name]) else pd.DataFrame(columns=["turbine"]))
    if len(short := governing(table).query(f"hours < {24 * life.SHORT_DAYS}")):
        log.warning(
            "Lifetimes rest on as little as %.1f days of data. Read their intervals and notes, not the figure alone.",
            short.hours.min() / 24,
        )
    run.summary |= tables | {"lifetime": table}
    return table


def _table_curves(run: Run, source: AccelerationTable) -> dict[str, AccelerationCurves]:
    curves, notes = {}, list[Note]()
    for name, columns in source.channels.items():
        wanted = [
            Wanted(source.power, None, None),
            Wanted(columns.acceleration_std, None, "m/s2"),
            Wanted(columns.del_1hz, None, run.config.channels[name].unit),
        ]
        rows = []
        for found in run.find(source.files):
            block = Block.join(list(read_blocks(found.path, source.layout, [w.column for w in wanted], [], notes)))
            if len(block.columns) < len(set(wanted)):
                raise InputError(next(note.example for note in notes if note.reason == ABSENT))
            rows.append([block.columns[w.column] * unit_factor(w, block.units[w.column], found.path) for w in wanted])
        values = np.hstack(rows)
        if not (whole := np.isfinite(values).all(axis=0)).all():
            log.warning("acceleration_table, %s: %d rows with a missing value are left out.", name, (~whole).sum())
        (power, acceleration, load), how = values[:, whole], measures(run.config)[name]
        damage = np.column_stack([run.config.window_s * load**how.m, np.nan * load])
        curves[name] = fit_curves(acceleration, power > 0, damage, how, None)
    return curves


def _assess(
    target: Path, record: Record, turbine: str, model: Model | None, setup: _Setup, known: list[Period]
) -> Meta:
    kinds = ("del", "damage_del", "damage", "residue", "max", "min", "mean", "cycles")
    loads = [f"{kind}_{name}" for name in setup.channels for kind in kinds]
    signals = ["wind_speed_mean", "power_mean", *_HEADINGS, *(f"{c.acceleration}_std" for c in setup.channels.values())]
    table = record.read(
        signals, loads, ["in_envelope", *loads, *(f"del_{name}_hi" for name in setup.channels)], ["cause"]
    )
    table["normal"] = _is_normal(table, known, setup.window_s)
    site = _site(table.time, turbine, setup)
    found: dict[str, list[dict[str, Any]]] = {
        "lifetime": [],
        "directions": list(_directions(table, setup)),
        "stiffness": [],
    }
    for name, channel in setup.channels.items():
        how = measure(channel, setup.window_s)
        reference = model.open().references.channels[name] if model else None
        curves = setup.curves.get(name) or (reference.acceleration if reference else None)
        by_method = (
            histories.measured(table, name, how, setup.continuous),
            model
            and reference
            and histories.surrogate(table, name, how, model.open().surrogate.channels[name].calibration, reference),
            curves and channel.acceleration and histories.acceleration(table, channel.acceleration, how, curves),
        )
        for method, history in zip(METHODS, by_method, strict=True):
            if isinstance(history, life.History):
                row = life.assess(history, how, site, channel.design_del_1hz, reference.by_wind if reference else None)
                if method == "surrogate" and model and name in (weak := model.weak_channels()):
                    row["note"] = "; ".join(
                        filter(None, [f"the model's test R² is only {weak[name]:.2f}", row["note"]])
                    )
                key = {"channel": name, "method": method}
                found["lifetime"].append(key | {"unit": channel.unit, "m": channel.m} | row)
                if result := _stiffness(table, name, channel, method, site, setup):
                    found["stiffness"].append(
                        key
                        | result
                        | {
                            "miner_remaining_years": row.get("life_years_sn_curve", np.nan)
                            - (site.age_s or site.span_s) / life.YEAR_S
                        }
                    )
    return found


def _is_normal(table: pd.DataFrame, known: list[Period], window_s: float) -> np.ndarray:
    """The windows that stand for the future: not those of an event, or just before it, or of a known fault.

    Storms will come again, so they stay in once the record is long enough to show how often.
    """
    is_long = len(table) * window_s >= life.SHORT_DAYS * 86400
    in_event = table.cause.isin([cause for cause in CAUSES if not (is_long and cause == "weather")])
    abnormal = in_event[::-1].rolling(RAISE_AFTER, min_periods=1).max()[::-1].to_numpy() > 0
    return ~(abnormal | within(table.time, known, faulty=True))


def _site(time: pd.Series, turbine: str, setup: _Setup) -> life.Site:
    settings, end = setup.settings, time.max() + pd.Timedelta(seconds=setup.window_s)
    commissioned = None if setup.numbered else settings.commissioned_by_turbine.get(turbine, settings.commissioned)
    if commissioned and commissioned >= end:
        raise InputError(f"its data ends on {end:%Y-%m-%d}, before `lifetime.commissioned`. Correct that date.")
    wind = settings.long_term_wind.bin_shares() if settings.long_term_wind else None
    age_s = (end - commissioned).total_seconds() if commissioned else None
    return life.Site(setup.window_s, age_s, (end - time.min()).total_seconds(), wind, settings.design_life_years)


def _directions(table: pd.DataFrame, setup: _Setup) -> Iterator[dict[str, Any]]:
    heading, (fore_aft, side_side) = next((name for name in _HEADINGS if name in table), None), setup.tower
    if not (heading and fore_aft and side_side):
        return
    fa, ss = setup.channels[fore_aft], setup.channels[side_side]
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


def _stiffness(
    table: pd.DataFrame, name: str, channel: Channel, method: str, site: life.Site, setup: _Setup
) -> dict[str, float] | None:
    """A window's cycles all get the amplitude that does their damage, on top of the damage-weighted mean."""
    prefix = MEASURED if method == "measured" else ""
    columns = [f"{prefix or 'damage_'}del_{name}", f"{prefix}mean_{name}", f"{prefix}cycles_{name}", "wind_speed_mean"]
    if (
        not (channel.stiffness_loss and channel.mpa_per_unit)
        or method == "acceleration"
        or (rows := having(table, *columns)).empty
    ):
        return None
    load, mean, cycles, wind = rows[columns].to_numpy(float).T
    amplitude = load / 2 * ((channel.n_eq or setup.window_s) / np.maximum(cycles, 0.5)) ** (1 / channel.m)
    loads = stiffness.Loads((np.abs(mean) + amplitude) * channel.mpa_per_unit, cycles, wind)
    law, age = stiffness.Law(**channel.stiffness_loss.model_dump()), (site.age_s or site.span_s) / life.YEAR_S
    return stiffness.remaining_life(
        law, loads, life.YEAR_S / setup.window_s, age, site.wind_shares, setup.settings.draws, setup.seed
    )

"""The lifetime task: one turbine's record to its rows of the lifetime, direction and stiffness tables."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..config.analysis import Lifetime
from ..config.channels import Channel
from ..errors import InputError
from ..fatigue.mean_stress import share_left
from ..lifetime import direction, histories, life, stiffness
from ..lifetime.acceleration import AccelerationCurves
from ..lifetime.histories import MEASURED, having
from ..monitoring.events import Period, within
from ..monitoring.persistence import RAISE_AFTER
from ..monitoring.reasons import CAUSES
from .definitions import measure
from .models import Model
from .parts import Meta
from .records import Record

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


def assess(target: Path, record: Record, turbine: str, model: Model | None, setup: Setup, known: list[Period]) -> Meta:
    kinds = ("del", "damage_del", "damage", "residue", "max", "min", "mean", "cycles")
    loads = [f"{kind}_{name}" for name in setup.channels for kind in kinds]
    signals = ["wind_speed_mean", "power_mean", *_HEADINGS, *(f"{c.acceleration}_std" for c in setup.channels.values())]
    scores = ["in_envelope", *loads, *(f"del_{name}_hi" for name in setup.channels)]
    table = record.read(signals, loads, scores, ["cause"])
    table["normal"] = _is_normal(table, known, setup.window_s)
    site, weak = _site(table.time, turbine, setup), model.weak_channels() if model else {}
    lives, stiffnesses = [], []
    for name, channel in setup.channels.items():
        how = measure(channel, setup.window_s)
        by_wind = model.open().references.channels[name].by_wind if model else None
        for method, history in _histories(table, name, model, setup).items():
            key, row = (
                {"channel": name, "method": method},
                life.assess(history, how, site, channel.design_del_1hz, by_wind),
            )
            if method == "surrogate" and name in weak:
                row["note"] = f"the model's test R² is only {weak[name]:.2f}; {row['note']}".removesuffix("; ")
            lives.append(key | {"unit": channel.unit, "m": channel.m} | row)
            if method != "acceleration" and (lost := _stiffness(table, name, method, site, setup)):
                by_miner = row.get("life_years_sn_curve", np.nan) - site.years
                stiffnesses.append(key | lost | {"miner_remaining_years": by_miner})
    return {"lifetime": lives, "directions": list(_directions(table, setup)), "stiffness": stiffnesses}


def _histories(table: pd.DataFrame, name: str, model: Model | None, setup: Setup) -> dict[str, life.History]:
    """The channel's history by each method that this turbine has the data for."""
    channel, curves = setup.channels[name], setup.curves.get(name)
    how = measure(channel, setup.window_s)
    found = {"measured": histories.measured(table, name, how, setup.continuous)}
    if model:
        calibration, reference = (
            model.open().surrogate.channels[name].calibration,
            model.open().references.channels[name],
        )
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
    settings, end = setup.settings, time.max() + pd.Timedelta(seconds=setup.window_s)
    commissioned = None if setup.numbered else settings.commissioned_by_turbine.get(turbine, settings.commissioned)
    if commissioned and commissioned >= end:
        raise InputError(f"its data ends on {end:%Y-%m-%d}, before `lifetime.commissioned`. Correct that date.")
    wind = settings.long_term_wind.bin_shares() if settings.long_term_wind else None
    age_s = (end - commissioned).total_seconds() if commissioned else None
    return life.Site(setup.window_s, age_s, (end - time.min()).total_seconds(), wind, settings.design_life_years)


def _directions(table: pd.DataFrame, setup: Setup) -> Iterator[dict[str, Any]]:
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


def _stiffness(table: pd.DataFrame, name: str, method: str, site: life.Site, setup: Setup) -> dict[str, float]:
    """A window's cycles all get the amplitude that does their damage, on top of the damage-weighted mean."""
    channel, prefix = setup.channels[name], MEASURED if method == "measured" else ""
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
    law, yearly = stiffness.Law(**channel.stiffness_loss.model_dump()), life.YEAR_S / setup.window_s
    return stiffness.remaining_life(law, loads, yearly, site.years, site.wind_shares, setup.settings.draws, setup.seed)

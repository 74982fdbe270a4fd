"""A channel's damage history by each method: measured, surrogate and acceleration.

Each function takes one table with a row for each window, in time order. It has the features, the scores under
their own names, the labels with the prefix ``measured_``, and ``normal``.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..surrogate.channel import Calibration
from ..surrogate.spread import Z_90
from ..surrogate.training import GAIN_SD
from .acceleration import LEAST_ROWS, AccelerationCurves, fit_curves
from .damage import Measure, long_cycle_damage, max_min_damage
from .life import History, period_sd
from .wind import bin_means

MEASURED = "measured_"
_GAUGE_SD = 0.015  # assumed error of a gauge's calibration
_LEAST_MODEL_SD = 0.005
_CURVE_SD = 0.02  # assumed error of acceleration curves on another turbine, beside its sensor's gain
_UNKNOWN = np.full(2, np.nan)


@dataclass(frozen=True)
class ChannelReference:
    """What the gauged turbines showed of one channel. It is stored with the model."""

    long_factor: list[float]  # true damage of cycles that span windows, over the Max–Min estimate
    by_wind: np.ndarray  # a window's mean damage in each wind bin
    acceleration: AccelerationCurves | None


@dataclass(frozen=True)
class References:
    channels: dict[str, ChannelReference]


def _column(table: pd.DataFrame, name: str) -> np.ndarray | None:
    return table[name].to_numpy(float) if name in table else None


def _history(table: pd.DataFrame, damage: np.ndarray, long_cycles: np.ndarray, sd: float) -> History:
    return History(damage, long_cycles, table.wind_speed_mean.to_numpy(float), table.normal.to_numpy(bool), sd)


def having(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The rows that have a value in each of `columns`."""
    if not set(columns) <= set(table):
        return table[:0]
    present = table[list(columns)].notna().all(axis=1)
    return table if present.all() else table[present]


def measured(table: pd.DataFrame, name: str, measure: Measure, continuous: bool) -> History | None:
    """`continuous` is False for separate simulations, whose windows do not follow one another."""
    if (rows := having(table, f"{MEASURED}del_{name}")).empty:
        return None
    damage = measure.of_windows(
        rows[f"{MEASURED}del_{name}"].to_numpy(float), _column(rows, f"{MEASURED}damage_{name}")
    )
    residues = rows.get(f"{MEASURED}residue_{name}") if continuous else None
    return _history(
        rows, damage, _UNKNOWN if residues is None else long_cycle_damage(list(residues), measure), _GAUGE_SD
    )


def _max_min(rows: pd.DataFrame, name: str, measure: Measure) -> np.ndarray:
    highs = _column(rows, f"max_{name}")
    lows = _column(rows, f"min_{name}")
    return _UNKNOWN if highs is None or lows is None else max_min_damage(highs, lows, measure)


def surrogate(
    table: pd.DataFrame, name: str, measure: Measure, fitted: Calibration, reference: ChannelReference
) -> History | None:
    if (rows := having(table, f"del_{name}")).empty:
        return None
    damage = measure.of_windows(rows[f"damage_del_{name}"].to_numpy(), _column(rows, f"damage_{name}"))
    window_sd = np.log(rows[f"del_{name}_hi"].to_numpy() / rows[f"del_{name}"].to_numpy()) / Z_90
    # What a model gets wrong outside its training data, it gets wrong in all such windows alike.
    outside = (damage[:, 0] * window_sd)[~rows.in_envelope.to_numpy(bool)].sum() / damage[:, 0].sum()
    shared = float(np.linalg.norm([fitted.shared_sd, fitted.transfer_sd, outside, _LEAST_MODEL_SD]))
    long_cycles = _max_min(rows, name, measure) * reference.long_factor
    return _history(rows, damage, long_cycles, period_sd(damage[:, 0], window_sd, measure.m, shared))


def acceleration(table: pd.DataFrame, signal: str, measure: Measure, curves: AccelerationCurves) -> History | None:
    rows = having(table, f"{signal}_std", "power_mean")
    if rows.empty or (rows := rows[rows[f"{signal}_std"] > 0]).empty:
        return None
    damage, window_sd = curves.damage(rows[f"{signal}_std"].to_numpy(), rows.power_mean.to_numpy() > 0, measure)
    long_cycles = _UNKNOWN if curves.long_share is None else damage.sum(axis=0) * curves.long_share
    return _history(
        rows, damage, long_cycles, period_sd(damage[:, 0], window_sd, measure.m, float(np.hypot(GAIN_SD, _CURVE_SD)))
    )


def fit_references(
    table: pd.DataFrame, measures: Mapping[str, Measure], accelerations: Mapping[str, str | None], continuous: bool
) -> References:
    """Calibrate on the training windows of all gauged turbines, whose scores must be held out."""
    channels = {}
    for name, measure in measures.items():
        rows = having(table, f"{MEASURED}del_{name}", f"del_{name}")
        turbines = [own for _, own in rows.groupby("turbine")]
        histories = [history for own in turbines if (history := measured(own, name, measure, continuous))]
        rows = pd.concat(turbines)
        damage = np.vstack([history.damage for history in histories])
        true = np.sum([history.long_cycles for history in histories], axis=0)
        estimate = np.sum([_max_min(own, name, measure) for own in turbines], axis=0)
        factor = np.divide(true, estimate, out=np.ones(2), where=(estimate > 0) & np.isfinite(true))
        by_wind = np.column_stack([bin_means(column, rows.wind_speed_mean.to_numpy()) for column in damage.T])
        curves = None
        signal = _column(rows, f"{accelerations[name]}_std")
        if signal is not None and "power_mean" in rows and len(np.unique(signal[signal > 0])) >= LEAST_ROWS:
            curves = fit_curves(
                signal, rows.power_mean.to_numpy() > 0, damage, measure, true if np.isfinite(true[0]) else None
            )
        channels[name] = ChannelReference(np.clip(factor, 0, 5).tolist(), by_wind, curves)
    return References(channels)

"""One turbine's damage by each method that it has the loads for: measured, surrogate and acceleration."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..fatigue.damage import MINER, POWER, Measure, long_cycle_damage, max_min_damage
from ..site.placing import TRUE_HEADING
from ..surrogate.model import ANEMOMETER, WIND_USED
from ..tables.records import Aligned, Record, column
from . import exposure, generic, history, life
from .basis import Basis, LifetimeModel
from .estimate import Estimate
from .exclusions import Faults
from .generic import GenericTurbine
from .history import UNKNOWN_DAMAGE, History
from .timeline import Timeline
from .trend import Points, Trend, fit_trend


def read_record(record: Record, basis: Basis) -> Aligned:
    """The columns that lives need."""
    kinds = ["del", "damage_del", "damage", "max", "min"]
    if any(channel.stiffness_law for channel in basis.channels.values()):
        kinds += ["mean", "cycles"]
    loads = [f"{kind}_{name}" for name in basis.channels for kind in kinds]
    accelerations = [f"{channel.acceleration}_std" for channel in basis.channels.values()]
    return record.read(
        list(dict.fromkeys([*exposure.SIGNALS, *accelerations, TRUE_HEADING])),
        [*loads, *(f"residue_{name}" for name in basis.channels)],
        ["in_envelope", "outside", WIND_USED, *loads, *(f"del_{name}_hi" for name in basis.channels)],
    )


def wind_of(windows: Aligned) -> tuple[np.ndarray, np.ndarray]:
    """Each window's corrected wind speed, or the one that a model filled in; and where it is the latter."""
    measured = column(windows.features, "wind_speed_mean")
    filled = column(windows.scores, WIND_USED)
    is_filled = (np.isnan(measured) | _is(windows.scores, "outside", [ANEMOMETER])) & np.isfinite(filled)
    return np.where(is_filled, filled, measured), is_filled


def timeline_of(windows: Aligned, faults: Faults, basis: Basis) -> Timeline:
    """The wind is unknown where the anemometer was found to be wrong."""
    wind, is_filled = wind_of(windows)
    is_wrong = faults.anemometer() & ~is_filled
    wind = np.where(is_wrong, np.nan, wind)
    turbulence_is_new = _is(windows.scores, "outside", ["wind_speed_std", "wind_speed_min", "wind_speed_max"])
    recurs = np.where(is_wrong, 0.0, faults.recurrence(turbulence_is_new, basis.window_s))
    idle = _is(windows.features, "state", ["idle"])
    return Timeline(windows.time, wind, idle, recurs, basis.window_s, basis.turbine.ratings)


def _is(table: pd.DataFrame, name: str, values: list) -> np.ndarray:
    return table[name].isin(values).to_numpy(bool) if name in table else np.zeros(len(table), dtype=bool)


@dataclass(frozen=True)
class Estimator:
    windows: Aligned
    timeline: Timeline
    faults: Faults
    basis: Basis
    model: LifetimeModel | None

    def estimates(self) -> Iterator[Estimate]:
        for name in self.basis.channels:
            by_model = self.surrogate(name)
            yield from filter(None, (self.measured(name, by_model), by_model, self.acceleration(name)))

    def surrogate(self, name: str) -> Estimate | None:
        """The model alone. A window whose SCADA was at fault is left to the wind distribution."""
        scores = self.windows.scores
        if self.model is None or f"del_{name}" not in scores:
            return None
        how = self._measure(name)
        load = column(scores, f"del_{name}")
        damage = how.of_windows(column(scores, f"damage_del_{name}"), column(scores, f"damage_{name}"))
        calibration = self.model.channels[name].calibration
        high = column(scores, f"del_{name}_hi")
        found = history.by_model(damage, load, high, _is(scores, "in_envelope", [True]), calibration)
        spoiled = ~self.timeline.has_wind
        for signal in {"acc_fa", "acc_ss"} & set(self.model.frontend.inputs.measured_signals):
            spoiled |= self.faults.accelerometer(signal)
        found = self._with_long_cycles(found.without(spoiled), name)
        r2 = self.model.weak_channels().get(name)
        notes = [] if r2 is None else [f"the model's test R² is only {r2:.2f}"]
        return self._estimate(name, "surrogate", found, load, notes)

    def measured(self, name: str, by_model: Estimate | None) -> Estimate | None:
        """Each window from its best source: a sound gauge, else the model."""
        labels = self.windows.labels
        load = column(labels, f"del_{name}")
        if np.isnan(load).all():
            return None
        expected = column(self.windows.scores, f"del_{name}") if by_model else self._expected(load)
        faults = self.faults.gauge(name, load, expected, self.timeline.window_s)
        sound = np.where(faults.rows, np.nan, load)
        damage = self._measure(name).of_windows(sound, np.where(faults.rows, np.nan, column(labels, f"damage_{name}")))
        found = self._with_long_cycles(history.best_source(damage, by_model.history if by_model else None), name)
        notes = [faults.lasting] if faults.lasting else []
        if faults.rows.any():
            source = "the model" if by_model else "the wind distribution"
            notes.append(f"{faults.rows.sum()} windows of a gauge fault are taken from {source}")
        if by_model:  # its trend rests on no label, so more damage in any window can only shorten the life
            return replace(by_model, method="measured", history=found, limits=self._limits(name, found), notes=notes)
        return self._estimate(name, "measured", found, sound, notes)

    def acceleration(self, name: str) -> Estimate | None:
        signal = self.basis.channels[name].acceleration
        curves = self.basis.channels[name].table_curves
        if curves is None and self.model:
            curves = self.model.references.channels[name].acceleration
        if not (curves and signal and self.basis.fits_channels):
            return None
        features = self.windows.features
        acceleration = np.where(self.faults.accelerometer(signal), np.nan, column(features, f"{signal}_std"))
        how = self._measure(name)
        found = history.by_acceleration(acceleration, column(features, "power_mean"), how, curves)
        return self._estimate(name, "acceleration", found, how.load_of(found.damage[:, POWER]), [])

    def _measure(self, name: str) -> Measure:
        return self.basis.channels[name].measure

    def _estimate(self, name: str, method: str, found: History, load: np.ndarray, notes: list[str]) -> Estimate | None:
        if not found.known.any():
            return None
        how = self._measure(name)
        reference = self.model.references.channels[name].points(how) if self.model else None
        is_trained_on = bool(
            self.model and self.basis.turbine.name in self.model.metrics.data.turbines and method != "acceleration"
        )
        trend = self._trend(load, found, reference)
        channel = self.basis.channels[name]
        like = GenericTurbine(generic.part_like(channel.role), self.timeline.ratings)
        limits = self._limits(name, found)
        return Estimate(
            name, method, channel.component, like, how, self.timeline, found, trend, limits, is_trained_on, notes
        )

    def _trend(self, load: np.ndarray, found: History, reference: Points | None) -> Trend:
        timeline = self.timeline
        ran = found.known & timeline.has_wind & ~timeline.stopped & ~timeline.outage
        return fit_trend(timeline.wind_ms[ran], load[ran], reference, timeline.ratings.cut_out_ms)

    def _expected(self, load: np.ndarray) -> np.ndarray:
        """With no model, the usual DELs once each week's own level is taken out, so that a long jump bends no curve."""
        by_week = pd.Series(load / self._usual(load)).groupby(self.timeline.days // 7).transform("median")
        levels = by_week.where(by_week > 0)
        return self._usual(load / levels.to_numpy()) * levels.median()

    def _usual(self, load: np.ndarray) -> np.ndarray:
        """What the turbine's own record gives at each wind speed, running or idle."""
        timeline = self.timeline
        usual = np.full(len(load), np.nan)
        for state in (timeline.idle, ~timeline.idle):
            rows = state & timeline.has_wind & np.isfinite(load)
            if rows.any():
                wind_ms = timeline.wind_ms[rows]
                usual[rows] = fit_trend(wind_ms, load[rows], None, timeline.ratings.cut_out_ms)(wind_ms)
        return usual

    def _limits(self, name: str, found: History) -> list[life.Limit]:
        channel = self.basis.channels[name]
        years = self.basis.turbine.design_life_years
        limits: list[life.Limit] = []
        if not self.basis.fits_channels:
            return limits
        if channel.design_del_1hz:
            limits.append(life.design_limit("design_del", channel.design_del_1hz, channel.measure.m, years))
        if np.isfinite(found.damage[found.known, MINER]).all():
            limits.append(life.curve_limit(self._measure(name)))
        return limits

    def _with_long_cycles(self, found: History, name: str) -> History:
        recurring = found.known & (self.timeline.recurs > 0.5)
        of_all = self._long_cycles(found, name, found.known)
        is_same = (recurring == found.known).all() or not recurring.any()
        of_recurring = of_all if is_same else self._long_cycles(found, name, recurring)
        return replace(found, long_cycles=of_all, recurring_long_cycles=of_recurring)

    def _long_cycles(self, found: History, name: str, rows: np.ndarray) -> np.ndarray:
        """Exact from the gauges' residues, and estimated from the predicted extremes of the other windows."""
        how = self._measure(name)
        total = np.zeros(2)
        if (gauged := rows & found.from_gauge).any():
            residues = self.windows.labels.get(f"residue_{name}")
            if residues is None or not self.basis.consecutive or residues[gauged].isna().any():
                return UNKNOWN_DAMAGE
            total += long_cycle_damage(list(residues[gauged]), how)
        if (modelled := rows & ~found.from_gauge).any():
            if self.model is None or f"max_{name}" not in self.windows.scores:
                return UNKNOWN_DAMAGE
            highs, lows = (column(self.windows.scores, f"{end}_{name}")[modelled] for end in ("max", "min"))
            total += max_min_damage(highs, lows, how) * self.model.references.channels[name].long_factor
        return total

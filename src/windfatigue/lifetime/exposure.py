"""What the generic turbine needs to know of each window: the free wind, the air, the cap on power and each event."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..formats.catalogue import HEADINGS
from ..scada import operation
from ..scada.caps import power_shares
from ..scada.derived import air_density
from ..scada.log import EMERGENCY_STOPS
from ..site.climate import bin_of
from ..site.free_wind import free_wind
from ..site.measured_turbulence import sigma_at_quantile
from ..site.placing import TRUE_WIND, WAKE, WAKE_DISTANCE, WIND_DIRECTIONS, Surroundings
from ..site.survey import is_free
from ..site.turbulence import Turbulence, reference_of
from ..tables.records import column
from ..tables.time_grid import in_spans
from ..turbine import CLASS_DENSITY, CLASS_SHEAR, REFERENCE_TURBULENCES
from .basis import Basis
from .timeline import Timeline

_AIR = ("air_density_mean", "temperature_mean", "pressure_mean")
_SHEAR = ("shear_mean", "wind_shear_mean")
_REAL_SHEARS = (-0.1, 0.7)  # assumed, for the mean exponent of any site
SIGNALS = [*operation.SIGNALS, "wind_speed_std", *HEADINGS, *_AIR, *_SHEAR, TRUE_WIND, WAKE, WAKE_DISTANCE]


@dataclass(frozen=True)
class Exposure:
    """One turbine's. Arrays have one value for each window, and each is worked out when it is first needed."""

    features: pd.DataFrame
    at_nacelle: Timeline  # in the wind of its own anemometer
    basis: Basis

    @cached_property
    def timeline(self) -> Timeline:
        """In the free wind."""
        own = self.at_nacelle
        free = is_free(self.features)
        if free.all():
            return own
        others_ms = self.basis.survey.others_ms(own.time)
        return replace(own, wind_ms=free_wind(own.wind_ms, free, others_ms, column(self.features, WAKE_DISTANCE)))

    @cached_property
    def turbulence(self) -> Turbulence:
        """With neither a measured nor a stated one, it is the class's; and with no class, NaN."""
        turbine = self.basis.turbine
        choice = self.basis.survey.turbulence
        wind_ms = self.timeline.wind_ms
        wakes = column(self.features, WAKE_DISTANCE)
        sigma = np.full(len(wind_ms), np.nan)
        if choice.source == "measured":
            measured = choice.factor * column(self.features, "wind_speed_std")
            from_deg = column(self.features, *WIND_DIRECTIONS)
            sigma = sigma_at_quantile(wind_ms, measured, from_deg, wakes, self.timeline.days)
        of_class = turbine.design_class.reference_turbulence if turbine.design_class else np.nan
        reference = reference_of(turbine.ambient_turbulence) if turbine.ambient_turbulence else of_class
        return Turbulence(wind_ms, sigma, wakes, reference)

    @cached_property
    def turbulence_for_ratios(self) -> Turbulence:
        """Where nothing gives one, it is assumed to be class B's."""
        reference = np.nan_to_num(self.turbulence.reference_turbulence, nan=REFERENCE_TURBULENCES["B"])
        return replace(self.turbulence, reference_turbulence=float(reference))

    def upwind_deg(self, around: Surroundings) -> np.ndarray:
        return around.upwind_deg(column(self.features, TRUE_WIND), self.timeline.time, self._window)

    @cached_property
    def measured_shear(self) -> np.ndarray | None:
        """The mean at each window's wind speed, as the class's 0.2 is a mean too; None if SCADA has no real one."""
        shear = pd.Series(column(self.features, *_SHEAR)).where(self.timeline.has_wind)
        if not _REAL_SHEARS[0] <= shear.median() <= _REAL_SHEARS[1]:
            return None
        by_wind = shear.clip(-1, 1).groupby(bin_of(np.nan_to_num(self.timeline.wind_ms)) // 2).transform("mean")
        return by_wind.fillna(shear.median()).clip(0, _REAL_SHEARS[1]).to_numpy()

    @property
    def has_unreal_shear(self) -> bool:
        return self.measured_shear is None and bool(np.isfinite(column(self.features, *_SHEAR)).any())

    @property
    def shear(self) -> np.ndarray | float:
        stated = self.basis.turbine.shear
        return next(its for its in (self.measured_shear, stated, CLASS_SHEAR) if its is not None)

    @cached_property
    def measured_density(self) -> np.ndarray:
        """NaN where SCADA has none. [kg/m³]"""
        density = air_density({name: column(self.features, name) for name in _AIR if name in self.features})
        return np.full(len(self.features), np.nan) if density is None else density

    @cached_property
    def density(self) -> np.ndarray:
        """A window with none measured has the stated one, or else the median of those that are. [kg/m³]"""
        measured = pd.Series(self.measured_density)
        otherwise = self.basis.turbine.air_density or (measured.median() if measured.count() else CLASS_DENSITY)
        return measured.fillna(otherwise).to_numpy()

    @cached_property
    def power_share(self) -> np.ndarray:
        curtailed = self.features.state.isin(["curtailed"]).to_numpy(bool)
        power_kw = column(self.features, "power_mean")
        return power_shares(curtailed, power_kw, self.at_nacelle.wind_ms, self.timeline.ratings)

    @cached_property
    def events(self) -> pd.DataFrame:
        """Each start, and each stop from running: its ``event``, free ``wind_ms``, and the ``window`` that takes it.

        That is the running window beside it, so that the future has as many for each hour of running.
        """
        timeline = self.timeline
        events = self._changes.events
        events = events[events.running.fillna(False)]
        ran = np.flatnonzero(timeline.has_wind & ~timeline.idle)
        if not len(ran):
            return events[:0].assign(window=0)
        last_before = np.searchsorted(timeline.time[ran], events.time, side="right") - 1
        first_after = np.searchsorted(timeline.time[ran] + self._window, events.time, side="right")
        window = ran[np.where(events.event == operation.START, first_after, last_before).clip(0, len(ran) - 1)]
        standing = np.searchsorted(timeline.time, operation.standing_time(events), side="right") - 1
        wind_ms = timeline.wind_ms[standing.clip(0)]
        return events.assign(window=window, wind_ms=wind_ms)[np.isfinite(wind_ms)]

    @cached_property
    def names_emergencies(self) -> np.ndarray:
        """Where a log would have named an emergency stop."""
        return in_spans(self.timeline.time, self._changes.reach[EMERGENCY_STOPS])

    @cached_property
    def _changes(self) -> operation.Changes:
        timeline = self.timeline
        return operation.find_changes(
            self.features, timeline.time, timeline.ratings, self._window, self.basis.consecutive
        )

    @property
    def _window(self) -> int:
        return round(self.at_nacelle.window_s * 1e9)

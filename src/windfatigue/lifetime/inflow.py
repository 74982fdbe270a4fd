"""The wind and the air that one turbine stood in, whatever it did itself."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..site import air
from ..site.free_wind import free_wind
from ..site.measured_turbulence import on_odd_days, sigma_at_quantile
from ..site.placing import TRUE_WIND, WAKE, WAKE_DISTANCE, WIND_DIRECTIONS, Surroundings
from ..site.survey import is_free
from ..site.turbulence import Turbulence, reference_of
from ..tables.records import column
from ..turbine import REFERENCE_TURBULENCES
from .basis import Basis
from .changes import find_changes
from .levels import Levels
from .timeline import Timeline
from .trend import usual_load

SIGNALS = [*air.SIGNALS, "wind_speed_std", TRUE_WIND, WAKE, WAKE_DISTANCE]
_SIGMA_SLOPE = 4  # assumed: damage goes with about this power of σ, for steel and for blades


@dataclass(frozen=True)
class Inflow:
    """Arrays have one value for each window, and each is worked out when it is first needed."""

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
        # Where wakes are only spread over the compass, it is not known when another turbine is free.
        others_ms = [] if self.basis.around and self.basis.around.is_spread else self.basis.survey.others_ms(own.time)
        return replace(own, wind_ms=free_wind(own.wind_ms, free, others_ms, column(self.features, WAKE_DISTANCE)))

    @cached_property
    def turbulence(self) -> Turbulence:
        """With neither a measured nor a stated one, it is the class's; and with no class, NaN."""
        return self._turbulence(np.where(self.has_odd_sigma, np.nan, self._measured_sigma))

    @property
    def turbulence_with_odd_days(self) -> Turbulence:
        return self._turbulence(self._measured_sigma)

    @cached_property
    def turbulence_for_ratios(self) -> Turbulence:
        """Where nothing gives one, it is assumed to be class B's."""
        if np.isfinite(self.turbulence.reference_turbulence):
            return self.turbulence
        return replace(self.turbulence, reference_turbulence=REFERENCE_TURBULENCES["B"])

    @cached_property
    def has_odd_sigma(self) -> np.ndarray:
        is_measured = np.isfinite(self._measured_sigma)
        if not is_measured.any():
            return is_measured
        own = self.at_nacelle
        return on_odd_days(own.wind_ms, self._measured_sigma, is_free(self.features), own.days)

    @cached_property
    def sigma_levels(self) -> Levels:
        """Of the measured σ, outside wakes."""
        sigma_ms = np.where(self.has_odd_sigma | ~is_free(self.features), np.nan, self._measured_sigma)
        usual_ms = usual_load(self.at_nacelle, sigma_ms)
        return find_changes(self.at_nacelle, sigma_ms, usual_ms, _SIGMA_SLOPE).levels.if_rising()

    def upwind_deg(self, around: Surroundings) -> np.ndarray:
        window = round(self.at_nacelle.window_s * 1e9)
        return around.upwind_deg(column(self.features, TRUE_WIND), self.timeline.time, window)

    @cached_property
    def shear(self) -> air.SiteValue:
        stated = self.basis.turbine.shear
        return air.shear_of(self.features, self.timeline.wind_ms, stated, self.basis.survey.fleet_shear)

    @cached_property
    def density(self) -> air.SiteValue:
        return air.density_of(self.features, self.basis.turbine.air_density, self.basis.survey.fleet_density)

    @cached_property
    def _measured_sigma(self) -> np.ndarray:
        """NaN if the lives do not use it. [m/s]"""
        choice = self.basis.survey.turbulence
        return column(self.features, "wind_speed_std") * (choice.factor if choice.source == "measured" else np.nan)

    def _turbulence(self, measured_ms: np.ndarray) -> Turbulence:
        turbine = self.basis.turbine
        timeline = self.timeline
        wakes = column(self.features, WAKE_DISTANCE)
        from_deg = column(self.features, *WIND_DIRECTIONS)
        level = self.sigma_levels.at(timeline.time)
        sigma_ms = level * sigma_at_quantile(timeline.wind_ms, measured_ms / level, from_deg, wakes, timeline.days)
        of_class = turbine.design_class.reference_turbulence if turbine.design_class else np.nan
        reference = reference_of(turbine.ambient_turbulence) if turbine.ambient_turbulence else of_class
        return Turbulence(timeline.wind_ms, sigma_ms, wakes, reference)

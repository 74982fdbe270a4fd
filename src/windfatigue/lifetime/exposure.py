"""What the generic turbine needs to know of each window: the free wind, the air, the cap on power and each event."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..formats.catalogue import HEADINGS
from ..scada import operation
from ..scada.caps import power_shares
from ..scada.log import EMERGENCY_STOPS, STOPS
from ..site import air
from ..site.free_wind import free_wind
from ..site.measured_turbulence import on_odd_days, sigma_at_quantile
from ..site.placing import TRUE_WIND, WAKE, WAKE_DISTANCE, WIND_DIRECTIONS, Surroundings
from ..site.survey import is_free
from ..site.turbulence import Turbulence, reference_of
from ..tables.records import column
from ..tables.time_grid import in_spans
from ..turbine import REFERENCE_TURBULENCES
from .basis import Basis
from .timeline import Timeline

_FEW_EMERGENCIES = 10  # assumed: so many may be buttons that were pressed during service
SIGNALS = [*operation.SIGNALS, *air.SIGNALS, "wind_speed_std", *HEADINGS, TRUE_WIND, WAKE, WAKE_DISTANCE]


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
        # Where wakes are only spread over the compass, it is not known when another turbine is free.
        others_ms = [] if self.basis.around and self.basis.around.is_spread else self.basis.survey.others_ms(own.time)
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
            measured = column(self.features, "wind_speed_std")
            is_odd = on_odd_days(self.at_nacelle.wind_ms, measured, is_free(self.features), self.timeline.days)
            measured = np.where(is_odd, np.nan, choice.factor * measured)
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
    def shear(self) -> air.SiteValue:
        return air.shear_of(
            self.features, self.timeline.wind_ms, self.basis.turbine.shear, self.basis.survey.fleet_shear
        )

    @cached_property
    def density(self) -> air.SiteValue:
        return air.density_of(self.features, self.basis.turbine.air_density, self.basis.survey.fleet_density)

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
        # A stop may take the logger with it, which then writes nothing, or zeros.
        return events.assign(window=window, wind_ms=np.where(wind_ms > 0, wind_ms, timeline.wind_ms[window]))

    @cached_property
    def names_emergencies(self) -> np.ndarray:
        """Where a log would have named an emergency stop."""
        return in_spans(self.timeline.time, self._changes.reach[EMERGENCY_STOPS])

    @cached_property
    def names_stops(self) -> np.ndarray:
        """Where a log would have named any stop."""
        return in_spans(self.timeline.time, self._changes.reach[STOPS])

    def doubts(self) -> Iterator[str]:
        """Sentences on what the SCADA and the log give a screening life."""
        yield from filter(None, (self.density.doubt, self.shear.doubt))
        stops = self._changes.events[self._changes.events.event == operation.EMERGENCY_STOP]
        if stops.running.eq(False).sum() > max(len(stops) / 2, _FEW_EMERGENCIES):
            yield "Most emergency stops came when the SCADA shows it standing, and add no damage. Check the log's clock"

    @cached_property
    def _changes(self) -> operation.Changes:
        timeline = self.timeline
        return operation.find_changes(
            self.features,
            timeline.time,
            timeline.ratings,
            self._window,
            self.basis.consecutive and not self.basis.numbered,
        )

    @property
    def _window(self) -> int:
        return round(self.at_nacelle.window_s * 1e9)

"""Screening lives, for turbines with no gauges: the generic turbine's damage on the site, over that in the class.

``life = design life · (DEL_class / DEL_site)^m``, with the same response on both sides, so that most of its error
cancels. Loads are in units of the class's DEL, and so are never a load or a stress.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..fatigue.damage import Measure
from ..formats.catalogue import GAIN_SD
from ..formats.units import YEAR_S
from ..site.turbulence import normal_sigma
from ..surrogate.period import PeriodErrors
from ..surrogate.spread import Z_90
from ..turbine import CLASS_DENSITY, DesignClass
from . import history
from .estimate import Estimate
from .exposure import Exposure
from .generic import GenericTurbine
from .life import OtherDamage, design_limit
from .trend import Trend

SCREENING = "screening figure from a generic turbine"
# 90 % bounds on another turbine's ratio of DELs. They are the most by which a 5 MW turbine's differed on made-up sites,
# and for the edge a 15 MW one's. The yaw is assumed to be like the tilt, and the torque like the least sure of them.
MODEL_BOUNDS = {
    "flap": 0.03,
    "edge": 0.02,
    "shaft_bending": 0.03,
    "shaft_torque": 0.19,
    "tower_top_tilt": 0.03,
    "tower_top_yaw": 0.03,
    "tower_fa": 0.08,
    "tower_ss": 0.19,
}
EVENT_BOUND = 5.5  # two turbines differed 3 to 10 times in an event's damage; their geometric mean, as a 90 % bound
# Standard deviations, all assumed.
TURBULENCE_SD = 0.1  # relative: neither a stated turbulence nor a nacelle anemometer's is the free wind's
CLASS_TURBULENCE_SD = 0.2  # relative, where the site is only taken to be as turbulent as its class
SEASON_TURBULENCE_SD = 0.07  # relative, where it was measured in one season only; 0 after a year
SHEAR_SD = 0.02  # of a stated or measured exponent
UNKNOWN_SHEAR_SD = 0.06  # so that 0.1 to 0.3 holds nine sites in ten
UNKNOWN_DENSITY_SD = 0.04  # relative, so that 1.15 to 1.31 kg/m³ does
_NACELLE_SD = 0.02  # relative, between the turbulences of two nacelle anemometers
_UNSHARED_PART = 0.2  # of the generic turbine's error, between the turbines of one farm
_TREND_SPEEDS = 45  # about every 0.5 m/s


def screening_estimates(exposure: Exposure) -> Iterator[Estimate]:
    """One for each part, if the turbine has a class and a wind speed."""
    basis = exposure.basis
    timeline = exposure.timeline
    design = basis.turbine.design_class
    if design is None or not timeline.has_wind.any():
        return
    notes = [SCREENING]
    if doubt := basis.survey.turbulence.note:
        notes.append(f"its measured turbulence {doubt}")
    for name, part in basis.parts.items():
        turbine = GenericTurbine(part, timeline.ratings)
        site = SiteDamage(turbine, exposure, design)
        measure = Measure(part.m, timeline.window_s)
        damage = site.damage()
        load = measure.load_of(damage)
        model_sd = MODEL_BOUNDS[part.sensor] / Z_90
        # The ranking alone needs what one turbine's figure gets wrong and the next one's does not.
        rougher = np.log(np.nansum(site.damage(turbulence=1.1)) / np.nansum(damage)) / np.log(1.1) / part.m
        unshared_sd = float(np.hypot(_UNSHARED_PART * model_sd, rougher * np.hypot(_NACELLE_SD, GAIN_SD)))
        errors = PeriodErrors(0.0, 1.0, model_sd, 0.0)
        found = history.estimated(measure.of_windows(load, None), np.zeros(len(load)), errors, unshared_sd)
        yield Estimate(
            channel=name,
            method="generic",
            component=part.component,
            like=turbine,
            measure=measure,
            timeline=timeline,
            history=found,
            trend=site.trend(),
            limits=[design_limit("design_class", 1.0, part.m, basis.turbine.design_life_years)],
            notes=notes,
            doubts=site.doubts,
            in_turbulence=site.damage,
            running=partial(_running, turbine, exposure, design),
        )


def _running(turbine: GenericTurbine, exposure: Exposure, design: DesignClass) -> np.ndarray:
    return SiteDamage(turbine, exposure, design).running()


class SiteDamage:
    """One part's ``Σ n·r^m`` in each window, with ranges in units of the class's 1 Hz DEL."""

    def __init__(self, turbine: GenericTurbine, exposure: Exposure, design: DesignClass) -> None:
        self.turbine = turbine
        self.exposure = exposure
        self.in_class = turbine.class_damage(design)
        timeline = exposure.timeline
        mapped_ms = turbine.mapped(timeline.wind_ms)
        self._production = turbine.response.production(mapped_ms)
        self._idling = turbine.response.idling(mapped_ms)
        self._in_range = turbine.in_range(timeline.wind_ms)
        self._produces = self._in_range & ~timeline.idle
        self._derating = turbine.response.derating(mapped_ms, exposure.power_share)
        self._in_its_air = (exposure.density.values / CLASS_DENSITY) ** turbine.response.density_exponent
        self._events = self._event_damage()

    def damage(
        self,
        turbulence: np.ndarray | float = 1.0,
        shear: float = 0.0,
        density: float = 1.0,
        derating: float = 0.0,
        events: float = 1.0,
    ) -> np.ndarray:
        """``(steady · derating^m + events) · (ρ / 1.225)^(k·m)``, over the class's mean.

        Parameters
        ----------
        turbulence, density : float
            Factors on the site's.
        shear : float
            Added to the site's exponent.
        derating : float
            So many times its usual size is added to the effect of a cap on power.
        events : float
            A factor on the damage of each start and stop, on the site and in the class alike.
        """
        load = np.where(self._produces, self._producing(turbulence, shear, derating), self._idling)
        return self._over_class(load**self.turbine.m + events * self._events, density, events)

    def running(self) -> np.ndarray:
        """Had it run in each window, with no event."""
        load = np.where(self._in_range, self._producing(1.0, 0.0, 0.0), self._idling)
        return self._over_class(load**self.turbine.m, 1.0, 1.0)

    def trend(self) -> Trend:
        """The DEL in production at each wind speed, in the site's usual turbulence and shear."""
        exposure = self.exposure
        ratings = self.turbine.ratings
        speeds = np.linspace(ratings.cut_in_ms, ratings.cut_out_ms, _TREND_SPEEDS)
        wind_ms = exposure.timeline.wind_ms
        reference = np.nanmedian(exposure.turbulence.sigma / normal_sigma(1.0, wind_ms))
        damage = self.turbine.damage(speeds, normal_sigma(reference, speeds), np.median(exposure.shear.values), False)
        unnamed_per_s = self.in_class.emergencies_per_s * (1 - exposure.names_emergencies.mean())
        damage += self.turbine.emergency_damage(speeds, unnamed_per_s)
        load = (damage / (self.in_class.steady + self.in_class.events)) ** (1 / self.turbine.m)
        return Trend(speeds, load * np.median(self._in_its_air), 0.0, 0.0, ratings.cut_out_ms)

    def doubts(self) -> Iterator[OtherDamage]:
        exposure = self.exposure
        shear_bound = Z_90 * (UNKNOWN_SHEAR_SD if exposure.shear.is_assumed else SHEAR_SD)
        for turbulence, sign in zip(self._turbulence_bounds(), (-1, 1), strict=True):
            yield OtherDamage("turbulence", self.damage(turbulence=turbulence))
            yield OtherDamage("shear", self.damage(shear=sign * shear_bound))
            if exposure.density.is_assumed:
                yield OtherDamage("density", self.damage(density=np.exp(sign * Z_90 * UNKNOWN_DENSITY_SD)))
            if (exposure.power_share < 1).any():
                yield OtherDamage("derating", self.damage(derating=sign))
            yield OtherDamage("stops", self.damage(events=EVENT_BOUND**sign))
        # Ten-minute means miss short stops. The bound, which is assumed, is that they miss as many as the class has.
        unseen = self.in_class.stops * (self._produces & ~exposure.names_stops) / self.in_class.producing_share
        yield OtherDamage("unseen_stops", self.damage() + self._over_class(unseen, 1.0, 1.0))

    def _turbulence_bounds(self) -> tuple[float, float]:
        basis = self.exposure.basis
        timeline = self.exposure.timeline
        choice = basis.survey.turbulence
        sd = basis.turbine.turbulence_uncertainty
        if sd is None:
            unseen = max(1 - timeline.has_wind.sum() * timeline.window_s / YEAR_S, 0)
            measured_sd = float(np.hypot(TURBULENCE_SD, SEASON_TURBULENCE_SD * unseen))
            sd = {"measured": measured_sd, "stated": TURBULENCE_SD, "class": CLASS_TURBULENCE_SD}[choice.source]
        return min(np.exp(-Z_90 * sd), choice.least), np.exp(Z_90 * sd)

    def _producing(self, turbulence: np.ndarray | float, shear: float, derating: float) -> np.ndarray:
        sigma_ms = self.turbine.mapped(turbulence * self.exposure.turbulence.sigma)
        effect, usual_size = self._derating
        at_full_power = self._production.load(sigma_ms, np.maximum(self.exposure.shear.values + shear, 0))
        return at_full_power * np.exp(effect + derating * usual_size)

    def _event_damage(self) -> np.ndarray:
        """Where no log names the emergency stops, they come as often as in the class."""
        timeline = self.exposure.timeline
        is_unnamed = self._produces & ~self.exposure.names_emergencies
        damage = is_unnamed * self.turbine.emergency_damage(timeline.wind_ms, self.in_class.emergencies_per_s)
        for event, rows in self.exposure.events.groupby("event"):
            np.add.at(damage, rows.window, self.turbine.event_damage(event, rows.wind_ms, timeline.window_s))
        return damage

    def _over_class(self, damage: np.ndarray, density: float, events: float) -> np.ndarray:
        in_air = self._in_its_air * density**self.turbine.response.density_exponent
        of_class = self.in_class.steady + events * self.in_class.events
        return self.exposure.timeline.window_s * damage * in_air**self.turbine.m / of_class

"""The whole config."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, field_validator, model_validator

from ..errors import nearest
from ..fatigue.damage import Measure
from ..turbine import StatedRatings, Turbine
from .analysis import Lifetime, Monitoring, Scenario, Studies, Training
from .channels import Channel
from .section import Name, Positive, Section
from .site import LayoutSource, Site
from .sources import Scada, Simulations, Source, WindowSource

FORMAT_VERSION = 1


class TurbineSection(Section):
    rated_power_kw: Annotated[float, Field(gt=0, le=50_000)] | None = None
    cut_in_ms: Positive | None = None
    rated_wind_ms: Positive | None = None
    cut_out_ms: Positive | None = None
    rotor_diameter_m: Annotated[float, Field(ge=1, le=400)] | None = None

    @property
    def stated(self) -> StatedRatings:
        return StatedRatings(self.rated_power_kw, self.cut_in_ms, self.rated_wind_ms, self.cut_out_ms)


class Settings(Section):
    """All that the analysis needs besides the data. The library's keyword arguments are these keys."""

    name: str = ""
    simulated: bool = False
    window_s: Annotated[float, Field(ge=1, le=86_400)] = 600.0
    turbine: TurbineSection = TurbineSection()
    layout: LayoutSource | None = None
    site: Site = Site()
    simulations: Simulations | None = None
    channels: dict[Name, Channel] = {}
    training: Training = Training()
    monitoring: Monitoring = Monitoring()
    lifetime: Lifetime = Lifetime()
    scenarios: dict[Name, Scenario] = {}
    studies: Studies = Studies()

    @property
    def window(self) -> int:
        """The window's length in ns."""
        return round(self.window_s * 1e9)

    @property
    def is_simulated(self) -> bool:
        return self.simulated or self.simulations is not None

    @property
    def roles(self) -> dict[str, str | None]:
        return {name: channel.role_as(name) for name, channel in self.channels.items()}

    @property
    def measures(self) -> dict[str, Measure]:
        return {name: channel.measure(self.window_s) for name, channel in self.channels.items()}

    def turbine_named(self, name: str, seen_power_kw: float | None = None) -> Turbine:
        """The one place where a turbine gets its values. `seen_power_kw` is the rated power that its SCADA suggests."""
        lifetime = self.lifetime
        return Turbine(
            name=name,
            ratings=self.turbine.stated.resolved(seen_power_kw),
            design_class=lifetime.design_class.design if lifetime.design_class else None,
            design_life_years=lifetime.design_life_years,
            commissioned=lifetime.commissioned_by_turbine.get(name, lifetime.commissioned),
            ambient_turbulence=self.site.ambient_turbulence,
            shear=self.site.shear,
        )

    def channel_with(self, role: str) -> str | None:
        return next((name for name, its_role in self.roles.items() if its_role == role), None)

    @model_validator(mode="after")
    def _consistent(self) -> "Settings":
        if faults := list(self._faults()):
            raise ValueError("\n".join(faults))
        return self

    def _faults(self) -> Iterator[str]:
        if self.layout and not self.turbine.rotor_diameter_m:
            yield "`layout` needs turbine.rotor_diameter_m"
        if self.lifetime.design_class and not self.turbine.rated_wind_ms:
            yield "lifetime.design_class needs turbine.rated_wind_ms, which maps the generic turbine to yours"
        for name in self.channels:
            if name.endswith(("_lo", "_hi")) and name[:-3] in self.channels:
                yield f"channels.{name}: the name clashes with the interval of another channel"
            if name.startswith("del_") and name[4:] in self.channels:
                yield f"channels.{name}: the name clashes with the damage of another channel"
        sensors = [*self.channels, "wind_speed"]
        for name in (name for period in self.monitoring.periods for name in period.sensors):
            if self.channels and name not in sensors:
                yield f"monitoring.periods: {name!r} is no sensor. {nearest(name, sensors)}"
        table = self.lifetime.acceleration_table
        for name in table.channels if table else ():
            if name not in self.channels or not self.channels[name].acceleration:
                yield f"lifetime.acceleration_table: {name!r} must be a channel with `acceleration`"


class Config(Settings):
    """The settings, and where the data is."""

    format_version: int = FORMAT_VERSION
    scada: Scada | None = None
    loads: Source | None = None
    labels: WindowSource | None = None

    @property
    def is_gauged(self) -> bool:
        return bool(self.loads or self.labels)

    @field_validator("format_version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(f"format {version} is newer than this windfatigue reads ({FORMAT_VERSION}). Upgrade it")
        return version

    def _faults(self) -> Iterator[str]:
        if not (self.scada or self.is_gauged):
            yield "give `scada`, `loads` or both"
        on_scada = (self.layout, self.lifetime.design_class, self.lifetime.reference_wind, self.scenarios)
        if not self.scada and any(on_scada):
            yield "`layout`, `design_class`, `reference_wind` and `scenarios` need `scada`"
        if self.loads and self.labels:
            yield "give `loads` or `labels`, not both"
        if self.is_gauged and not self.channels:
            yield "`loads` and `labels` need `channels`"
        if self.simulations and not self.is_gauged:
            yield "`simulations` needs `loads`, or `labels` for a table of runs"
        if self.simulations and self.labels and self.simulations.discard_s:
            yield "simulations.discard_s only applies to raw `loads`"
        for name, channel in self.channels.items():
            yield from self._channel_faults(f"channels.{name}", channel)
        yield from super()._faults()

    def _channel_faults(self, place: str, channel: Channel) -> Iterator[str]:
        raw_only = sorted(channel.model_fields_set & {"calibration", "filter", "mean_stress", "ring"})
        if self.is_gauged and not (channel.column or channel.ring):
            yield f"{place} needs `column`"
        if self.labels and raw_only:
            yield f"{place}: {', '.join(raw_only)} needs raw signals, not `labels`"
        if self.loads and channel.mean_column:
            yield f"{place}: mean_column only applies to `labels`"
        if (
            self.scada
            and channel.acceleration
            and channel.acceleration not in ("acc_fa", "acc_ss", *self.scada.signals)
        ):
            yield f"{place}.acceleration is no SCADA signal. {nearest(channel.acceleration, self.scada.signals)}"

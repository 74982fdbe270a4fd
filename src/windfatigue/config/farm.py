"""The whole config."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, field_validator, model_validator

from ..errors import nearest
from ..scada.catalogue import Ratings
from .analysis import Lifetime, Monitoring, Studies, Training
from .channels import Channel
from .section import Name, Positive, Section
from .sources import Scada, Simulations, Source, WindowSource

FORMAT_VERSION = 1


class Turbine(Section):
    rated_power_kw: Annotated[float, Field(gt=0, le=50_000)] | None = None
    cut_in_ms: Positive | None = None
    rated_wind_ms: Positive | None = None
    cut_out_ms: Positive | None = None

    @property
    def ratings(self) -> Ratings:
        return Ratings(**self.model_dump())


class Settings(Section):
    """All that the analysis needs besides the data. The library's keyword arguments are these keys."""

    name: str = ""
    simulated: bool = False
    window_s: Annotated[float, Field(ge=1, le=86_400)] = 600.0
    turbine: Turbine = Turbine()
    simulations: Simulations | None = None
    channels: dict[Name, Channel] = {}
    training: Training = Training()
    monitoring: Monitoring = Monitoring()
    lifetime: Lifetime = Lifetime()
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

    def channel_with(self, role: str) -> str | None:
        return next((name for name, its_role in self.roles.items() if its_role == role), None)

    @model_validator(mode="after")
    def _consistent(self) -> "Settings":
        if faults := list(self._faults()):
            raise ValueError("\n".join(faults))
        return self

    def _faults(self) -> Iterator[str]:
        for name in self.channels:
            if name.endswith(("_lo", "_hi")) and name[:-3] in self.channels:
                yield f"channels.{name}: the name clashes with the interval of another channel"
            if name.startswith("del_") and name[4:] in self.channels:
                yield f"channels.{name}: the name clashes with the damage of another channel"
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
        if self.loads and self.labels:
            yield "give `loads` or `labels`, not both"
        if self.is_gauged and not self.channels:
            yield "`loads` and `labels` need `channels`"
        if self.simulations and not self.loads:
            yield "`simulations` needs `loads`"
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

"""The whole config."""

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


class Config(Section):
    format_version: int = FORMAT_VERSION
    name: str = ""
    simulated: bool = False
    window_s: Annotated[float, Field(ge=1, le=86_400)] = 600.0
    turbine: Turbine = Turbine()
    scada: Scada | None = None
    loads: Source | None = None
    labels: WindowSource | None = None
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

    @field_validator("format_version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(f"format {version} is newer than this windfatigue reads ({FORMAT_VERSION}). Upgrade it")
        return version

    @model_validator(mode="after")
    def _consistent(self) -> "Config":
        gauged, table = self.loads or self.labels, self.lifetime.acceleration_table
        faults: dict[str, object] = {
            "give `scada`, `loads` or both": not (self.scada or gauged),
            "give `loads` or `labels`, not both": self.loads and self.labels,
            "`loads` and `labels` need `channels`": gauged and not self.channels,
            "`simulations` needs `loads`": self.simulations and not self.loads,
        }
        for name, channel in self.channels.items():
            place = f"channels.{name}"
            raw_only = sorted(channel.model_fields_set & {"calibration", "filter", "mean_stress", "ring"})
            signals = self.scada.signals if self.scada else None
            faults[f"{place} needs `column`"] = gauged and not (channel.column or channel.ring)
            faults[f"{place}: {', '.join(raw_only)} needs raw signals, not `labels`"] = self.labels and raw_only
            faults[f"{place}: mean_column only applies to `labels`"] = self.loads and channel.mean_column
            faults[f"{place}: the name clashes with the interval of another channel"] = (
                name[-3:] in ("_lo", "_hi") and name[:-3] in self.channels
            )
            faults[f"{place}: the name clashes with the damage of another channel"] = (
                name[:4] == "del_" and name[4:] in self.channels
            )
            if channel.acceleration and signals and channel.acceleration not in ("acc_fa", "acc_ss", *signals):
                faults[f"{place}.acceleration is no SCADA signal. {nearest(channel.acceleration, signals)}"] = True
        for name in table.channels if table else ():
            known = name in self.channels and self.channels[name].acceleration
            faults[f"lifetime.acceleration_table: {name!r} must be a channel with `acceleration`"] = not known
        if found := [text for text, applies in faults.items() if applies]:
            raise ValueError("\n".join(found))
        return self

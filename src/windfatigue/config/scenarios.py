"""What-ifs: rules that stop turbines."""

from typing import Annotated

from pydantic import BeforeValidator, Field, model_validator

from .section import Names, Section, as_list

Speed = Annotated[float, Field(ge=0, allow_inf_nan=True)]
Bearing = Annotated[float, Field(ge=-360, le=360)]
Month = Annotated[int, Field(ge=1, le=12)]


class StopRule(Section):
    """It holds where all of its conditions do. A range holds its start, but not its end."""

    wind_ms: tuple[Speed, Speed | None] | None = None
    from_deg: tuple[Bearing, Bearing] | None = None  # clockwise, so [350, 10] is the sector around north
    months: Annotated[list[Month], BeforeValidator(as_list), Field(min_length=1)] | None = None
    turbines: Annotated[Names, Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _meaningful(self) -> "StopRule":
        if not (self.wind_ms or self.from_deg or self.months or self.turbines):
            raise ValueError("give any of wind_ms, from_deg, months and turbines")
        if self.wind_ms and self.wind_ms[1] is not None and not self.wind_ms[0] < self.wind_ms[1]:
            raise ValueError("wind_ms is [from, to], with the lower speed first")
        if self.from_deg and self.from_deg[0] == self.from_deg[1]:
            raise ValueError("from_deg is [from, to], clockwise, and its two bearings must differ")
        return self


class Scenario(Section):
    """A turbine stops wherever any of the rules holds."""

    stop: Annotated[list[StopRule], BeforeValidator(as_list), Field(min_length=1)]

    def rules_for(self, turbine: str) -> list[StopRule]:
        return [rule for rule in self.stop if rule.turbines is None or turbine in rule.turbines]

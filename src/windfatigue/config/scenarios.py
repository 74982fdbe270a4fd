"""Settings of the what-ifs."""

from typing import Annotated

from pydantic import BeforeValidator, Field, model_validator

from .section import Names, Section, as_list

MOST_SCENARIOS = 100  # each works out every life again
_MOST_RULES = 1000  # of one kind in a scenario
Speed = Annotated[float, Field(ge=0, allow_inf_nan=True)]
Bearing = Annotated[float, Field(ge=-360, le=360)]
MonthNumber = Annotated[int, Field(ge=1, le=12)]
Hour = Annotated[float, Field(ge=0, le=24)]


class Conditions(Section):
    """A rule holds where all of its conditions do. A range holds its start, but not its end."""

    wind_ms: tuple[Speed, Speed | None] | None = None
    restart_ms: Speed | None = None  # once `wind_ms` has made it hold, it does until the wind passes this speed
    from_deg: tuple[Bearing, Bearing] | None = None  # clockwise, so [350, 10] is the sector around north
    months: Annotated[list[MonthNumber], BeforeValidator(as_list), Field(min_length=1)] | None = None
    hours: tuple[Hour, Hour] | None = None  # in the SCADA's time zone; [22, 6] is the night
    turbines: Annotated[Names, Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _meaningful(self) -> "Conditions":
        if self.wind_ms and self.wind_ms[1] is not None and not self.wind_ms[0] < self.wind_ms[1]:
            raise ValueError("wind_ms is [from, to], with the lower speed first")
        if self.from_deg and self.from_deg[0] == self.from_deg[1]:
            raise ValueError("from_deg is [from, to], clockwise, and its two bearings must differ")
        if self.hours and self.hours[0] == self.hours[1]:
            raise ValueError("hours is [from, to], and its two hours must differ")
        if self.restart_ms is not None:
            if not self.wind_ms:
                raise ValueError("restart_ms needs wind_ms, the speeds at which it stops")
            if self.wind_ms[0] < self.restart_ms < (self.wind_ms[1] or float("inf")):
                raise ValueError("restart_ms is a speed at which it runs, so it must lie outside wind_ms")
        return self


class StopRule(Conditions):
    @model_validator(mode="after")
    def _has_a_condition(self) -> "StopRule":
        if not (self.wind_ms or self.from_deg or self.months or self.hours or self.turbines):
            raise ValueError("give any of wind_ms, from_deg, months, hours and turbines")
        return self


class DerateRule(Conditions):
    """With no condition, it always holds."""

    power_share: Annotated[float, Field(gt=0, le=1)]  # of rated power


class Scenario(Section):
    """A turbine stops wherever a stop rule holds, and elsewhere keeps under the lowest cap that holds."""

    stop: Annotated[list[StopRule], BeforeValidator(as_list), Field(max_length=_MOST_RULES)] = []
    derate: Annotated[list[DerateRule], BeforeValidator(as_list), Field(max_length=_MOST_RULES)] = []

    @model_validator(mode="after")
    def _has_a_rule(self) -> "Scenario":
        if not self.rules:
            raise ValueError("give a rule under `stop` or `derate`")
        return self

    @property
    def rules(self) -> list[Conditions]:
        return [*self.stop, *self.derate]

    def rules_for(self, turbine: str) -> list[Conditions]:
        return [rule for rule in self.rules if rule.turbines is None or turbine in rule.turbines]

"""The farm's turbine, and what differs from it for single ones."""

from typing import Annotated

from pydantic import Field

from ..turbine import Component, StatedRatings, TurbineType
from .section import Moment, Positive, Section
from .site import ClassSection, Density, Intensity, Shear


class TurbineSection(Section):
    rated_power_kw: Annotated[float, Field(gt=0, le=50_000)] | None = None
    cut_in_ms: Positive | None = None
    rated_wind_ms: Positive | None = None
    cut_out_ms: Positive | None = None
    rotor_diameter_m: Annotated[float, Field(ge=1, le=400)] | None = None

    @property
    def stated(self) -> StatedRatings:
        return StatedRatings(self.rated_power_kw, self.cut_in_ms, self.rated_wind_ms, self.cut_out_ms)

    @property
    def type(self) -> TurbineType:
        return TurbineType(self.rated_power_kw, self.rotor_diameter_m)


class OneTurbine(TurbineSection):
    """An entry of `turbines`. What it leaves at None is the farm's."""

    design_class: ClassSection | None = None
    design_life_years: Positive | None = None
    commissioned: Moment | None = None
    ambient_turbulence: Intensity | None = None
    shear: Shear | None = None
    air_density: Density | None = None
    replaced: dict[Component, Moment] = {}

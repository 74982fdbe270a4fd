"""Where the turbines stand, the wind there, and the class that they were designed for."""

import re
from typing import Annotated, Any

from pydantic import Field, model_validator

from ..turbine import MEAN_WINDS_MS, REFERENCE_TURBULENCES, DesignClass
from .section import Name, Names, Section
from .sources import Source

Intensity = Annotated[float, Field(ge=0.01, le=0.5)]
Shear = Annotated[float, Field(ge=0, le=0.6)]  # the exponent of the wind's profile
Density = Annotated[float, Field(ge=0.6, le=1.7)]  # kg/m³
Uncertainty = Annotated[float, Field(ge=0, le=0.5)]  # a relative standard deviation


class LayoutSource(Source):
    """A row for each turbine. One with no SCADA is a neighbour that only casts a wake."""

    latitude: Name | None = None
    longitude: Name | None = None
    x: Name | None = None
    y: Name | None = None
    exclude: Names = []  # rows that are no turbine, such as a mast

    @model_validator(mode="after")
    def _complete(self) -> "LayoutSource":
        given = {key for key in ("latitude", "longitude", "x", "y") if getattr(self, key)}
        if given not in ({"latitude", "longitude"}, {"x", "y"}):
            raise ValueError("give latitude and longitude, or x (east) and y (north) in metres")
        if not self.turbine_column:
            raise ValueError("give turbine_column, the column that names each turbine")
        return self


class Site(Section):
    ambient_turbulence: Intensity | None = None  # the mean intensity at 15 m/s, without wakes
    shear: Shear | None = None
    air_density: Density | None = None
    wind_uncertainty: Uncertainty | None = None
    turbulence_uncertainty: Uncertainty | None = None


class ClassSection(Section):
    """An IEC 61400-1 class by its name, or by its two figures."""

    mean_wind_ms: Annotated[float, Field(ge=3, le=15)]
    reference_turbulence: Intensity  # Iref

    @property
    def design(self) -> DesignClass:
        return DesignClass(self.mean_wind_ms, self.reference_turbulence)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        match = re.fullmatch(r"(?:IEC)?(IV|I{1,3})(A\+|[ABC])", re.sub(r"[\s_-]", "", given.upper()))
        if not match:
            raise ValueError(
                f"{given!r} is no class. Give IA+ to IVC, or mean_wind_ms and reference_turbulence. In edition 2 of "
                "IEC 61400-1, 0.18 is A and 0.16 is B"
            )
        return {"mean_wind_ms": MEAN_WINDS_MS[match[1]], "reference_turbulence": REFERENCE_TURBULENCES[match[2]]}

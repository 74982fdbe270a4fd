"""A load channel: where its signal is, how it becomes a load, and the limits that it is judged by."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from ..fatigue import sn_curves
from ..fatigue.damage import Measure
from ..fatigue.mean_stress import Method
from ..formats.names import component_in, load_role
from ..formats.units import conversion, quantity
from ..turbine import Component
from .section import Name, Positive, Section, Share

Bridge = Literal["quarter", "half", "half_poisson", "full", "full_poisson", "full_poisson_axial"]
Role = Literal["blade_flap", "blade_edge", "blade_torsion", "tower_fa", "tower_ss", "other"]


class Calibration(Section):
    """``gain·x + offset − per_degree·(temperature − reference_c)``, which has the unit `unit`."""

    gain: float = 1.0
    offset: float = 0.0
    unit: str | None = None
    temperature_column: Name | None = None
    per_degree: float = 0.0
    reference_c: float = 20.0

    @model_validator(mode="after")
    def _complete(self) -> "Calibration":
        if bool(self.temperature_column) != bool(self.per_degree):
            raise ValueError("temperature compensation needs both temperature_column and per_degree")
        return self


class Gauge(Section):
    bridge: Bridge | None = None
    gauge_factor: Positive | None = None  # the relative change of resistance over the strain
    poisson: Annotated[float, Field(ge=0, lt=0.5)] = 0.3  # the material's ratio
    youngs_modulus_gpa: Annotated[float, Field(gt=0, le=1000)] | None = None
    shear: bool = False

    @model_validator(mode="after")
    def _complete(self) -> "Gauge":
        if (self.bridge is None) != (self.gauge_factor is None):
            raise ValueError("bridge and gauge_factor go together")
        return self


class RingGauge(Section):
    column: Name
    bearing_deg: float
    calibration: Calibration | None = None


class Ring(Section):
    """Gauges around a tower, and the nacelle's heading: a column of the load files, or a fixed bearing."""

    gauges: Annotated[list[RingGauge], Field(min_length=3)]
    heading: Annotated[float | Name, Field(union_mode="left_to_right")]  # degrees clockwise from north
    direction: Literal["fore_aft", "side_side"]


class Filter(Section):
    rate_hz: Positive | None = None
    cutoff_hz: Positive | None = None
    amplitude_threshold: Share | None = None  # a share of the largest Fourier component


class Curve(Section):
    """An S–N curve in MPa: by `standard` and `class`, or by its constants."""

    standard: str | None = None
    detail: str | None = Field(None, alias="class")
    environment: str = "air"
    thickness_mm: Positive | None = None
    cutoff: bool = True
    m1: Positive | None = None
    log_a1: float | None = None
    m2: Positive | None = None
    log_a2: float | None = None
    knee_cycles: Positive | None = None
    stress_concentration: Positive = 1.0
    material_factor: Positive = 1.0

    def build(self) -> sn_curves.SNCurve:
        named = self.model_fields_set & {"standard", "detail", "environment", "thickness_mm", "cutoff"}
        constants = self.model_fields_set & {"m1", "log_a1", "m2", "log_a2", "knee_cycles"}
        if self.standard and self.detail and not constants:
            options = self.model_dump(include={"thickness_mm", "stress_concentration", "material_factor", "cutoff"})
            return sn_curves.sn_curve(self.standard, self.detail, self.environment, **options)
        if self.m1 and self.log_a1 is not None and not named:
            factor = self.stress_concentration * self.material_factor
            return sn_curves.SNCurve(self.m1, self.log_a1, self.m2, self.log_a2, self.knee_cycles, None, factor)
        raise ValueError("give either standard and class, or m1 and log_a1")

    @model_validator(mode="after")
    def _exists(self) -> "Curve":
        self.build()
        return self


class StiffnessLoss(Section):
    compressive_strength_mpa: Positive
    c1: Positive
    c2: Positive
    c3: Positive
    c4: Positive
    c5: Positive
    failure_damage: Share = 0.8


class Channel(Section):
    unit: Name
    m: Annotated[float, Field(ge=1, le=25)]  # the slope of the S–N curve
    n_eq: Positive | None = None  # the equivalent cycles of a window's DEL; by default its seconds
    column: Name | None = None
    mean_column: Name | None = None
    input_unit: str | None = None
    role: Role | None = None
    component: Component | None = None
    gauge: Gauge = Gauge()
    calibration: Calibration = Calibration()
    ring: Ring | None = None
    valid_range: tuple[float, float] | None = None  # in `unit`
    filter: Filter | None = None
    section_modulus_m3: Positive | None = None
    endurance_limit_mpa: Positive | None = None
    endurance_n_eq: Positive | None = None  # the cycles at which the endurance limit holds
    strength_mpa: Positive | None = None
    mean_stress: Method | None = None
    sn_curve: Curve | None = None
    design_del_1hz: Positive | None = None  # in `unit`
    design_del: Positive | None = None  # in `unit`, at
    design_n_ref: Positive | None = None  # so many cycles over the design life
    acceleration: Name | None = None
    stiffness_loss: StiffnessLoss | None = None

    @property
    def mpa_per_unit(self) -> float | None:
        """The stress of one unit of this channel: ``σ = M / W`` for a moment, ``σ = E·ε`` for a strain."""
        kind = quantity(self.unit)
        if kind == "moment" and self.section_modulus_m3:
            return conversion(self.unit, "MNm") / self.section_modulus_m3
        if kind == "strain" and self.gauge.youngs_modulus_gpa:
            return conversion(self.unit, "strain") * self.modulus_mpa
        return conversion(self.unit, "MPa") if kind == "stress" else None

    @property
    def modulus_mpa(self) -> float:
        """E, or for a shear gauge ``G = E / (2·(1 + ν))``; NaN if it is not given."""
        young = 1e3 * (self.gauge.youngs_modulus_gpa or float("nan"))
        return young / (2 * (1 + self.gauge.poisson)) if self.gauge.shear else young

    def measure(self, window_s: float) -> Measure:
        mpa_per_unit = self.mpa_per_unit or 1.0
        curve = self.sn_curve.build() if self.sn_curve else None
        correction = None
        if self.mean_stress and self.strength_mpa:
            correction = (self.mean_stress, self.strength_mpa / mpa_per_unit)
        return Measure(self.m, self.n_eq or window_s, curve, mpa_per_unit, correction)

    def design_load_1hz(self, design_life_s: float) -> float | None:
        """The design's 1 Hz DEL: as given, or ``design_del·(design_n_ref / design life in s)^(1/m)``."""
        if self.design_del and self.design_n_ref:
            return self.design_del * (self.design_n_ref / design_life_s) ** (1 / self.m)
        return self.design_del_1hz

    def role_as(self, name: str) -> str | None:
        """The role that was given, or else the one that the other keys or the names suggest."""
        by_key = {"acc_fa": "tower_fa", "acc_ss": "tower_ss", "fore_aft": "tower_fa", "side_side": "tower_ss"}
        key = self.ring.direction if self.ring else self.acceleration
        return self.role or by_key.get(key or "") or load_role(name) or load_role(self.column or "")

    def component_as(self, name: str) -> str | None:
        """The component that was given, or else the one that the name or the role suggests."""
        return self.component or component_in(name) or component_in(self.role_as(name) or "")

    @model_validator(mode="after")
    def _consistent(self) -> "Channel":
        needing_stress = ("endurance_limit_mpa", "mean_stress", "sn_curve", "stiffness_loss")
        in_stress = [key for key in needing_stress if getattr(self, key)]
        faults = []
        if self.column and self.ring:
            faults.append("give column or ring, not both")
        if in_stress and not self.mpa_per_unit:
            cure = "use a unit of stress, or a moment with section_modulus_m3"
            faults.append(f"{', '.join(in_stress)} needs stress: {cure}")
        if (self.endurance_limit_mpa or self.mean_stress) and not self.strength_mpa:
            faults.append("endurance_limit_mpa and mean_stress need strength_mpa")
        if self.valid_range and self.valid_range[0] >= self.valid_range[1]:
            faults.append("valid_range must go from low to high")
        if bool(self.design_del) != bool(self.design_n_ref):
            faults.append("design_del goes with design_n_ref, its cycles over the design life")
        if self.design_del and self.design_del_1hz:
            faults.append("give design_del or design_del_1hz, not both")
        if faults:
            raise ValueError("; ".join(faults))
        return self

"""The runs behind the generic turbine's response."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from windfatigue.site.turbulence import normal_sigma
from windfatigue.turbine import CLASS_DENSITY, CLASS_SHEAR

KEPT_S = 600.0
EVENT_S = 300.0  # into the kept part
OUTPUT_STEP_S = 0.1
_SETTLE_S = 60.0
_SETTLE_IDLE_S = 120.0  # idling hardly damps the tower
SLOPES = (4, 8, 10)
# OpenFAST's outputs for each sensor. The three blades count as one.
SENSORS = {
    "flap": ("RootMyb1", "RootMyb2", "RootMyb3"),
    "edge": ("RootMxb1", "RootMxb2", "RootMxb3"),
    "shaft_bending": ("LSSTipMya",),
    "shaft_torque": ("LSShftMxa",),
    "tower_top_tilt": ("YawBrMyp",),
    "tower_top_yaw": ("YawBrMzp",),
    "tower_fa": ("TwrBsMyt",),
    "tower_ss": ("TwrBsMxt",),
}


@dataclass(frozen=True)
class Case:
    """The inputs of one run."""

    wind_ms: float
    seed: int
    iref: float  # the reference turbulence of IEC 61400-1
    state: str = "production"
    shear: float = CLASS_SHEAR
    air_density: float = CLASS_DENSITY  # kg/m³
    power_share: float = 1.0  # the cap on power, over rated

    @property
    def sigma_ms(self) -> float:
        return float(normal_sigma(self.iref, self.wind_ms))

    @property
    def begins_idle(self) -> bool:
        return self.state in ("idle", "start")

    @property
    def settle_s(self) -> float:
        return _SETTLE_IDLE_S if self.begins_idle else _SETTLE_S

    @property
    def field(self) -> str:
        """The name of its wind field."""
        return f"u{self.wind_ms:02.0f}_i{100 * self.iref:02.0f}_a{100 * self.shear:02.0f}_s{self.seed}"

    @property
    def name(self) -> str:
        return f"{self.state}_d{1000 * self.air_density:.0f}_p{100 * self.power_share:03.0f}_{self.field}"


def operation_cases(seed: int) -> Iterator[Case]:
    """The runs of the 2.8 MW turbine, around class B turbulence."""

    def at(*winds: float) -> list[Case]:
        return [Case(wind, seed, 0.14) for wind in winds]

    yield from at(4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 23)
    for iref in (0.07, 0.24):
        yield from (replace(case, iref=iref) for case in at(4, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 23))
    for shear in (0.05, 0.4):
        yield from (replace(case, shear=shear) for case in at(6, 8, 10, 12, 14, 18, 23))
    for share in (0.7, 0.4):
        yield from (replace(case, power_share=share) for case in at(6, 8, 9, 10, 11, 14, 18, 23))
    yield from (replace(case, air_density=1.05) for case in at(5, 8, 11, 14, 18))
    for state in ("start", "stop", "emergency_stop", "idle"):
        yield from (replace(case, state=state) for case in at(4, 6, 8, 11, 14, 18, 23))
    if seed == 1:
        yield from (replace(case, state="idle") for case in at(3, 20, 25, 30))
        yield from (replace(case, iref=0.07, shear=0.4) for case in at(6, 10, 14, 18, 23))
        yield from at(3, 25)

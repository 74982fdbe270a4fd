"""S–N curves and Miner's rule. Stress ranges are in MPa."""

import csv
import math
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, nearest
from .counting import Cycles

DNV = "DNV-RP-C203"
EUROCODE = "EN 1993-1-9"


@dataclass(frozen=True)
class SNCurve:
    """``log10 N = log_a − m·log10(factor·r)``, with a second slope past `knee_cycles` if one is given.

    Parameters
    ----------
    m1, log_a1 : float
        The slope, and the logarithm of the cycles to failure at a range ``r`` of 1 MPa.
    m2, log_a2 : float, optional
        The same for the second slope.
    knee_cycles : float, optional
        Where the second slope begins. [cycles]
    cutoff_cycles : float, optional
        Ranges whose life is beyond this do no damage. [cycles]
    factor : float
        Multiplies the range: stress concentration, material factor and size effect together.

    Examples
    --------
    >>> float(SNCurve(m1=3, log_a1=12).cycles_to_failure(100).round())
    1000000.0
    """

    m1: float
    log_a1: float
    m2: float | None = None
    log_a2: float | None = None
    knee_cycles: float | None = None
    cutoff_cycles: float | None = None
    factor: float = 1.0

    def __post_init__(self) -> None:
        if len({value is None for value in (self.m2, self.log_a2, self.knee_cycles)}) > 1:
            raise InputError("A second slope needs all of m2, log_a2 and knee_cycles.")
        positive = (self.m1, self.m2, self.knee_cycles, self.cutoff_cycles, self.factor)
        if not all(value is None or 0 < value < math.inf for value in positive):
            raise InputError("An S–N curve's slopes, cycle numbers and factors must be positive.")

    def damage_per_cycle(self, range_mpa: ArrayLike) -> np.ndarray:
        """``1 / N`` for each stress range."""
        stress = self.factor * np.asarray(range_mpa, dtype=np.float64)
        damage = (stress / 10 ** (self.log_a1 / self.m1)) ** self.m1
        if self.m2 and self.log_a2 is not None and self.knee_cycles:
            tail = (stress / 10 ** (self.log_a2 / self.m2)) ** self.m2
            damage = np.where(damage * self.knee_cycles < 1, tail, damage)
        return np.where(damage * self.cutoff_cycles < 1, 0.0, damage) if self.cutoff_cycles else damage

    def cycles_to_failure(self, range_mpa: ArrayLike) -> np.ndarray:
        """``N`` for each stress range; infinite below the cut-off."""
        with np.errstate(divide="ignore"):
            return 1 / self.damage_per_cycle(range_mpa)


def sn_curve(
    standard: str,
    detail: str | int,
    environment: str = "air",
    *,
    thickness_mm: float | None = None,
    stress_concentration: float = 1.0,
    material_factor: float = 1.0,
    cutoff: bool = True,
) -> SNCurve:
    """A curve of DNV-RP-C203 (2016 edition) or EN 1993-1-9 (2005), by its class or detail category.

    The constants come from secondary sources: check them against your own copy of the standard.

    Parameters
    ----------
    standard : str
        ``"DNV-RP-C203"`` or ``"EN 1993-1-9"``.
    detail : str or int
        DNV's class, such as ``"D"``, or the Eurocode's category, which is the range at 2e6 cycles. [MPa]
    environment : str
        ``"air"`` or, for DNV, ``"seawater_cp"`` or ``"free_corrosion"``.
    thickness_mm : float, optional
        Over 25 mm, DNV multiplies the range by ``(t / 25 mm)^k``. [mm]
    stress_concentration, material_factor : float
        Each multiplies the range.
    cutoff : bool
        Whether to keep the Eurocode's cut-off at 1e8 cycles.

    Examples
    --------
    >>> f"{sn_curve('EN 1993-1-9', 80).cycles_to_failure(80):.1e}"
    '2.0e+06'
    """
    rows = _table()
    for key, wanted in (("standard", standard), ("environment", environment), ("class", str(detail))):
        matching = [row for row in rows if _plain(row[key]) == _plain(wanted)]
        if not matching:
            raise InputError(f"Unknown S–N {key} {wanted!r}. {nearest(wanted, (row[key] for row in rows))}")
        rows = matching
    known = {key: float(value) for key, value in list(rows[0].items())[4:] if value}
    factor = stress_concentration * material_factor
    if thickness_mm is not None:
        if "thickness_exponent" not in known:
            raise InputError(
                f"The size effect of {EUROCODE} depends on the detail, so thickness_mm does not apply. "
                "Include 1 / ks in stress_concentration instead."
            )
        factor *= max(thickness_mm / known["t_ref_mm"], 1.0) ** known["thickness_exponent"]
    return SNCurve(
        known["m1"],
        known["log_a1"],
        known.get("m2"),
        known.get("log_a2"),
        known.get("knee_cycles"),
        known.get("cutoff_cycles") if cutoff else None,
        factor,
    )


def comparable_curves(curve: SNCurve | None) -> tuple[SNCurve, SNCurve]:
    """The DNV class in air and the Eurocode category that are nearest to `curve` at 2e6 cycles, with its factor.

    With no curve, they are class E and category 80, whose first slopes coincide.
    """

    def strength(of: SNCurve) -> float:
        return (of.log_a1 - math.log10(2e6)) / of.m1

    def closest(standard: str, to: SNCurve) -> SNCurve:
        classes = [row["class"] for row in _table() if (row["standard"], row["environment"]) == (standard, "air")]
        options = (sn_curve(standard, detail, stress_concentration=to.factor) for detail in classes)
        return min(options, key=lambda option: abs(strength(option) - strength(to)))

    return closest(DNV, curve or sn_curve(EUROCODE, 80)), closest(EUROCODE, curve or sn_curve(EUROCODE, 80))


def miner_damage(cycles: Cycles, curve: SNCurve, mpa_per_unit: float = 1.0) -> float:
    """Miner's sum ``Σ n / N(r)``. Failure is expected at 1.

    Parameters
    ----------
    cycles : Cycles
        With the counts ``n`` and the ranges ``r``.
    curve : SNCurve
        Gives the cycles to failure ``N``.
    mpa_per_unit : float
        The stress of one unit of the cycles: ``1e-3 / W`` for kNm on a section modulus of ``W`` m³. [MPa]
    """
    return float(cycles.count @ curve.damage_per_cycle(cycles.range * mpa_per_unit))


@cache
def _table() -> list[dict[str, str]]:
    text = files(__package__).joinpath("sn_curves.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()

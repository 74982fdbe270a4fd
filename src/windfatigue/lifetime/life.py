"""Accumulating a period's damage, and turning it into a life with an interval."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..surrogate.spread import Z_90
from .damage import MINER, POWER, Measure
from .wind import LEAST_WINDOWS, reweight

YEAR_S = 365.25 * 86400
DESIGN_RUN_S = 600
SHORT_DAYS = 90  # a shorter record gets a warning
_SEASON_SD = 0.05  # assumed error in the long-term DEL from seeing one season only; 0 after a year


@dataclass(frozen=True)
class History:
    """The windows of one turbine and channel that a method has damage for, in time order."""

    damage: np.ndarray  # one row for each window, each counted alone
    long_cycles: np.ndarray  # what cycles that span windows add to the whole
    wind: np.ndarray  # NaN where SCADA is missing
    normal: np.ndarray  # False for abnormal operation, which is part of the past but not of the future
    sd: float  # the relative error of the period's DEL


class Site(NamedTuple):
    window_s: float
    age_s: float | None  # at the end of the data; None if the day of commissioning is not known
    span_s: float  # from the first window to the end of the last
    wind_shares: np.ndarray | None
    design_life_years: float

    @property
    def years(self) -> float:
        """The age or, where that is not known, the span of the data."""
        return (self.age_s or self.span_s) / YEAR_S


def period_sd(damage: np.ndarray, window_sd: np.ndarray, m: float, shared_sd: float) -> float:
    """The relative error of a period's DEL.

    The windows' own errors average out, though slowly when a few hold most of the damage. `shared_sd` never does.
    """
    shares = damage / (damage.sum() or 1.0)
    own = np.sum(shares**2 * np.expm1(np.minimum(m * window_sd, 1.5) ** 2))
    return float(np.sqrt(np.log1p(own) / m**2 + shared_sd**2))


def future_rows(normal: np.ndarray) -> np.ndarray:
    """The windows that stand for the future: the normal ones or, if there are too few, all."""
    return normal | (normal.sum() < LEAST_WINDOWS)


def assess(
    history: History, measure: Measure, site: Site, design_del_1hz: float | None, fallback: np.ndarray | None
) -> dict[str, Any]:
    """One row of the lifetime table. `fallback` holds the gauged turbines' damage for each wind bin."""
    m = measure.m
    seconds = len(history.damage) * site.window_s
    total = history.damage.sum(axis=0)
    load = (total[POWER] / seconds) ** (1 / m)
    row: dict[str, Any] = {
        "hours": seconds / 3600,
        "coverage": seconds / site.span_s,
        "del_1hz": load,
        "del_1hz_lo": load * np.exp(-Z_90 * history.sd),
        "del_1hz_hi": load * np.exp(Z_90 * history.sd),
        "del_1hz_continuous": ((total + history.long_cycles)[POWER] / seconds) ** (1 / m),
        "damage": total[MINER],
        "damage_continuous": (total + history.long_cycles)[MINER],
        "filled_share": 1 - seconds / max(site.age_s or site.span_s, seconds),
    }
    # Design DELs come from 10-minute runs, so they are compared with window counting. An S–N curve takes it all.
    allowed = {}
    if design_del_1hz:
        allowed["design_del"] = POWER, design_del_1hz**m * site.design_life_years * YEAR_S
    if np.isfinite(total[MINER]):
        allowed["sn_curve"] = (
            MINER,
            total[MINER] / (total[MINER] + np.nan_to_num(history.long_cycles[MINER])) if total[MINER] else 1.0,
        )
    lives = {basis: _life(history, column, limit, site, fallback) for basis, (column, limit) in allowed.items()}
    if len(history.damage) < LEAST_WINDOWS:
        return row | {"life_basis": "none", "note": "too few windows for a life"}
    if not lives:
        return row | {"life_basis": "none", "note": "no design DEL or S–N damage to compare with"}

    row |= {f"life_years_{basis}": life.years for basis, life in lives.items()}
    basis = min(lives, key=lambda key: lives[key].years)
    life = lives[basis]
    slope = m if basis == "design_del" or not measure.curve else measure.curve.m2 or measure.curve.m1
    unseen_seasons = _SEASON_SD * max(1 - seconds / YEAR_S, 0)
    factor = np.exp(Z_90 * np.sqrt(slope**2 * (history.sd**2 + unseen_seasons**2) + np.log1p(life.sd**2)))
    years = {"": life.years, "_lo": life.years / factor, "_hi": life.years * factor}
    age = np.nan if site.age_s is None else site.age_s / YEAR_S
    row |= {f"life_years{end}": value for end, value in years.items()}
    row |= {f"remaining_years{end}": value - age for end, value in years.items()}
    warnings = {
        f"only {seconds / 86400:.1f} days of data": seconds < SHORT_DAYS * 86400,
        f"{100 * life.uncovered:.0f} % of the long-term wind is not covered": life.uncovered > 0.1,
        f"events with {100 * life.left_out:.0f} % of the damage are taken not to recur": life.left_out > 0.1,
        f"windows of {site.window_s:g} s are set against a design DEL of 10-minute runs": (
            basis == "design_del" and site.window_s != DESIGN_RUN_S
        ),
        "no long-term wind given": site.wind_shares is None,
        "age unknown": site.age_s is None,
        "cycles longer than a window are left out": basis == "sn_curve" and np.isnan(history.long_cycles[MINER]),
    }
    note = "; ".join(text for text, applies in warnings.items() if applies)
    return row | {"life_basis": basis, "life_used": life.used, "uncovered_share": life.uncovered, "note": note}


class _Life(NamedTuple):
    years: float
    used: float
    uncovered: float
    left_out: float  # the share of the observed damage that is not taken to recur
    sd: float


def _life(history: History, column: int, limit: float, site: Site, fallback: np.ndarray | None) -> _Life:
    """The age at which damage reaches `limit`. The past is what was observed, plus the rest at the long-term rate."""
    damage = history.damage[:, column] / limit
    rows = future_rows(history.normal)
    by_wind = None if fallback is None else fallback[:, column] / limit
    future = reweight(damage[rows], history.wind[rows], site.wind_shares, by_wind)
    left_out = damage[~rows].sum() / (damage.sum() or 1.0)
    rate = future.damage / site.window_s
    observed_s = len(damage) * site.window_s
    age_s = max(site.age_s or site.span_s, observed_s)
    used = damage.sum() + (age_s - observed_s) * rate
    life_s = age_s / used if used >= 1 else age_s + (1 - used) / rate if rate > 0 else np.inf
    return _Life(float(life_s / YEAR_S), float(used) if site.age_s else np.nan, future.uncovered, left_out, future.sd)

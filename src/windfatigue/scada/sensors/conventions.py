"""Directions that are not in degrees clockwise from a fixed zero."""

from collections.abc import Iterator

import numpy as np

from ...errors import listed
from ..angles import wrap
from ..fleet import median_direction
from .hours import daily_median
from .levels import LEAST_TURBINES

RADIANS = "seems to be in radians. Give its unit, as in `{signal}: {{mean: …, unit: rad}}`"
RELATIVE = (
    "stays near 0° or 180°, so it seems to be relative to the nacelle: map it as `yaw_misalignment`. "
    "If it is in radians, give it `unit: rad`"
)
ANTICLOCKWISE = "turns against the other turbines', so it seems to run anticlockwise. Export it as 360° less its value"
_LEAST_HOURS = 24  # assumed: no wind keeps within 2π degrees of north for so long
_LEAST_DAYS = 7  # assumed: in so many, any site's wind turns
_SEASON_DAYS = 60  # assumed: a vane that reads 180° for straight ahead is rarer, so it takes more to name one
_STEADY_DEG = 10.0  # assumed: nine days in ten, a vane's own reading keeps within this of its usual one
_NEAR_ZERO_DEG = 20.0  # assumed: the largest offset of a vane on its nacelle
_CLEAR_LEAD = 0.2  # assumed: of one mean resultant length over another


def misread(directions_deg: np.ndarray) -> list[str]:
    """For each turbine, what is wrong with its directions, which are by day, turbine and hour; or no words."""
    daily = daily_median(directions_deg)
    found = [_not_a_bearing(directions_deg[:, turbine], days) for turbine, days in enumerate(daily.T)]
    turns_back = _turns_back(np.where(np.array(found) == "", daily, np.nan))
    return [ANTICLOCKWISE if is_reversed else words for words, is_reversed in zip(found, turns_back, strict=True)]


def _not_a_bearing(hourly: np.ndarray, daily: np.ndarray) -> str:
    hourly = hourly[np.isfinite(hourly)]
    daily = daily[np.isfinite(daily)]
    if len(hourly) >= _LEAST_HOURS and np.ptp(hourly) > 0 and np.abs(hourly).max() <= 2 * np.pi + 0.01:
        return RADIANS if hourly.min() >= 0 else RELATIVE
    if len(daily) < _LEAST_DAYS:
        return ""
    usual = median_direction(daily)
    has_zero_behind = len(daily) >= _SEASON_DAYS and abs(usual) >= 180 - _NEAR_ZERO_DEG
    if abs(usual) > _NEAR_ZERO_DEG and not has_zero_behind:
        return ""
    return RELATIVE if np.quantile(np.abs(wrap(daily - usual)), 0.9) < _STEADY_DEG else ""


def _turns_back(daily_deg: np.ndarray) -> np.ndarray:
    """Where a turbine's sum with most others is steadier than its difference from them."""
    vectors = np.nan_to_num(np.exp(1j * np.radians(daily_deg)))
    days = np.abs(vectors).T @ np.abs(vectors)
    lead = (np.abs(vectors.T @ vectors) - np.abs(vectors.T @ vectors.conj())) / np.maximum(days, 1)
    is_compared = days.round() >= _LEAST_DAYS
    compared = is_compared.sum(axis=1)  # itself included
    return (compared >= LEAST_TURBINES) & ((is_compared & (lead > _CLEAR_LEAD)).sum(axis=1) > compared / 2)


def cautions_on(signal: str, found: dict[str, str]) -> Iterator[str]:
    """`found` is by turbine."""
    for words in dict.fromkeys(filter(None, found.values())):
        turbines = listed([turbine for turbine in found if found[turbine] == words])
        yield f"The {signal} of {turbines} {words.format(signal=signal)}. Until then it is not used."

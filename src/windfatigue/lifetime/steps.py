"""Steps in a series of residuals, such as ``log(measured DEL / expected DEL)``. The series' index is each one's day."""

import numpy as np
import pandas as pd

from ..scada.power_curve import robust_sd
from .timeline import SPELL_DAYS

# All assumed.
_SHORT_DAYS = 14  # a step is the difference between the medians of so many days on either side
_LONG_DAYS = 90  # or of so many
_STANDARD_ERRORS = 3.5  # by which a step must stand out
_SEASONAL_PART = 0.25  # of the days' scatter, what does not average out over a season
_ABRUPT_PART = 0.5  # of a step, what must be left beside a straight line through the same days


def day_scatter(residuals: pd.Series) -> float:
    """The standard deviation of a day's median. Taken from the days' differences, it holds no step."""
    differences = residuals.groupby(level=0).median().diff(SPELL_DAYS).dropna()
    return robust_sd(differences.to_numpy()) / np.sqrt(2)


def standard_error(
    day_sd: float, days_before: np.ndarray | float, days_after: np.ndarray | float = np.inf
) -> np.ndarray:
    """Of the difference between two spells' levels, or of one spell's level."""
    return day_sd * np.sqrt(SPELL_DAYS / days_before + SPELL_DAYS / days_after + _SEASONAL_PART**2)


def by_chance(day_sd: float, days_before: np.ndarray | float, days_after: np.ndarray | float) -> np.ndarray:
    """The largest difference between two spells' levels that the weather explains, on any day of a record."""
    return _STANDARD_ERRORS * standard_error(day_sd, days_before, days_after)


def find_steps(residuals: pd.Series, day_sd: float, least: float, must_be_abrupt: bool) -> list[int]:
    """The position of the first residual after each step: the clearest one, and then those on either side of it."""
    daily = residuals.groupby(level=0).median()
    found = [_sides(daily, days, day_sd, least).query("clarity > 1") for days in (_SHORT_DAYS, _LONG_DAYS)]
    clearest = [steps.loc[steps.clarity.idxmax()] for steps in found if len(steps)]
    for step in sorted(clearest, key=lambda step: -step.clarity):
        cut = _position(residuals, step)
        if not must_be_abrupt or _abrupt_share(daily, residuals.index[cut], step) >= _ABRUPT_PART:
            sides = (residuals.iloc[:cut], residuals.iloc[cut:])
            earlier, later = (find_steps(side, day_sd, least, must_be_abrupt) for side in sides)
            return [*earlier, cut, *(cut + position for position in later)]
    return []


def _position(residuals: pd.Series, step: pd.Series) -> int:
    """Near a step's day, the cut that leaves the fewest residuals on its wrong side."""
    first, stop = residuals.index.searchsorted([step.name - step.days, step.name + step.days])
    is_like_after = np.sign((residuals.to_numpy()[first:stop] - step.middle) * step.step)
    return int(first + 1 + np.argmin(np.cumsum(is_like_after)[:-1]))


def _sides(daily: pd.Series, days: int, day_sd: float, least: float) -> pd.DataFrame:
    """For the start of each day but the first, the ``step`` between so many days before it and after it."""
    earlier = daily.shift().rolling(days, min_periods=1)
    later = daily[::-1].rolling(days, min_periods=1)
    step = (later.median() - earlier.median()).dropna()
    threshold = np.maximum(by_chance(day_sd, earlier.count()[step.index], later.count()[step.index]), least)
    middle = earlier.median()[step.index] + step / 2
    return pd.DataFrame({"step": step, "middle": middle, "days": days, "clarity": step.abs() / threshold})


def _abrupt_share(daily: pd.Series, day: int, found: pd.Series) -> float:
    """Of the change around that day, what least squares give to a step beside a straight line. A season is the line."""
    near = daily.loc[day - _LONG_DAYS : day + _LONG_DAYS - 1]
    over_long = near[near.index >= day].median() - near[near.index < day].median()
    change = found.step * max(1.0, over_long / found.step)
    in_steps = ((near - found.middle) / change).clip(-1.5, 1.5)  # so that a day's fault decides nothing
    terms = np.column_stack([near.index >= day, near.index - day, np.ones(len(near))])
    return float(np.linalg.lstsq(terms, in_steps.to_numpy(), rcond=None)[0][0])

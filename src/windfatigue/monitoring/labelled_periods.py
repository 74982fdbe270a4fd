"""Periods in which a turbine's condition is known, and how well the events match them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from ..formats.units import YEAR_S
from ..tables.time_grid import in_spans
from .events import Event


class Period(NamedTuple):
    """A span, end excluded, in which a turbine is known to be healthy or faulty."""

    start: pd.Timestamp
    end: pd.Timestamp
    faulty: bool
    name: str
    sensors: tuple[str, ...] = ()  # those at fault; with none, the turbine itself is


@dataclass(frozen=True)
class Fault:
    turbine: str
    name: str
    start: str
    caught: bool
    delay_minutes: float | None


@dataclass(frozen=True)
class Score:
    faults: list[Fault]
    false_events: int
    healthy_turbine_years: float
    false_events_per_turbine_year: float | None
    false_events_per_turbine_year_upper_95: float | None  # Poisson


def within(time: np.ndarray, periods: Sequence[Period], faulty: bool, longer_s: float = 0.0) -> np.ndarray:
    """Which of these rising times, in ns, lie in a period of this kind or up to `longer_s` after it."""
    chosen = (period for period in periods if period.faulty == faulty)
    return in_spans(time, ((period.start.value, period.end.value + round(longer_s * 1e9)) for period in chosen))


def score_turbine(
    turbine: str,
    events: Sequence[Event],
    periods: Sequence[Period],
    time: np.ndarray,
    judged: np.ndarray,
    window_s: float,
) -> Score:
    """A fault is caught by what is raised anew during it, not by an alert that was up already.

    An event is false if it is still raised in healthy time, once it has had the time to clear. That time is the
    healthy periods if the turbine has any, and else all but the faults.
    """
    rises = np.sort(np.array([start for event in events for start, _ in event.spans], dtype=np.int64))
    faults = []
    for period in (period for period in periods if period.faulty):
        hits = rises[within(rises, [period], faulty=True)]
        delay = ((hits[0] - period.start.value) / 1e9 + window_s) / 60 if len(hits) else None
        faults.append(Fault(turbine, period.name, period.start.isoformat(), len(hits) > 0, delay))
    if any(not period.faulty for period in periods):
        judged = judged & within(time, periods, faulty=False)
    false_events = 0
    for event in events:
        rows = in_spans(time, event.spans)
        false_events += bool((judged[rows] & ~within(time[rows], periods, True, event.lead_s)).any())
    healthy = judged & ~within(time, periods, faulty=True)
    return _score(faults, false_events, float(healthy.sum() * window_s / YEAR_S))


def fleet_score(scores: Sequence[Score]) -> Score:
    faults = [fault for score in scores for fault in score.faults]
    years = sum(score.healthy_turbine_years for score in scores)
    return _score(faults, sum(score.false_events for score in scores), years)


def _score(faults: list[Fault], false_events: int, years: float) -> Score:
    if not years:
        return Score(faults, false_events, years, None, None)
    return Score(faults, false_events, years, false_events / years, float(gammaincinv(false_events + 1, 0.95)) / years)

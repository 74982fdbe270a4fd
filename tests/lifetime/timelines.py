"""Timelines and ledgers that are written out by hand."""

import numpy as np

from windfatigue.fatigue.damage import Measure
from windfatigue.lifetime.ledger import estimated
from windfatigue.lifetime.timeline import Timeline
from windfatigue.turbine import StatedRatings

RATINGS = StatedRatings(2000, 3, 12, 25).resolved()
DAY = 144  # windows
WINDOW_NS = 600 * 10**9


def timeline(wind_ms, idle=False, **fields):
    wind_ms = np.asarray(wind_ms, dtype=float)
    given = {"idle": idle, "has_state": True, "outage": False, "recurs": 1.0} | fields
    arrays = {name: np.broadcast_to(values, len(wind_ms)).copy() for name, values in given.items()}
    return Timeline(np.arange(len(wind_ms)) * WINDOW_NS, wind_ms, window_s=600.0, ratings=RATINGS, **arrays)


def ledger(its_timeline, load, m=4):
    measure = Measure(m, 600)
    return estimated(its_timeline, measure, measure.of_windows(np.broadcast_to(load, len(its_timeline.time)), None))


def days(count, *spans):
    """Whether each window of so many days lies in any of these spans of days."""
    day = np.arange(round(count * DAY)) / DAY
    return np.any([(day >= first) & (day < stop) for first, stop in [(0, 0), *spans]], axis=0)

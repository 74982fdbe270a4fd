"""Events, and how well they match the periods whose condition is known."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .persistence import OUT_OF

EVENT_COLUMNS = ["start", "end", "status", "cause", "reason", "windows"]


class Period(NamedTuple):
    """A span, end excluded, in which a turbine is known to be healthy or faulty."""

    start: pd.Timestamp
    end: pd.Timestamp
    faulty: bool
    name: str

    def holds(self, time: pd.Series) -> np.ndarray:
        return ((time >= self.start) & (time < self.end)).to_numpy()


def within(time: pd.Series, periods: Sequence[Period], faulty: bool) -> np.ndarray:
    return np.any([np.zeros(len(time), dtype=bool), *(p.holds(time) for p in periods if p.faulty == faulty)], axis=0)


def find_events(judged: pd.DataFrame, window: pd.Timedelta) -> pd.DataFrame:
    """Runs of Alert, or of Alarm. `end` is where the last window ends; the reason is the middle window's."""
    flagged = judged[judged.status.isin(["Alert", "Alarm"])]
    rows = pd.Series(np.flatnonzero(judged.status.isin(["Alert", "Alarm"])), flagged.index)
    begins = (rows.diff() != 1) | (flagged.status != flagged.status.shift()) | (flagged.time.diff() > OUT_OF * window)
    first = np.flatnonzero(begins)
    last = np.append(first[1:], len(flagged))[: len(first)] - 1
    middle = flagged.iloc[(first + last) // 2].reset_index(drop=True)
    events = middle.assign(
        start=flagged.time.array[first], end=flagged.time.array[last] + window, windows=last - first + 1
    )
    return events[EVENT_COLUMNS]


def agreement(judged: pd.DataFrame) -> dict[str, int]:
    """Windows by which stage of the hybrid calls them abnormal."""
    stress = judged.soderberg_class.isin(["Alert", "Alarm"])
    novel = judged.novelty_score > 0
    known = judged.hybrid.notna()
    cells = {
        "neither": known & ~stress & ~novel,
        "soderberg_only": stress & ~novel,
        "svm_only": ~stress & novel,
        "both": stress & novel,
    }
    return {name: int(rows.sum()) for name, rows in cells.items()}


def score_periods(judged: pd.DataFrame, periods: Sequence[Period], window: pd.Timedelta) -> dict[str, Any]:
    """Each known fault's detection, and the false events in the healthy time.

    That time is the healthy periods if the turbine has any, else all but the faults and the windows that a
    status needs to clear after them. A run from Alert to Alarm and back is one event.
    """
    flagged = judged.status.isin(["Alert", "Alarm"]).to_numpy()
    faults = []
    for period in (p for p in periods if p.faulty):
        hits = judged.time[flagged & period.holds(judged.time)]
        delay = (hits.iloc[0] + window - period.start).total_seconds() / 60 if len(hits) else None
        faults.append(
            {"name": period.name, "start": period.start.isoformat(), "caught": len(hits) > 0, "delay_minutes": delay}
        )
    healthy = ~within(judged.time, [p._replace(end=p.end + 3 * window) for p in periods], faulty=True)
    if any(not p.faulty for p in periods):
        healthy &= within(judged.time, periods, faulty=False)
    healthy &= (judged.status != "NoData").to_numpy()
    begins = np.diff(flagged.astype(int), prepend=0) == 1
    years = healthy.sum() * window / pd.Timedelta(days=365.25)
    return {"faults": faults, "false_events": int((begins & healthy).sum()), "healthy_years": float(years)}

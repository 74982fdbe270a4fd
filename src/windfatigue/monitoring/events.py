"""One fault, one event: from its start until it has really ended."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ..formats.units import DAY_S
from ..scada.sensors.findings import Subject
from ..tables.columns import TABLES
from .status import Raised

# For how long a subject must stay quiet before it is over. A structural check judges every window of production, so
# it does not flicker. The others come and go with the wind.
_QUIET_S = {"tower": 3600, "rotor": 3600, "loads": DAY_S}  # assumed
_USUAL_QUIET_S = 7 * DAY_S  # assumed
_RELAPSE_S = 30 * DAY_S  # assumed: by then, whoever was told takes it to be over


@dataclass(frozen=True)
class Event:
    start: pd.Timestamp
    end: pd.Timestamp  # of its last window
    status: str  # the worst that it reached
    cause: str
    reason: str
    windows: int  # in which it was raised
    subject: Subject
    lead_s: float  # the fault began, and ended, up to this much sooner
    spans: list[tuple[int, int]]  # in which it was raised without a break, in ns

    def relapses(self) -> list[int]:
        """When it was raised again after a long quiet, in ns."""
        return [start for (_, end), (start, _) in pairwise(self.spans) if start - end > _RELAPSE_S * 1e9]


def find_events(episodes: Sequence[Sequence[Raised]], time: np.ndarray, window_s: float) -> list[Event]:
    """Join the episodes of each subject. An episode is about whatever most of its windows were about."""
    by_subject: dict[Subject, list[list[Raised]]] = {}
    for episode in sorted(map(_in_hindsight, episodes), key=lambda episode: episode[0].start):
        by_subject.setdefault(_typical(episode).finding.subject, []).append(episode)
    events = []
    for subject, about_it in by_subject.items():
        quiet_ns = 1e9 * (_QUIET_S.get(subject.kind, _USUAL_QUIET_S) + window_s)
        groups: list[list[Raised]] = []
        last_row = 0
        for episode in about_it:
            if not groups or (episode[0].start > last_row + 1 and time[episode[0].start] - time[last_row] > quiet_ns):
                groups.append([])
            groups[-1] += episode
            last_row = max(last_row, *(span.stop - 1 for span in episode))
        events += [_event(group, subject, time, window_s) for group in groups]
    return sorted(events, key=lambda event: (event.start, event.subject))


def _in_hindsight(episode: Sequence[Raised]) -> list[Raised]:
    return [span._replace(finding=span.in_hindsight or span.finding) for span in episode]


def _typical(raised: Sequence[Raised]) -> Raised:
    """Among the gravest, the middle one of those with the commonest subject and cause."""
    gravest = [span for span in raised if span.is_alarm] or raised
    windows: Counter[tuple[Subject, str]] = Counter()
    for span in gravest:
        windows[span.finding.subject, span.finding.cause] += span.stop - span.start
    commonest = windows.most_common(1)[0][0]
    alike = [span for span in gravest if (span.finding.subject, span.finding.cause) == commonest]
    return alike[(len(alike) - 1) // 2]


def _event(raised: Sequence[Raised], subject: Subject, time: np.ndarray, window_s: float) -> Event:
    spans: list[tuple[int, int]] = []
    for span in sorted(raised, key=lambda span: span.start):
        if spans and span.start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(spans[-1][1], span.stop))
        else:
            spans.append((span.start, span.stop))
    times = [(int(time[start]), int(time[stop - 1]) + round(window_s * 1e9)) for start, stop in spans]
    typical = _typical(raised)
    return Event(
        pd.Timestamp(times[0][0], tz="UTC"),
        pd.Timestamp(times[-1][1], tz="UTC"),
        "Alarm" if typical.is_alarm else "Alert",
        typical.finding.cause,
        typical.finding.reason,
        sum(stop - start for start, stop in spans),
        subject,
        max(span.finding.lead_s for span in raised),
        times,
    )


def events_table(events: Sequence[Event]) -> pd.DataFrame:
    """One turbine's part of ``events.csv``."""
    names = [name for name in TABLES["events"].names if name != "turbine"]
    table = pd.DataFrame({name: [getattr(event, name) for event in events] for name in names}, dtype=object)
    times = {name: pd.to_datetime(table[name], utc=True).dt.as_unit("ns") for name in ("start", "end")}
    return table.assign(**times).astype({"windows": "int64"})

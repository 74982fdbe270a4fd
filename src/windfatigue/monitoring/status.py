"""One turbine's status, window by window, from all rules. A window's status rests on no later window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..loads.quality import FAULTS
from ..scada.sensors.findings import CAUSES, Fault, Finding
from ..tables.time_grid import runs
from . import rules
from .checks import Monitor
from .persistence import RAISE_AFTER
from .reasons import Seen, Vocabulary, explain
from .residuals import Evidence
from .soderberg import ALARM, ALERT, CLASSES, NO_DATA, NORMAL

_FRESH_WINDOWS = 36  # assumed: a reason's figures follow each window for so long, and are then renewed this often


class Raised(NamedTuple):
    """A finding that holds for the rows from `start` up to `stop`."""

    start: int
    stop: int
    finding: Finding
    is_alarm: bool = False
    in_hindsight: Finding | None = None  # for its event, where later windows have told more


@dataclass(frozen=True)
class Watch:
    """What the model's rules need of one turbine, beside its `Evidence`. Arrays have one value for each window."""

    indices: np.ndarray  # Soderberg's, by channel
    outside: pd.Series
    cold: np.ndarray
    by_days: np.ndarray  # the check over days watches its power curve
    healthy: np.ndarray  # the user vouches for it


class Policy(NamedTuple):
    false_events_per_year: float
    soderberg: tuple[float, float]  # the indices at which Alert and Alarm begin


def by_model(
    evidence: Evidence, watch: Watch, monitor: Monitor, policy: Policy, words: Vocabulary, clock: rules.Clock
) -> Iterator[list[Raised]]:
    """Each run of windows in which the model's rules raise something."""
    channels = list(words.units)
    limits = rules.thresholds(monitor, policy.false_events_per_year, clock.window_s)
    levels = rules.levels(evidence, monitor, limits, watch.healthy, clock)
    wind_outside = watch.outside.str.startswith("wind_speed").to_numpy(bool)
    raised = rules.raised_checks(levels, watch.cold, watch.by_days, wind_outside, clock)
    stressed = rules.soderberg_lasts(watch.indices, policy.soderberg[0], clock)
    failing = rules.gauge_keeps_failing(evidence.gauge_faults, clock)
    alert = rules.checks_alert(levels, raised, clock) | stressed | failing
    doubted = rules.doubted_channels(levels, raised, evidence, channels)
    alarm = rules.soderberg_alarms(watch.indices, doubted, policy.soderberg[1], clock)
    alarm |= rules.structure_alarms(levels, clock)

    def finding_at(row: int) -> Finding:
        recent = slice(max(row - 1, 0), row + 1)  # a raised check may rest for one window
        peaks = np.nan_to_num(watch.indices[:, recent]).max(axis=1)
        faults = evidence.gauge_faults[:, recent].max(axis=1)
        highest = int(peaks.argmax())
        seen = Seen(
            {check: levels[check].shift[row] for check, rows in raised.items() if rows[row]},
            (channels[highest], float(peaks[highest])) if stressed[row] else None,
            bool(evidence.unbacked[highest, row]),
            watch.outside.iloc[row],
            (channels[faults.argmax()], FAULTS[faults.max() - 1]) if failing[row] else None,
        )
        return explain(seen, words)._replace(lead_s=RAISE_AFTER * clock.window_s)

    changed = np.asarray(np.diff([alarm, stressed, failing, *raised.values()], prepend=False).any(axis=0))
    for start, stop in runs(alert):
        age = np.arange(stop - start)
        renewed = start + np.flatnonzero(changed[start:stop] | (age < _FRESH_WINDOWS) | (age % _FRESH_WINDOWS == 0))
        spans = zip(renewed.tolist(), [*renewed[1:].tolist(), stop], strict=True)
        yield [Raised(first, last, finding_at(first), bool(alarm[first])) for first, last in spans]


def in_windows(faults: Sequence[Fault], time: np.ndarray) -> Iterator[list[Raised]]:
    """The rows in which each of the sensor step's faults is an Alert."""
    for fault in faults:
        episode = []
        for spell in fault.spells:
            start, stop = np.searchsorted(time, [spell.start, spell.end]).tolist()
            if stop > start:
                episode.append(Raised(start, stop, spell.finding, in_hindsight=fault.finding))
        if episode:
            yield episode


def statuses(episodes: Sequence[Sequence[Raised]], has_data: np.ndarray, remarks: np.ndarray) -> pd.DataFrame:
    """``status``, ``cause`` and ``reason``. Of several findings a window shows the gravest; with none, its remark."""
    status = np.where(has_data, NORMAL, NO_DATA)
    cause = np.zeros(len(status), dtype=int)
    reason = remarks.astype(object)
    every = [raised for episode in episodes for raised in episode]
    gravest_first = sorted(every, key=lambda span: (not span.is_alarm, CAUSES.index(span.finding.cause)))
    for span in reversed(gravest_first):
        rows = slice(span.start, span.stop)
        status[rows] = ALARM if span.is_alarm else ALERT
        cause[rows] = 1 + CAUSES.index(span.finding.cause)
        reason[rows] = span.finding.reason
    return pd.DataFrame(
        {
            "status": pd.Categorical.from_codes(status, CLASSES),
            "cause": pd.Categorical.from_codes(cause, ["", *CAUSES]),
            "reason": pd.Series(reason, dtype=object),
        }
    )


def remarks_on(evidence: Evidence, outside: pd.Series, has_load: np.ndarray, channels: list[str]) -> np.ndarray:
    """What could not be checked in a window that is not raised."""
    remarks = np.full(len(outside), "", dtype=object)
    unchecked = outside.str.startswith(("missing", "anemometer")).to_numpy(bool)
    remarks[unchecked] = [f"not checked against SCADA: {why}" for why in outside[unchecked]]
    for name, codes in zip(channels, evidence.gauge_faults, strict=True):
        remarks[codes > 0] = [f"gauge left out: {name} ({FAULTS[code - 1]})" for code in codes[codes > 0]]
    remarks[~has_load] = outside[~has_load].to_numpy(object)
    return remarks

"""What the events and the user's periods mean for a life. A sensor's fault is not damage; a structural change is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..formats.units import DAY_S
from ..monitoring.events import Event
from ..monitoring.findings import ANEMOMETER, POWER_CURVE, Subject
from ..monitoring.labelled_periods import Period, within
from ..surrogate.jumps import BEYOND_BELIEF, find_jumps
from ..tables.time_grid import in_spans

SHORT_DAYS = 90
_ABNORMAL = ("structure", "operation", "unclear")
_LASTING = pd.Timedelta(days=7)
_MOSTLY = 0.75


@dataclass(frozen=True)
class GaugeFaults:
    rows: np.ndarray
    lasting: str  # a sentence on a rise that has not ended, and so counts as damage


@dataclass(frozen=True)
class Faults:
    """Of one turbine, whose windows start at `time`, in ns."""

    time: np.ndarray
    events: Sequence[Event]
    periods: Sequence[Period]

    def abnormal(self) -> np.ndarray:
        """The windows that belong to the past only. A change that is over a week old and still there is not one."""
        passing = [event for event in self.events if self._has_ended(event) or event.end - event.start < _LASTING]
        return self._during([event for event in passing if event.cause in _ABNORMAL]) | self._declared(None)

    def recurrence(self, turbulence_is_new: np.ndarray, window_s: float) -> np.ndarray:
        """Each window's weight in the future. Storms come again. But a short record cannot show how often, so one with
        turbulence beyond the model's training is taken to come once in `SHORT_DAYS`."""
        in_storm = self._during([event for event in self.events if event.cause == "weather"]) & turbulence_is_new
        rarity = min(len(self.time) * window_s / DAY_S / SHORT_DAYS, 1.0)
        return np.select([self.abnormal(), in_storm], [0.0, rarity], 1.0)

    def anemometer(self) -> np.ndarray:
        """The windows whose wind speed is wrong. If that is most of them, they are all that there is to go by."""
        subjects = (POWER_CURVE, ANEMOMETER)
        events = [event for event in self.events if event.subject in subjects and event.cause == "sensor"]
        rows = self._during(events) | self._declared("wind_speed")
        return rows if rows.mean() < _MOSTLY else np.zeros(len(rows), dtype=bool)

    def accelerometer(self, signal: str) -> np.ndarray:
        about_it = [event for event in self.events if event.subject == Subject("sensor", f"{signal}_std")]
        return self._during([event for event in about_it if event.cause == "sensor" or self._has_ended(event)])

    def gauge(self, channel: str, measured: np.ndarray, expected: np.ndarray) -> GaugeFaults:
        """Where the user, the monitor or a jump that ends by itself shows the gauge to be wrong.

        A rise that stays may be the structure's, and counts as damage unless it is beyond belief. So does a jump during
        a known fault of the turbine.
        """
        both = np.flatnonzero(np.isfinite(measured) & (expected > 0))
        spells = [(both[jump.start : jump.stop], jump.has_ended) for jump in find_jumps(measured[both], expected[both])]
        for event in self.events:
            if event.subject == Subject("gauge", channel) and event.cause == "sensor":
                rows = both[self._during([event])[both]]
                spells += [(rows, rows[-1] < both[-1])] if len(rows) else []
        structural = [event for event in self.events if event.cause == "structure"]
        is_structural = self._during(structural) | self._declared(None)
        faulty, is_damage = np.zeros((2, len(measured)), dtype=bool)
        lasting = ""
        for rows, has_ended in spells:
            factor = float(np.median(measured[rows] / expected[rows]))
            is_believable = 1 < factor < BEYOND_BELIEF
            if is_believable and not has_ended:
                is_damage[rows] |= ~faulty[rows]
                since = pd.Timestamp(self.time[rows[0]])
                rise = f"{100 * (factor - 1):.0f} %"
                lasting = lasting or f"loads are {rise} above expected since {since:%Y-%m-%d}, which counts as damage"
            else:
                faulty[rows] |= ~is_structural[rows] if is_believable else True
        return GaugeFaults((faulty & ~is_damage | self._declared(channel)) & np.isfinite(measured), lasting)

    def _has_ended(self, event: Event) -> bool:
        return event.end.value <= self.time[-1]

    def _during(self, events: Sequence[Event]) -> np.ndarray:
        """Their windows, and those before each in which it was building up."""
        spans = [(start - round(event.lead_s * 1e9), end) for event in events for start, end in event.spans]
        return in_spans(self.time, spans)

    def _declared(self, sensor: str | None) -> np.ndarray:
        """The periods in which the user says that this sensor, or with None the turbine itself, was at fault."""
        about_it = [period for period in self.periods if sensor in (period.sensors or [None])]
        return within(self.time, about_it, faulty=True)

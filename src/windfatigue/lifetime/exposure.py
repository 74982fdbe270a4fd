"""What the generic turbine needs to know: the wind of each window, the cap on power, and each event."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..scada import operation
from ..scada.caps import power_shares
from ..scada.log import EMERGENCY_STOPS, STOPS
from ..tables.records import column
from ..tables.time_grid import in_spans
from .inflow import Inflow
from .timeline import Timeline
from .windows import has_value

_FEW_EMERGENCIES = 10  # assumed: so many may be buttons that were pressed during service


class Conditions(NamedTuple):
    """Arrays with one value for each window."""

    wind_ms: np.ndarray  # the free wind
    sigma_ms: np.ndarray  # at its 90 % quantile
    shear: np.ndarray
    idle: np.ndarray
    power_share: np.ndarray  # the cap, as a share of rated power; 1 for none
    names_emergencies: np.ndarray  # a log would have named an emergency stop

    def at(self, rows: np.ndarray) -> "Conditions":
        return Conditions(*(values[rows] for values in self))


@dataclass(frozen=True)
class Exposure:
    conditions: Conditions
    # Each start, and each stop from running: its ``time``, ``event``, free ``wind_ms`` and the ``window`` it is in
    events: pd.DataFrame
    curtailed: np.ndarray  # the windows in which the cap held the power back
    names_stops: np.ndarray  # the windows in which a log would have named any stop
    doubt: str  # a sentence on the log
    derating_doubt: float = 0.0  # −1 or 1 gives the effect of a cap on power at an end of its 90 % interval

    def in_turbulence(self, sigma_ms: np.ndarray) -> "Exposure":
        return replace(self, conditions=self.conditions._replace(sigma_ms=sigma_ms))


def exposure_of(inflow: Inflow, scada: pd.DataFrame, idle: np.ndarray) -> Exposure:
    """`scada` has `operation.SIGNALS`, and says what the turbine did. A what-if gives an altered one."""
    timeline = replace(inflow.timeline, idle=idle)
    ratings = timeline.ratings
    is_consecutive = inflow.basis.consecutive and not inflow.basis.numbered
    changes = operation.find_changes(scada, timeline.time, ratings, round(timeline.window_s * 1e9), is_consecutive)
    curtailed = has_value(scada, "state", ["curtailed"])
    conditions = Conditions(
        wind_ms=timeline.wind_ms,
        sigma_ms=inflow.turbulence_for_ratios.sigma,
        shear=inflow.shear.values,
        idle=idle,
        power_share=power_shares(curtailed, column(scada, "power_mean"), inflow.at_nacelle.wind_ms, ratings),
        names_emergencies=in_spans(timeline.time, changes.reach[EMERGENCY_STOPS]),
    )
    names_stops = in_spans(timeline.time, changes.reach[STOPS])
    return Exposure(conditions, _in_windows(changes.events, timeline), curtailed, names_stops, _doubt(changes.events))


def _in_windows(events: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """Each is entered in the running window beside it, so that the future has as many for each hour of running."""
    events = events[events.running.fillna(False)]
    ran = np.flatnonzero(timeline.ran & timeline.has_state)
    if not len(ran):
        return events[:0].assign(window=0)
    last_before = np.searchsorted(timeline.time[ran], events.time, side="right") - 1
    first_after = np.searchsorted(timeline.time[ran] + round(timeline.window_s * 1e9), events.time, side="right")
    window = ran[np.where(events.event == operation.START, first_after, last_before).clip(0, len(ran) - 1)]
    standing = np.searchsorted(timeline.time, operation.standing_time(events), side="right") - 1
    wind_ms = timeline.wind_ms[standing.clip(0)]
    # A stop may take the logger with it, which then writes nothing, or zeros.
    wind_ms = np.where(wind_ms > 0, wind_ms, timeline.wind_ms[window])
    return events.assign(window=window, wind_ms=wind_ms, event=events.event.astype("category"))


def _doubt(events: pd.DataFrame) -> str:
    stops = events[events.event == operation.EMERGENCY_STOP]
    if stops.running.eq(False).sum() > max(len(stops) / 2, _FEW_EMERGENCIES):
        return "Most emergency stops came when the SCADA shows it standing, and add no damage. Check the log's clock"
    return ""

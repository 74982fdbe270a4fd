"""One turbine's status, window by window, from its evidence. A window's status rests on no later window."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from .evidence import STRUCTURAL, Monitor
from .persistence import CLEAR_SHARE, OUT_OF, Track, persist, track
from .reasons import Finding, explain, is_softer_tower
from .soderberg import ALARM, ALERT, CLASSES, NO_DATA, NORMAL

FAR_MULTIPLE = 2.5  # of a check's threshold
HOLD_S = 7 * 86400  # a residual check stays raised for so long with no window that it can judge
_YEAR_S = 365.25 * 86400


class Rules(NamedTuple):
    window_s: float
    false_events_per_year: float
    soderberg: tuple[float, float]  # the indices at which Alert and Alarm begin
    units: Mapping[str, str]
    roles: Mapping[str, str | None]


def thresholds(monitor: Monitor, rules: Rules) -> dict[str, float]:
    """Each check's threshold in standard deviations. The checks share the false-alarm budget equally."""
    share = rules.false_events_per_year * rules.window_s / _YEAR_S / max(len(monitor.baselines), 1)
    return {check: baseline.tail.threshold(share) for check, baseline in monitor.baselines.items()}


def judge(evidence: pd.DataFrame, monitor: Monitor, rules: Rules, healthy: np.ndarray) -> pd.DataFrame:
    """``status``, ``cause`` and ``reason`` for each row of one turbine's `evidence`, which is in time order."""
    n = len(evidence)
    steps = np.array(evidence.time.diff().dt.total_seconds().fillna(0) / rules.window_s)
    limit = thresholds(monitor, rules)
    tracks = {}
    for check in (check for check in limit if f"re {check}" in evidence):
        residual = evidence[f"re {check}"].to_numpy() + 1j * np.asarray(evidence.get(f"im {check}", 0.0))
        sd = np.array(evidence[f"sd {check}"], dtype=float)
        turbine_sd = monitor.baselines[check].turbine_sd
        tracks[check] = Track(*track(residual, sd, np.array(healthy), float(turbine_sd), limit[check], steps))

    def lasting(level: np.ndarray, check: str = "", calm_share: float = CLEAR_SHARE) -> np.ndarray:
        """Where `level`, as a multiple of its threshold, has stayed at 1 or more."""
        judged = np.ones(n, dtype=bool)
        hold = float(OUT_OF)  # weather passes
        if check and not check.startswith("novelty:"):
            judged = np.array(evidence[f"re {check}"].notna() if check in STRUCTURAL else evidence.steady)
            hold = max(HOLD_S / rules.window_s, hold)
        return persist(level >= 1, ~(level >= calm_share), judged, steps, hold)

    level = {check: t.score / limit[check] for check, t in tracks.items()}
    raised = {check: lasting(level[check], check) for check in tracks}
    raised["gauge_fault"] = lasting((evidence.gauge_fault != "").to_numpy(float))
    indices = {name: evidence[f"soderberg_{name}"].to_numpy() for name in rules.units}
    worst = np.fmax.reduce(list(indices.values()))
    raised["soderberg"] = lasting(worst / rules.soderberg[0], calm_share=1.0)
    # A gauge's zero drifts, and wind shear moves the mean load. So a mean backs other findings, but must be far
    # off to raise one alone.
    alone = (lasting(level[c] / FAR_MULTIPLE, c) if c.startswith("mean:") else rows for c, rows in raised.items())
    alert = np.any(list(alone), axis=0)

    # One sensor can explain one odd channel, or odd predictions. Those may raise an Alert, never an Alarm.
    odd = {check: raised[check] | (level[check] >= 1) for check in tracks}
    none = np.zeros(n, dtype=bool)
    odd_scada = np.any([none, *(rows for check, rows in odd.items() if check.startswith("scada:"))], axis=0)
    unchecked = {name: evidence[f"unchecked {name}"].to_numpy() for name in indices}
    doubted = {
        name: unchecked[name] | odd.get(f"load:{name}", none) | odd.get(f"mean:{name}", none) for name in indices
    }
    doubted = {name: rows | (odd_scada & ~evidence[f"gauged {name}"].to_numpy()) for name, rows in doubted.items()}
    trusted = np.fmax.reduce([np.where(doubted[name], 0, index) for name, index in indices.items()])
    alarms = [lasting(trusted / rules.soderberg[1], calm_share=0.95)]
    for check in (check for check in STRUCTURAL if check in tracks):
        credible = is_softer_tower(tracks[check].shift.real) if check == "tower_frequency" else True
        alarms.append(lasting(level[check] * credible / FAR_MULTIPLE, check))
    alarm = alert & np.any(alarms, axis=0)

    status = np.where(evidence.hybrid.isna(), NO_DATA, np.where(alarm, ALARM, np.where(alert, ALERT, NORMAL)))
    outside = evidence.outside.to_numpy(object)
    faults = evidence.gauge_fault.to_numpy(object)
    cause, reason = np.full((2, n), "", dtype=object)
    unscored = evidence.outside.str.startswith("missing").to_numpy(bool)
    reason[unscored] = ["not checked against SCADA: " + missing for missing in outside[unscored]]
    reason[faults != ""] = ["gauge left out: " + fault for fault in faults[faults != ""]]
    reason[status == NO_DATA] = outside[status == NO_DATA]
    for row in np.flatnonzero((status == ALERT) | (status == ALARM)):
        recent = slice(max(row - 1, 0), row + 1)  # a raised check may rest for one window
        peaks = {name: np.fmax.reduce(index[recent]) for name, index in indices.items()}
        shifts = {
            check: tracks[check].shift[row] if check in tracks else 0j for check, rows in raised.items() if rows[row]
        }
        unbacked = {name for name, rows in unchecked.items() if rows[row]}
        finding = Finding(shifts, peaks, unbacked, outside[row], max(faults[recent]))
        cause[row], reason[row] = explain(finding, rules.units, rules.roles)
    columns = {"status": pd.array(CLASSES, dtype="str")[status], "cause": cause, "reason": reason}
    return pd.DataFrame(columns, index=evidence.index, dtype="str")

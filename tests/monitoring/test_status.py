"""From evidence that is written by hand to statuses."""

import numpy as np
import pandas as pd
import pytest

from tests.monitoring.test_events import raised
from tests.monitoring.test_reasons import ACC, LOAD, MEAN, NOVEL, WORDS
from tests.monitoring.test_rules import clock, drawn, level
from windfatigue.loads.quality import FAULTS
from windfatigue.monitoring import rules, status
from windfatigue.monitoring.checks import GUSTS, IMBALANCE, TOWER_FREQUENCY, WIND, Baseline, Monitor
from windfatigue.monitoring.residuals import Evidence
from windfatigue.monitoring.thresholds import Tail
from windfatigue.scada.sensors.findings import Fault, Spell

BASELINE = Baseline([0, 0], 1, 0, Tail(4.0, 0.0, 0.0, 10**9))  # its threshold is 4


def evidence_of(count, residuals=(), **changes):
    """A residual's standard deviation is 0.01."""
    values = np.array([np.broadcast_to(one, count) for one in residuals], dtype=complex).reshape(-1, count)
    arrays = {"gauged": True, "gauge_faults": 0, "unbacked": False} | changes
    steady = np.broadcast_to(arrays.pop("steady", True), count)
    return Evidence(
        steady, *(np.broadcast_to(one, (2, count)) for one in arrays.values()), values, np.full(values.shape, 0.01)
    )


def episodes(residuals, count=6, index=0.1, outside="", **changes):
    never = np.zeros(count, dtype=bool)
    indices = np.array([np.full(count, np.nan), np.broadcast_to(index, count)])
    watch = status.Watch(indices, pd.Series([outside] * count), never, never, never)
    monitor = Monitor({}, {}, {}, {check.name: BASELINE for check in residuals}, None)
    seen = evidence_of(count, residuals.values(), **changes)
    return list(status.by_model(seen, watch, monitor, status.Policy(1, (0.7, 0.9)), WORDS, clock("x" * count)))


def picture(residuals, count=6, **changes):
    found = status.statuses(episodes(residuals, count, **changes), np.ones(count, dtype=bool), np.full(count, ""))
    return "".join({"Normal": ".", "Alert": "a", "Alarm": "A"}[one] for one in found.status)


@pytest.mark.parametrize(
    ("residuals", "changes", "expected"),
    [
        ({LOAD: 0.039}, {}, "......"),
        ({LOAD: 0.041}, {}, "..aaaa"),
        ({LOAD: [0.05, 0.05, 0.05, 0.033, 0.031, 0.031]}, {}, "..aaa."),
        ({LOAD: 0.5}, {"steady": False}, "......"),
        ({MEAN: 0.099}, {}, "......"),
        ({MEAN: 0.101}, {}, "..aaaa"),
        ({IMBALANCE: 0.099j}, {"steady": False}, "..aaaa"),
        ({IMBALANCE: 0.101j, LOAD: np.nan}, {}, "..AAAA"),
        ({TOWER_FREQUENCY: -0.2}, {}, "..AAAA"),
        ({TOWER_FREQUENCY: 0.2}, {}, "..aaaa"),
        ({NOVEL: 0.5}, {"outside": "pitch_std"}, "......"),
        ({NOVEL: 0.5}, {"outside": "wind_speed_max"}, "..aaaa"),
        ({WIND: 0.05}, {}, "..aaaa"),
        ({}, {"index": [0.7, 0.7, 0.7, 0.69, 0.69, 0.69]}, "..aa.."),
        ({}, {"index": [0.9, 0.9, 0.9, 0.86, 0.85, 0.85]}, "..AAAa"),
        ({}, {"index": 1, "unbacked": True}, "..aaaa"),
        ({LOAD: 0.05}, {"index": 1}, "..AAAA"),
        ({LOAD._replace(of="ss"): [0, 0, 0.05, 0, 0.05, 0]}, {"index": 1}, "..aAAA"),
        ({MEAN._replace(of="ss"): 0.05}, {"index": 1}, "..aaaa"),
        ({ACC: 0.05}, {"index": 1}, "..AAAA"),
        ({ACC: 0.05}, {"index": 1, "gauged": False}, "..aaaa"),
        ({}, {"gauge_faults": [1, 1, 1, 0, 0, 0]}, "..aa.."),
    ],
)
def test_each_rule_in_turn(residuals, changes, expected):
    assert picture(residuals, **changes) == expected


def test_a_reason_follows_each_window_at_first_and_is_then_renewed_at_times_or_on_a_change():
    (episode,) = episodes({LOAD: 0.05}, 120, index=np.where(np.arange(120) < 90, 0, 0.8))
    assert [(span.start, span.stop) for span in episode[35:]] == [(37, 38), (38, 74), (74, 92), (92, 110), (110, 120)]
    assert episode[0].finding.lead_s == 1800 and episode[-1].finding.reason.endswith("; ss Soderberg index 0.80")


def test_a_reason_has_the_figures_of_this_window_or_the_last():
    ((_, second, third),) = episodes({}, 5, index=[0.99, 0.95, 0.8, 0.75, np.nan], unbacked=[[False], [True]])
    assert second.finding.reason.startswith("ss Soderberg index 0.80, which no") and "0.75" in third.finding.reason
    ((_, last),) = episodes({}, 4, gauge_faults=[[0] * 4, [1, 3, 2, 0]])
    assert last.finding.reason.endswith(f"ss ({FAULTS[1]})")


def test_a_residual_lapses_after_a_week_with_nothing_to_judge():
    marks = "xxx" + "_" * 1010
    assert drawn(rules.residual_lasts(level(marks), clock(marks))).count("#") == 1 + 1008


def test_turbulence_that_is_grossly_off_needs_most_of_six_hours_and_the_first_days_end_an_earlier_alert():
    marks = "x" * 40
    by_days = np.arange(40) >= 5
    found = [
        drawn(rules.anemometer_disagrees(GUSTS, level(marks, np.log(size)), by_days & False, by_days, clock(marks)))
        for size in (1.24, 1 / 1.26)
    ]
    assert found == ["..###" + "." * 35, "..###" + "." * 23 + "#" * 12]


def test_a_window_shows_its_gravest_finding_or_else_its_remark():
    spans = [
        raised(1, 5, reason="sensor"),
        raised(2, 4, cause="structure", reason="structure"),
        raised(3, 4, cause="weather", reason="alarm", is_alarm=True),
    ]
    found = status.statuses([spans], np.arange(6) > 0, np.full(6, "remark"))
    assert found.status.tolist() == ["NoData", "Alert", "Alert", "Alarm", "Alert", "Normal"]
    assert (
        found.reason.tolist() == ["remark", "sensor", "structure", "alarm", "sensor", "remark"]
        and found.cause[3] == "weather"
    )


def test_remarks_say_what_could_not_be_checked():
    outside = pd.Series(["pitch_std", "missing power_mean", "", "missing wind_speed_mean"])
    found = status.remarks_on(
        evidence_of(4, gauge_faults=[[0] * 4, [0, 0, 1, 0]]), outside, np.arange(4) < 3, ["flap", "ss"]
    )
    assert found.tolist() == [
        "",
        "not checked against SCADA: missing power_mean",
        f"gauge left out: ss ({FAULTS[0]})",
        outside[3],
    ]


def test_a_fault_is_raised_in_the_windows_of_its_spells():
    then, now = raised(0, 0, reason="then").finding, raised(0, 0, reason="now").finding
    faults = [Fault(0, 0, now, [Spell(10, 30, then), Spell(31, 39, then)]), Fault(0, 0, now, [Spell(91, 99, then)])]
    assert list(status.in_windows(faults, np.arange(0, 90, 10))) == [[status.Raised(1, 3, then, False, now)]]

"""Starts and stops against counts by hand."""

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.scada.made_up import ALARMS, alarm_log, scada_rows, with_log
from windfatigue.demo.farm import TURBINE

EMERGENCY = {"emergency_stop": {"values": "Safety*"}}


def operation(features):
    lives = wf.assess_life(features, turbine=TURBINE, lifetime={"design_class": "IIB"})
    events = [(f"{row.time:%H:%M}", row.event, row.source) for row in lives.starts_stops.itertuples()]
    return lives.operation.iloc[0], events, lives.starts_stops


def from_signals(rows, **signals):
    return operation(wf.scada_features(rows, ALARMS["signals"] | signals, "time", "turbine", turbine=TURBINE))


def test_the_signals_give_hours_and_each_change_with_its_wind():
    row, events, table = from_signals(scada_rows("ppiiipccp?pi"))
    assert (row.hours, row.production_hours, row.idle_hours, row.unknown_hours) == pytest.approx((2, 5 / 6, 1, 1 / 6))
    assert [time for time, *_ in events] == ["00:20", "00:50", "01:00", "01:20", "01:50"]
    assert table.event.tolist() == ["stop", "start"] * 2 + ["stop"]
    assert table.wind_ms.tolist() == pytest.approx([8.02, 8.04, 2.06, 2.07, 8.11])
    assert (row.starts, row.stops, row.stops_in_wind) == (2, 3, 2)
    assert pd.isna(row.emergency_stops) and "undercount" in row.note


def test_the_class_is_counted_for_as_long():
    row, *_ = from_signals(scada_rows("p" * 72 + "_" * 100 + "p" * 72))
    days = 365.25 * np.array([row.class_starts, row.class_stops, row.class_stops_in_wind, row.class_emergency_stops])
    assert days == pytest.approx([1100, 1100, 100, 10])


@pytest.mark.parametrize(("windows", "stops"), [("pp___pp", 0), ("ppp______iii", 1), ("ppp_______iii", 0)])
def test_a_gap_is_no_stop_and_a_change_over_a_long_one_has_no_time(windows, stops):
    assert from_signals(scada_rows(windows))[0].stops == stops


def test_a_windows_lowest_power_shows_a_short_stop_but_not_in_a_lull():
    rows = scada_rows("pppppp").assign(lowest=[300, -5, 300, 300, -5, 300], lull=[6, 6, 6, 6, 3, 6])
    signals = {
        "power": {"mean": "power_mean", "min": "lowest"},
        "wind_speed": {"mean": "wind_speed_mean", "min": "lull"},
    }
    assert from_signals(rows, **signals)[1] == [("00:13", "stop", "signals"), ("00:16", "start", "signals")]


def test_a_logs_overlaps_are_merged_and_its_short_stops_count():
    entries = alarm_log(
        ("00:02", "00:06", "Stop"),
        ("00:28", "00:45", "Stop"),
        ("00:28", "01:00", "Safety chain"),
        ("02:00", "-", "Info"),
    )
    row, events, _ = operation(with_log(scada_rows("pppiiippccpp"), entries, **EMERGENCY))
    assert events == [
        ("00:02", "stop", "log"),
        ("00:06", "start", "log"),
        ("00:28", "emergency_stop", "log"),
        ("01:00", "start", "log"),
        ("01:20", "stop", "signals"),
        ("01:40", "start", "signals"),
    ]
    assert (row.starts, row.stops, row.emergency_stops, row.unlogged_stops, row.logged_hours) == (2, 2, 1, 1, 2)


def test_a_button_that_is_pressed_while_it_stands_stops_no_running_turbine():
    entries = alarm_log(("00:10", "01:00", "Stop"), ("00:40", "00:50", "Safety chain"))
    row, _, table = operation(with_log(scada_rows("piiiiipp"), entries, **EMERGENCY))
    assert table[["event", "running"]].to_numpy().tolist() == [
        ["stop", True],
        ["emergency_stop", False],
        ["start", True],
    ]
    assert (row.starts, row.stops, row.emergency_stops, row.stops_in_wind) == (1, 1, 1, 1)


def test_an_ignored_entry_is_no_emergency_stop_whatever_its_category():
    entries = alarm_log(("00:10", "00:20", "Stop"), ("00:40", "00:50", "Info")).assign(kind="Safety")
    row, *_ = operation(with_log(scada_rows("pipppp"), entries, emergency_stop={"values": "Safety", "column": "kind"}))
    assert (row.stops, row.emergency_stops) == (1, 1)


def test_blank_rows_and_a_months_end_do_not_split_an_emergency_stop():
    words = ["Run", "Safety stop", "", "Safety stop", "Safety stop", "Run", "Run"]
    rows = scada_rows("piii_ipp", "2025-01-31 23:20").assign(status=words)
    status = ALARMS["status"] | EMERGENCY
    row, *_ = operation(wf.scada_features(rows, ALARMS["signals"], "time", "turbine", turbine=TURBINE, status=status))
    assert (row.starts, row.stops, row.emergency_stops) == (1, 1, 1)


def test_past_the_logs_end_the_signals_count():
    row, *_ = operation(with_log(scada_rows("pipppipp"), alarm_log(("00:10", "00:20", "Stop"))))
    assert (row.stops, row.unlogged_stops, row.logged_hours) == (2, 0, pytest.approx(1 / 3))


def test_a_stop_over_a_months_end_and_one_in_a_missing_month_each_count_once():
    rows = pd.concat([scada_rows("ppiipp", "2025-01-31 23:30"), scada_rows("pppp", "2025-04-01")])
    entries = alarm_log(
        ("2024-12-20 00:00", "2024-12-21 00:00", "Stop"),
        ("2025-01-31 23:50", "2025-02-01 00:10", "Stop"),
        ("2025-03-10 00:00", "2025-03-11 00:00", "Stop"),
        ("2025-05-10 00:00", "2025-05-11 00:00", "Stop"),
    )
    row, _, table = operation(with_log(rows, entries))
    assert (row.starts, row.stops) == (2, 2) and table.wind_ms.notna().tolist() == [True, True, False, False]


def test_a_column_of_the_scada_can_name_emergency_stops():
    rows = scada_rows("ppiippipp").assign(
        status=["Run"] * 2 + ["Safety stop"] * 2 + ["Run"] * 2 + ["Stop", "Run", "Run"]
    )
    status = ALARMS["status"] | EMERGENCY
    features = wf.scada_features(rows, ALARMS["signals"], "time", "turbine", turbine=TURBINE, status=status)
    row, *_ = operation(features)
    assert (row.starts, row.stops, row.emergency_stops) == (2, 2, 1)


def test_kelmarshs_stops_are_a_direct_count(shared):
    scada = pd.read_csv(shared / "kelmarsh" / "scada_2019.csv", parse_dates=["Date and time"])
    path = shared / "kelmarsh" / "status_2016_2021.csv.gz"
    entries = pd.read_csv(path).query("turbine == 'Kelmarsh 1' and status == 'Stop'").sort_values("timestamp_start")
    entries = entries[entries.timestamp_start.between(*scada["Date and time"].agg(["min", "max"]).astype(str))]
    stand = (entries.timestamp_start > entries.timestamp_end.cummax().shift(fill_value="")).cumsum()
    is_emergency = entries.service_contract_category.str.match("Emergency|Safety", na=False)

    status = {"files": str(path), "time": "timestamp_start", "end": "timestamp_end", "turbine_column": "turbine"}
    status |= {"column": "status", "idle": "Stop", "ignore": ["Warning", "Informational", "Communication"]}
    status["emergency_stop"] = {"column": "service_contract_category", "values": ["Emergency*", "Safety*"]}
    signals = {"wind_speed": "Wind speed (m/s)", "power": "Power (kW)"}
    features = wf.scada_features(scada.assign(name="Kelmarsh 1"), signals, "Date and time", "name", status=status)
    row, *_ = operation(features)
    assert (row.stops, row.emergency_stops) == (stand.nunique(), stand[is_emergency].nunique()) == (112, 5)

import numpy as np
import pandas as pd
import pytest

from tests.scada.test_fleet import grid_of
from windfatigue.formats.dates import FOREVER
from windfatigue.formats.units import HOUR_NS
from windfatigue.monitoring import labelled_periods, weather
from windfatigue.monitoring.events import events_table, find_events
from windfatigue.monitoring.labelled_periods import Period
from windfatigue.monitoring.status import Raised
from windfatigue.scada.sensors.findings import Finding, Subject, Weather
from windfatigue.scada.sensors.power import ICING

TIME = np.arange(2000) * HOUR_NS


def raised(start, stop, kind="sensor", cause="sensor", reason="", lead_s=0, **more):
    return Raised(start, stop, Finding(Subject(kind), cause, reason, lead_s), **more)


def events(*spans, time=TIME):
    return find_events([[span] for span in spans], time, 3600)


@pytest.mark.parametrize(("kind", "quiet"), [("tower", 1), ("rotor", 1), ("loads", 24), ("sensor", 168)])
def test_a_subject_is_over_once_it_has_been_quiet(kind, quiet):
    assert [len(events(raised(0, 5, kind), raised(5 + quiet + more, 300, kind))) for more in (0, 1)] == [1, 2]


def test_a_gap_in_the_data_ends_no_event_unless_a_calm_window_follows():
    time = np.delete(TIME, range(5, 900))
    assert [len(events(raised(0, 5), raised(start, 9), time=time)) for start in (5, 6)] == [1, 2]


def test_overlapping_spans_are_counted_once_and_the_gravest_gives_the_reason():
    spans = [raised(2, 400, lead_s=9), raised(3, 5), raised(400, 402, reason="grave", is_alarm=True), raised(500, 510)]
    (event,) = events(*spans)
    assert (event.status, event.reason, event.windows, event.lead_s) == ("Alarm", "grave", 410, 9)
    assert (np.array(event.spans) // HOUR_NS).tolist() == [[2, 402], [500, 510]]
    assert events_table([event])[["start", "end"]].iloc[0].tolist() == list(
        pd.to_datetime([2, 510], unit="h", utc=True)
    )


def test_an_event_has_the_commonest_cause_and_the_middle_reason_or_that_of_hindsight():
    spans = [raised(2 * at, 2 * at + 2, reason=reason) for at, reason in enumerate("abcd")]
    assert events(*spans, raised(90, 97, cause="unclear"))[0].reason == "b" == events(*spans[:3])[0].reason
    assert events(*spans, raised(90, 99, cause="unclear"))[0].cause == "unclear"
    assert events(raised(0, 2, in_hindsight=spans[3].finding))[0].reason == "d"
    assert [event.subject.kind for event in events(raised(5, 6, "a"), raised(1, 2, "b"))] == ["b", "a"]


def test_a_relapse_comes_after_thirty_quiet_days():
    (event,) = find_events([[raised(0, 10), raised(730, 740), raised(1461, 1470)]], TIME, 3600)
    assert event.relapses() == [1461 * HOUR_NS]


def period(start, end, faulty=True):
    return Period(*pd.to_datetime([start, end], unit="h", utc=True), faulty, "")


@pytest.mark.parametrize(
    ("span", "periods", "delay", "false_events", "hours"),
    [
        (raised(12, 22, lead_s=7200), [period(10, 20)], 180, 0, 1990),
        (raised(12, 23, lead_s=7200), [period(10, 20)], 180, 1, 1990),
        (raised(9, 15), [period(10, 20)], None, 1, 1990),
        (raised(30, 40), [period(10, 20), period(40, 50, False)], None, 0, 10),
    ],
)
def test_events_are_scored_against_known_periods(span, periods, delay, false_events, hours):
    score = labelled_periods.score_turbine("A", events(span), periods, TIME, np.ones(2000, dtype=bool), 3600)
    assert (score.faults[0].caught, score.faults[0].delay_minutes, score.false_events) == (
        bool(delay),
        delay,
        false_events,
    )
    fleet = labelled_periods.fleet_score([score, score])
    assert (fleet.healthy_turbine_years, fleet.false_events_per_turbine_year) == pytest.approx(
        (2 * hours / 8766, false_events * 8766 / hours)
    )


def test_with_no_healthy_time_there_is_no_rate():
    assert labelled_periods.fleet_score([]).false_events_per_turbine_year is None


def test_a_stop_takes_two_turbines_and_none_that_runs_and_a_storm_half_of_them():
    minutes = list(range(0, 70, 10))
    states = {"A": "iiiiiii", "B": "iiuiiii", "C": "uuupuuu", "D": "uuuuuuu"}
    winds = {"A": [8, 8, 8, 8, 24, 26, 26], "B": [8, 8, 8, 8, 24, 25, 26], "C": 8, "D": 8}
    names = {"i": "idle", "u": "unknown", "p": "production"}
    grid = grid_of(
        **{
            name: {"minute": minutes, "state": [names[one] for one in states[name]], "wind_speed_mean": winds[name]}
            for name in states
        }
    )
    found = [
        (spell.start / 6e10, spell.end / 6e10, spell.reason[:5], spell.turbines, spell.seen_s)
        for spell in weather.stops_and_storms(grid, 600 * 10**9)
    ]
    assert found == [(0, 20, "the w", ["A", "B"], 1200), (60, 70, "storm", ["A", "B"], 600)]


def listed(*spells):
    found = [
        Weather(start * HOUR_NS, min(end * HOUR_NS, FOREVER), reason, [name], 3600 * (end - start))
        for start, end, reason, name in spells
    ]
    table = weather.weather_table(found, 900 * HOUR_NS)
    return [
        (row.start.value // HOUR_NS, row.end.value // HOUR_NS, row.reason, row.turbines) for row in table.itertuples()
    ]


def test_weather_within_a_day_is_one_spell_and_must_last_two_hours():
    assert listed((0, 1, "x", "B"), (25, 26, "x", "A"), (51, 52, "x", "A")) == [(0, 26, "x", "A, B")]
    assert listed((800, 10**9, "x", "A"), (801, 802, "x", "A"), (5, 6, weather._STORM, "A")) == [
        (5, 6, weather._STORM, "A"),
        (800, 900, "x", "A"),
    ]


@pytest.mark.parametrize(
    ("start", "reason", "spells"), [(75, "x", 1), (74, "x", 2), (133, "x", 1), (134, "x", 2), (100, weather._STORM, 2)]
)
def test_icing_takes_in_what_comes_within_a_day_of_it_but_no_storm(start, reason, spells):
    assert len(listed((100, 110, ICING, "A"), (start, start + 2, reason, "B"))) == spells

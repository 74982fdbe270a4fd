"""What events and declared periods mean for a life. Spans are in days of a record of 30."""

import numpy as np
import pandas as pd
import pytest

from tests.lifetime.timelines import DAY, WINDOW_NS, days
from tests.surrogate.test_jumps import conditions
from windfatigue.lifetime.exclusions import Faults, Readings
from windfatigue.monitoring.events import Event
from windfatigue.monitoring.labelled_periods import Period
from windfatigue.scada.sensors.findings import LOST_POWER, POWER_CURVE, Subject

TIME = np.arange(30 * DAY) * WINDOW_NS
GAUGE = Subject("gauge", "flap")
ACCELEROMETER = Subject("sensor", "acc_fa_std")


def at(day):
    return pd.Timestamp(round(day * DAY) * WINDOW_NS, tz="UTC")


def event(first, stop, cause="structure", subject=None, lead_days=0):
    spans = [(at(first).value, at(stop).value)]
    return Event(at(first), at(stop), "Alert", cause, "", 1, subject or Subject("rotor"), lead_days * 86_400, spans)


def faults(*events, periods=()):
    return Faults(TIME, events, [Period(at(first), at(stop), True, "", sensors) for first, stop, sensors in periods])


def within(*spans):
    return days(30, *spans).tolist()


def readings(*spells):
    measured = np.full(len(TIME), 1000.0)
    for first, stop, factor in spells:
        measured[days(30, (first, stop))] *= factor
    return Readings(measured, np.full(len(TIME), 1000.0), conditions(len(TIME)))


@pytest.mark.parametrize(
    ("its", "spans"),
    [
        (event(5, 20), [(5, 20)]),
        (event(5, 8, lead_days=1), [(4, 8)]),
        (event(24, 30), [(24, 30)]),
        (event(22, 30), []),  # over a week old, and still there
        (event(5, 8, "operation"), [(5, 8)]),
        (event(5, 8, "sensor"), []),
        (event(5, 8, "operation", LOST_POWER), []),
        (event(5, 8, "unclear", Subject("gauge")), []),
    ],
)
def test_which_events_belong_to_the_past_only(its, spans):
    assert faults(its, periods=[(0, 1, ())]).abnormal().tolist() == within((0, 1), *spans)


def test_a_storm_beyond_the_training_comes_once_in_ninety_days():
    found = faults(event(5, 8, "weather"), event(10, 11)).recurrence(days(30, (6, 20)), 600)
    assert found[np.array([5, 6, 9, 10]) * DAY] == pytest.approx([1, 1 / 3, 1, 0])
    assert faults(event(5, 8, "weather")).recurrence(days(30, (6, 20)), 6000).min() == 1


def test_the_anemometer_is_wrong_where_it_is_said_to_be_unless_that_is_nearly_always():
    events = [event(5, 8, "sensor", POWER_CURVE), event(9, 10, "operation", POWER_CURVE), event(11, 12, "sensor")]
    assert faults(*events, periods=[(0, 1, ("wind_speed",))]).anemometer().tolist() == within((0, 1), (5, 8))
    assert not faults(event(0, 23, "sensor", POWER_CURVE)).anemometer().any()


def test_an_accelerometers_rise_that_has_not_ended_may_be_real():
    events = [event(2, 3, "unclear", ACCELEROMETER), event(5, 6, "sensor"), event(25, 30, "unclear", ACCELEROMETER)]
    assert faults(*events).accelerometer("acc_fa").tolist() == within((2, 3))
    assert faults(event(25, 30, "sensor", ACCELEROMETER)).accelerometer("acc_fa").tolist() == within((25, 30))


def test_a_declared_fault_is_mended_if_it_ends_within_the_record():
    assert faults(periods=[(2, 4, ()), (8, 9, ("flap",)), (25, 40, ())]).mended().tolist() == within((2, 4))


def test_a_jump_that_stays_is_damage_if_it_is_up_and_a_fault_if_it_is_down():
    found = faults().gauge("flap", readings((20, 30, 1.5)))
    assert not found.rows.any() and found.lasting.startswith("loads are 50 % above expected since 1970-01-21")
    assert faults().gauge("flap", readings((20, 30, 1 / 1.5))).rows.tolist() == within((20, 30))


def test_a_fault_is_certain_if_it_is_declared_or_beyond_belief():
    its = readings((2, 3, 1.5), (8, 9, 3), (15, 15.5, np.nan))
    found = faults(periods=[(15, 16, ("flap",)), (20, 21, ("edge",))]).gauge("flap", its)
    assert found.rows.tolist() == within((2, 3), (8, 9), (15.5, 16))
    assert found.certain.tolist() == within((8, 9), (15.5, 16))


@pytest.mark.parametrize("known", [faults(event(5, 7)), faults(periods=[(5, 7, ())])])
def test_a_believable_rise_during_a_fault_of_the_turbine_is_damage(known):
    assert not known.gauge("flap", readings((5, 7, 1.5))).rows.any()
    assert known.gauge("flap", readings((5, 7, 3))).rows.tolist() == within((5, 7))


def test_a_jump_takes_in_the_windows_beside_it_for_which_nothing_is_expected():
    its = readings((5, 7, 3))
    its.expected[days(30, (4, 5), (7, 7.5), (12, 13))] = np.nan
    assert faults().gauge("flap", its).rows.tolist() == within((4, 7.5))


@pytest.mark.parametrize(
    ("subject", "factor", "spans"),
    [
        (GAUGE, 1.2, [(5, 7)]),
        (Subject("gauge"), 0.85, [(5, 7)]),
        (GAUGE, 1.05, []),
        (Subject("gauge", "edge"), 1.2, []),
    ],
)
def test_what_the_monitor_raises_is_judged_though_it_is_no_jump(subject, factor, spans):
    found = faults(event(5, 7, "sensor", subject)).gauge("flap", readings((5, 7, factor)))
    assert found.rows.tolist() == within(*spans)


def test_the_monitors_event_on_a_gauge_does_not_erase_the_rise_before_its_failure():
    found = faults(event(20, 30, "sensor", GAUGE)).gauge("flap", readings((20, 24, 1.5), (24, 30, 0.1)))
    assert found.rows.tolist() == within((24, 30))

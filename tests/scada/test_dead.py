import numpy as np
import pytest

from tests.scada.test_checks import NAN, RATINGS, arrays
from windfatigue.formats.dates import FOREVER
from windfatigue.formats.units import HOUR_NS
from windfatigue.scada.sensors.dead import SENSORS_OUT, Outage, find_outages, sort_outages


def hours(*times):
    return tuple(None if time == FOREVER else time // HOUR_NS for time in times)


def outages(**columns):
    """In windows of an hour: when each began, was suspected, was confirmed and ended."""
    signals = arrays(**{"wind_speed_mean": 8} | columns)
    found = find_outages(np.arange(len(signals["wind_speed_mean"])) * HOUR_NS, signals, RATINGS, HOUR_NS)
    return [hours(one.start, one.suspected, one.confirmed, one.end) for one in found]


@pytest.mark.parametrize(
    ("wind", "power", "expected"),
    [
        ([8, NAN, NAN, NAN, NAN, 1], 0, [(1, 1, 3, 5)]),
        ([NAN, NAN, 8], 0, [(0, 0, None, 2)]),
        ([0.9, 0.9, 0.9, 0.9, 0.9], [51, 50, 51, NAN, 51], [(0, 0, 4, None)]),
        ([NAN] * 5, NAN, []),
        ([1] * 5, [500, 501, 502, 503, 504], []),
    ],
)
def test_an_anemometer_is_out_if_it_shows_nothing_or_a_calm_while_the_turbine_reports(wind, power, expected):
    assert outages(wind_speed_mean=wind, power_mean=power) == expected


@pytest.mark.parametrize(
    ("signal", "needed", "may_repeat"),
    [("wind_direction_mean", 12, False), ("temperature_mean", 48, False), ("pitch_mean", 24, True)],
)
def test_other_signals_are_judged_while_the_turbine_runs(signal, needed, may_repeat):
    expected = [(1, needed // 3, needed, 61)]
    assert outages(**{signal: [5, *[NAN] * 60, 5]}) == expected
    assert outages(**{signal: [*[5] * 61, 6]}) == ([] if may_repeat else expected)
    assert outages(**{signal: [5, *[NAN] * 60]}, wind_speed_mean=5) == outages(**{signal: [NAN] * 60}) == []


@pytest.mark.parametrize(
    ("power", "wind", "is_out"),
    [(512, 5.5, True), (512, 5.7, False), (50, 2, False), (NAN, 5.1, True), (NAN, 5, False)],
)
def test_power_that_repeats_is_frozen_only_in_wind_too_weak_for_it(power, wind, is_out):
    assert (
        outages(power_mean=[512, 512, *[power] * 20], wind_speed_mean=[9, 9, *[wind] * 20])
        == [(2, 5, 13, None)] * is_out
    )


def test_an_outage_knows_whether_it_began_in_frost():
    signals = arrays(wind_speed_mean=[NAN, 8, NAN], power_mean=9, temperature_mean=[3, 9, 3.1])
    assert [one.is_cold for one in find_outages(np.arange(3), signals, RATINGS, 2 * HOUR_NS)] == [True, False]


def outage(start, end, signal="wind_speed_mean", is_cold=False):
    return Outage(signal, is_cold, *(hour * HOUR_NS for hour in (start, start + 1, start + 30, end)))


def sorted_out(*outages, turbines=5):
    faults, weather = sort_outages({name: list(outages[row : row + 1]) for row, name in enumerate("ABCDE"[:turbines])})
    alerts = {name: hours(own[0].spells[0].start, own[0].spells[0].end) for name, own in faults.items() if own}
    return alerts, [(*hours(spell.start, spell.end), spell.seen_s / 3600, spell.reason) for spell in weather]


def test_an_outage_is_an_alert_while_it_lasts_unless_the_other_turbines_stand_in():
    assert sorted_out(outage(0, 500), outage(0, 500, "temperature_mean")) == ({"A": (30, 500), "B": (30, 78)}, [])
    assert sorted_out(outage(0, 500, "temperature_mean"), turbines=1)[0] == {"A": (30, 500)}
    assert sorted_out(outage(0, 500, "temperature_mean"), turbines=2)[0] == {"A": (30, 78)}
    (fault,) = sort_outages({"A": [outage(5, 500)]})[0]["A"]
    assert hours(fault.since, fault.mended) == (5, 500) and fault.finding.lead_s == 30 * 3600


def test_outages_that_many_begin_together_are_weather_and_the_one_that_stays_is_then_its_own():
    alerts, weather = sorted_out(outage(0, 100), outage(24, 103), outage(2, 500))
    assert alerts == {"C": (103, 500)} and weather == [(start, 100, 100 - start, SENSORS_OUT) for start in (0, 24, 2)]


@pytest.mark.parametrize(
    "third",
    [
        outage(25, 100),
        outage(0, 30),
        outage(0, 100, "pitch_mean"),
        Outage("wind_speed_mean", False, 0, 31 * HOUR_NS, FOREVER, FOREVER),
    ],
)
def test_two_are_not_many_except_in_frost(third):
    assert {"A", "B"} <= set(sorted_out(outage(0, 100), outage(0, 100), third)[0])
    assert sorted_out(*[outage(0, 100, is_cold=True)] * 2)[0] == {}
    assert len(sorted_out(*[outage(0, 100, "pitch_mean", is_cold=True)] * 2)[0]) == 2

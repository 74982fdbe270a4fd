import numpy as np
import pytest

from tests.scada.made_up import by_day, hours_of
from windfatigue.formats.units import DAY_NS, HOUR_NS
from windfatigue.scada.sensors.power import ICING, follow_power

LATER = slice(60, None)


def follow(turbines, *changes, days=63, cold_days=()):
    return follow_power(
        hours_of(by_day(days, turbines, *changes), cold_days=cold_days), list("ABCDEFGHIJKL")[:turbines]
    )


def stepped(found):
    return [turbine for turbine, cuts in enumerate(found.followed.cuts) if cuts[1:]]


@pytest.mark.parametrize(
    ("turbines", "size", "is_found"),
    [(3, 0.041, True), (3, 0.039, False), (2, 0.056, True), (2, 0.054, False), (1, -0.056, True)],
)
def test_the_threshold_is_lower_against_a_fleet(turbines, size, is_found):
    assert stepped(follow(turbines, (0, LATER, size), days=62)) == [0] * is_found


def test_what_the_whole_farm_shares_is_weather_until_it_has_become_the_season():
    found = follow(4, (slice(None), LATER, 0.1), (1, slice(120, None), 0.05), days=130)
    assert stepped(found) == [1] and {spell.reason for spell in found.weather} == {
        "the whole farm's power is off its curve"
    }
    assert [spell.start // DAY_NS for spell in found.weather] == list(range(60, 99))  # 0.1 − 0.055 at 0.035 a month
    assert (found.weather[0].end, found.weather[0].turbines) == (61 * DAY_NS, list("ABCD"))


@pytest.mark.parametrize(
    ("turbines", "off", "size", "spells"),
    [(5, 4, -0.056, 1), (5, 4, 0.054, 0), (4, 3, 0.1, 0), (2, 2, 0.1, 1), (1, 1, 0.1, 0)],
)
def test_the_farm_is_off_its_curve_if_over_three_quarters_are(turbines, off, size, spells):
    assert len(follow(turbines, (slice(off), 60, size)).weather) == spells


@pytest.mark.parametrize(
    ("turbines", "off", "expected"), [(5, 1, [0]), (5, 2, []), (12, 2, [0, 1]), (12, 3, []), (1, 1, [])]
)
def test_on_a_cold_day_many_turbines_that_are_off_are_iced(turbines, off, expected):
    assert stepped(follow(turbines, (slice(off), LATER, 0.1), cold_days=range(63))) == expected


def test_iced_hours_are_weather():
    values = by_day(63, 5, (slice(2), 60, 0.1))
    values[60, 0, 5] = values[60, 2, [5, 9]] = values[61, 3, 9] = 0.171
    values[60, 4, 12] = -0.169
    found = follow_power(hours_of(values, cold_days=[60]), list("ABCDE"))
    spells = [
        ((spell.start / HOUR_NS, spell.end / HOUR_NS), spell.reason, spell.turbines, spell.seen_s)
        for spell in found.weather
    ]
    assert spells == [((1445, 1446), ICING, ["A", "C"], 3600), ((1449, 1450), ICING, ["C"], 3600)]


def test_one_cold_hour_excuses_a_day_but_not_for_over_two_weeks():
    hours = hours_of(by_day(80, 5, (slice(2), LATER, 0.1)))
    hours.cold[:, 3] = True
    assert [cuts[1:] for cuts in follow_power(hours, list("ABCDE")).followed.cuts] == [[(60, 73, True)]] * 2 + [[]] * 3


def test_a_day_whose_hours_scatter_has_no_level_nor_has_one_after_many_such():
    values = by_day(40, 3, (0, [10, *range(20, 25)], np.resize([0.2, 0, -0.2], 24)))
    levels = follow_power(hours_of(values), list("ABC")).followed.values[5:, 0]
    assert (5 + np.flatnonzero(np.isnan(levels))).tolist() == [10, *range(20, 28)]


def test_a_days_scatter_is_robust():
    values = by_day(20, 3)
    values[-1, 0] = np.resize([0.2, 0.3, 0.1], 24)
    assert follow_power(hours_of(values), list("ABC")).scatter[-1] == pytest.approx([0.14826, 0, 0], abs=1e-4)

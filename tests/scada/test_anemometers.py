import numpy as np
import pytest

from tests.scada.made_up import by_day, hours_of
from windfatigue.formats.units import DAY_NS
from windfatigue.scada.sensors.anemometers import agreed, compare_anemometers, gains_of
from windfatigue.scada.sensors.findings import FOREVER
from windfatigue.scada.sensors.power import follow_power

NAN = np.nan


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("power", "neighbours", "gain"),
    [
        (10, 12, 10),
        (10, 7.1, 10),
        (10, 6.9, 6.9),
        (10, 3.1, 3.1),
        (10, 2.9, 0),
        (10, -9, 0),
        (0, 8, 0),
        (1.6, 9, 1.6),
        (1.4, 9, 0),
        (2.4, 2, 2),
        (2.6, 2, 0),
        (9, NAN, 0),
    ],
)
def test_a_gain_is_what_power_and_neighbours_agree_on(power, neighbours, gain, sign):
    assert 100 * agreed(np.array(sign * power / 100), np.array(sign * neighbours / 100)) == pytest.approx(sign * gain)


@pytest.mark.parametrize(
    ("power", "neighbours", "days", "gains"),
    [
        ([0, -10], [8, -2], [50, 50], [0, -10]),  # in a windier place
        ([5, -9], [0, -14], [50, 50], [0, -14]),  # with a rotor that was always weak
        ([0, 5], [8, 8], [50, 50], [0, 0]),  # a rotor that weakens in a windier place
        ([10, 1], [10, 1], [50, 50], [9, 0]),
        ([10, 1], [10, 1], [50, 9], [10, 0]),
        ([10, 1], [10, 1], [50, 10], [9, 0]),
        ([10, 1, NAN], [10, 1, NAN], [5, 5, 5], [9, 0, 0]),
    ],
)
def test_each_piece_is_set_against_the_one_that_is_most_like_the_fleet(power, neighbours, days, gains):
    power, neighbours = np.array([power, neighbours]) / 100
    assert 100 * gains_of(power, neighbours, neighbours + 0.3, np.array(days)) == pytest.approx(gains)


def compared(*pieces, turbines=5, days=100):
    """The first turbine has, from each piece's day on, that wind for its power and that wind over the others'."""
    power, wind = by_day(days, turbines), by_day(days, turbines)
    for day, by_power, by_neighbours in pieces:
        power[day:, 0], wind[day:, 0] = np.log(by_power), np.log(by_neighbours)
    hours = hours_of(power, wind if turbines > 1 else None)
    return compare_anemometers(
        hours, follow_power(hours, list("ABCDE")[:turbines]), np.zeros(power.shape, dtype=int), "the rotor"
    )[0]


def findings(comparison):
    faults = comparison.faults(np.zeros(len(comparison.days), dtype=bool))
    return [(one.finding.cause, one.finding.reason, one.spells[-1].end == FOREVER) for one in faults]


def test_a_step_is_corrected_from_its_day_on():
    comparison = compared((0, 1, 1.05), (40, 1.1, 1.155))
    anemometer = comparison.anemometer()
    assert anemometer.gains == [(0, 1, 1, 1.05), (40 * DAY_NS, 1.1, 1.1, 1.155)]
    assert (anemometer.is_checked, anemometer.mean_doubt, anemometer.varying_doubt) == (True, 0, 0)
    words = "wind speed has stepped by +10 % against power and the other turbines, and it is now 10 % above the fleet's"
    assert findings(comparison) == [("sensor", f"{words}: check the anemometer", False)]


def test_a_gain_from_the_first_day_is_a_finding_and_its_repair_is_none():
    comparison = compared((0, 0.88, 0.88), (40, 0.98, 0.98))
    (fault,) = comparison.faults(np.zeros(100, dtype=bool))
    assert fault.finding.reason.startswith(
        "wind speed has been off from the first day by -12 % against power and the other turbines:"
    )
    assert fault.mended == 40 * DAY_NS and [piece.gain for piece in comparison.anemometer().gains] == [0.88, 0.98]


@pytest.mark.parametrize(("neighbours", "cause"), [(1.049, "sensor"), (1.048, "operation")])
def test_the_neighbours_must_see_over_half_of_a_change(neighbours, cause):
    assert [one[::2] for one in findings(compared((40, 1.1, neighbours)))] == [(cause, cause == "operation")]


def test_a_weak_rotor_is_not_corrected_and_is_doubted():
    comparison = compared((20, 1.1, 1), days=101)
    anemometer = comparison.anemometer()
    assert [piece.gain for piece in anemometer.gains] == [1, 1]
    assert (anemometer.mean_doubt, anemometer.varying_doubt) == pytest.approx(
        np.log(1.1) * np.array([0.81, 0.392]), rel=0.01
    )
    assert (
        findings(comparison)[0][1]
        == "power has stepped by -25 % in wind that agrees with the other turbines': check the rotor"
    )


def test_less_wind_for_the_power_and_a_return_to_the_usual_level_are_no_weak_rotor():
    found = findings(compared((0, 1.035, 1), (40, 0.95, 1), (50, 1.035, 1)))
    assert [one[::2] for one in found] == [("sensor", False)] * 2 and "by -8 % against power, and" in found[0][1]


@pytest.mark.parametrize(
    ("turbines", "gain", "cause", "words"),
    [(1, 1.1, "unclear", "then the rotor"), (1, 0.9, "sensor", "not corrected"), (2, 1.1, "sensor", "not corrected")],
)
def test_with_too_few_turbines_nothing_is_corrected_and_the_alert_stands(turbines, gain, cause, words):
    comparison = compared((20, gain, gain), turbines=turbines)
    ((found, reason, stands),) = findings(comparison)
    assert (found, stands) == (cause, True) and words in reason
    anemometer = comparison.anemometer()
    assert [piece[1:3] for piece in anemometer.gains] == [(1, round(1 / gain, 3)), (1, 1)] and not anemometer.is_checked
    assert anemometer.varying_doubt == pytest.approx(abs(np.log(gain)) * 0.393, rel=0.01)


@pytest.mark.parametrize(("days", "is_checked"), [(5, False), (6, True)])
def test_a_gain_takes_five_judged_days(days, is_checked):
    assert compared((0, 1.1, 1.1), days=days + 1).anemometer().is_checked == is_checked


@pytest.mark.parametrize(("swing", "is_used"), [(0.066, True), (0.069, False)])
def test_an_anemometer_that_does_not_follow_the_wind_is_not_used(swing, is_used):
    readings = 0.7 * np.exp(swing * np.resize([1, 0, -1], 24))
    comparison = compared((40, readings, readings))
    assert comparison.anemometer().gains[1].gain == pytest.approx(0.7 if is_used else NAN, nan_ok=True, abs=0.002)
    assert findings(comparison)[0][2] != is_used and comparison.anemometer().mean_doubt == 0

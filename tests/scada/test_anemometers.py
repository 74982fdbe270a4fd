import numpy as np
import pytest

from tests.scada.made_up import by_day, hours_of
from windfatigue.formats.units import DAY_NS
from windfatigue.scada.sensors.anemometers import compare_anemometers
from windfatigue.scada.sensors.findings import FOREVER
from windfatigue.scada.sensors.power import follow_power

NAN = np.nan


def compared(*pieces, turbines=5, days=100):
    """The first turbine has, from each piece's day on, that wind for its power and that wind over the others'."""
    power, wind = by_day(days, turbines), by_day(days, turbines)
    for day, by_power, by_neighbours in pieces:
        power[day:, 0], wind[day:, 0] = np.log(by_power), np.log(by_neighbours)
    hours = hours_of(power, wind)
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
    words = "wind speed has stepped by +10 % against power and the other turbines, to 10 % above the fleet's"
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
    ((cause, reason, stands),) = findings(compared((0, 1.035, 1), (40, 0.95, 1), (50, 1.035, 1)))
    assert (cause, stands) == ("sensor", False) and "by -8 % against the power alone, and is not corrected" in reason


@pytest.mark.parametrize("pieces", [[(30, 0.92, 0.92), (60, 0.99, 0.92)], [(30, 1.076, 1), (60, 0.99, 0.92)]])
def test_a_gain_and_a_weak_rotor_do_not_hide_each_other(pieces):
    comparison = compared(*pieces)
    assert comparison.anemometer().gains[-1].gain == 0.92
    standing = {
        one.finding.reason[:30] for one in comparison.faults(np.zeros(100, dtype=bool)) if one.mended == FOREVER
    }
    assert standing == {"wind speed has stepped by -8 %", "power has stepped by -20 % in "}


@pytest.mark.parametrize(("days", "cause"), [(43, "unclear"), (44, "operation")])
def test_lost_power_is_put_down_to_the_rotor_once_the_neighbours_are_sure_enough(days, cause):
    """Their daily scatter is 1.48 × 3.5 %. The leeway is 11.3 % after two days and 8.2 % after four, against 9.5 %."""
    each_day = [(day, 1.1 if day >= 40 else 1, np.exp(0.035 * (day % 3 - 1))) for day in range(days)]
    assert findings(compared(*each_day, days=days))[0][0] == cause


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


SWINGS = np.resize([1, 0, -1], 24)


@pytest.mark.parametrize(
    ("by_power", "by_neighbours", "is_used"), [(0.069, 0.069, False), (0.066, 0.2, True), (0.2, 0.066, True)]
)
def test_an_anemometer_that_follows_neither_power_nor_neighbours_is_not_used(by_power, by_neighbours, is_used):
    comparison = compared((40, np.exp(by_power * SWINGS), np.exp(by_neighbours * SWINGS)))
    assert [piece.gain for piece in comparison.anemometer().gains] == pytest.approx(
        [1] if is_used else [1, NAN], nan_ok=True
    )
    assert [one[2] for one in findings(comparison)] == ([] if is_used else [True])


def test_three_days_condemn_an_anemometer_and_three_clear_it():
    wild = 0.7 * np.exp(0.2 * SWINGS)
    comparison = compared(
        *((day, level, level) for day, level in ((20, wild), (22, 1), (40, wild), (43, 1), (45, wild), (50, 1)))
    )
    (fault,) = comparison.faults(np.zeros(100, dtype=bool))
    assert np.divide([fault.since, fault.spells[0].start, fault.mended, fault.spells[0].end], DAY_NS).tolist() == [
        40,
        43,
        50,
        53,
    ]
    assert [(piece.start // DAY_NS, piece.gain == 1) for piece in comparison.anemometer().gains] == [
        (0, True),
        (40, False),
        (50, True),
    ]

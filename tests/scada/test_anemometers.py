import numpy as np
import pytest

from tests.scada.made_up import by_day, hours_of
from windfatigue.formats.dates import FOREVER
from windfatigue.formats.units import DAY_NS
from windfatigue.scada.sensors.anemometers import anemometer_of, fleet_shift
from windfatigue.scada.sensors.comparison import compare_anemometers
from windfatigue.scada.sensors.power import follow_power
from windfatigue.scada.sensors.wind_faults import wind_faults

NAN = np.nan


def compared(*pieces, turbines=5, days=100):
    """The first turbine has, from each piece's day on, that wind for its power and that wind over the others'."""
    power, wind = by_day(days, turbines), by_day(days, turbines)
    for day, by_power, by_neighbours in pieces:
        power[day:, 0], wind[day:, 0] = np.log(by_power), np.log(by_neighbours)
    hours = hours_of(power, wind)
    return compare_anemometers(hours, follow_power(hours, list("ABCDE")[:turbines]), np.zeros(power.shape, dtype=int))[
        0
    ]


def faults_of(comparison):
    return wind_faults(comparison, "the rotor", np.zeros(len(comparison.by_power), dtype=bool))


def findings(comparison):
    faults = faults_of(comparison)
    return [(one.finding.cause, one.finding.reason, one.spells[-1].end == FOREVER) for one in faults]


def test_a_step_is_corrected_from_its_day_on():
    comparison = compared((0, 1, 1.05), (40, 1.1, 1.155))
    anemometer = anemometer_of(comparison)
    assert anemometer.gains == [(0, 1, 1, 1.05), (40 * DAY_NS, 1.1, 1.1, 1.155)]
    assert (anemometer.is_checked, anemometer.mean_doubt, anemometer.varying_doubt) == (True, 0, 0)
    words = "wind speed has stepped by +10 % against power and the other turbines, to 10 % above the fleet's"
    assert findings(comparison) == [("sensor", f"{words}: check the anemometer", False)]


def test_a_gain_from_the_first_day_is_a_finding_and_its_repair_is_none():
    comparison = compared((0, 0.88, 0.88), (40, 0.98, 0.98))
    (fault,) = faults_of(comparison)
    assert fault.finding.reason.startswith(
        "wind speed has been off from the first day by -12 % against power and the other turbines:"
    )
    assert fault.mended == 40 * DAY_NS and [piece.gain for piece in anemometer_of(comparison).gains] == [0.88, 0.98]


@pytest.mark.parametrize(("neighbours", "cause"), [(1.049, "sensor"), (1.048, "operation")])
def test_the_neighbours_must_see_over_half_of_a_change(neighbours, cause):
    assert [one[::2] for one in findings(compared((40, 1.1, neighbours)))] == [(cause, cause == "operation")]


def test_a_weak_rotor_is_not_corrected_and_is_doubted():
    comparison = compared((20, 1.1, 1), days=101)
    anemometer = anemometer_of(comparison)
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
    assert anemometer_of(comparison).gains[-1].gain == 0.92
    standing = {one.finding.reason[:30] for one in faults_of(comparison) if one.mended == FOREVER}
    assert standing == {"wind speed has stepped by -8 %", "power has stepped by -20 % in "}


@pytest.mark.parametrize(("days", "cause"), [(43, "unclear"), (44, "operation")])
def test_lost_power_is_put_down_to_the_rotor_once_the_neighbours_are_sure_enough(days, cause):
    """Their daily scatter is 7.5 %. Two standard errors are 11 % after two days and 8 % after four, against 9.5 %."""
    each_day = [(day, 1.1 if day >= 40 else 1, np.exp(0.09 * (day % 3 - 1))) for day in range(days)]
    assert findings(compared(*each_day, days=days))[0][0] == cause


@pytest.mark.parametrize(
    ("turbines", "gain", "cause", "words"),
    [(1, 1.1, "unclear", "then the rotor"), (1, 0.9, "sensor", "not corrected"), (2, 1.1, "sensor", "not corrected")],
)
def test_with_too_few_turbines_nothing_is_corrected_and_the_alert_stands(turbines, gain, cause, words):
    comparison = compared((20, gain, gain), turbines=turbines)
    ((found, reason, stands),) = findings(comparison)
    assert (found, stands) == (cause, True) and words in reason
    anemometer = anemometer_of(comparison)
    assert [piece[1:3] for piece in anemometer.gains] == [(1, round(1 / gain, 3)), (1, 1)] and not anemometer.is_checked
    assert anemometer.varying_doubt == pytest.approx(abs(np.log(gain)) * 0.393, rel=0.01)


@pytest.mark.parametrize(("days", "is_checked"), [(5, False), (6, True)])
def test_a_gain_takes_five_judged_days(days, is_checked):
    assert anemometer_of(compared((0, 1.1, 1.1), days=days + 1)).is_checked == is_checked


SWINGS = np.resize([1, 0, -1], 24)


@pytest.mark.parametrize(
    ("by_power", "by_neighbours", "is_used"), [(0.069, 0.069, False), (0.066, 0.2, True), (0.2, 0.066, True)]
)
def test_an_anemometer_that_follows_neither_power_nor_neighbours_is_not_used(by_power, by_neighbours, is_used):
    comparison = compared((40, np.exp(by_power * SWINGS), np.exp(by_neighbours * SWINGS)))
    assert [piece.gain for piece in anemometer_of(comparison).gains] == pytest.approx(
        [1] if is_used else [1, NAN], nan_ok=True
    )
    assert [one[2] for one in findings(comparison)] == ([] if is_used else [True])


def test_three_days_condemn_an_anemometer_and_three_clear_it():
    wild = 0.7 * np.exp(0.2 * SWINGS)
    comparison = compared(
        *((day, level, level) for day, level in ((20, wild), (22, 1), (40, wild), (43, 1), (45, wild), (50, 1)))
    )
    (fault,) = faults_of(comparison)
    assert np.divide([fault.since, fault.spells[0].start, fault.mended, fault.spells[0].end], DAY_NS).tolist() == [
        40,
        43,
        50,
        53,
    ]
    assert [(piece.start // DAY_NS, piece.gain == 1) for piece in anemometer_of(comparison).gains] == [
        (0, True),
        (40, False),
        (50, True),
    ]


@pytest.mark.parametrize(
    ("pieces", "doubt"),
    [
        ([(0, 1.04, 1.04)], np.log(1.04)),
        ([(0, 1.15, 1.15)], 0.06),
        ([(0, 1.02, 1.02)], np.log(1.02)),
        ([(0, 0.9, 0.9)], 0),
        ([(0, 1.1, 1.1), (60, 1, 1)], 0),
    ],
)
def test_a_high_gain_that_no_step_bears_out_could_be_a_weak_rotor_in_a_windier_place(pieces, doubt):
    assert anemometer_of(compared(*pieces)).place_doubt == pytest.approx(doubt)


def test_a_finding_from_the_first_day_names_both_causes_only_for_a_high_reading():
    reasons = [findings(compared((0, gain, gain)))[0][1] for gain in (1.1, 0.9)]
    assert ["the rotor is weak" in reason for reason in reasons] == [True, False]


def test_power_that_comes_back_in_the_same_wind_shows_that_the_first_gain_was_none():
    comparison = compared((0, 1.08, 1.08), (60, 1, 1.08))
    (fault,) = faults_of(comparison)
    assert (fault.finding.cause, fault.since, fault.mended) == ("operation", 0, 60 * DAY_NS)
    assert fault.finding.reason.startswith("power was off from the first day by -21 %")
    assert [piece.gain for piece in anemometer_of(comparison).gains] == [1, 1]


@pytest.mark.parametrize(("last_day", "share"), [(69, 31 / 99), (70, 0)])
def test_over_thirty_running_days_with_no_level_are_unseen(last_day, share):
    unseen_share = anemometer_of(compared((0, 1, 1), (last_day, NAN, 1))).unseen_share
    assert unseen_share == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize("day", [31, 40, 59, 60])
def test_a_sensor_that_is_changed_in_a_stop_is_dated_by_its_neighbours(day):
    comparison = compared((0, 1.15, 1.15), (30, NAN, 1.15), (day, NAN, 1), (60, 1, 1))
    assert [piece[:2] for piece in anemometer_of(comparison).gains] == [(0, 1.15), (day * DAY_NS, 1)]


@pytest.mark.parametrize(("last", "standing"), [(1.012, 0), (1.016, 1)])
def test_a_step_most_of_the_way_to_the_fleet_is_no_lost_power(last, standing):
    faults = faults_of(compared((0, 1.07, 1), (35, 0.972, 1), (46, last, 1), days=80))
    assert sum(fault.mended == FOREVER for fault in faults) == standing


@pytest.mark.parametrize(("at_first", "standing"), [(1.045, [True]), (1.035, [])])
def test_lost_power_from_the_first_day_stands_once_found_though_it_is_then_under_the_threshold(at_first, standing):
    assert [fault.mended == FOREVER for fault in faults_of(compared((0, at_first, 1), (20, 1.035, 1)))] == standing


def fleet_of(*changes, days=100):
    """Five turbines, whose anemometers have these changes."""
    gains = by_day(days, 5, *changes)
    hours = hours_of(gains, gains)
    return compare_anemometers(hours, follow_power(hours, list("ABCDE")), np.zeros(gains.shape, dtype=int))


def gains_in(fleet):
    return [[piece.gain for piece in anemometer_of(comparison).gains] for comparison in fleet]


def test_a_majority_that_was_high_for_its_first_weeks_is_not_the_fleets_level():
    fleet = fleet_of(*((turbine, slice(day), np.log(1.1)) for turbine, day in enumerate((12, 20, 28))))
    assert gains_in(fleet) == [[1.1, 1]] * 3 + [[1]] * 2
    assert all(fault.mended < FOREVER for comparison in fleet for fault in faults_of(comparison))
    assert findings(fleet[0])[0][1].endswith("(later days showed that to be the usual level)")


@pytest.mark.parametrize(("first_day", "gains", "shift"), [(55, [1, 0.9], -0.11), (20, [1.111, 1], 0.11)])
def test_a_round_of_new_anemometers_is_corrected_to_the_level_of_most_of_the_record(first_day, gains, shift):
    fleet = fleet_of(*((turbine, slice(first_day + 4 * turbine, None), np.log(0.9)) for turbine in range(5)))
    assert gains_in(fleet) == [gains] * 5 and anemometer_of(fleet[0]).fleet_doubt == shift


@pytest.mark.parametrize(("size", "days", "shift"), [(0.05, 60, 0.05), (0.039, 60, 0), (0.05, 49, 0), (-0.05, 95, 0)])
def test_a_shift_of_the_fleet_must_be_past_the_threshold_for_a_tenth_of_fifty_days_or_more(size, days, shift):
    followed = fleet_of(days=days + 2)[0].power.followed
    followed.values[:2] = NAN
    followed.values[-8:, :3] += size
    assert fleet_shift(followed) == shift


def test_a_neighbours_gain_is_no_part_of_a_turbines_wind_over_the_others():
    fleet = fleet_of((slice(2), slice(None), 0.1), (2, slice(50, None), 0.1))
    assert fleet[4].by_neighbours[[30, 90]] - fleet[4].by_power[[30, 90]] == pytest.approx([0, 0], abs=1e-6)

import numpy as np
import pytest

from windfatigue.surrogate import jumps
from windfatigue.surrogate.jumps import Jump, is_spike
from windfatigue.surrogate.pattern import Conditions

EXPECTED = np.full(600, 1000.0)


def conditions(count, from_deg=np.nan, states=0, wind_ms=8.0, rpm=np.nan, pitch_deg=np.nan):
    arrays = (np.broadcast_to(values, count) for values in (from_deg, wind_ms, states, rpm, pitch_deg))
    return Conditions(np.arange(count) * 600 * 10**9, *arrays)


def find_jumps(measured, expected, window_s=600.0):
    return jumps.find_jumps(measured, expected, conditions(len(measured)), window_s)


def jumps_of(*spells, scatter=0.0):
    """Each spell is a start, a stop and a factor."""
    measured = 0.9 * EXPECTED * np.random.default_rng(0).lognormal(0, scatter, 600)
    for start, stop, factor in spells:
        measured[start:stop] *= factor
    return find_jumps(measured, EXPECTED)


@pytest.mark.parametrize("factor", [1.33, 3, 0.75, 0.3])
@pytest.mark.parametrize(
    ("start", "stop", "has_ended"),
    [
        (0, 40, True),
        (100, 118, True),
        (500, 550, True),
        (500, 551, False),
        (256, 456, True),
        (257, 457, False),
        (500, 600, False),
    ],
)
def test_a_jump_is_found_to_the_window_with_its_factor(start, stop, has_ended, factor):
    with_floor = (900 * factor + 10) / 910  # a hundredth of the usual DEL is added to each
    assert jumps_of((start, stop, factor)) == [Jump(start, stop, pytest.approx(with_floor), has_ended)]


@pytest.mark.parametrize(("stop", "factor", "scatter"), [(117, 3, 0), (200, 1.29, 0), (200, 0.78, 0), (200, 1.4, 0.25)])
def test_a_short_or_a_small_change_is_no_jump(stop, factor, scatter):
    assert jumps_of((100, stop, factor), scatter=scatter) == []


def test_jumps_come_in_time_order():
    assert [(jump.start, jump.stop) for jump in jumps_of((300, 350, 3), (100, 150, 0.3), scatter=0.05)] == [
        (100, 150),
        (300, 350),
    ]


def test_a_storm_that_builds_up_and_dies_down_is_no_jump():
    rising = [(start, 200, 1.02) for start in range(100, 160)]
    falling = [(200, stop, 1.02) for stop in range(240, 300)]
    assert jumps_of(*rising, *falling) == []
    assert len(jumps_of(*rising)) == len(jumps_of(*falling)) == 1


def ended(*levels):
    """After 3,000 usual windows, each level is a number of windows and a factor."""
    counts, factors = zip((3000, 1.0), *levels, strict=True)
    return [jump.has_ended for jump in find_jumps(np.repeat(factors, counts), np.ones(sum(counts)))]


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ([(100, 1.5), (210, 1), (500, 1.5)], [False, False]),
        ([(100, 1.5), (220, 1), (500, 1.5)], [True, False]),
        ([(100, 1.5), (50, 1), (500, 1.5), (300, 1)], [True, True]),
        ([(100, 1.5), (20, 1), (500, 1.25)], [False]),
        ([(100, 1.5), (20, 1), (500, 1.2)], [True]),
        ([(100, 1.5), (120, 1), (900, 3)], [True, False]),
        ([(100, 1.5), (900, 0.1)], [False, False]),
        ([(300, 1.5), (40, 4), (300, 1.5)], [False, True, False]),
    ],
)
def test_a_jump_has_ended_once_the_gauge_is_back_for_most_of_three_days(levels, expected):
    assert ended(*levels) == expected


def test_a_jump_within_another_has_its_own_size():
    found = jumps_of((400, 600, 1.5), (450, 480, 3))
    assert [(jump.start, round(jump.factor, 1)) for jump in found] == [(400, 1.5), (450, 4.5), (480, 1.5)]


def test_edges_are_sharpened_to_the_first_and_last_window_that_is_half_off():
    (jump,) = jumps_of((100, 200, 4), (98, 99, 2.2), (201, 202, 2.2), (203, 204, 1.8), (90, 91, 4))
    assert (jump.start, jump.stop) == (98, 202)


def test_a_short_record_and_a_prediction_under_zero():
    measured = np.repeat([1.0, 3.0], [35, 19])
    assert len(find_jumps(measured, np.ones(54))) == 1 and find_jumps(measured[1:], np.ones(53)) == []
    assert find_jumps(np.repeat([1.0, 0.0], [35, 19]), np.repeat([1.0, -5.0], [35, 19])) == []


@pytest.mark.parametrize(
    ("factor", "has_ended", "is_fault"),
    [(1.9, False, False), (0.6, False, True), (2.1, False, True), (0.4, False, True), (1.4, True, True)],
)
def test_a_jump_is_the_sensors_unless_it_is_a_believable_rise_that_stays(factor, has_ended, is_fault):
    assert Jump(0, 1, factor, has_ended).is_sensor_fault == is_fault


@pytest.mark.parametrize(("factor", "is_found"), [(1.47, False), (1.65, True)])
def test_a_jump_over_much_of_the_record_does_not_raise_the_threshold_for_another(factor, is_found):
    """The running median scatters by 6 %, so the threshold is about 1.43 times the median, which is 1.07 here."""
    measured = np.repeat(np.random.default_rng(0).lognormal(0, 0.06, 1500), 13)
    measured[3000:3600] *= factor
    measured[11_500:] *= 3
    assert (
        any(2990 < jump.start < 3600 and jump.stop > 3500 for jump in find_jumps(measured, np.ones(19_500))) == is_found
    )


def test_a_load_where_none_is_expected_is_a_jump():
    assert find_jumps(np.ones(54), np.repeat([1.0, 0.0], [35, 19])) == [Jump(35, 54, pytest.approx(101), False)]


@pytest.mark.parametrize(("window_s", "has_ended"), [(600, False), (1800, True)])
def test_the_days_back_at_the_usual_level_follow_the_windows_length(window_s, has_ended):
    measured = np.repeat([1, 1.5, 1, 1.5], [3000, 100, 80, 500])
    assert find_jumps(measured, np.ones(len(measured)), window_s)[0].has_ended == has_ended


def test_a_part_at_the_usual_level_within_a_jump_is_no_jump():
    measured = np.repeat([1.0, 2, 6, 1, 2, 1], [420, 80, 40, 6, 2, 200])
    assert [(jump.start, jump.stop) for jump in find_jumps(measured, np.ones(748))] == [(420, 500), (500, 540)]


DAY = 144
MONTH = 30 * DAY
VEERING_DEG = np.arange(MONTH) * 0.5 % 360  # around the compass in five days


def found_in(factors, its_conditions, **more):
    measured = factors * np.random.default_rng(0).lognormal(0, 0.04, len(factors))
    found = jumps.find_jumps(measured, np.ones(len(factors)), its_conditions, **more)
    return [(jump.start, jump.stop) for jump in found if not jump.may_be_wake]


@pytest.mark.parametrize("factor", [1.6, 2.6, 0.6])
def test_a_jump_that_comes_back_with_the_direction_is_none_but_a_fault_beside_it_is(factor):
    factors = np.where((VEERING_DEG >= 255) & (VEERING_DEG < 285), factor, 1.0)
    assert len(found_in(factors, conditions(MONTH))) == 6
    assert found_in(factors, conditions(MONTH, VEERING_DEG)) == []
    factors[1500:1788] *= 3.5
    assert found_in(factors, conditions(MONTH, VEERING_DEG)) == [(1500, 1788)]


def test_a_fault_within_a_wake_is_one():
    factors = np.where((VEERING_DEG >= 255) & (VEERING_DEG < 285), 1.6, 1.0)
    factors[1150:1400] *= 3.5
    spans = found_in(factors, conditions(MONTH, VEERING_DEG))
    assert (spans[0][0], spans[-1][1], sum(stop - start for start, stop in spans)) == (1150, 1400, 250)


@pytest.mark.parametrize("kind", [{"states": 1}, {"wind_ms": 15.0}])
def test_one_that_comes_back_with_a_state_or_with_high_wind_is_none(kind):
    is_other = np.arange(MONTH) % (3 * DAY) < 40
    ((name, value),) = kind.items()
    its_conditions = conditions(MONTH, VEERING_DEG // 180 * 180, **{name: np.where(is_other, value, 0 * value)})
    assert found_in(np.where(is_other, 1.6, 1.0), its_conditions) == []


@pytest.mark.parametrize(
    ("factor", "width_deg", "is_jump"), [(1.6, 30, False), (1.6, 60, True), (2.2, 30, True), (0.6, 30, True)]
)
def test_a_rise_in_a_narrow_sector_that_is_seen_once_may_be_a_wake(factor, width_deg, is_jump):
    from_deg = VEERING_DEG / 4
    from_deg[2000:2100] = np.linspace(200, 200 + width_deg, 100)
    factors = np.where(from_deg >= 200, factor, 1.0)
    assert found_in(factors, conditions(MONTH, from_deg)) == [(2000, 2100)] * is_jump


def test_two_faults_on_days_in_a_row_do_not_explain_each_other():
    factors = np.repeat([1, 3, 1, 3, 1], [1450, 100, 40, 100, MONTH - 1690])
    from_deg = np.where(factors > 1, 200, VEERING_DEG / 4)
    assert len(found_in(factors, conditions(MONTH, from_deg))) == 2


def test_a_gauge_that_is_wrong_in_most_windows_is_judged_by_its_sound_ones():
    factors = np.interp(np.arange(MONTH), [1000, 1050], [1, 3])
    ((start, stop),) = found_in(factors, conditions(MONTH), is_sound=np.arange(MONTH) < 1000)
    assert 1000 < start < 1030 and stop == MONTH


def test_a_spike_is_twice_both_what_is_expected_and_the_highest_others():
    measured = np.append(np.tile([1.0, 2.0], 100), [3.9, 4.1, 4.1, np.nan])
    expected = np.append(np.ones(202), [2.1, 1])
    assert np.flatnonzero(is_spike(measured, expected)).tolist() == [201]
    assert not is_spike(measured[30:], expected[30:]).any()


@pytest.mark.parametrize(("factor", "faults"), [(3.5, 2), (1.8, 0)])
def test_two_spells_in_one_rare_sector_explain_each_other_only_as_far_as_a_wake_could(factor, faults):
    is_rare = np.isin(np.arange(MONTH) // DAY, [5, 6, 20, 21])
    from_deg = np.where(is_rare, 200, VEERING_DEG / 4)
    assert len(found_in(np.where(is_rare, factor, 1), conditions(MONTH, from_deg))) == faults


@pytest.mark.parametrize(
    ("running", "factor", "is_jump"),
    [
        ({"rpm": 0.85}, 1.6, False),
        ({"rpm": 0.95}, 1.6, True),
        ({"pitch_deg": 1.6}, 0.6, False),
        ({"rpm": 0.8}, 3.5, True),
    ],
)
def test_another_way_of_running_explains_a_jump_of_its_own_hours(running, factor, is_jump):
    is_other = np.arange(MONTH) // 72 == 20
    signals = {name: 10 * np.where(is_other, its, 1) for name, its in running.items()}
    assert found_in(np.where(is_other, factor, 1), conditions(MONTH, **signals)) == [(1440, 1512)] * is_jump


def test_wakes_on_every_day_hide_no_small_fault():
    from_deg = np.arange(MONTH) * 3.1 % 360
    factors = 1.3 ** np.sin(np.radians(from_deg))
    factors[1500:1788] *= 1.45
    assert found_in(factors, conditions(MONTH, from_deg)) == [(1500, 1788)]

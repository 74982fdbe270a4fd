"""The follower, on levels with no noise. Its threshold is 10, for two days."""

import numpy as np
import pytest

from windfatigue.scada.sensors.following import follow, shared_by_others
from windfatigue.scada.sensors.hours import daily_median
from windfatigue.scada.sensors.levels import Check, Cut, Follower

NAN = np.nan
CHECK = Check(threshold=10.0, days=2, bins=3, most_pattern=40.0)


def followed(*turbines, bins=0):
    """Each turbine is a list of daily values. `bins` are by day."""
    values = np.repeat(np.array(turbines, dtype=float).T[:, :, None], 24, axis=2)
    return follow(CHECK, values, np.broadcast_to(np.reshape(bins, (-1, 1, 1)), values.shape)).followed


def cuts(*later, usual_days=200, level=30):
    return followed(level + np.array([0] * usual_days + list(later))).cuts[0][1:]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("later", "first", "known"),
    [
        ([10.1] * 2, 0, 1),
        ([7.6, 13], 0, 1),
        ([9.9] * 3, 0, 2),
        ([7.1] * 4, 0, 3),
        ([7] * 5, 0, 4),
        ([5.1] * 8, 0, 7),
        ([11, NAN, 11], 0, 2),
        ([6, 11, 11], 0, 2),
        ([6, 13, 13], 1, 2),
        ([-11, 11, 11], 1, 2),
        ([30, 4, 11, 11], 2, 3),
        ([179, -179], 0, 1),
    ],
)
def test_a_smaller_step_takes_longer_and_is_dated_from_its_first_day(later, first, known, sign):
    assert cuts(*(sign * np.array(later))) == [Cut(200 + first, 200 + known, True)]


@pytest.mark.parametrize("later", [[99], [7.4, 99], [9.9] * 2, [5.1] * 7, [4.9] * 12, [30, -30] * 5])
def test_less_is_no_step(later):
    assert cuts(*later) == []


def test_after_a_step_the_new_level_holds():
    assert cuts(*[25] * 60, *[0] * 60) == [Cut(200, 201, True), Cut(260, 261, True)]


def test_nothing_is_judged_while_the_first_level_is_learned():
    assert cuts(90, 90, usual_days=5) == [] and cuts(90, 90, usual_days=6) == [Cut(6, 7, True)]


def test_the_values_are_those_of_each_day():
    days = [30, 30, 30, 31, NAN, 29, 30, 70, 70, 70]
    assert followed(days).values[[0, 2, 3, 4, 5, 7, 9], 0] == pytest.approx([30, 30, 31, NAN, 29, 70, 70], nan_ok=True)


def test_a_rough_record_raises_its_threshold_but_wild_days_count_only_as_the_least_one():
    thresholds = followed([0] * 6 + [4, -4] * 200, [0] * 6 + [1, -1] * 200).thresholds[-1]
    assert thresholds == pytest.approx([3.5 * 4, 10], rel=0.03)
    assert followed([0] * 100 + [90, 0]).thresholds[-1] == 10 and followed([0] * 6 + [90, 0]).thresholds[
        -1
    ] == pytest.approx(35 / 6**0.5)


def test_a_drift_is_cut_each_half_threshold_and_is_not_learned_away():
    found = followed(0.1 * np.arange(400), np.zeros(400), np.zeros(400), np.zeros(400), bins=np.arange(400) % 3)
    drifts = found.cuts[0][1:]
    assert np.diff([cut.known_day for cut in drifts[1:]]) == pytest.approx([51] * (len(drifts) - 2), abs=2)
    assert {(cut.known_day - cut.first_day, cut.is_step) for cut in drifts} == {(15, False)} and len(drifts) == 7
    assert found.values[-1] == pytest.approx([39.9, 0, 0, 0], abs=0.3) and found.cuts[1] == [Cut(0, 0, False)]


def test_each_bin_has_its_own_usual_value():
    bins = np.arange(300) // 10 % 3
    found = followed(np.array([30, -5, 5])[bins], np.zeros(300), np.zeros(300), bins=bins)
    assert found.cuts[0][1:] == [] and found.values[-30:, 0] == pytest.approx(10, abs=0.8)
    assert np.isnan(found.values[[10, 11], 0]).all() and np.isfinite(found.values[12, 0]) and found.bins[15, 0, 0] == 1


@pytest.mark.parametrize(("value", "steps"), [(39, 0), (41, 1)])
def test_in_a_new_bin_only_what_no_pattern_explains_is_a_step(value, steps):
    assert len(followed([0] * 20 + [value] * 9, bins=[0] * 20 + [1] * 9).cuts[0]) == 1 + steps


def test_the_level_is_a_running_mean_with_a_memory_of_thirty_days():
    follower = Follower.start(CHECK._replace(most_pattern=-1), 80, 1)
    bins = np.zeros((1, 24), dtype=int)
    levels = []
    for day, value in enumerate([7, 10, 4, 11] + [8] * 66 + [11]):
        follower.update(day, follower.off(np.full((1, 24), value), bins), bins, 10.0)
        levels.append(follower.level[0])
    assert [*levels[:4], levels[-1]] == pytest.approx([7, 8.5, 7, 8, 8.1])


def test_the_fleets_level_and_spread_take_three_turbines():
    found = followed([1] * 9, [3] * 9, [NAN] * 4 + [10] * 5)
    assert np.isnan(found.fleet[:5]).all() and (found.fleet[-1], found.spread[-1]) == pytest.approx((3, 2 * 1.4826))


def test_a_turbine_that_may_be_stepping_is_no_witness_while_enough_others_are():
    follower = Follower.start(CHECK, 9, 5)
    bins = np.zeros((5, 24), dtype=int)
    for day in range(7):
        follower.update(day, np.tile([[20.0 * (day == 6)], [0], [0], [0], [NAN]], 24), bins, 10.0)
    is_seen = np.array([[1, 1], [1, 1], [1, 1], [1, 0], [1, 1]], dtype=bool)
    assert follower.witnesses(is_seen).T.astype(int).tolist() == [[0, 1, 1, 1, 0], [1, 1, 1, 0, 0]]


def test_what_the_fleet_shares_is_the_median_of_the_others_or_of_all_three():
    off = np.array([170.0, 176, -178, -160])
    assert shared_by_others(off, np.ones(4, dtype=bool), 30) % 360 == pytest.approx([182, 182, 176, 176])
    assert shared_by_others(off, np.arange(4) < 3, 30) == pytest.approx([176] * 4)
    assert shared_by_others(np.array([0.0, 1, 5, 40, 41]), np.ones(5, dtype=bool), 13) == pytest.approx([1] * 5)


def test_a_days_median_takes_three_hours():
    assert daily_median(np.array([[1, 2, 9], [1, 2, NAN]])) == pytest.approx([2, NAN], nan_ok=True)


@pytest.mark.parametrize(("days", "level"), [((20, 40, 60), 1), ((7, 9, 11), 30)])
def test_the_fleets_level_is_that_of_most_turbines_for_most_of_the_time(days, level):
    found = followed(*([0] * day + [30] * (90 - day) for day in days), [1] * 90, [3] * 90)
    assert found.fleet[[5, 89]] == pytest.approx([0, level], abs=0.01)


def test_an_outlying_turbine_moves_neither_the_fleets_level_nor_its_spread():
    found = followed(*([level] * 9 for level in (1, 3, 9, 50)))
    assert (found.fleet[-1], found.spread[-1]) == pytest.approx((3, 2 * 1.4826))
    assert followed(*([level] * 9 for level in (0, 0, 1, 9, 12))).fleet[-1] == 0.5


@pytest.mark.parametrize(("later", "is_revised"), [(0.45, False), (0.6, True)])
def test_the_fleets_level_is_revised_only_by_more_than_a_twentieth_of_the_threshold(later, is_revised):
    assert (followed(*[[0] * 3 + [later] * 300] * 2, [-9] * 303).fleet[-1] != 0) == is_revised


@pytest.mark.parametrize(("excused", "known"), [(range(20, 99), 33), (range(20, 25), 26), ([], 21)])
def test_excused_days_make_a_step_only_after_two_weeks(excused, known):
    follower = Follower.start(CHECK, 60, 1)
    bins = np.zeros((1, 24), dtype=int)
    for day in range(60):
        follower.update(
            day, follower.off(np.full((1, 24), 30.0 * (day >= 20)), bins), bins, 10.0, np.array([day in excused])
        )
    assert follower.followed.cuts[0][1:] == [Cut(20, known, True)]


@pytest.mark.parametrize(("hours", "learned_on"), [(1, 4), (2, 2), (3, 1)])
def test_a_bin_is_learned_from_a_day_and_a_half_of_three_hours(hours, learned_on):
    follower = Follower.start(CHECK, 9, 1)
    bins = (np.arange(24)[None] < hours).astype(int)
    for day in range(learned_on + 1):
        assert not follower.is_learned(bins)[0, 0]
        follower.update(day, np.zeros((1, 24)), bins, 10.0)
    assert follower.is_learned(bins)[0, 0]

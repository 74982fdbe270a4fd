import numpy as np
import pytest

from windfatigue.scada.sensors.neighbours import Ratios, in_sectors, neighbours_of, seen_between

NAN = np.nan


def ratios(medians, hours=1.0, by_power=0.0, daily_sd=0.0, days=1):
    medians = np.array(medians, dtype=float)
    return Ratios(medians, np.broadcast_to(hours, medians.shape), np.resize(by_power, len(medians)), daily_sd, days)


def test_the_neighbours_are_the_twelve_that_are_nearest_in_number():
    assert neighbours_of(1, 4).tolist() == [0, 2, 3] and not len(neighbours_of(0, 1))
    assert sorted(neighbours_of(30, 68)) == [*range(24, 30), *range(31, 37)]


def test_each_sector_has_its_median_and_its_hours():
    medians, hours = in_sectors(np.array([[1, 5], [2, NAN], [9, 7], [4, NAN]]), np.array([0, 0, 0, 3]))
    assert medians[:, [0, 1, 3]].ravel() == pytest.approx([2, NAN, 4, 6, NAN, NAN], nan_ok=True)
    assert hours[:, [0, 1, 3]].tolist() == [[3, 0, 1], [2, 0, 0]]


def test_a_wind_that_turns_into_a_wake_is_no_change():
    before, after = ratios([[0, -0.2]], hours=[90, 10]), ratios([[0.1, -0.1]], hours=[10, 90])
    assert seen_between(before, after).size == pytest.approx(0.1)


@pytest.mark.parametrize(("hours", "size"), [(4.9, 1), (5.1, 2)])
def test_a_sector_counts_as_far_as_both_pieces_have_it(hours, size):
    """The first sector weighs 1 / (1/3 + 1/15) = 2.5."""
    assert seen_between(ratios([[0, 0]], [3, hours]), ratios([[1, 2]], [15, hours])).size == size


@pytest.mark.parametrize(("by_power", "size"), [([0.5, 0.531, 0.469], 1), ([0.5, 0.529, 0.471], 2), ([1, 1, 1], 2)])
def test_neighbours_whose_own_wind_for_the_power_has_changed_are_no_witnesses(by_power, size):
    assert seen_between(ratios([[0], [0], [0]], by_power=0.5), ratios([[1], [2], [2]], by_power=by_power)).size == size


def test_pieces_that_share_no_sector_show_nothing():
    assert np.isnan(seen_between(ratios([[0, NAN]]), ratios([[NAN, 1]])).size)


@pytest.mark.parametrize(("daily_sd", "leeway"), [((0.04, 0.01), 0.06), ((NAN, 0.04), 0.06), ((0.01, 0.01), 0.03)])
def test_the_leeway_is_three_standard_errors_and_at_least_three_percent(daily_sd, leeway):
    before, after = (ratios([[0]], daily_sd=sd, days=days) for sd, days in zip(daily_sd, (20, 5), strict=True))
    assert seen_between(before, after).leeway == pytest.approx(leeway)

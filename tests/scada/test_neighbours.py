import numpy as np
import pytest

from windfatigue.scada.sensors.neighbours import Ratios, in_cells, neighbours_of, seen_between

NAN = np.nan


def ratios(medians, hours=1, cells=None, daily_sd=0.0):
    cells = np.arange(len(medians)) if cells is None else np.array(cells)
    return Ratios(cells, np.array(medians, dtype=float), np.resize(hours, len(medians)), np.median(medians), daily_sd)


def test_the_neighbours_are_the_twelve_that_are_nearest_in_number():
    assert neighbours_of(1, 4).tolist() == [0, 2, 3] and not len(neighbours_of(0, 1))
    assert sorted(neighbours_of(30, 68)) == [*range(24, 30), *range(31, 37)]


def test_each_cell_has_the_median_and_the_hours_that_a_plain_grouping_gives():
    rng = np.random.default_rng(0)
    values = np.where(rng.random((9, 12, 24)) < 0.2, NAN, rng.normal(size=(9, 12, 24)))
    sectors = rng.integers(0, 12, (9, 24))
    bins = rng.choice([-1, 0, 1, NAN], (9, 12))
    groups = {}
    for (day, neighbour, hour), value in np.ndenumerate(values):
        if np.isfinite(value + bins[day, neighbour]):
            groups.setdefault((bins[day, neighbour], sectors[day, hour], neighbour), []).append(value)
    found = in_cells(values, sectors, 0.04 * bins + rng.uniform(-0.019, 0.019, bins.shape), 0.0)
    assert found.medians.tolist() == pytest.approx([np.median(groups[key]) for key in sorted(groups)])
    assert found.overall == np.nanmedian(values)
    assert found.hours.tolist() == [len(groups[key]) for key in sorted(groups)]
    assert (found.cells % 12).tolist() == [key[2] for key in sorted(groups)]


def test_a_wind_that_turns_into_a_wake_is_no_change():
    assert seen_between(ratios([0, -0.2], [90, 10]), ratios([0.1, -0.1], [10, 90])).size == pytest.approx(0.1)


@pytest.mark.parametrize(("hours", "size"), [(4.9, 1), (5.1, 2)])
def test_a_cell_counts_as_far_as_both_pieces_have_it(hours, size):
    """The first weighs 1 / (1/3 + 1/15) = 2.5."""
    assert seen_between(ratios([0, 0], [3, hours]), ratios([1, 2], [15, hours])).size == size


def test_only_shared_cells_are_compared_if_there_are_any():
    assert seen_between(ratios([5, 1], cells=[0, 7]), ratios([3, 9], cells=[7, 8])).size == 2
    assert seen_between(ratios([2], cells=[0]), ratios([7], cells=[1])) == (5, 0.03)


@pytest.mark.parametrize(("daily_sd", "leeway"), [((0.04, 0.01), 0.06), ((NAN, 0.04), 0.06), ((0.01, 0.01), 0.03)])
def test_the_leeway_is_three_standard_errors_and_at_least_three_percent(daily_sd, leeway):
    """The first neighbour has two cells, which weigh two days each."""
    before, after = (ratios([0, 0, 0], 96, [0, 1, 12], sd) for sd in daily_sd)
    assert seen_between(before, after).leeway == pytest.approx(leeway)

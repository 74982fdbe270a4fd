import numpy as np
import pandas as pd
import pytest

from windfatigue.surrogate.folds import assign_folds, run_blocks, thinned, time_blocks, windiest_rows


def sizes_of_blocks(hours, folds):
    return np.bincount(time_blocks(pd.Series(pd.to_datetime(hours, unit="h")), folds)).tolist()


def test_blocks_are_days_unless_those_are_too_few_or_one_is_too_large():
    assert sizes_of_blocks(np.arange(12, 7 * 24), 5) == [12] + [24] * 6
    assert sizes_of_blocks(np.arange(6 * 24), 5) == [12] * 12
    assert sizes_of_blocks([*range(24), *range(24, 9 * 24, 3)], 5) == [12] * 2 + [4] * 16
    assert sizes_of_blocks([5] * 3, 5) == [3]


def test_runs_at_one_wind_speed_share_a_block_unless_the_speeds_are_too_few():
    wind = np.array([4.0, 4.2, 4.3, 6, 8, 8.1, 10])
    blocks = run_blocks(wind, 3, seed=0)
    assert pd.factorize(blocks)[0].tolist() == [0, 0, 1, 2, 3, 3, 4] and set(blocks) == set(range(5))
    assert sorted(run_blocks(wind, 4, seed=0)) == list(range(7))


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ([10] * 10, [0, 0, 0, 1, 1, 2, 2, 2, 3, 3]),
        ([30, 10, 25, 6, 29], [0, 1, 2, 2, 3]),
        ([10, 50, 20, 20], [0, 1, 2, 3]),
    ],
)
def test_a_block_goes_whole_to_the_fold_of_its_middle(sizes, expected):
    assert assign_folds(np.repeat(range(len(sizes)), sizes), 3, 0.2).tolist() == np.repeat(expected, sizes).tolist()


def test_the_test_block_does_not_grow_by_more_than_half():
    assert (assign_folds(np.repeat([0, 1, 2], [30, 39, 31]), 2, 0.2) == 2).sum() == 20


def test_the_windiest_blocks_are_taken_until_they_hold_15_percent():
    blocks = np.repeat([0, 1, 2, 3], [10, 70, 4, 16])
    wind = np.full(100, 5.0)
    wind[[0, 10, 80, 84]] = [20, 12, 15, 13]
    assert set(blocks[windiest_rows(blocks, wind)]) == {0, 2, 3}


def test_thinning_keeps_both_ends():
    assert (thinned(np.arange(10, 19), 3).tolist(), thinned(np.arange(3), 5).tolist()) == ([10, 14, 18], [0, 1, 2])

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.fatigue.reference import by_range_and_mean, tied_signals
from windfatigue import InputError, equivalent_load
from windfatigue.fatigue.windows import count_windows, sum_by_window

X = np.array([0, 5, 2, 4, -1, 7, 7, 3, 9.0])
STARTS = np.array([0, 5, 5])
STOPS = np.array([5, 5, 9])


def test_three_windows_counted_by_hand():
    counts = count_windows(X, STARTS, STOPS)
    assert by_range_and_mean(counts.closed()) == {(2, 3): 1}
    assert by_range_and_mean(counts.halves()) == {(5, 2.5): 0.5, (6, 2): 0.5, (4, 5): 0.5, (6, 6): 0.5}
    assert (counts.residues.tolist(), counts.residue_ends.tolist()) == ([0, 5, -1, 7, 3, 9], [0, 3, 3, 6])
    cycles, ends = counts.by_window()
    assert by_range_and_mean(cycles) == by_range_and_mean(counts.closed() + counts.halves())
    assert sum_by_window(cycles.count, ends).tolist() == [2, 0, 1]


def test_a_window_with_a_missing_sample_is_refused():
    with pytest.raises(InputError, match="missing sample"):
        count_windows(np.where(X == 3, np.nan, X), STARTS, STOPS)


def test_sums_of_windows_with_no_value_one_and_two():
    assert sum_by_window(np.array([1.0, 2.0, 4.0]), np.array([0, 0, 1, 3, 3])).tolist() == [0, 1, 6, 0]


@given(tied_signals(), st.integers(1, 3000))
def test_windows_counted_together_equal_windows_counted_alone(x, length):
    starts = np.arange(0, len(x), length)[:40]
    stops = np.minimum(starts + length, len(x))
    cycles, ends = count_windows(x, starts, stops).by_window()
    expected = [equivalent_load(x[a:b], 4, 1) ** 4 for a, b in zip(starts, stops, strict=True)]
    assert sum_by_window(cycles.count * cycles.range**4, ends) == pytest.approx(expected, rel=1e-9)

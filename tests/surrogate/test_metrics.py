import numpy as np
import pandas as pd
import pytest

from windfatigue.surrogate.metrics import Errors, binned_baseline, by_wind, errors

TRUE = np.array([0, 0.1, 0.2, 0.5])
PREDICTED = np.array([-0.1, 0.2, 0.2, 0.2])


def test_each_error_by_hand():
    found = errors(TRUE, PREDICTED, 2)
    assert list(vars(found).values()) == pytest.approx([4, 1 - 0.11 / 0.14, 0.125, 0.11**0.5 / 2, 1.6 / 3, 0.12 / 0.3])
    assert errors(TRUE, PREDICTED, 3, damage_del=2 * TRUE).damage_ratio == pytest.approx(8)


def test_loads_of_zero_have_no_ratios():
    assert errors(np.zeros(2), np.ones(2), 4) == Errors(2, None, 1, 1, None, None)


def test_test_windows_are_judged_in_bins_of_two_metres_per_second():
    test = pd.DataFrame({"wind": [4, 5.9, 5, 6], "measured": TRUE, "predicted": PREDICTED, "lo": 0.05, "hi": 0.3})
    found = by_wind(test.assign(damage_del=PREDICTED, binned=TRUE + 1, lightgbm=TRUE - 2), 4)
    assert {span: (one.n, one.coverage) for span, one in found.items()} == {"4-6": (3, 2 / 3), "6-8": (1, 0)}
    assert [one.rmse for one in found["4-6"].baselines.values()] == pytest.approx([1, 2])


def test_the_binned_baseline_interpolates_an_empty_bin():
    found = binned_baseline(np.array([4.1, 4.9, 6.5]), np.array([10, 20, 35.0]), np.array([4.8, 5.1, 20]))
    assert found.tolist() == [15, 25, 35]

import numpy as np
import pytest
from scipy.stats import norm

from windfatigue.surrogate.filling import Mixture, fit_mixture

COVARIANCES = np.array([[[1, 0.5], [0.5, 1]], [[4, -1], [-1, 2]]])
MIXTURE = Mixture(np.array([0.3, 0.7]), np.array([[0, 1.0], [2, 5]]), COVARIANCES, np.full(2, -9), np.full(2, 9))


def test_a_missing_value_is_each_components_regression_weighted_by_its_chance():
    chances = [0.3 * norm(0, 1).pdf(1.5), 0.7 * norm(2, 2).pdf(1.5)]
    expected = np.average([1 + 0.5 * 1.5, 5 - (1.5 - 2) / 4], weights=chances)
    x = np.array([[1.5, np.nan], [3, 4], [np.nan, 90], [np.nan, np.nan]])
    assert MIXTURE.filled(x) == pytest.approx(np.array([[1.5, expected], [3, 4], [-9, 90], [1.4, 3.8]]))
    assert np.isnan(x).sum() == 4


def test_a_fitted_mixture_follows_a_curve_within_its_span():
    wind = np.linspace(-2, 2, 600)
    mixture = fit_mixture(np.column_stack([wind, np.abs(wind)]), seed=0)
    filled = mixture.filled(np.column_stack([[-1.5, 0.7, 9], np.full(3, np.nan)]))
    assert len(mixture.weights) == 10 and filled[:, 1] == pytest.approx([1.5, 0.7, 2], abs=0.05)
    assert (mixture.low.tolist(), mixture.high.tolist()) == ([-2, pytest.approx(0, abs=0.01)], [2, 2])


def test_a_long_record_is_sampled_from_end_to_end():
    mixture = fit_mixture(np.linspace(0, 2, 7000)[:, None], seed=0)
    assert (len(mixture.weights), mixture.weights @ mixture.means) == (16, pytest.approx([1], abs=1e-3))


def test_a_few_rows_give_one_component():
    assert len(fit_mixture(np.arange(40.0).reshape(20, 2), seed=0).weights) == 1

"""The Gaussian process against scikit-learn's, and against its own definition."""

import numpy as np
import pytest
from scipy import optimize, stats
from sklearn.gaussian_process.kernels import Matern

from tests.helpers import uncompile
from windfatigue.surrogate import smooth
from windfatigue.surrogate.smooth import Kernel, Sample, fit_smooth, tune_kernel

RNG = np.random.default_rng(0)
X = RNG.normal(size=(110, 2))
NEW = 2 * RNG.normal(size=(1000, 2))
Y = np.column_stack([50 + 9 * np.sin(2 * X[:, 0]), X[:, 1] / 10]) + RNG.normal(0, 0.1, (110, 2))
SAMPLE = Sample(X, Y, np.arange(110) % 2, RNG.integers(0, 9, 110))
KERNEL = Kernel(np.array([1.3, 0.4]), 0.7, np.array([0.2, 0.05]), np.array([0.02, 0.1]), 0.03)


def covariance(a, b, kernel=KERNEL):
    return kernel.variance * Matern(3**0.5 / kernel.relevance, nu=1.5)(a, b) + a @ np.diag(kernel.trend) @ b.T + 1


def noise(sample, kernel=KERNEL):
    return np.diag(kernel.noise[sample.groups]) + kernel.day_noise * np.equal.outer(sample.days, sample.days)


def surprise(kernel, sample):
    joint = covariance(sample.x, sample.x, kernel) + noise(sample, kernel)
    return -stats.multivariate_normal(cov=joint).logpdf(sample.y.T).sum() - sample.y.size * np.log(2 * np.pi) / 2


def kernel_of(logs):
    values = np.exp(logs)
    return Kernel(values[:2], values[2], values[3:5], values[5:7] + 1e-5, values[7])


def test_the_kernel_is_matern_plus_linear(monkeypatch):
    uncompile(monkeypatch, smooth)
    assert KERNEL(X, NEW[:5]) == pytest.approx(covariance(X, NEW[:5]))


def test_with_few_rows_the_prediction_is_the_exact_posterior_mean():
    weights = np.linalg.solve(covariance(X, X) + noise(SAMPLE), Y - Y.mean(axis=0))
    assert fit_smooth(SAMPLE, KERNEL).predict(NEW) == pytest.approx(Y.mean(axis=0) + covariance(NEW, X) @ weights)


def test_with_many_it_is_the_deterministic_training_conditional():
    fitted = fit_smooth(SAMPLE, KERNEL, most_centres=25)
    centres = fitted.centres
    projection = np.linalg.solve(covariance(centres, centres), covariance(centres, X))
    weights = np.linalg.solve(covariance(X, centres) @ projection + noise(SAMPLE), Y - Y.mean(axis=0))
    expected = Y.mean(axis=0) + covariance(NEW, centres) @ projection @ weights
    assert len(centres) == 25 and fitted.predict(NEW) == pytest.approx(expected, abs=1e-4)


def test_a_record_that_is_taken_in_parts_gives_the_same_as_its_copies_averaged():
    copies = Sample(np.tile(X, (80, 1)), np.tile(Y, (80, 1)), np.tile(SAMPLE.groups, 80), np.tile(SAMPLE.days, 80))
    averaged = Kernel(KERNEL.relevance, KERNEL.variance, KERNEL.trend, KERNEL.noise / 80, KERNEL.day_noise)
    expected = smooth._projected_weights(SAMPLE, X[:9], averaged)
    assert smooth._projected_weights(copies, X[:9], KERNEL) == pytest.approx(expected, rel=1e-5)


def test_novelty_is_the_posterior_variance_at_half_the_least_noise():
    explained = covariance(NEW, X) @ np.linalg.solve(covariance(X, X) + 0.01 * np.eye(110), covariance(X, NEW))
    assert fit_smooth(SAMPLE, KERNEL).novelty(NEW) == pytest.approx(np.diag(covariance(NEW, NEW) - explained))


def test_a_constant_target_is_predicted():
    assert fit_smooth(SAMPLE._replace(y=np.full((110, 1), 7.0)), KERNEL).predict(NEW) == pytest.approx(7)


def test_the_surprise_is_scipys_and_its_gradient_is_the_numerical_one():
    logs = np.log([1.3, 0.4, 0.7, 0.2, 0.05, 2e-5, 0.1, 0.03])
    sample = SAMPLE._replace(y=(Y - Y.mean(axis=0)) / 9).take(np.arange(30))
    value, gradient = smooth._surprise(kernel_of(logs), sample, np.equal.outer(sample.days, sample.days))
    assert value == pytest.approx(surprise(kernel_of(logs), sample))
    numerical = optimize.approx_fprime(logs, lambda at: surprise(kernel_of(at), sample), 1e-6)
    assert gradient == pytest.approx(numerical, rel=1e-3, abs=1e-4)


def test_tuning_finds_the_most_probable_kernel_under_its_log_normal_priors():
    x = X[:14]
    y = np.column_stack([50 + 9 * np.sin(x[:, 0]), x[:, 0] ** 2 / 10]) + np.random.default_rng(1).normal(
        0, [1, 0.03], (14, 2)
    )
    sample = SAMPLE.take(np.arange(14))._replace(y=y)
    standardised = sample._replace(y=stats.zscore(sample.y))
    prior = stats.norm(np.log([0.08, 0.016, 1, 0.01, 0.0004, 0.01, 0.01, 0.01]), [0.8, 0.8, 1.5, 1.5, 1.5, 2, 2, 2])
    best = optimize.minimize(lambda at: surprise(kernel_of(at), standardised) - prior.logpdf(at).sum(), prior.mean())
    found = tune_kernel(sample, 2, np.array([1, 0.2]))
    assert np.hstack(list(vars(found).values())) == pytest.approx(np.exp(best.x), rel=0.15)


def test_a_fifth_of_the_rows_as_centres_costs_little():
    """The limit is a quarter of the noise, which adds 3 % to a window's error. The projection is checked above."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(400, 2))
    sample = Sample(
        x, np.sin(x[:, :1] * 2) + rng.normal(0, 0.1, (400, 1)), np.zeros(400, dtype=int), np.arange(400) // 20
    )
    kernel = tune_kernel(sample, 1, np.ones(2))
    exact = fit_smooth(sample, kernel)
    bounded = fit_smooth(sample, kernel, most_centres=80)
    assert kernel.relevance[0] > 5 * kernel.relevance[1] and len(bounded.centres) == 80
    assert np.std(bounded.predict(x) - exact.predict(x)) < 0.1 / 4


def test_a_rare_group_keeps_a_twelfth_of_the_rows():
    groups = np.repeat([0, 1, 2], [9000, 950, 50])
    assert np.bincount(groups[smooth._spread_rows(groups, 240)]).tolist() == [216, 22, 20]


def test_each_centre_is_the_row_that_those_before_it_explain_least():
    chosen = []
    joint = covariance(X, X) + 0.02 * np.eye(110)
    for _ in range(55):
        chosen.append(joint.diagonal().argmax())
        joint = joint - np.outer(joint[chosen[-1]], joint[chosen[-1]]) / joint[chosen[-1], chosen[-1]]
    assert smooth._spanning_rows(SAMPLE, KERNEL, 55).tolist() == chosen

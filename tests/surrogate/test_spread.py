import numpy as np
import pytest
from scipy import optimize, stats

from windfatigue.surrogate.spread import Spread, damage_allowance, fit_damage_weight, fit_spread, importance


def test_the_spread_by_hand():
    spread = Spread(np.array([np.log(0.5), -4, 0.2, 0.4, 0, 0, 0, 1, 0]), levels=[2, 4], factor=3)
    found = spread(np.array([3, 3.5, 0]), np.array([0.1, 0, 0]), np.array([0, 0, 3]))
    assert found == pytest.approx(
        3 * np.sqrt(np.exp([-4, -4 + 0.15 + 0.225, -4 - 0.3 + 0.9 + 1]) + np.array([0.05, 0, 0]))
    )


def windows(count, seed):
    """Errors that grow with the load and the novelty, and are larger in idling."""
    rng = np.random.default_rng(seed)
    predicted, novelty = rng.uniform(0, 1, count), rng.exponential(0.02, count)
    states = rng.choice([0, 3], count)
    sd = np.sqrt(0.002 * np.exp(2 * predicted + (states == 3)) + 0.3 * novelty)
    return rng.normal(0, sd), predicted, novelty, states, sd


def test_a_fitted_interval_holds_nine_in_ten_of_small_and_of_large_errors():
    spread = fit_spread(*windows(4000, 0)[:4], variance=0.3)
    errors, *given, sd = windows(40_000, 1)
    holds = np.abs(errors) < 1.645 * spread(*given)
    for rows in (sd < 0.09, sd > 0.17):
        assert holds[rows].mean() == pytest.approx(0.9, abs=0.02)


def test_a_few_errors_give_the_most_probable_spread_under_students_t_and_a_conformal_scale():
    errors, predicted, novelty, states, _ = windows(59, 0)
    spread = fit_spread(errors, predicted, novelty, states, variance=0.3)
    assert spread.levels == pytest.approx(np.quantile(predicted, [0.02, 0.98]))
    prior = stats.norm(np.log([0.3, np.mean(errors**2), *[1] * 7]), [0.5**0.5, 10, *[1] * 7])

    def surprise(coefficients):
        sd = Spread(coefficients, spread.levels)(predicted, novelty, states)
        return -stats.t.logpdf(errors, 6, scale=sd).sum() - prior.logpdf(coefficients).sum()

    assert spread.coefficients == pytest.approx(optimize.minimize(surprise, prior.mean()).x, abs=0.01)
    assert np.sort(np.abs(errors) / spread(predicted, novelty, states))[54] == pytest.approx(1.645)


def test_the_allowance_is_the_mean_of_a_log_normal_damage():
    assert damage_allowance(np.array([0.08]), 10, 1.0) ** 10 == pytest.approx(stats.lognorm(0.8).mean())
    assert np.log(damage_allowance(np.array([0.1]), 4, 3.0)) == pytest.approx(0.06)


def test_in_a_long_record_windows_count_by_their_damage():
    load = np.linspace(1, 2, 5000)
    assert importance(1e40 * load, 10) == pytest.approx(load**10 / (load**10).sum())


@pytest.mark.parametrize(("count", "knee"), [(100, 0.75), (100_000, 3)])
def test_windows_above_a_knee_count_by_the_root_of_their_damage(count, knee):
    load = np.repeat([1.0, 6.0], [count - count // 1000 - 1, count // 1000 + 1])
    relative = load / np.mean(load**4) ** 0.25 / knee
    weights = np.where(relative > 1, relative**2, relative**4)
    assert importance(load, 4)[-1] == pytest.approx(weights[-1] / weights.sum())


@pytest.mark.parametrize(("count", "by_damage"), [(320, True), (200, False)])
def test_the_knee_falls_until_200_windows_count_in_effect(count, by_damage):
    weights = importance(np.tile([1.0, 1.5], count // 2), 4)
    assert (weights[1] / weights[0] == pytest.approx(1.5**4)) == by_damage


@pytest.mark.parametrize(("log_ratio", "weight"), [(0.04, 2), (0.01, 0.5), (-0.01, 0), (0.09, 4), (0.075, 3.75)])
def test_the_damage_weight_makes_held_out_damage_add_up(log_ratio, weight):
    predicted = np.linspace(100, 200, 50)
    assert fit_damage_weight(predicted * np.exp(log_ratio), predicted, np.full(50, 0.1), 4) == pytest.approx(weight)

import lightgbm
import numpy as np
import pytest

from windfatigue.surrogate.trees import Fold, default_lightgbm, fit_trees, search

RNG = np.random.default_rng(0)
X = RNG.uniform(-1, 1, (300, 2))
BASE = RNG.normal(0, 5, 300)
Y = 2 * BASE + np.sign(X[:, 0]) + RNG.normal(0, 0.1, 300)
ROWS = np.arange(300)


def rmse(rows, predicted):
    return float(np.sqrt(np.mean((predicted - Y[rows]) ** 2)))


@pytest.fixture(scope="module")
def searched():
    folds = [Fold(ROWS[part != ROWS % 2], ROWS[part == ROWS % 2], BASE) for part in range(2)]
    return search({"noise": X[:, 1:], "telling": X[:, :1]}, Y, folds, rmse, base_share=2.0, trials=5, seed=0)


def test_the_search_tries_each_set_of_inputs_first_and_chooses_the_least_loss(searched):
    choice, trials = searched
    best = min(trials, key=lambda trial: trial.loss)
    assert len(trials) == 7 and [(trial.inputs, trial.num_leaves) for trial in trials[:2]] == [
        ("noise", 8),
        ("telling", 8),
    ]
    assert (choice.inputs, choice.rounds, choice.settings["num_leaves"]) == ("telling", best.rounds, best.num_leaves)
    assert best.loss < 0.25 and trials[0].loss == pytest.approx(1, abs=0.05) and trials[0].rounds < 10


def test_a_trials_loss_is_that_of_its_trees_on_the_held_out_rows(searched):
    choice, trials = searched
    predicted = 2 * BASE
    for held in (ROWS % 2 == 0, ROWS % 2 == 1):
        predicted[held] += fit_trees(X[~held, :1], (Y - 2 * BASE)[~held], choice, seed=0).predict(X[held, :1])
    assert min(trial.loss for trial in trials) == pytest.approx(rmse(ROWS, predicted), rel=0.02)


def test_the_baseline_is_lightgbm_as_it_comes():
    expected = lightgbm.LGBMRegressor(verbosity=-1, n_jobs=1).fit(X, Y).booster_.predict(X[:9])
    assert default_lightgbm(X, Y, X[:9]) == pytest.approx(expected)

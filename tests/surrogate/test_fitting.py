from dataclasses import replace

import numpy as np
import pytest

from tests.surrogate.parts import SCALE, design_at
from windfatigue.surrogate import fitting
from windfatigue.surrogate.fitting import Plan, Problem, blend_share, fit_predictor, retuned, validate
from windfatigue.surrogate.trees import DEFAULT

X = np.random.default_rng(0).permutation(np.linspace(-1.5, 1.5, 120))
LOAD = 100 * np.exp(X / 2)
LABELS = {"del": LOAD, "damage": 1e-14 * LOAD**4, "cycles": 900 - 100 * X, "mean": 40 * X}
PROBLEM = Problem(design_at(*X), LABELS, np.arange(120) // 10, 10 + X, 4, np.ones(1), 0)
FOLDS = np.arange(120) // 40


@pytest.fixture(scope="module")
def validated():
    return validate(PROBLEM, FOLDS, base_share=1.0, trials=0)


def test_every_kind_of_label_is_learned(validated):
    raw = fit_predictor(PROBLEM, validated.plan)(PROBLEM.design)
    assert validated.plan.scales["del"].back(raw.target) == pytest.approx(LOAD, rel=0.01)
    assert raw.others == {
        kind: pytest.approx(LABELS[kind], rel=0.04, abs=0.2 * (kind == "mean")) for kind in raw.others
    }
    assert set(raw.others) == {"damage", "cycles", "mean"}


def test_held_out_predictions_are_in_the_rows_order_and_the_windiest_days_are_apart(validated):
    scale = validated.plan.scales["del"]
    assert (scale.offset, scale.largest) == pytest.approx((0.3 * LOAD.mean(), LOAD.max()))
    assert scale.back(validated.held_out.target) == pytest.approx(LOAD, rel=0.02)
    assert X.argmax() in validated.windiest and len(validated.windiest) == 20
    assert validated.windiest_load == pytest.approx(LOAD[validated.windiest], rel=0.02)
    assert validated.plan.choice.plain_share < 0.05


def test_a_fold_is_predicted_without_its_own_labels():
    found = validate(replace(PROBLEM, labels={"del": LOAD * np.where(FOLDS == 1, 2, 1)}), FOLDS, 1.0, 0)
    assert np.median(found.plan.scales["del"].back(found.held_out.target)[40:80] / LOAD[40:80]) == pytest.approx(
        1, abs=0.03
    )


@pytest.mark.parametrize(("base_share", "plain_share"), [(0.0, 0.0), (0.5, 0.0), (1.0, 1.0)])
def test_the_trees_learn_what_the_base_leaves_and_the_plain_ones_the_del_itself(validated, base_share, plain_share):
    plan = replace(validated.plan, choice=replace(DEFAULT, base_share=base_share, plain_share=plain_share))
    assert np.median(np.abs(fit_predictor(PROBLEM, plan).load(PROBLEM.design) / LOAD - 1)) < 0.05


def test_the_loss_is_the_relative_rmse_raised_by_the_periods_error(monkeypatch, validated):
    monkeypatch.setattr(fitting, "search", lambda *given: given[2:4])
    split = fitting._split(PROBLEM, FOLDS == 0, validated.plan)
    (fold,), loss = fitting._search(PROBLEM, [split], SCALE, 1.0, 0)
    assert validated.plan.scales["del"].back(fold.base) == pytest.approx(LOAD, rel=0.02)
    expected = 0.2 * np.sqrt(np.mean(LOAD[:9] ** 2)) / LOAD[:9].mean() * (1 - np.log(0.8))
    assert loss(np.arange(9), SCALE.forward(0.8 * LOAD[:9])) == pytest.approx(expected)


def test_only_a_short_record_is_tuned_again(validated):
    plan = Plan(validated.plan.scales, None, None, DEFAULT)
    assert retuned(plan, PROBLEM, 1801) is plan and retuned(plan, PROBLEM, 1800).kernel is not None


@pytest.mark.parametrize(
    ("by_day", "expected"),
    [([0.2, 0.2], 0.2), ([0.05, 0.35], 0.2 * 2 / 3 + 0.5 / 3), ([-1, -1], 0), ([1, 1], 0.8)],
)
def test_the_blend_is_least_squares_and_shrinks_to_a_half_when_days_disagree(by_day, expected):
    """The mean of two days that differ by 0.3 has half the prior's variance."""
    tuned = np.array([100, 200, 100, 200.0])
    plain = tuned + np.array([30, -10, -10, 30])
    true = tuned + np.repeat(by_day, 2) * (plain - tuned)
    assert blend_share(true, tuned, plain, np.array([0, 0, 1, 1])) == pytest.approx(expected)


def test_two_equal_models_share_evenly():
    assert blend_share(LOAD, 2 * LOAD, 2 * LOAD, FOLDS) == 0.5
    assert blend_share(LOAD, LOAD, LOAD + (FOLDS == 0), FOLDS) == 0

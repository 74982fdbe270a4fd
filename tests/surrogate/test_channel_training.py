import numpy as np
import pytest

from tests.surrogate.parts import MEASURED, campaign, fit, trained


def test_the_metrics_are_those_of_the_test_block():
    metrics = trained().metrics["flap"]
    test = trained().test
    assert metrics.rmse == pytest.approx(np.sqrt(np.mean((test.predicted - test.measured) ** 2)))
    assert metrics.rmse < metrics.baselines["binned"].rmse and metrics.choice.base_share == 1
    assert metrics.validation_loss["raw"] == min(one.loss for one in trained().trials["flap"] if one.inputs == "raw")


def test_refits_use_a_quarter_and_a_half_of_the_windows_the_other_turbine_and_the_calmer_days():
    metrics = trained().metrics["flap"]
    assert [(refit.training_windows, refit.n) for refit in metrics.learning_curve] == [(84, 64), (168, 64), (336, 64)]
    assert all(refit.r2 > 0.85 and refit.n == 200 for refit in map(metrics.leave_one_turbine_out.get, "AB"))
    assert (metrics.windiest_days.n, metrics.windiest_days.training_windows) == (64, 272)


def test_a_signal_that_first_changes_in_the_test_block_and_a_label_with_holes():
    rows = campaign(160)
    rows = rows.assign(
        rotor_speed_mean=np.where(rows.index < 150, 12.0, 11.0),
        mean_flap=100 * rows.wind_speed_mean,
        cycles_flap=np.where(rows.index == 3, np.nan, 500.0),
        state=np.where(rows.index % 4 == 0, "curtailed", "production"),
        turbine=["A"] * 150 + ["B"] * 10,
    )
    found = fit(rows, [*MEASURED, "rotor_speed_mean"], trials=0)
    scores = found.model.predict(rows)
    assert scores.mean_flap.to_numpy() == pytest.approx(rows.mean_flap, rel=0.02) and "cycles_flap" not in scores
    metrics = found.metrics["flap"]
    assert metrics.n == metrics.by_state["production"].n == 0.75 * metrics.overall.n
    assert list(metrics.leave_one_turbine_out) == ["B"]

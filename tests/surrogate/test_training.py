import numpy as np
import pandas as pd
import pytest

from tests.surrogate.parts import MEASURED, campaign, fit, trained
from windfatigue import InputError
from windfatigue.demo.farm import DAY_SD, WINDOW_SD
from windfatigue.surrogate.metrics import Split

ROWS = campaign(400)


def test_intervals_and_expected_damage_hold_on_new_rows():
    new = campaign(20_000, seed=1)
    scores = trained().model.predict(new)
    assert 0.85 < new.del_flap.between(scores.del_flap_lo, scores.del_flap_hi).mean() < 0.96
    assert scores.in_envelope.mean() > 0.9
    assert ((scores.damage_del_flap**10).sum() / (new.del_flap**10).sum()) ** 0.1 == pytest.approx(1, abs=0.03)
    allowance = np.exp(10 * (WINDOW_SD**2 + DAY_SD**2) / 2)
    assert (scores.damage_del_flap / scores.del_flap).median() == pytest.approx(allowance, abs=0.015)


def test_the_last_days_are_the_test_block_and_every_row_has_a_held_out_score():
    found = trained()
    assert found.split == Split(400, 64, 3) and found.rows.fold.is_monotonic_increasing
    assert found.test.measured.tolist() == ROWS.del_flap[-64:].tolist()
    assert np.log(found.held_out.del_flap / ROWS.del_flap).std() < 0.08 and found.model.peak_power_kw == 2000


def test_the_test_blocks_labels_change_no_choice():
    rows = ROWS.copy()
    rows.loc[340:, "del_flap"] *= np.linspace(0.2, 5, 60)
    other = fit(rows)
    assert other.trials == trained().trials
    assert other.metrics["flap"].choice == trained().metrics["flap"].choice
    pd.testing.assert_frame_equal(other.test.drop(columns="measured"), trained().test.drop(columns="measured"))
    assert other.metrics["flap"].rmse > 5 * trained().metrics["flap"].rmse


def test_plain_lightgbm_on_means_only_with_no_state():
    found = fit(ROWS.assign(state="unknown"), MEASURED[:1], model="lightgbm")
    assert found.metrics["flap"].choice.base_share == 0 and found.metrics["flap"].r2 > 0.6
    assert found.model.peak_power_kw is None


def test_runs_are_split_by_wind_speed_and_none_is_screened_out():
    rows = ROWS[:120].assign(wind_speed_mean=lambda rows: rows.wind_speed_mean.round(), turbine=["A"] * 71 + ["B"] * 49)
    rows.loc[5, "wind_speed_mean"] = 1
    found = fit(rows, consecutive=False, trials=0)
    assert len(found.rows) == 120 and found.rows.groupby("wind_speed_mean").block.nunique().max() == 1
    assert {name: refit.training_windows for name, refit in found.metrics["flap"].leave_one_turbine_out.items()} == {
        "B": 71
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS[:49], "49 usable windows"),
        (ROWS[:100].assign(del_flap=5e6 + np.arange(100) / 100), "constant label \\(5e\\+06"),
        (ROWS[:140].assign(del_flap=ROWS.del_flap[:70]), "only a part of the training period"),
        (ROWS.assign(del_flap=ROWS.del_flap[300:]), "only a part of the training period"),
    ],
)
def test_too_little_to_learn_from(rows, message):
    with pytest.raises(InputError, match=message):
        fit(rows)


def test_two_folds_are_enough():
    assert fit(ROWS[:60], folds=2, trials=0).split.folds == 2

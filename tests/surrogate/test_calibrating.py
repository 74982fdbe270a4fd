import numpy as np
import pytest

from tests.surrogate.parts import SCALE, design_at, predictor, trained
from windfatigue.surrogate.calibrating import Variants, calibrate, error_beyond
from windfatigue.surrogate.fitting import Problem
from windfatigue.surrogate.predictor import Raw


def design_for(load):
    return design_at(*np.log(np.array([load, load]) + 30) - 4.25)


@pytest.fixture(scope="module")
def calibration():
    """DELs that scatter by 6 % about predictions near 90, and Miner sums that are a quarter higher than predicted."""
    rng = np.random.default_rng(0)
    load = rng.uniform(85, 95, 4000)
    labels = {"del": load * rng.lognormal(0, 0.06, 4000), "damage": np.full(4000, 5e-7)}
    problem = Problem(design_at(*load), labels, np.arange(4000) // 20, load, 4, np.ones(1), 0)
    held_out = Raw(SCALE.forward(load), np.zeros(4000), {"damage": np.full(4000, 4e-7)})
    regained = [design_for(100 * np.exp(change)) for change in (0.03, -0.04)]
    variants = Variants(design_for(100), regained, {"power": design_for(90), "pitch": design_for(100.1)}, np.arange(1))
    return calibrate(problem, held_out, predictor(), variants, np.full(4000, np.nan), 0.11)


def test_log_normal_errors_give_their_own_scatter_and_a_damage_weight_near_one(calibration):
    assert calibration.spread(np.log([120]), np.zeros(1), np.zeros(1, dtype=int)) == pytest.approx(
        0.06 * 0.75, rel=0.05
    )
    assert calibration.most_scatter == pytest.approx(0.06, rel=0.06)
    assert calibration.damage_weight == pytest.approx(1, abs=0.3)  # 0.13 is its standard error
    assert calibration.shared_sd == calibration.period.bias_sd < 0.003 and calibration.period.day_sd < 0.01


def test_other_sensors_and_missing_ones_count_by_how_far_they_move_the_del(calibration):
    assert (calibration.transfer_sd, calibration.miner_factor, calibration.beyond_sd) == pytest.approx(
        (0.05, 1.25, 0.11)
    )
    assert calibration.lacking_sd == pytest.approx({"power": -np.log(0.9), "pitch": 0.02})


@pytest.mark.parametrize(("ratio", "error"), [(1.2, np.log(1.2)), (1 / 1.2, np.log(1.2)), (1.01, 0.05), (3, 0.3)])
def test_the_error_beyond_the_envelope_is_the_bias_on_the_windiest_days(ratio, error):
    predicted = np.array([100.0, 200.0])
    assert error_beyond(ratio * predicted, predicted, 10) == pytest.approx(error)


def test_a_window_matters_if_either_its_true_or_its_predicted_del_is_high():
    true = np.repeat([100.0, 100.0], 1000)
    assert error_beyond(true, np.repeat([100.0, 70.0], 1000), 10) == pytest.approx(np.log(100 / 85))


def test_with_no_miner_sum_its_factor_is_one():
    assert trained().model.channels["flap"].calibration.miner_factor == 1


def test_the_damage_weight_is_near_one_where_windows_scatter_unequally():
    rng = np.random.default_rng(0)
    load = rng.uniform(85, 95, 4000)
    design = design_at(*load)._replace(states=rng.choice([0, 1], 4000, p=[0.8, 0.2]))
    labels = {"del": load * rng.lognormal(0, np.where(design.states == 1, 0.2, 0.05))}
    problem = Problem(design, labels, np.arange(4000) // 20, load, 4, np.ones(1), 0)
    held_out = Raw(SCALE.forward(load), np.zeros(4000), {})
    found = calibrate(
        problem, held_out, predictor(), Variants(design_for(100), [], {}, np.arange(1)), np.full(4000, np.nan), 0.1
    )
    assert (found.most_scatter, found.damage_weight) == (pytest.approx(0.2, rel=0.1), pytest.approx(1, abs=0.3))


def test_a_short_records_allowance_gives_its_own_windows_at_most_a_tenth_too_much():
    """The folds fell short by 30 % of what the final model has learned."""
    true = np.random.default_rng(0).uniform(85, 95, 200)
    problem = Problem(design_at(*np.log(true + 30) - 4.25), {"del": true}, np.arange(200) // 20, true, 4, np.ones(1), 0)
    held_out = Raw(SCALE.forward(true / 1.3), np.zeros(200), {})
    variants = Variants(design_for(100), [], {}, np.arange(1))
    found = calibrate(problem, held_out, predictor(), variants, np.full(200, np.nan), 0.1)
    assert np.exp(found.damage_weight * 4 * found.most_scatter**2 / 2) == pytest.approx(1.1, rel=0.01)

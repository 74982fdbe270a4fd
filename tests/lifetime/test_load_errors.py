from dataclasses import replace

import numpy as np
import pytest

from tests.lifetime.timelines import DAY, days, ledger, timeline
from windfatigue.lifetime import load_errors
from windfatigue.lifetime.load_errors import LoadErrors
from windfatigue.surrogate.channel import Calibration
from windfatigue.surrogate.period import PeriodErrors

LEDGER = ledger(timeline(np.full(10 * DAY, 8.0)), 100.0)
LAST_FOUR_DAYS = np.arange(6 * DAY, 10 * DAY)


@pytest.mark.parametrize(("is_trained_on", "elsewhere"), [(True, 0), (False, 0.07)])
def test_the_errors_of_days_the_model_and_another_turbine_add_in_squares(is_trained_on, elsewhere):
    errors = LoadErrors(0.0, False, PeriodErrors(0.1, 1.0, 0.03, 9.0), 0.07)
    assert errors.sd(LEDGER, LAST_FOUR_DAYS, is_trained_on) == pytest.approx(
        np.linalg.norm([0.05, 0.03, 0.005, elsewhere])
    )


def test_errors_outside_the_training_data_do_not_average_out():
    inside, outside = (LoadErrors(0.1, rows, PeriodErrors(0, 1, 0, 0), 0) for rows in (False, days(10, (9, 10))))
    assert outside.sd(LEDGER, LAST_FOUR_DAYS, True) == pytest.approx(
        np.hypot(inside.sd(LEDGER, LAST_FOUR_DAYS, True), 0.025)
    )


@pytest.mark.parametrize(("gauged_days", "sd"), [(4, 0.015), (1, np.hypot(0.75 * np.hypot(0.2, 0.005), 0.25 * 0.015))])
def test_a_gauge_and_a_model_count_by_their_shares_of_the_damage(gauged_days, sd):
    its = replace(LEDGER, from_gauge=days(10, (10 - gauged_days, 10)))
    assert load_errors.of_bias(0.2, 0.5).sd(its, LAST_FOUR_DAYS, True) == pytest.approx(sd)


def test_a_models_errors_are_read_from_its_intervals_and_its_calibration():
    fitted = Calibration(None, 1, 1, 0.04, transfer_sd=0.03)
    found = load_errors.of_model(
        np.array([10, np.nan]), np.array([10 * np.exp(0.329), np.nan]), np.array([True, False]), fitted
    )
    assert (found.window_sd, found.turbine_sd) == (pytest.approx([0.2, 0]), pytest.approx(0.05))
    assert found.outside.tolist() == [False, True]

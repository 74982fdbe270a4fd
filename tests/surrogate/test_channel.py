from dataclasses import replace

import numpy as np
import pytest

from tests.surrogate.parts import predictor
from windfatigue.surrogate.channel import Calibration, ChannelModel, Definition, Doubts
from windfatigue.surrogate.period import PeriodErrors
from windfatigue.surrogate.predictor import Raw
from windfatigue.surrogate.spread import Spread

SPREAD = Spread(np.array([0, np.log(0.06**2), *[0] * 7]), levels=[np.log(80), np.log(400)])
LACKING_SD = {"pitch": 0.03, "power": 0.04, "acc_fa": 0.5}
CALIBRATION = Calibration(SPREAD, 1.5, 1.2, shared_sd=0.02, transfer_sd=0.01, beyond_sd=0.07, lacking_sd=LACKING_SD)
MODEL = ChannelModel(Definition("x", "kNm", 4, 600), predictor(), CALIBRATION)


def scores(load=90.0, state=0, excess=0.0, seen=True, lacking=()):
    raw = Raw(np.log([load + 30]), np.zeros(1), {"damage": np.array([1e-6]), "mean": np.array([-7.0])})
    flags = {signal: np.array([signal in lacking]) for signal in (*LACKING_SD, "other")}
    found = MODEL.finish(raw, np.array([state]), Doubts(np.array([excess]), np.array([seen]), flags))
    return {name: values.item() for name, values in found.items()}


def interval(half_width):
    return pytest.approx(120 * np.exp(np.array([-1.645, 1.645]) * half_width) - 30)


def test_an_ordinary_window_by_hand():
    """At a DEL of 90 and an offset of 30, a relative error is three quarters as large on the target's scale."""
    found = scores(lacking=["other"])
    assert [found["del_x_lo"], found["del_x_hi"]] == interval(np.sqrt(0.06**2 + 0.75**2 * (0.02**2 + 0.01**2)))
    expected = [90, 90 * np.exp(1.5 * 4 * 0.08**2 / 2), 1.2e-6, -7]
    assert [found[name] for name in ("del_x", "damage_del_x", "damage_x", "mean_x")] == pytest.approx(expected)


@pytest.mark.parametrize(("excess", "spans"), [(0.6, 0.6), (5, 2)])
def test_the_interval_grows_outside_the_envelope(excess, spans):
    found = scores(excess=excess)
    elsewhere = np.sqrt(0.02**2 + 0.01**2 + (0.07 * spans) ** 2)
    assert [found["del_x_lo"], found["del_x_hi"]] == interval(np.hypot(0.06 * (1 + spans / 2), 0.75 * elsewhere))


def test_filled_signals_widen_the_interval_and_add_their_own_allowance():
    found = scores(lacking=["pitch", "power"])
    assert [found["del_x_lo"], found["del_x_hi"]] == interval(np.sqrt(0.06**2 + 0.75**2 * (0.0005 + 0.05**2)))
    allowance = np.exp(4 * 0.05**2 / 2)
    assert (found["damage_del_x"] / scores()["damage_del_x"], found["damage_x"]) == pytest.approx(
        (allowance, 1.2e-6 * allowance**4)
    )


def test_no_allowance_rests_on_more_scatter_than_damaging_windows_showed():
    assert scores(5, lacking=["acc_fa"])["damage_del_x"] == pytest.approx(5 * np.exp((1.5 + 1) * 4 * 0.15**2 / 2))


@pytest.mark.parametrize(("state", "load", "expected"), [(3, 90, 50), (3, 20, 20), (1, 600, 500)])
def test_a_state_that_training_never_saw_stays_within_its_loads(state, load, expected):
    found = scores(load, state, seen=False)
    assert (found["del_x"], found["damage_x"]) == pytest.approx((expected, 1.2e-6 * (expected / load) ** 4))
    assert (found["del_x_lo"], found["del_x_hi"]) == (0, 750)


def test_an_interval_ends_at_ten_times_the_largest_del():
    wide = replace(CALIBRATION, transfer_sd=3.0)
    doubts = Doubts(np.zeros(1), np.ones(1, dtype=bool), {})
    found = replace(MODEL, calibration=wide).finish(Raw(np.log([400]), np.zeros(1), {}), np.zeros(1, dtype=int), doubts)
    assert found["del_x_hi"] == pytest.approx(5000)


def test_format_1_has_its_one_shared_error_for_the_bias_and_the_site():
    assert CALIBRATION.period_errors == PeriodErrors(day_sd=0, persistence=1, bias_sd=0.02, site_sd=0.02)

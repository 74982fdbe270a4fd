import numpy as np
import pytest

from tests.surrogate.parts import SCALE, design_at, predictor
from windfatigue.surrogate.predictor import Raw, join_raw


def test_a_value_comes_back_from_its_scale_above_zero_and_under_four_times_the_largest():
    assert SCALE.forward(np.array([70.0])) == pytest.approx(np.log(100))
    assert SCALE.back(np.log([1, 100, 9999])) == pytest.approx([0.1, 70, 2000])


def test_a_blend_is_a_weighted_mean_of_two_dels():
    blended = SCALE.blend(np.log([130, 130]), np.array([200, -50]), 0.2)
    assert np.exp(blended) - 30 == pytest.approx([120, 80])


def test_each_kind_of_label_by_hand():
    raw = predictor()(design_at(1))
    assert (raw.target[0], raw.others["cycles"][0], raw.others["mean"][0]) == pytest.approx((5.25, 100, -4))
    assert raw.others["damage"] == pytest.approx((np.exp(3 + 5.25 - 10) - 0.01) ** 4)


def test_the_plain_trees_give_a_share_of_the_largest_del():
    assert predictor(0.3).load(design_at(1)) == pytest.approx(0.7 * (np.exp(5.25) - 30) + 0.3 * 250)


def test_outputs_join_in_their_order():
    joined = join_raw([Raw(np.array([n]), np.array([10 * n]), {"max": np.array([100 * n])}) for n in (1, 2)])
    assert (joined.target.tolist(), joined.novelty.tolist(), joined.others["max"].tolist()) == (
        [1, 2],
        [10, 20],
        [100, 200],
    )

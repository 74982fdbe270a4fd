import pytest

import windfatigue as wf
from tests.fatigue.reference import cycle
from windfatigue.fatigue.mean_stress import share_left


@pytest.mark.parametrize(("method", "expected"), [("goodman", 20), ("soderberg", 20), ("gerber", 40 / 3)])
def test_mean_stress(method, expected):
    assert wf.correct_mean_stress(cycle(10, -50), method, 100).range == pytest.approx([expected])
    with pytest.raises(wf.InputError, match="strength"):
        wf.correct_mean_stress(cycle(10, 100), method, 100)


def test_a_corrected_cycle_keeps_its_count_and_has_no_mean():
    corrected = wf.correct_mean_stress(cycle(0.3, 0.1, count=0.5), "gerber", 0.4)
    assert (corrected.range[0], corrected.mean[0], corrected.count[0]) == pytest.approx((0.32, 0, 0.5))


def test_one_cycle_at_the_strength_is_enough_to_refuse():
    with pytest.raises(wf.InputError, match=r"mean \(120\)"):
        wf.correct_mean_stress(cycle(1, 5) + cycle(1, -120), "goodman", 100)


def test_a_mean_past_the_strength_leaves_nothing():
    assert share_left(150.0, "goodman", 100) == 0

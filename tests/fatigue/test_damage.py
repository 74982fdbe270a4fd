import numpy as np
import pytest

from tests.fatigue.reference import cycle
from windfatigue import SNCurve, count_cycles
from windfatigue.fatigue.damage import Measure, long_cycle_damage, max_min_damage, power_mean
from windfatigue.fatigue.windows import count_windows


def test_cycles_give_both_kinds_of_damage_after_the_mean_stress_correction():
    measure = Measure(4, 600, SNCurve(3, 12), mpa_per_unit=5, mean_stress=("goodman", 100))
    assert measure.of_cycles(cycle(10, mean=50, count=3)) == pytest.approx([3 * 20**4, 3e-6])
    assert np.isnan(Measure(4, 600).of_cycles(cycle(10))[1])


def test_a_del_and_its_damage_convert_both_ways():
    measure = Measure(4, 600, SNCurve(3, 12))
    assert measure.of_windows(np.array([3.0]), np.array([1e-7])).tolist() == [[600 * 81, 1e-7]]
    assert measure.load_of(np.array([600 * 81.0])) == pytest.approx([3])


def test_a_miner_sum_needs_both_a_curve_and_a_value():
    assert np.isnan(Measure(4, 600).of_windows(np.ones(1), np.ones(1))[0, 1])
    assert np.isnan(Measure(4, 600, SNCurve(3, 12)).of_windows(np.ones(1), None)[0, 1])


def test_residues_give_the_continuous_damage():
    signal = np.cumsum(np.random.default_rng(0).normal(size=5000))
    starts = np.arange(0, 5000, 100)
    counts = count_windows(signal, starts, starts + 100)
    measure = Measure(4, 1, SNCurve(3, 12, 5, 15, 1e7))
    extra = long_cycle_damage(np.split(counts.residues, counts.residue_ends[1:-1]), measure)
    whole = measure.of_cycles(count_cycles(signal))
    assert measure.of_cycles(counts.by_window()[0]) + extra == pytest.approx(whole, rel=1e-9)


def test_extremes_show_the_one_cycle_between_two_levels():
    damage = max_min_damage(np.array([1.0, 11.0]), np.array([0.0, 10.0]), Measure(4, 1))
    assert damage[0] == pytest.approx(11**4 - 2)


def test_extremes_keep_their_means_for_the_correction():
    damage = max_min_damage(np.array([12.0, 60.0]), np.array([8.0, 40.0]), Measure(2, 1, mean_stress=("goodman", 100)))
    assert damage[0] == pytest.approx((52 / 0.66) ** 2 - (4 / 0.9) ** 2 - (20 / 0.5) ** 2)


def test_windows_at_one_level_have_no_longer_cycle():
    assert max_min_damage(np.full(5, 0.7), np.full(5, 0.2), Measure(4, 1))[0] == pytest.approx(0)


def test_a_predicted_minimum_above_the_maximum_is_no_cycle():
    assert max_min_damage(np.array([0.0, 3.0]), np.array([2.0, 5.0]), Measure(2, 1))[0] == pytest.approx(9)


def test_the_power_mean_is_the_one_load_with_the_same_damage():
    assert power_mean(np.array([0.0, 2.0, 4.0]), 3) == pytest.approx(24 ** (1 / 3))
    assert power_mean(np.array([1e200, 2e200]), 4, np.array([3, 1])) == pytest.approx(1e200 * (19 / 4) ** 0.25)

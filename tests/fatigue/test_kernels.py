"""The kernels as plain Python, which unlike compiled code checks every index."""

import numpy as np
import pytest

from tests.fatigue.reference import by_range_and_mean, reference_cycles, tally
from tests.helpers import uncompile
from windfatigue import InputError, count_cycles, equivalent_load
from windfatigue.fatigue import counting, kernels
from windfatigue.fatigue.windows import count_windows

RNG = np.random.default_rng(0)
ZIGZAG = (-1.0) ** np.arange(301)
SIGNALS = {
    "one sample": np.ones(1),
    "two samples": np.arange(2.0),
    "zigzag": ZIGZAG,
    "growing": ZIGZAG * np.arange(301),
    "shrinking, then closed at once": np.append(ZIGZAG * np.arange(301, 0, -1), [-999, 999]),
    "ties": RNG.integers(-2, 3, 400).astype(float),
    "drifting": np.cumsum(RNG.integers(-9, 10, 900)) / 1024,
}


@pytest.fixture(autouse=True)
def in_small_blocks(monkeypatch):
    uncompile(monkeypatch, kernels)
    monkeypatch.setattr(kernels, "BLOCK", 100)
    monkeypatch.setattr(counting, "_CHUNK", 150)


@pytest.mark.parametrize("x", SIGNALS.values(), ids=SIGNALS)
def test_each_way_of_counting_stays_within_its_arrays(x):
    expected = reference_cycles(x.tolist())
    assert by_range_and_mean(count_cycles(x)) == tally(expected)
    assert by_range_and_mean(count_windows(x, [0], [len(x)]).by_window()[0]) == tally(expected)
    loads = [sum(count * size**m for size, _, count in expected) ** (1 / m) for m in (3, 4.5)]
    assert equivalent_load(x, [3, 4.5], 1) == pytest.approx(loads)


@pytest.mark.parametrize("position", range(5))
def test_a_missing_sample_is_seen_wherever_it_is(position):
    with pytest.raises(InputError, match=f"position {position}"):
        equivalent_load(np.where(np.arange(5) == position, np.inf, 1.0), 4, 1)


@pytest.mark.parametrize("m", [*range(1, 18), 2.5])
def test_powers_by_multiplication(m):
    assert kernels.power_sum(np.array([1.0, 5.0]), np.array([4.0, 4.0]), 2.0, m) == pytest.approx(1.5**m + 0.5**m)


def test_one_sweep_takes_out_the_pairs_that_their_neighbours_enclose():
    points = np.array([0, 5, 3, 9, 1, 2, -4, 20.0])
    first, second = np.zeros((2, 4))
    assert kernels._sweep(points, 8, np.ones(8, np.uint8), first, second) == 2
    assert (first[:2].tolist(), second[:2].tolist(), points[:4].tolist()) == ([5, 1], [3, 2], [0, 9, -4, 20])


def test_the_scale_is_the_largest_range_so_far():
    stack = np.empty(9)
    sums = np.zeros(1)
    assert kernels.add_damage(np.array([10, 18, 14, 16, 12.0]), stack, 0, 0.0, np.array([2.0]), sums) == (3, 8)
    assert sums == pytest.approx([(2 / 8) ** 2])

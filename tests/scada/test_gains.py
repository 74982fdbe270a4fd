"""Figures are in percent, where they are whole."""

import numpy as np
import pytest

from windfatigue.scada.sensors.gains import Levels, agreed, blamed, gains_of
from windfatigue.scada.sensors.neighbours import Ratios, Seen

NAN = np.nan


def levels(by_power, by_neighbours, in_sector, days):
    """With one neighbour, in one sector."""
    cells = int(np.isfinite(in_sector))
    ratios = Ratios(np.zeros(cells, dtype=int), np.full(cells, in_sector), np.ones(cells), by_neighbours, 0.0)
    return Levels(by_power, by_neighbours, days, ratios)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("power", "neighbours", "gain"),
    [
        (10, 12, 10),
        (10, 7.1, 10),
        (10, 6.9, 6.9),
        (10, 3.1, 3.1),
        (10, 2.9, 0),
        (10, -9, 0),
        (0, 8, 0),
        (1.6, 9, 1.6),
        (1.4, 9, 0),
        (2.4, 2, 2),
        (2.6, 2, 0),
        (9, NAN, 0),
    ],
)
def test_a_gain_is_what_power_and_neighbours_agree_on(power, neighbours, gain, sign):
    assert 100 * agreed(sign * power / 100, Seen(sign * neighbours / 100)) == pytest.approx(sign * gain)


@pytest.mark.parametrize(("neighbours", "leeway", "gain"), [(6, 4.1, 10), (6, 3.9, 6), (4.5, 4.4, 4.5), (4.5, 9, 0)])
def test_unsure_neighbours_confirm_all_of_a_change_or_none(neighbours, leeway, gain):
    assert 100 * agreed(0.1, Seen(neighbours / 100, leeway / 100)) == pytest.approx(gain)


@pytest.mark.parametrize(
    ("power", "neighbours", "days", "gains"),
    [
        ([0, -10], [8, -2], [50, 50], [0, -10]),  # in a windier place
        ([5, -9], [0, -14], [50, 50], [0, -14]),  # with a rotor that was always weak
        ([0, 5], [8, 8], [50, 50], [0, 0]),  # a rotor that weakens in a windier place
        ([0, -8, -1], [0, -8, -8], [50, 50, 5], [0, -8, -8]),  # the rotor weakens later
        ([-1, -8, 0], [-8, -8, 0], [50, 50, 50], [-8, -8, 0]),
        ([0, -8, -1], [0, -8, -8], [50, 9, 50], [0, -8, 0]),  # the piece between is too short to go by
        ([0, -8, -1], [0, -8, -12], [50, 50, 50], [0, -8, 0]),  # nor does that explain the neighbours
        ([0, -7, 0], [0, -7, -4.5], [50, 50, 50], [0, -7, 0]),  # nor is that clearly better than a repair
        ([0, 10, 2], [0, 10, 10], [50, 50, 50], [0, 10, 2]),  # no rotor gets so much stronger
        ([0, -8], [8, 0], [50, 50], [0, -8]),
        ([10, 1], [10, 1], [50, 50], [9, 0]),
        ([10, 1], [10, 1], [50, 9], [10, 0]),
        ([10, 1], [10, 1], [50, 10], [9, 0]),
        ([10, 1, NAN], [10, 1, NAN], [5, 5, 5], [9, 0, 0]),
    ],
)
def test_each_piece_is_set_against_the_one_that_is_most_like_the_fleet(power, neighbours, days, gains):
    for sharper in (0.3, NAN):
        pieces = [
            levels(one / 100, other / 100, other / 100 + sharper, seen)
            for one, other, seen in zip(power, neighbours, days, strict=True)
        ]
        assert 100 * gains_of(pieces) == pytest.approx(gains)


@pytest.mark.parametrize(("power", "neighbours", "gain"), [(6, 4.1, 6), (6, 3.9, 3.9), (6, 2.5, 0), (12, 8.9, 8.9)])
def test_with_no_step_the_place_may_hide_a_third_of_a_gain_and_three_percent(power, neighbours, gain):
    assert 100 * gains_of([levels(power / 100, neighbours / 100, 0, 50)]) == pytest.approx([gain])


def test_a_change_is_measured_within_sectors():
    assert gains_of([levels(0, 0, 0, 50), levels(0.1, 0, 0.05, 50)]).tolist() == [0, 0.05]


def test_a_finding_blames_the_anemometer_for_all_of_a_change_or_for_none():
    assert [blamed(-0.1, Seen(neighbours)) for neighbours in (-0.051, -0.049, 0.1, NAN)] == [-0.1, 0, 0, 0]

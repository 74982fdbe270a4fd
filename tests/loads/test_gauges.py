import numpy as np
import pytest

from windfatigue import InputError
from windfatigue.loads.gauges import bridge_strain, tower_bending


@pytest.mark.parametrize(
    ("bridge", "arms"),
    [
        ("quarter", (1, 0, 0, 0)),
        ("half", (1, -1, 0, 0)),
        ("half_poisson", (1, -0.3, 0, 0)),
        ("full", (1, -1, -1, 1)),
        ("full_poisson", (1, -1, -0.3, 0.3)),
        ("full_poisson_axial", (1, -0.3, -0.3, 1)),
    ],
)
def test_bridges_invert_the_wheatstone_equation(bridge, arms):
    a, b, c, d = 1 + 2.1 * 0.004 * np.array(arms)
    assert bridge_strain(a / (a + b) - c / (c + d), bridge, 2.1) == pytest.approx(0.004, rel=1e-9)


def test_tower_gauges_turn_into_the_nacelles_axes():
    bearings, heading = np.array([10, 100, 200, 300]), np.array([0, 77, 350])
    angle = np.radians(bearings[:, None] - heading)
    fore_aft, side_side = tower_bending(-50 + 7 * np.cos(angle) + 2 * np.sin(angle), bearings, heading)
    assert (fore_aft, side_side) == (pytest.approx([7] * 3), pytest.approx([2] * 3))
    with pytest.raises(InputError, match="bearings"):
        tower_bending(np.ones((3, 1)), np.array([0, 180, 360]), 0)


def test_three_gauges_are_enough():
    assert tower_bending(np.array([[4.0], [1.0], [-2.0]]), np.array([0, 90, 180]), 0)[0] == pytest.approx([3])

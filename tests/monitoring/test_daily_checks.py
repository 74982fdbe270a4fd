import numpy as np
import pytest

from windfatigue.monitoring.daily_checks import follow_directions


@pytest.mark.parametrize("against_fleet", [False, True])
@pytest.mark.parametrize("step_deg", [20, -20])
def test_a_direction_is_held_against_its_own_usual_value(step_deg, against_fleet):
    angles_deg = np.tile([40.0, -25, 175, 5], (30, 1))
    angles_deg[20:, 2] += step_deg
    followed = follow_directions(angles_deg, np.zeros((30, 4), dtype=bool), against_fleet)
    assert followed.shift[10] == pytest.approx([0] * 4) and followed.shift[-1] == pytest.approx([0, 0, step_deg, 0])
    assert followed.raised.sum(axis=0).tolist() == [0, 0, 8, 0]

import numpy as np
import pytest

from windfatigue.site import wakes
from windfatigue.site.layout import Neighbour

AROUND = [Neighbour("near", 355, 3), Neighbour("far", 5, 6)]


def test_added_turbulence_is_frandsens():
    added = wakes.added_sigma(np.array([7.0, 28.0, 0.5, 7.0]), np.array([5.0, 5.0, 5.0, np.nan]))
    assert added == pytest.approx([7 / 5.5, 28 / 9.5, 0.5 / (1.5 + 4 / 7**0.5), 0])


def test_the_nearest_running_neighbour_within_six_percent_of_the_compass_casts_the_wake():
    from_deg = np.array([344.1, 344.3, 0, 0, 15.7, 15.9])
    running = np.array([[1, 1, 1, 0, 1, 1], [1] * 6], dtype=bool)
    assert wakes.wake_distance(from_deg, AROUND, running) == pytest.approx([np.nan, 3, 3, 6, 6, np.nan], nan_ok=True)


def test_the_smooth_wake_has_the_depth_and_the_area_of_frandsens():
    from_deg = np.arange(360.0)
    added = wakes.wake_turbulence(from_deg, np.full(360, 28.0), AROUND[:1], np.ones((1, 360), dtype=bool))
    assert (added.argmax(), added.max(), added.mean()) == (355, 0.1587, pytest.approx(0.06 / 6.3, rel=1e-3))


def test_the_strongest_running_wake_counts_and_a_missing_speed_is_seven():
    running = np.array([[1, 0, 0], [1, 1, 0]], dtype=bool)
    added = wakes.wake_turbulence(np.array([355.0, 5, 5]), np.array([np.nan, 0.0, 7]), AROUND, running)
    assert added == pytest.approx([1 / 3.9, 1 / (1.5 + 4.8 / 7**0.5), 0], abs=5e-5)

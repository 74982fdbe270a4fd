import numpy as np
import pytest

from windfatigue.site.free_wind import free_wind
from windfatigue.site.wakes import wind_deficit

NAN = np.nan


def found(waked_ms, diameters, *others):
    """After 100 windows in which all are free, and each other turbine reads its own factor on 8 m/s."""
    count = len(waked_ms)
    others_ms = [np.append(np.full(100, 8 * factor), values) for factor, values in others]
    is_free = np.arange(100 + count) < 100
    free_ms = free_wind(
        np.append(np.full(100, 8.0), waked_ms), is_free, others_ms, np.append(np.full(100, NAN), diameters)
    )
    assert (free_ms[:100] == 8).all()
    return free_ms[100:]


def test_jensens_deficit():
    by_hand = [(1 - 0.2**0.5) / 1.6**2, (1 - 0.5**0.5) / 1.6**2, 0]
    assert wind_deficit(np.array([5, 14, 14]), np.array([4, 4, NAN])) == pytest.approx(by_hand)


def test_it_is_the_median_of_the_three_nearest_free_turbines_each_at_the_pairs_ratio():
    others = [(1.1, [11, NAN, 11]), (0.5, [6, NAN, 5]), (1, [30, 9, 10]), (1, [40, NAN, 10])]
    assert found([7, 7, NAN], [4, 4, 4], *others) == pytest.approx([12, 9, NAN], nan_ok=True)


def test_with_no_free_turbine_the_modelled_deficit_is_undone():
    waked_ms = 14 * (1 - (1 - 0.5**0.5) / 1.6**2)
    assert found([waked_ms, 7], [4, NAN], (1, [NAN, NAN]), (NAN, [20, 20])) == pytest.approx([14, 7], rel=1e-4)

import numpy as np
import pandas as pd
import pytest

from tests.scada.test_checks import NAN, RATINGS
from windfatigue.scada import angles, fleet
from windfatigue.tables.tasks import Output


def grid_of(**turbines):
    """Each is a dict of columns, with the `minute` of each window."""
    month = {
        name: rows and Output(None, pd.DataFrame(rows).assign(time=pd.to_datetime(rows["minute"], unit="m", utc=True)))
        for name, rows in turbines.items()
    }
    signals = [name for rows in turbines.values() for name in rows or () if name not in ("minute", "state")]
    return fleet.read_grid(month, [RATINGS] * len(turbines), [*signals, "absent_mean"])


def test_turbines_are_set_side_by_side():
    grid = grid_of(
        A={"minute": [0, 2880], "state": ["idle", "curtailed"], "power_mean": [30, 31]},
        B={"minute": [10], "state": "production"},
        C=None,
    )
    assert grid.present.tolist() == [[True, False, True], [False, True, False], [False] * 3]
    assert grid.producing.sum(axis=1).tolist() == [1, 1, 0] and list(grid.signals) == ["power_mean"]
    assert (grid.days.tolist(), grid.day_of.tolist()) == ([0, 2], [0, 0, 1])
    assert np.argwhere(grid.faces_the_wind).tolist() == [[0, 2]]
    assert grid_of(A={"minute": [0, 10], "wind_speed_mean": [5, 5.1]}).faces_the_wind.tolist() == [[False, True]]


@pytest.mark.filterwarnings("ignore:All-NaN")
def test_medians_equal_numpys():
    rng = np.random.default_rng(0)
    values = np.where(rng.random((6, 300)) < 0.5, NAN, rng.integers(0, 9, (6, 300)))
    assert fleet.median_along(values) == pytest.approx(np.nanmedian(values, axis=0), nan_ok=True)
    assert fleet.median_of_others(np.array([1.0, 2])).tolist() == [2, 1]
    others = [np.nanmedian(np.delete(values, row, axis=0), axis=0) for row in range(6)]
    assert fleet.median_of_others(values) == pytest.approx(np.array(others), nan_ok=True)


def test_angles_are_averaged_across_north():
    assert fleet.median_direction(np.array([170, 185, -160, NAN, 175, 230])) == pytest.approx(-175)
    assert angles.mean_direction(np.array([[340, NAN], [0, NAN]])) == pytest.approx([350, NAN], nan_ok=True)
    assert angles.circular_mean(np.array([350, 20, NAN, 200]), np.array([0, 3])) == pytest.approx([5, -160])
    assert angles.bearing(np.array([-1e-12, -1, 361])).tolist() == [0, 359, 1]
    assert angles.wrap(np.array([180, 179, -181])).tolist() == [-180, 179, 179]
    assert angles.sector_of(np.array([-14.9, 15.1, 344.9, 345.01, 360, NAN])).tolist() == [0, 1, 11, 0, 0, 0]

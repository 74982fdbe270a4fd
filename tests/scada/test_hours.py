import numpy as np
import pytest

from tests.scada.test_checks import NAN
from tests.scada.test_fleet import grid_of
from windfatigue.scada.sensors.hours import hourly_means, join_hours

MINUTES = [60, 70, 80, 2 * 1440 + 300]


def turbine(**columns):
    return {"minute": MINUTES, "state": "production", "wind_speed_mean": 8.0, "power_mean": 125.0} | columns


def test_the_wind_for_the_power_is_an_hours_mean_at_partial_load_and_standard_density():
    rows = turbine(wind_speed_mean=[5, 6, 0, 9], power_mean=[125, 216, 900, 729], temperature_mean=[NAN, 15, 15, 50])
    hours = hourly_means(grid_of(A=rows, B=turbine(power_mean=[51, 51, 900, 849])))
    assert hours.days.tolist() == [0, 2] and np.isfinite(hours.wind_for_power[:, 0]).sum() == 2
    assert np.exp(hours.wind_for_power[[0, 1], 0, [1, 5]]) == pytest.approx([10, 10 * (288.15 / 323.15) ** (1 / 3)])
    assert hours.power_bin[[0, 1], :, [1, 5]].tolist() == [[2, 0], [7, 7]]
    assert join_hours([hours, hours]).wind_for_power.shape == (4, 2, 24)


def test_the_wind_is_that_of_the_turbines_that_run():
    grid = grid_of(A=turbine(wind_speed_mean=0.5), B=turbine(wind_speed_mean=2), C=turbine(), D=turbine(power_mean=0))
    assert np.exp(hourly_means(grid).log_wind[0, :, 1]) == pytest.approx([0.5, 2, 8, NAN], nan_ok=True)


def test_a_vane_that_repeats_itself_is_passed_over_and_a_nacelle_is_not():
    rows = turbine(
        wind_direction_mean=[340, 340, 0, 9], nacelle_direction_mean=[340, 340, 10, 9], power_mean=[99, 99, 99, 0]
    )
    hours = hourly_means(grid_of(A=rows))
    assert hours.wind_direction_deg[0, 0, 1] == pytest.approx(-10) and np.isnan(hours.wind_direction_deg[1]).all()
    assert hours.nacelle_direction_deg[0, 0, 1] == pytest.approx(-10.1, abs=0.05)


def test_the_farms_median_temperature_tells_frost():
    temperatures = {"A": [3, 3, 3, 3.5], "B": -40, "C": 60}
    hours = hourly_means(grid_of(**{name: turbine(temperature_mean=values) for name, values in temperatures.items()}))
    assert np.argwhere(hours.cold).tolist() == [[0, 1]]

import numpy as np
import pytest
from scipy.stats import weibull_min

from windfatigue.site import climate

YEAR_S = 365.25 * 86_400


def test_weibull_shares_are_scipys_and_the_last_bin_holds_the_tail():
    below = weibull_min(1.5, scale=20).cdf([*range(40), np.inf])
    assert climate.weibull_shares(20, 1.5) == pytest.approx(np.diff(below))


def test_the_mean_of_a_rayleigh_climate():
    assert climate.Climate(climate.weibull_shares(9, 2), 0).mean_ms == pytest.approx(9 * np.sqrt(np.pi) / 2, rel=1e-5)


@pytest.mark.parametrize("factor", [0.9, 1.2])
def test_a_scaled_climate_is_the_weibull_of_that_scale(factor):
    scaled = climate.Climate(climate.weibull_shares(9, 2), 0).scaled(factor)
    assert scaled == pytest.approx(climate.weibull_shares(9 * factor, 2), abs=2e-3) and scaled.sum() == pytest.approx(1)


def test_a_wind_table_matches_the_weibull_that_it_came_from():
    edges = np.arange(41)
    table = climate.table_shares(edges[1:] - 0.5, -np.diff(np.exp(-((edges / 9) ** 2))))
    assert table == pytest.approx(climate.weibull_shares(9, 2), abs=1e-6)


@pytest.mark.parametrize(
    ("speeds", "hours", "expected"),
    [
        ([7, 3, 5], [6, 2, 12], [0, 0, 0.05, 0.05, 0.3, 0.3, 0.15, 0.15, 0]),
        ([1, 3, 5, 6], [4, 4, 3, 2], np.array([2, 2, 2, 2, 2, 2, 1, 0, 0]) / 13),
        ([0, 2, 6], [1, 3, 4], [1 / 8] * 8 + [0]),
    ],
)
def test_each_row_of_a_table_is_spread_over_its_own_bin(speeds, hours, expected):
    assert climate.table_shares(speeds, hours)[:9] == pytest.approx(expected)


def test_shares_count_only_known_speeds():
    shares = climate.shares_of(np.array([-0.2, 0.9, 1.0, 55, np.nan]))
    assert (shares[[0, 1, 39]].tolist(), len(shares)) == ([0.5, 0.25, 0.25], 40)
    assert climate.shares_of(np.array([3.5]))[3] == 1 and not climate.shares_of(np.array([np.nan])).any()


@pytest.mark.parametrize(("years", "error"), [(0.25, np.hypot(0.045, 0.2 * 0.75**2)), (1, 0.045), (4, 0.0225)])
def test_a_records_own_wind_is_as_sure_as_it_is_long(years, error):
    wind_ms = np.array([7.0] * round(100 * years) + [np.nan] * 50)
    assert climate.observed_climate(wind_ms, YEAR_S / 100).speed_sd == pytest.approx(error)


def test_values_are_summed_up_by_wind_bin():
    wind_ms = np.array([9.0, 4.5, 8.2, 5.9, 4.0])
    values = np.array([[1.0, 10], [2, 20], [3, 30], [4, 40], [9, 90]])
    binned = climate.by_wind_bin(wind_ms, values, np.median, 2)
    assert (binned.numbers.tolist(), binned.windows.tolist()) == ([2, 4], [3, 2])
    assert binned.wind_ms == pytest.approx([4.8, 8.6]) and binned.values.tolist() == [[4, 40], [2, 20]]


def test_a_record_with_no_wind_counts_as_one_window():
    found = climate.observed_climate(np.array([np.nan]), YEAR_S / 4)
    assert found.speed_sd == pytest.approx(np.hypot(0.045, 0.2 * 0.75**2))

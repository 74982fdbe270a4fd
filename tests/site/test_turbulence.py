import numpy as np
import pytest

from windfatigue.site.turbulence import Turbulence, normal_sigma, reference_of
from windfatigue.turbine import DesignClass

NAN = np.nan
AMBIENT_7 = 0.1 * 10.85  # at 7 m/s, for an Iref of 0.1
ADDED_7 = 7 / 5.5  # five diameters behind


def turbulence(wind_ms, sigma, diameters, reference=0.1):
    return Turbulence(
        *np.broadcast_arrays(*(np.array(one, dtype=float) for one in (wind_ms, sigma, diameters))), reference
    )


def test_the_normal_turbulence_model():
    assert normal_sigma(0.16, np.array([0, 15])) == pytest.approx([0.896, 2.696])
    assert reference_of(0.16 * 15.05 / 15) == pytest.approx(0.16)


def test_a_wake_adds_in_squares_but_not_to_a_measurement():
    found = turbulence(7, [NAN, NAN, 0.9], [NAN, 5, 5]).sigma
    assert found == pytest.approx([AMBIENT_7, np.hypot(AMBIENT_7, ADDED_7), 0.9])


def test_in_other_wakes_a_measurement_keeps_at_least_its_half():
    site = turbulence(7, [2, 2, 1.3, NAN, 2], [NAN, 5, 5, 1, 5], reference=0.05)
    expected = [np.hypot(2, ADDED_7), np.sqrt(4 - ADDED_7**2), 0.65, AMBIENT_7 / 2, 2]
    assert site.sigma_behind(np.array([5, NAN, NAN, NAN, 5])) == pytest.approx(expected)


def test_measured_intensities_are_summed_as_modelled_ones_are():
    wind_ms = np.linspace(9.1, 10.9, 28)
    intensity = np.array([*[0.19] * 20, 0.25, *[0.3] * 7])
    table = turbulence(wind_ms, wind_ms * intensity, [NAN] * 21 + [4] * 7).table(DesignClass(10, 0.16), 25)
    assert table[["wind_ms", "m", "windows"]].to_numpy().tolist() == [[10, 4, 28], [10, 10, 28]]
    row = table.iloc[0]
    assert (row.ambient_turbulence, row.effective_turbulence) == pytest.approx((0.19, np.mean(intensity**4) ** 0.25))
    assert (row.class_turbulence, row.waked_share) == pytest.approx((0.16 * 1.31, 0.25))


def test_modelled_intensities_are_frandsens_sum_over_the_neighbours():
    table = turbulence(7, NAN, [NAN] * 7 + [3] * 2 + [6]).table(None, 12).set_index(["wind_ms", "m"])
    assert table.index.unique("wind_ms").tolist() == [4, 6, 8, 10, 12] and table.class_turbulence.isna().all()
    sigmas = np.hypot(1.31, [0, *(10 / (1.5 + 0.8 * diameters / 0.7**0.5) for diameters in (3, 6))])
    for m in (4, 10):
        assert table.effective_turbulence[10, m] == pytest.approx(([0.7, 0.2, 0.1] @ sigmas**m) ** (1 / m) / 10)
    assert (table.ambient_turbulence[10, 4], table.waked_share[10, 4]) == pytest.approx((0.131, 0.3))


def test_a_rare_speed_borrows_the_directions_of_the_nearest_500_windows():
    wind_ms = [*np.linspace(3, 4.9, 600), *np.linspace(5.2, 5.9, 499), 20, NAN]
    table = turbulence(wind_ms, NAN, [NAN] * 500 + [4] * 200 + [NAN] * 399 + [4, 4]).table(None, 25)
    assert table.groupby("wind_ms").waked_share.first()[[4, 20]].tolist() == pytest.approx([100 / 600, 101 / 500])


def test_with_no_wake_the_effective_turbulence_is_the_ambient_and_with_none_stated_there_is_no_table():
    table = turbulence(7, NAN, [NAN]).table(None, 25)
    assert table.effective_turbulence.tolist() == table.ambient_turbulence.tolist() != []
    assert turbulence(7, NAN, [NAN], NAN).table(None, 25).empty and turbulence([NAN], NAN, NAN).table(None, 25).empty


def test_a_turbine_that_is_always_waked_has_the_wakes_turbulence():
    table = turbulence(7, NAN, [5] * 9).table(None, 25).set_index(["wind_ms", "m"])
    assert table.effective_turbulence[10, 4] == pytest.approx(np.hypot(1.31, 10 / (1.5 + 4 / 0.7**0.5)) / 10)

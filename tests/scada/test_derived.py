import numpy as np
import pandas as pd
import pytest

from tests.scada.test_checks import NAN, arrays
from windfatigue.scada.derived import derive, measured_columns
from windfatigue.scada.outliers import flag_outliers
from windfatigue.scada.pca import fit_modes


def test_derived_features_by_hand():
    features = arrays(
        wind_speed_mean=[12, 0.5, 10.001],
        wind_speed_std=[2, 0.2, 0],
        power_mean=864,
        wind_direction_mean=5,
        nacelle_direction_mean=350,
        air_density_mean=1.225 / 8,
        temperature_mean=0,
        pressure_mean=900,
    )
    found = derive(features, 10)
    assert found["yaw_misalignment_mean"][0] == 15 and found["wind_speed_normalised"][0] == pytest.approx(6)
    assert found["turbulence_intensity"][:2] == pytest.approx([1 / 6, 0.2])
    assert found["power_over_wind_cubed"][:2] == pytest.approx([0.5, 864])
    assert found["share_above_rated"] == pytest.approx([0.8413, 0, 0.8413], abs=1e-4)


def test_only_what_the_signals_allow_is_derived():
    features = arrays(wind_speed_mean=8, wind_speed_std=1, wind_direction_mean=5, temperature_mean=0)
    assert list(derive(features, None)) == ["turbulence_intensity"]
    assert (
        derive(arrays(wind_speed_mean=8, wind_direction_mean=5, nacelle_direction_mean=0, yaw_misalignment_mean=1), 9)
        == {}
    )


@pytest.mark.parametrize(("yaw", "is_measured"), [(15, False), (14, True)])
def test_a_yaw_error_is_measured_unless_it_follows_from_the_two_directions(yaw, is_measured):
    table = pd.DataFrame(
        arrays(
            wind_direction_mean=[5, NAN],
            nacelle_direction_mean=350,
            yaw_misalignment_mean=[yaw, NAN],
            mean=1,
            wake_distance=1,
        )
    )
    assert measured_columns(table) == list(table)[: 2 + is_measured]


@pytest.mark.parametrize(("odd", "is_flagged"), [(18.1, True), (17.9, False), (-6.1, True), (-5.9, False)])
def test_an_outlier_is_beyond_the_quartiles_of_its_own_wind_bin_and_state(odd, is_flagged):
    """The quartiles are 3 and 9, with either odd value."""
    values = np.array([odd, *([0, 1, 2] if odd > 0 else [1, 2, 12]), 3, 4, 5, 6, 7, 9, 10, 11])
    values = np.concatenate([values, [30, 30, NAN]])[:, None]
    wind = np.array([*np.linspace(7, 7.9, 12), 8.0, 7.5, 7.5])
    state = np.array([0] * 13 + [1, 0])
    assert np.flatnonzero(flag_outliers(values, wind, state, 1.5)).tolist() == [0] * is_flagged
    assert not flag_outliers(values[:11], wind[:11], state[:11], 1.5).any()


@pytest.mark.parametrize(("odd", "is_flagged"), [(10.1, True), (9.9, False)])
def test_a_bins_range_is_at_least_a_twentieth_of_the_whole_span(odd, is_flagged):
    values = np.array([[odd, *[0] * 11, 100], [0] * 13]).T
    assert flag_outliers(values, np.array([7] * 12 + [15]), np.zeros(13), 2)[0] == is_flagged


def test_modes_are_the_singular_vectors():
    x = np.random.default_rng(0).normal(5, [3, 2, 1], (50, 3))
    left, sizes, _ = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
    assert np.abs(fit_modes(x, 2).scores(x)) == pytest.approx(np.abs(left * sizes)[:, :2])
    assert fit_modes(x, 9).explained == pytest.approx(sizes**2 / (sizes @ sizes))

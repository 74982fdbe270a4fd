import numpy as np
import pytest
from scipy.stats import circmean

from tests.scada.test_checks import NAN, arrays
from windfatigue.scada.statistics import sample_statistics, window_statistics

SAMPLES = np.random.default_rng(0).normal(8, 2, 36)
STARTS = np.array([0, 12, 24])


def test_each_statistic_equals_numpys_where_three_quarters_of_the_samples_are_there():
    values = SAMPLES.copy()
    values[[12, 15, 16, 24, 25, 26, 27]] = NAN
    found = sample_statistics("x", values, STARTS, 12)
    rows = values.reshape(3, 12)[:2]
    expected = [np.nanmean(rows, 1), np.nanstd(rows, axis=1), *np.nanpercentile(rows, [0, 100, 10, 50, 90], axis=1)]
    assert list(found) == [f"x_{name}" for name in ("mean", "std", "min", "max", "p10", "p50", "p90")]
    assert np.array(list(found.values()))[:, :2] == pytest.approx(np.array(expected))
    assert all(np.isnan(column[2]) for column in found.values())


def test_one_sample_is_enough_where_no_more_are_expected():
    found = sample_statistics("x", np.array([3.0, NAN]), np.array([0, 1]), 0.5)
    assert found["x_p90"] == pytest.approx([3, NAN], nan_ok=True)


def test_angles_get_a_circular_mean_in_their_own_span():
    degrees = (4 * SAMPLES - 45) % 360
    columns = {"wind_direction_mean": degrees, "yaw_misalignment_mean": degrees}
    found = window_statistics(columns, STARTS, dict.fromkeys(columns, 12))
    means = circmean(degrees.reshape(3, 12), 360, axis=1)
    assert found["wind_direction_mean"] == pytest.approx(means) and found["yaw_misalignment_mean"] == pytest.approx(
        means - 360
    )
    assert (
        found["wind_direction_std"] == pytest.approx(4 * SAMPLES.reshape(3, 12).std(axis=1), rel=1e-4)
        and len(found) == 4
    )


def test_statistics_of_shorter_spans_pool_to_those_of_all_samples():
    spans = SAMPLES.reshape(12, 3)
    columns = {f"x_{name}": getattr(np, name)(spans, axis=1) for name in ("mean", "std", "min", "max")}
    columns |= {"x_p50": spans[:, 0], "y_std": spans[:, 0]}
    found = window_statistics(columns, np.array([0]), dict.fromkeys(columns, 12))
    expected = [
        SAMPLES.mean(),
        SAMPLES.std(),
        SAMPLES.min(),
        SAMPLES.max(),
        spans[:, 0].mean(),
        np.sqrt(np.mean(spans[:, 0] ** 2)),
    ]
    assert np.ravel(list(found.values())) == pytest.approx(expected)


@pytest.mark.parametrize(("rows", "statistics"), [(9, 1), (10, 7)])
def test_few_rows_are_means_and_say_nothing_of_the_spread(rows, statistics):
    assert len(window_statistics({"x_mean": SAMPLES[:rows]}, np.array([0]), {"x_mean": rows})) == statistics


def test_a_slow_signal_keeps_its_one_value_in_each_window():
    assert window_statistics(arrays(x_mean=[NAN, 4, 5]), np.array([0, 2]), {})["x_mean"].tolist() == [4, 5]

import numpy as np
import pytest

from tests.scada.test_checks import NAN, arrays
from windfatigue.formats.catalogue import CURTAILED, PRODUCTION
from windfatigue.scada import power_curve
from windfatigue.scada.power_curve import PowerCurve

CURVE = PowerCurve(1000, np.array([100.0, 800]), np.array([5.0, 10]), np.array([5.0, 15]), np.array([12.0, 18]), 0.01)


def test_the_wind_that_power_and_pitch_imply():
    features = arrays(power_mean=[99, 100, 450, 850, 851, 1000], pitch_mean=[0, 0, 10, 10, 10, 4])
    assert CURVE.implied_wind(features) == pytest.approx([NAN, 5, 7.5, 10, 15, 10], nan_ok=True)
    assert CURVE.implied_wind(arrays(power_mean=1000)) == [10]


@pytest.mark.parametrize(("scatter", "low", "high"), [(0.01, 0.8, 1.5), (0.1, np.exp(-0.5), np.exp(0.5))])
def test_a_low_reading_is_doubted_sooner_than_a_high_one(scatter, low, high):
    curve = PowerCurve(**vars(CURVE) | {"scatter": scatter})
    wind = 10 * np.array([0, 0.99 * low, 1.01 * low, 0.99 * high, 1.01 * high, 9, 9])
    features = arrays(wind_speed_mean=wind, power_mean=[800] * 6 + [801])
    states = np.array([PRODUCTION] * 5 + [CURTAILED, PRODUCTION])
    assert np.flatnonzero(curve.doubts_anemometer(features, states)).tolist() == [0, 1]
    assert np.flatnonzero(curve.doubts_anemometer(features | {"pitch_mean": 0 * wind}, states)).tolist() == [0, 1, 4]


def test_partial_load():
    features = arrays(power_mean=[50, 51, 849, 850, 500, 500, 500], pitch_mean=[0, 3, NAN, 0, 3.1, 0, 0])
    states = np.array([PRODUCTION] * 6 + [CURTAILED])
    assert np.flatnonzero(power_curve.at_partial_load(features, states, 1000)).tolist() == [1, 2, 5]


def test_a_rough_rated_power_comes_from_the_first_windows_in_fair_wind():
    wind = np.array([5, 10, 10.5, 8, *[5.5] * 60])
    power = np.array([1e4, 1e4, 1e4, 0, *(np.arange(60) + 0.5)])
    assert power_curve.rough_rated_power_kw(wind, power, 11) == pytest.approx(8 * 18.5)
    assert power_curve.rough_rated_power_kw(wind[:4], power[:4], 11) is None
    assert [power_curve.full_power_kw(np.array([NAN, 0.2]), kw) for kw in (None, 7)] == [1, 7]


def test_bins_have_ten_rows_or_a_24th_of_the_span_and_never_fall():
    centres, medians = power_curve.rising_medians(np.arange(29.0, -1, -1), np.repeat([7.0, 1, 2], 10))
    assert (centres.tolist(), medians.tolist()) == ([4.5, 14.5, 24.5], [2, 2, 7])
    assert power_curve.rising_medians(np.arange(481.0), np.zeros(481))[0][:2].tolist() == [10, 31]


def test_a_fitted_curve_is_the_cube_law_with_the_scatter_that_was_put_in():
    rng = np.random.default_rng(0)
    true_ms = rng.uniform(0.5, 20, 6000)
    features = arrays(
        wind_speed_mean=true_ms * rng.lognormal(0, 0.03, 6000),
        power_mean=np.minimum(true_ms**3, 1000),
        pitch_mean=2 * np.maximum(true_ms - 10, 0),
    )
    features["wind_speed_mean"][::3] = 0
    states = np.where(np.arange(6000) % 3 == 1, CURTAILED, PRODUCTION)
    features["pitch_mean"][1::3] += 9
    curve = power_curve.fit_power_curve(features, states, None)
    assert curve.wind_at_power == pytest.approx(np.cbrt(curve.power_kw), rel=0.03) and curve.rated_kw == 1000
    assert curve.wind_at_pitch == pytest.approx(10 + curve.pitch_deg / 2, rel=0.02) and curve.pitch_deg[0] > 3
    assert curve.scatter == pytest.approx(0.03, rel=0.1)


@pytest.mark.parametrize(("rows", "power_kw", "has_curve"), [(30, 0.5, True), (29, 0.5, False), (30, 0, False)])
def test_a_curve_needs_thirty_windows_at_partial_load(rows, power_kw, has_curve):
    features = arrays(wind_speed_mean=[0.5] * rows, power_mean=power_kw)
    assert bool(power_curve.fit_power_curve(features, np.full(rows, PRODUCTION), 1)) == has_curve
    assert power_curve.fit_power_curve(arrays(wind_speed_mean=[8] * rows), np.full(rows, PRODUCTION), 1) is None

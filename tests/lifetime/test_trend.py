import numpy as np
import pytest

from windfatigue.fatigue.damage import Measure
from windfatigue.lifetime.gauged_curves import ChannelReference, damage_by_wind
from windfatigue.lifetime.trend import fit_trend

CALM_MS = np.linspace(4, 9, 500)


def gauged_del(wind_ms):
    """It rises until rated wind, and is level from there."""
    return 100 * np.minimum(wind_ms, 11)


def gauged_curve():
    wind_ms = np.array([*np.repeat(np.arange(5.0, 24, 2), 3), 27, 27])
    measure = Measure(4, 600)
    return ChannelReference(
        [1, 1], damage_by_wind(measure.of_windows(gauged_del(wind_ms), None), wind_ms), None
    ).points(measure)


def test_the_gauged_curve_has_the_del_of_each_bin_with_three_windows():
    points = gauged_curve()
    assert points.wind_ms.tolist() == list(range(5, 24, 2)) and points.load == pytest.approx(gauged_del(points.wind_ms))


def test_past_its_own_winds_a_turbine_follows_a_line_until_cut_out():
    trend = fit_trend(CALM_MS, 1.2 * gauged_del(CALM_MS), None, cut_out_ms=25)
    assert trend(np.array([6.0, 20, 30])) == pytest.approx([720, 2400, 3000], rel=0.01)


def test_or_the_gauged_curve_at_its_own_level():
    trend = fit_trend(CALM_MS, 1.2 * gauged_del(CALM_MS), gauged_curve(), cut_out_ms=25)
    assert trend(np.array([6.0, 20])) == pytest.approx([720, 1320], rel=0.02)

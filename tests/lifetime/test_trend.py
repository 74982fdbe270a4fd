import numpy as np
import pytest

from tests.lifetime.timelines import DAY, days, timeline
from windfatigue.fatigue.damage import Measure
from windfatigue.lifetime.gauged_curves import ChannelReference, damage_by_wind
from windfatigue.lifetime.trend import FLAT, Trend, fit_trend, usual_load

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


def test_the_slopes_doubt_moves_only_the_line_and_never_halves_the_load():
    trend = Trend(np.array([5.0, 10]), np.array([50.0, 100]), 4.0, 2.0, 25.0)
    assert [trend(np.array([7.0, 15]), doubt).tolist() for doubt in (1, -50)] == [[70, 130], [70, 50]]


@pytest.mark.parametrize(("slope", "usual"), [(100, False), (0, True), (-20, True)])
def test_the_slope_never_falls_and_is_known_to_a_third_of_itself_or_of_the_usual_one(slope, usual):
    trend = fit_trend(CALM_MS, 1000 + slope * (CALM_MS - 9), None, 25)
    top_ms = CALM_MS[-10]
    assert (trend.wind_ms[-1], trend.slope) == (top_ms, pytest.approx(max(slope, 0), rel=0.02, abs=1e-6))
    assert trend.slope_sd == pytest.approx(0.35 * (0.6 * trend.load[-1] / top_ms if usual else trend.slope))


def test_the_curve_is_a_local_line_through_the_bins_medians_and_the_slope_is_the_top_ones():
    speeds = np.arange(4.5, 15)
    counts = np.array([60] * 9 + [12, 10])
    load = 100 + speeds**2
    trend = fit_trend(np.repeat(speeds, counts), np.repeat(load, counts), None, 25)

    def line(at_ms, weights):
        return np.polyfit(speeds - at_ms, load, 1, w=np.sqrt(np.minimum(counts, 30) * weights))

    assert trend.wind_ms == pytest.approx(np.linspace(4.5, 14.5, 30))
    by_hand = [line(node, np.exp(-2 * np.abs(speeds - node) / 1.5))[1] for node in trend.wind_ms]
    assert trend.load == pytest.approx(by_hand, rel=0.001)
    assert trend.slope == pytest.approx(line(14.5, np.exp(-(14.5 - speeds) / 3))[0], rel=0.003)


def test_few_windows_hand_over_at_their_median_and_no_load_gives_no_trend():
    assert fit_trend(np.arange(5.0, 10), np.full(5, 9.0), None, 25).wind_ms[-1] == 7
    assert fit_trend(CALM_MS, np.zeros(500), None, 25) is FLAT
    assert fit_trend(CALM_MS, np.where(CALM_MS > 8, 0.5, 0.0), None, 25).load[0] == pytest.approx(0.01)


def test_the_usual_load_follows_wind_and_state_and_not_a_week_of_jump():
    wind_ms = np.tile([6.5, 10.5, 10.5, 14.5], 35 * DAY // 4)
    wind_ms[days(35, (14, 21)) & (wind_ms < 14)] = 14.5
    idle = np.arange(35 * DAY) % 4 == 2
    usual = np.where(idle, 5, 100) * wind_ms
    found = usual_load(timeline(wind_ms, idle), usual * np.where(days(35, (14, 21)), 1.5, 1))
    assert found / usual == pytest.approx(1, abs=0.13) and np.ptp(found[~idle] / usual[~idle]) < 0.15


def test_the_usual_load_rests_on_the_sound_windows_and_reaches_the_winds_of_the_others():
    is_faulty = days(30, (10, 12))
    wind_ms = 5 + np.arange(30 * DAY) % 50 / 10 + 6 * is_faulty
    usual = usual_load(timeline(wind_ms), 100 * wind_ms * np.where(is_faulty, 3.5, 1), ~is_faulty)
    assert usual[is_faulty] == pytest.approx(100 * wind_ms[is_faulty], rel=0.03)

"""The long-term rate, against sums by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.lifetime.timelines import DAY, days, ledger, timeline
from windfatigue.fatigue.damage import POWER
from windfatigue.lifetime.future import plan_future
from windfatigue.lifetime.rate import long_term_rate
from windfatigue.lifetime.trend import Trend
from windfatigue.site.climate import BINS, Climate, observed_climate, weibull_shares

RISING = Trend(np.array([0.0, 10.0]), np.array([0.0, 10.0]), 1.0, 0.1, 25.0)  # the DEL is the wind speed


def climate(**shares):
    """Such as ``at_8=0.9, at_16=0.1``."""
    return Climate(np.bincount([int(name[3:]) for name in shares], list(shares.values()), BINS), 0.04)


def rate(its_ledger, its_climate, running_factor=1.0):
    future = plan_future(its_ledger.timeline, its_ledger.known, its_climate, running_factor)
    return long_term_rate(its_ledger, POWER, future, 0.04)


def test_a_year_in_its_own_wind_is_its_plain_sum_whatever_it_did():
    rng = np.random.default_rng(0)
    wind_ms = np.where(rng.random(365 * DAY) < 0.05, np.nan, 9 * rng.weibull(2, 365 * DAY))
    its = ledger(timeline(wind_ms, rng.random(len(wind_ms)) < wind_ms / 25), rng.random(len(wind_ms)))
    its = replace(its, event_share=rng.random(len(wind_ms)))
    assert rate(its, observed_climate(wind_ms, 600)).mean == pytest.approx(its.damage[:, POWER].mean())


def test_a_bin_with_one_window_borrows_three_along_the_trend():
    wind_ms = np.append(np.full(1000, 8.5), 16.5)
    its = replace(ledger(timeline(wind_ms), np.append(wind_ms[:-1], 20.0)), trend=RISING)
    found = rate(its, climate(at_16=1))
    borrowed = 0.75 * (59 * 16.5**4 + 20**4) / 60
    assert found.mean == pytest.approx(600 * (0.25 * 20**4 + borrowed))
    assert found.uncovered == pytest.approx(600 * borrowed / found.mean)
    moved = 0.75 * 59 / 60 * 600 / found.mean
    errors = [np.log(1 + moved * ((16.5 + sign * 1.645 * 0.1 * 6.5) ** 4 - 16.5**4)) for sign in (-1, 1)]
    assert found.trend_errors == pytest.approx(errors, rel=1e-3)


@pytest.mark.parametrize(("share", "times_as_often"), [(0.002, 2), (0.1, 3)])
def test_a_stop_is_never_borrowed_and_comes_at_most_three_times_as_often(share, times_as_often):
    wind_ms = np.append(np.full(999, 8.5), 16.5)
    its = replace(ledger(timeline(wind_ms), np.append(np.zeros(999), 1.0)), event_share=1.0)
    assert rate(its, climate(at_8=0.5, at_16=share, at_20=0.5 - share)).mean == pytest.approx(0.6 * times_as_often)


def test_outages_and_abnormal_windows_do_not_stand_for_the_future():
    outage, abnormal = days(60, (0, 40)), days(60, (50, 55))
    idle = outage | (np.arange(60 * DAY) % 4 == 0)
    its = ledger(timeline(np.full(60 * DAY, 8.5), idle, outage=outage, recurs=1.0 * ~abnormal), ~idle * (1 + abnormal))
    assert [rate(its, climate(at_8=1), factor).mean for factor in (1, 0.8, 2)] == pytest.approx([450, 360, 600])


def test_if_most_windows_are_abnormal_that_is_how_it_runs():
    abnormal = days(10, (0, 6))
    its = ledger(timeline(np.full(10 * DAY, 8.5), recurs=1.0 * ~abnormal), 1 + abnormal)
    assert rate(its, observed_climate(its.timeline.wind_ms, 600)).mean == pytest.approx(600 * (0.6 * 16 + 0.4))


def test_the_sampling_error_is_that_of_the_spells():
    by_spell = np.tile([1.0, 3.0], 50)
    its = ledger(timeline(np.full(300 * DAY, 8.5)), np.repeat(by_spell, 3 * DAY) ** 0.25)
    found = rate(its, observed_climate(its.timeline.wind_ms, 600))
    assert found.sampling_sd == pytest.approx(0.5 / np.sqrt(100) * stats.t.ppf(0.95, 199) / 1.645, rel=0.005)


@pytest.mark.parametrize("count", [365, 424, 500, 730])
def test_a_season_that_was_seen_twice_counts_once(count):
    """It stands in January and February, when the wind is 16 m/s; and else runs at a DEL of 1 in 8 m/s."""
    is_winter = days(count, (0, 59), (365, 424))
    its = timeline(np.where(is_winter, 16.5, 8.5), is_winter)
    observed = observed_climate(its.wind_ms, 600, its.season_weights(its.has_wind))
    assert rate(ledger(its, ~is_winter), observed).mean == pytest.approx(600 * 306 / 365)
    in_one_wind = timeline(np.full(count * DAY, 8.5), is_winter)
    assert rate(ledger(in_one_wind, ~is_winter), climate(at_8=1)).mean == pytest.approx(600 * 306 / 365)


@pytest.mark.parametrize(("count", "december"), [(347, 1), (348, 31 / 14 * 348 / 365)])
def test_a_month_counts_as_whole_from_two_weeks(count, december):
    its = timeline(np.full(count * DAY, 8.5))
    assert its.season_weights(its.has_wind)[-1] == pytest.approx(december)


def test_the_winds_error_moves_the_rate_as_the_shares_do():
    wind_ms = np.tile(np.arange(4.5, 20), 2000)
    its_climate = Climate(weibull_shares(8, 2), 0.04)
    found = rate(replace(ledger(timeline(wind_ms), wind_ms), trend=RISING), its_climate)
    ends = [weibull_shares(8 * np.exp(sign * 1.645 * 0.04), 2) @ found.by_bin[:BINS] for sign in (-1, 1)]
    assert found.wind_errors == pytest.approx(np.log(np.divide(ends, found.mean)), rel=0.03)
    assert found.errors["sampling"] == pytest.approx((-1.645 * found.sampling_sd, 1.645 * found.sampling_sd))

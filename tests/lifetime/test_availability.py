import numpy as np
import pytest

from tests.lifetime.timelines import DAY, days, timeline
from windfatigue.lifetime.availability import factor_to, running_shares

WIND_MS = np.tile([2.5, 3.5, 6.5, 9.5, 17.5, 26.5], 30 * DAY // 6)
EVERY = np.ones(len(WIND_MS), dtype=bool)
TURN = np.arange(len(WIND_MS)) // 6


def test_each_rule_stays_in_its_own_bins_and_an_empty_bin_has_its_neighbours():
    idle = (WIND_MS < 3) | ((WIND_MS < 7) & (TURN % 4 == 0)) | (WIND_MS == 17.5) | ((WIND_MS > 25) & (TURN % 2 == 0))
    shares = running_shares(timeline(WIND_MS, idle), EVERY, 10)
    assert shares[[2, 3, 6, 9, 17, 26]] == pytest.approx([0, 0.75, 0.75, 1, 0, 0.5])
    assert shares[[0, 4, 8, 13, 24, 25, 27]] == pytest.approx([0, 0.75, 1, 0.5, 0, 0, 0])


def test_where_nothing_was_seen_it_runs_from_cut_in_to_cut_out():
    assert np.flatnonzero(running_shares(timeline(WIND_MS), ~EVERY, 10)).tolist() == list(range(3, 25))


@pytest.mark.parametrize(("least_days", "share"), [(10, 0.9 * 29 / 30), (1, 0)])
def test_a_fault_in_the_only_storm_is_no_rule(least_days, share):
    is_storm = days(30, (5, 6))
    wind_ms = np.where(is_storm, 20.5, np.where(TURN % 2, 19.5, 8.5))
    assert running_shares(timeline(wind_ms, is_storm), EVERY, least_days)[20] == pytest.approx(share)


def test_a_stated_availability_is_that_of_the_bins_with_no_curtailment():
    idle = np.where(WIND_MS < 7, TURN % 2 == 0, TURN % 8 == 0)
    assert factor_to(0.7, timeline(WIND_MS, idle)) == pytest.approx(0.8)
    assert timeline(WIND_MS, idle).availability == pytest.approx((0.5 + 2 * 0.875) / 3)
    assert factor_to(0.7, timeline(WIND_MS, days(30, (0, 10)), outage=days(30, (0, 10)))) == pytest.approx(0.7)

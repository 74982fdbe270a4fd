import numpy as np
import pandas as pd
import pytest

from windfatigue.lifetime import steps


def by_day(*levels, each=4):
    """Each level is a number of days and a residual."""
    daily = np.repeat([level for _, level in levels], [count for count, _ in levels])
    return pd.Series(np.repeat(daily, each), np.repeat(np.arange(len(daily)), each))


def test_a_days_scatter_is_not_moved_by_a_step():
    daily = np.random.default_rng(0).normal(0, 0.1, 3000) + (np.arange(3000) > 900)
    assert steps.day_scatter(pd.Series(daily)) == pytest.approx(0.1, rel=0.05)


def test_chance_allows_three_and_a_half_errors_of_spells_and_of_a_season():
    assert steps.by_chance(0.1, 12, 6) == pytest.approx(0.35 * np.sqrt(1 / 4 + 1 / 2 + 1 / 16))


def test_each_step_is_found_to_its_window():
    residuals = by_day((40, 0.0), (30, 0.2), (50, -0.3))
    residuals.iloc[160:162] = 0.0
    assert steps.find_steps(residuals, 0.01, 0.08, True) == [162, 280]


@pytest.mark.parametrize(
    ("day_sd", "least", "found"), [(0.0, 0.19, [800]), (0.0, 0.21, []), (0.15, 0.0, [800]), (0.17, 0.0, [])]
)
def test_a_step_must_pass_both_the_least_and_chance(day_sd, least, found):
    assert steps.find_steps(by_day((200, 0.0), (200, 0.2)), day_sd, max(least, 1e-9), False) == found


def test_the_sides_of_a_day_are_the_medians_before_it_and_from_it():
    sides = steps._sides(pd.Series([0.0, 0, 1, 5, 7, 7]), 2, 0.0, 2.0)
    assert sides.loc[3].tolist() == [5.5, 3.25, 2, 2.75] and list(sides.index) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(("jump", "share"), [(0.0, 0.0), (0.3, 0.5), (2.7, 0.9)])
def test_the_abrupt_share_is_a_step_over_the_whole_change(jump, share):
    days = np.arange(400)
    daily = pd.Series(5 + days / 300 + jump * (days >= 200))
    found = pd.Series({"step": 0.05 + jump, "middle": 5 + 2 / 3 + jump / 2})
    assert steps._abrupt_share(daily, 200, found) == pytest.approx(share, abs=1e-6)

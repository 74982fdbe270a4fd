import numpy as np
import pytest
from scipy import stats

from windfatigue.surrogate import period
from windfatigue.surrogate.period import PeriodErrors, fit_period_errors, period_sd, shared_error, windows_sd


def test_the_shared_error_is_the_days_own_with_uneven_weights():
    rng = np.random.default_rng(0)
    days = np.repeat(np.arange(4000), 10)
    errors = rng.normal(0, 0.05, 4000)[days] + rng.normal(0, 0.1, len(days))
    assert shared_error(errors, rng.lognormal(0, 1.5, len(days)), days) == pytest.approx(0.05, rel=0.06)


def test_each_kind_of_error_averages_out_over_its_own_span():
    def error(days, day_sd=0.0, bias_sd=0.0, window_sd=0.0):
        count = 144 * days
        errors = PeriodErrors(day_sd, 2.0, bias_sd, 0.0)
        return period_sd(np.ones(count), np.arange(count) // 144, np.full(count, window_sd), 4, errors)

    assert [error(1, day_sd=0.1), error(50, day_sd=0.1), error(50, bias_sd=0.02)] == pytest.approx([0.1, 0.02, 0.02])
    assert error(1, window_sd=0.012) == pytest.approx(0.001, rel=0.01)


def test_the_three_errors_add_in_squares_and_days_count_by_their_damage():
    errors = PeriodErrors(day_sd=0.1, persistence=1.2, bias_sd=0.04, site_sd=9.0)
    found = period_sd(np.array([1.0, 2, 1]), np.array([0, 0, 1]), np.full(3, 0.02), 1, errors)
    assert found == pytest.approx(np.sqrt(0.02**2 * 6 / 16 + 0.1**2 * 1.2 * 10 / 16 + 0.04**2), rel=1e-5)
    assert period_sd(np.zeros(2), np.arange(2), np.ones(2), 4, errors) == 0.04


def test_the_windows_error_gives_the_variance_of_a_sum_of_log_normal_damages():
    shares = np.array([0.5, 0.3, 0.2])
    window_sd = np.array([0.08, 0.02, 0.05])
    variance = sum(
        s**2 * stats.lognorm(10 * sd).var() / stats.lognorm(10 * sd).mean() ** 2
        for s, sd in zip(shares, window_sd, strict=True)
    )
    total = stats.lognorm(10 * windows_sd(shares, window_sd, 10))
    assert total.var() / total.mean() ** 2 == pytest.approx(variance)
    assert windows_sd(np.ones(1), np.array([0.9]), 10) == pytest.approx(0.2)


def test_the_shared_error_of_pairs_is_the_root_of_their_products():
    errors = np.array([0.1, 0.3, -0.2, -0.2, 0.1, 0.1])
    importance = np.array([9, 9, 4, 4, 4, 4.0])
    assert shared_error(errors, importance, np.arange(6) // 2) == pytest.approx(
        np.sqrt((3 * 0.03 + 2 * 0.04 + 2 * 0.01) / 7)
    )


@pytest.mark.parametrize("importance", [[1, 1e-9], [1, 0.05]])
def test_days_of_one_window_cannot_tell_the_shared_error_from_their_mean(importance):
    assert shared_error(np.full(8, 0.2), np.tile(importance, 4), np.arange(8) // 2) == pytest.approx(0.2 / np.sqrt(4))


@pytest.mark.parametrize(("blocks", "students"), [(1, 2.920), (3, 2.920), (11, 1.812), (1e6, 1.645)])
def test_few_days_widen_an_error_by_students_t(blocks, students):
    assert period.few_blocks_factor(blocks) == pytest.approx(students / 1.645, rel=1e-3)


@pytest.mark.parametrize(
    ("means", "importance", "correlation"),
    [
        ([1, 1, -1, -1], [1] * 4, 0.25),
        ([1, -1, 1], [1] * 3, 0),
        ([1] * 9, [1] * 9, 0.7),
        ([0, 0], [1, 1], 0),
        ([1, 2], [81, 1], 6 / 13),
    ],
)
def test_persistence_follows_the_correlation_from_day_to_day(means, importance, correlation):
    found = period._persistence(0.1 * np.array(means), np.array(importance, dtype=float), np.arange(len(means)))
    assert found == pytest.approx((1 + correlation) / (1 - correlation))


@pytest.mark.parametrize(("in_worst", "expected"), [(11, (0.2 - 0.2 * 22 / 102) / 1.645), (9, 0.03)])
def test_another_site_may_be_as_far_off_as_the_worst_sector_that_has_ten_windows(in_worst, expected):
    heading_deg = np.repeat([5, 385, 45, 359, np.nan], [20, 20, 40, in_worst, 30])
    worst = heading_deg == 359
    errors = 0.05 - 0.2 * worst + np.isnan(heading_deg)
    assert period._site_error(errors, np.where(worst, 4e-4, 1e-4), heading_deg, 0.03) == pytest.approx(expected)


def fitted(log_ratios, allowance=1.0, m=4):
    """Sixteen days of two windows each."""
    days = 100 + np.arange(32) // 2
    return fit_period_errors(
        np.exp(log_ratios), np.full(32, allowance), np.full(32, 1 / 32), days, np.full(32, np.nan), m
    )


FEW_DAYS = 1.75305 / 1.645  # Student's t for sixteen


def test_errors_that_last_two_days():
    found = fitted(0.05 * np.repeat([1, -1] * 4, 4), allowance=1.1)
    persistence = (1 + 1 / 16) / (1 - 1 / 16)
    bias = np.hypot(FEW_DAYS * np.sqrt(persistence) * 0.05 / np.sqrt(16), 0.2 * np.log(1.1))
    assert list(vars(found).values()) == pytest.approx([FEW_DAYS * 0.05, persistence, bias, 0.05], rel=1e-5)


def test_one_window_with_much_damage_leaves_the_sum_unsure():
    damage = np.array([2.0**10 + 1, *[2] * 15])
    misses = damage / damage.sum() - 1 / 16
    found = fitted(np.log([2, *[1] * 31]), m=10)
    assert found.bias_sd == pytest.approx(FEW_DAYS * np.linalg.norm(misses) / 10, rel=1e-5)


def test_a_day_whose_allowance_never_came_true_leaves_it_unsure_too():
    expected = np.array([1.5**4, *[1] * 15])
    misses = 1 / 16 - expected / expected.sum()
    bias = np.hypot(FEW_DAYS * np.linalg.norm(misses) / 4, 0.2 * np.log(expected.mean()) / 4)
    assert fitted(np.zeros(32), allowance=np.repeat([1.5, 1], [2, 30])).bias_sd == pytest.approx(bias, rel=1e-5)


def test_an_error_counts_up_to_a_factor_of_three():
    assert fitted(np.repeat([5, -5] * 8, 2)).site_sd == pytest.approx(np.log(3))


def test_a_periods_interval_holds_its_true_del_about_nine_times_in_ten():
    rng = np.random.default_rng(0)

    def record(days):
        day = np.arange(20 * days) // 20
        return np.exp(rng.normal(0, 0.03, days)[day] + rng.normal(0, 0.05, len(day))), day

    holds = []
    for _ in range(300):
        ratios, day = record(20)
        level = np.mean(ratios**4) ** 0.25
        errors = fit_period_errors(ratios, np.full(400, level), np.full(400, 1 / 400), day, np.full(400, np.nan), 4)
        ratios, day = record(30)
        sd = period_sd(np.ones(600), day, np.full(600, 0.05), 4, errors)
        holds.append(abs(np.log(np.mean(ratios**4) ** 0.25 / level)) < 1.645 * sd)
    assert 0.87 < np.mean(holds) < 0.97

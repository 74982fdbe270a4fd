import numpy as np
import pytest

from windfatigue.monitoring.thresholds import Tail, false_share, fit_tail


@pytest.mark.parametrize(
    ("start", "windows", "share", "expected"),
    [(4, 10**6, 0.1 / np.e**3, 5), (4, 10**6, 0.5, 4), (2, 10**6, 0.5, 3), (4, 4, 0.2, 9), (4, 4, 0.25, 4)],
)
def test_a_threshold_follows_a_normal_tail_and_a_short_record_is_never_passed(start, windows, share, expected):
    assert Tail(start, 3.0, 9.0, windows).threshold(share) == pytest.approx(expected)


def test_one_check_has_the_whole_budget():
    assert false_share(1, 600, 0) == false_share(1, 600, 1) == pytest.approx(1 / 52_596)


def test_the_tail_is_that_of_the_third_highest_in_four_windows():
    tail = fit_tail(-np.arange(-1, 23.0))  # so the lasting scores are 1, 1, 2 … 20
    assert (tail.start, tail.scale, tail.highest, tail.windows) == pytest.approx((18, (37 + 76) / 3, 22, 21))


def test_peaks_need_thirty_days():
    scores, days = np.arange(-1, 332.0), (np.arange(333) - 3) // 10
    peaks = fit_tail(scores, days).peaks  # 9, 19 … 329
    assert (peaks.start, peaks.scale, peaks.per_window) == pytest.approx((249, 40, 9 / 330))
    assert fit_tail(scores[:303], days[:303]).peaks and not fit_tail(scores[:293], days[:293]).peaks

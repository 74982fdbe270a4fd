"""Each rule on its own.

In a picture of windows, `x` is over the threshold, `X` far over it, `~` just under it, `.` calm and `_` not judged.
"""

import numpy as np
import pandas as pd
import pytest
from sklearn.svm import OneClassSVM

from windfatigue.monitoring import labelled_periods, rules, soderberg
from windfatigue.monitoring.checks import GUSTS, WIND
from windfatigue.monitoring.events import find_events
from windfatigue.monitoring.novelty import fit_detector
from windfatigue.monitoring.persistence import Hold, persist, track
from windfatigue.monitoring.status import Raised
from windfatigue.monitoring.thresholds import Peaks, Tail, false_share, fit_tail
from windfatigue.scada.sensors.findings import Finding, Subject

LIMITS = soderberg.Limits(endurance_mpa=10, strength_mpa=100, mpa_per_unit=2, m=10, n_eq_ratio=1)


def level(picture, shift=0.0):
    multiple = np.array([{"x": 1.5, "X": 3.0, "~": 0.95}.get(mark, 0.0) for mark in picture])
    return rules.Level(multiple, np.full(len(picture), shift), np.array([mark != "_" for mark in picture]))


def clock(picture):
    return rules.Clock(np.ones(len(picture)), 600.0)


def drawn(raised):
    return "".join(".#"[int(own)] for own in raised)


@pytest.mark.parametrize(
    ("picture", "raised"),
    [("x...xx..x.", ".........."), ("xx.x~~.x...", "...######.."), ("xxx______x..", "..#########.")],
)
def test_a_residual_must_last_and_a_stop_does_not_clear_it(picture, raised):
    assert drawn(rules.residual_lasts(level(picture), clock(picture))) == raised


def test_a_gap_restarts_the_count():
    over = np.ones(6, dtype=bool)
    assert drawn(persist(over, ~over, over, np.array([1, 1, 10, 1, 1, 1.0]), Hold())) == "....##"


def test_only_what_is_far_off_lasts_far():
    assert drawn(rules.residual_lasts_far(level("xxxXXX"), clock("xxxXXX"))) == ".....#"


def test_the_wind_is_left_to_the_sensor_step_and_turbulence_then_waits_for_a_gross_error():
    picture = "x" * 40
    never = np.zeros(40, dtype=bool)

    def first(shift, cold, by_days, check=GUSTS):
        return drawn(rules.anemometer_disagrees(check, level(picture, shift), cold, by_days, clock(picture))).find("#")

    assert [first(0.1, never, never), first(0.1, never, ~never), first(0.4, never, ~never)] == [2, -1, 28]
    assert first(0.4, ~never, never) == -1
    assert [first(0.1, never, never, WIND), first(0.4, never, ~never, WIND)] == [2, -1]


def test_a_novel_window_is_a_storm_only_outside_the_trained_wind():
    outside = np.arange(8) >= 4
    assert drawn(rules.storm_is_far_beyond_training(level("x" * 8), outside, clock("x" * 8))) == "......##"


def test_the_highest_soderberg_index_must_last():
    indices = np.array([[0.8, 0.1, 0.8, 0.1, 0.1, 0.1], [np.nan, 0.75, 0.1, 0.1, 0.1, 0.1]])
    assert drawn(rules.soderberg_lasts(indices, 0.7, clock("x" * 6))) == "..##.."


def test_a_gauge_must_keep_failing():
    assert drawn(rules.gauge_keeps_failing(np.array([[1, 0, 0, 0, 2, 2, 2]]), clock("x" * 7))) == "......#"


def test_soderberg_index_classes_and_sensitivity():
    loads = {"del_a": np.array([4, 6, 8, np.nan]), "mean_a": np.full(4, -10.0)}
    index = soderberg.channel_index(loads, "a", LIMITS)
    assert index[:3] == pytest.approx([0.6, 0.8, 1.0])
    assert soderberg.classify([index], (0.7, 0.9), 4).tolist() == [0, 1, 2, 3]
    assert soderberg.sensitivity(loads, {"a": LIMITS}, (0.7, 0.9), 4)["Se -20 %"] == [0, 1, 2]


def test_fewer_cycles_at_the_endurance_limit_are_larger_ones():
    assert soderberg.index(np.array([4.0]), np.zeros(1), LIMITS._replace(n_eq_ratio=1024)) == pytest.approx(0.8)


def test_a_mean_that_the_del_holds_is_not_counted_twice_at_any_strength():
    corrected = (np.array([4 / 0.7]), np.array([15.0]), LIMITS._replace(mean_stress="goodman"))
    assert soderberg.index(*corrected) == pytest.approx(0.7)
    assert soderberg.index(*corrected, soderberg.Case(strength=0.8)) == pytest.approx(0.775)


def test_the_detector_is_the_svm_with_a_calibrated_threshold():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1200, 6))
    new = rng.normal(size=(20_000, 6))
    detector, _ = fit_detector(dict(zip("abcdef", x.T, strict=True)), np.arange(1200) // 400, seed=0)
    scores = detector.score(dict(zip("abcdef", new.T, strict=True)))
    assert 0.003 < (scores > 0).mean() < 0.02
    svm = OneClassSVM(nu=detector.nu, gamma=detector.gamma).fit((x - detector.centre) / detector.scale)
    kernel_sum = svm.score_samples((new[:50] - detector.centre) / detector.scale) / svm.dual_coef_.sum()
    assert scores[:50] + detector.threshold == pytest.approx(-np.log(kernel_sum))


def test_the_checks_share_a_years_budget_over_its_windows():
    assert false_share(2, 600, 4) == pytest.approx(0.5 / 52_596)


def events_in(scores, threshold):
    over = np.abs(scores) > threshold
    every = np.ones(len(scores))
    return (np.diff(persist(over, ~over, every > 0, every, Hold()).astype(int)) == 1).sum()


def test_the_threshold_keeps_the_budget_on_correlated_noise():
    scores = np.convolve(np.random.default_rng(0).normal(size=1_000_008), np.ones(9) / 3, "valid")
    threshold = fit_tail(scores[:5000]).threshold(1e-5)
    assert 3 < threshold < 6 and events_in(scores, threshold) <= 10


def test_a_long_record_shows_a_long_tail():
    rng = np.random.default_rng(0)
    scores = np.repeat(rng.laplace(size=100_000), 12) + rng.normal(0, 0.3, 1_200_000)
    threshold = fit_tail(scores[:14_400], np.arange(14_400) // 144).threshold(1e-5)
    assert 1 <= events_in(scores, threshold) <= 36


def test_daily_peaks_fall_off_exponentially():
    tail = Tail(start=1.0, scale=0.1, highest=3.0, windows=1000, peaks=Peaks(start=4.0, scale=2.0, per_window=1e-3))
    assert tail.threshold(1e-3 / np.e**3) == pytest.approx(4 + 2 * 3)


def test_a_gain_is_learned_but_a_slow_fault_is_not():
    def last_score(residual, healthy_until=0):
        n = len(residual)
        return track(residual + 0j, np.full(n, 0.005), np.arange(n) < healthy_until, 0.01, 3.0, np.ones(n))[0][-1]

    assert last_score(np.full(200, 0.02)) < 0.5
    assert last_score(np.linspace(0, 0.08, 20_000)) > 3
    assert last_score(np.full(200, 0.08)) > 3 > last_score(np.full(200, 0.08), healthy_until=100)


TIME = np.arange(3000) * 600 * 10**9
FINDING = Finding(subject=Subject("sensor", "a"), cause="sensor", reason="stuck")


def test_a_fault_that_comes_and_goes_is_one_event_until_it_has_stayed_away():
    episodes = [[Raised(start, start + 5, FINDING)] for start in (0, 100, 600, 2500)]
    assert [event.windows for event in find_events(episodes, TIME, 600)] == [15, 5]


def test_an_alert_that_never_clears_catches_one_fault_and_is_false():
    periods = [
        labelled_periods.Period(*pd.to_datetime(TIME[[row, row + 20]], utc=True), True, "") for row in (10, 1000)
    ]
    events = find_events([[Raised(12, 3000, FINDING)]], TIME, 600)
    score = labelled_periods.score_turbine("A", events, periods, TIME, np.ones(3000, dtype=bool), 600)
    assert [fault.delay_minutes for fault in score.faults] == [30, None] and score.false_events == 1
    assert score.false_events_per_turbine_year_upper_95 == pytest.approx(4.744 / (2960 / 52_596), rel=1e-3)

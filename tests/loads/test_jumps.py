import numpy as np
import pytest
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from tests.helpers import uncompile
from windfatigue import equivalent_load
from windfatigue.loads import jumps
from windfatigue.loads.jumps import shift_fault

RINGING = np.cumsum(lfilter([1], [1, -0.9, 0.7], np.random.default_rng(0).uniform(-1, 1, 1200)))


@pytest.fixture(autouse=True)
def checking_indices(monkeypatch):
    uncompile(monkeypatch, jumps)


def shifted(*shifts, x=RINGING):
    return x + sum(size * (np.arange(len(x)) >= start) for start, size in shifts)


def surprises_of(x):
    """Each step less its best estimate from all the others, by the inverse covariance of the autoregression."""
    steps = np.diff(x)
    n = len(steps) - 4
    covariances = [steps[:n] @ steps[lag : n + lag] for lag in range(3)]
    whitening = np.array([1, *-solve_toeplitz(covariances[:2], covariances[1:])])
    precision = np.correlate(whitening, whitening, "full")
    return np.convolve(steps, precision / precision[2], "valid")


@pytest.mark.parametrize("size", [9, -9])
@pytest.mark.parametrize("start", [3, 4, 500, 1196, 1197])
def test_a_step_is_found_where_it_is_with_the_size_that_its_neighbours_do_not_explain(start, size):
    x = shifted((start, size))
    assert jumps.lone_shift(x, 0.0) == (start, 1200, pytest.approx(surprises_of(x)[start - 3]))


@pytest.mark.parametrize(("up", "down"), [(10, -8), (8, -10), (-10, 8)])
@pytest.mark.parametrize("samples", [6, 24, 400])
def test_a_pulse_has_the_mean_size_of_its_edges(up, down, samples):
    x = shifted((500, up), (500 + samples, down))
    edges = surprises_of(x)[[497, 497 + samples]]
    assert jumps.lone_shift(x, 0.0) == (500, 500 + samples, pytest.approx((edges[0] - edges[1]) / 2))


@pytest.mark.parametrize(
    ("shifts", "found"),
    [
        ([(500, 12), (800, 4.5)], (500, 1200)),
        ([(500, 12), (800, 8)], (0, 0)),
        ([(500, 12), (510, 12)], (0, 0)),
        ([(500, 12), (510, -12), (800, 5)], (500, 510)),
        ([(500, 12), (510, -12), (800, 7.5)], (0, 0)),
    ],
)
def test_a_shift_stands_alone_if_it_is_twice_any_other(shifts, found):
    start, stop, size = jumps.lone_shift(shifted(*shifts), 0.0)
    assert (start, stop) == found and bool(size) == bool(stop)


@pytest.mark.parametrize("size", np.arange(2.0, 6.0, 0.25))
def test_a_shift_must_be_nine_mean_surprises_and_above_the_least_size(size):
    x = shifted((500, size))
    surprises = np.abs(surprises_of(x))
    assert bool(jumps.lone_shift(x, 0.0)[2]) == (surprises.max() > 9 * surprises.mean())
    assert jumps.lone_shift(x, 1.01 * surprises.max()) == (0, 0, 0)


def test_a_short_window_and_a_straight_line_have_no_shift():
    assert jumps.lone_shift(shifted((60, 30))[:133], 0.0)[0] == 60
    for x in (shifted((60, 30))[:132], np.arange(500.0), np.arange(500.0) % 2):
        assert jumps.lone_shift(x, 0.0) == (0, 0, 0)


WAVE = 200 * np.sin(np.arange(1200) / 20) + np.random.default_rng(1).uniform(-0.1, 0.1, 1200)


@pytest.mark.parametrize("size", [-40, -20, -14, 14, 17, 20, 25, 40])
def test_a_pulse_is_a_fault_if_it_moves_the_del_by_a_gauges_error(size):
    x = shifted((525, size), (545, -size), x=WAVE)
    change = equivalent_load(WAVE, 25, 1) / equivalent_load(x, 25, 1) - 1
    assert shift_fault(x, 0.0, 25) == ("spike" if abs(change) > 0.015 else "")


def test_a_step_within_four_levels_of_the_logger_is_no_fault():
    x = shifted((500, 90), x=WAVE)
    assert [shift_fault(x, resolution, 10) for resolution in (20, 24)] == ["jump", ""]

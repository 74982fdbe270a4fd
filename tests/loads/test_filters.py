import numpy as np
import pytest

from tests.helpers import sine
from windfatigue import InputError
from windfatigue.loads.filters import Filter, downsample, even_grid, fourier_filter

TIME_S = np.arange(6000) / 10


def test_filters_keep_and_remove_known_sines():
    x = 3 + sine(0.1) + 0.04 * sine(0.5) + 0.3 * sine(3)
    assert fourier_filter(x, 10, cutoff_hz=0.5) == pytest.approx(x - 0.3 * sine(3))
    assert fourier_filter(x, 10, threshold=0.05) == pytest.approx(x - 0.04 * sine(0.5))
    assert downsample(x, 10, 2)[50:-50] == pytest.approx((x - 0.3 * sine(3))[::5][50:-50], abs=1e-3)
    assert downsample(sine(0.1), 10, 3)[30:60] == pytest.approx(
        np.sin(2 * np.pi * 0.1 * np.arange(30, 60) / 3), abs=1e-4
    )


@pytest.mark.parametrize("hz", [0.6, 0.8, 0.9])
def test_the_low_pass_is_an_eighth_order_butterworth_run_both_ways(hz):
    gain = 1 / (1 + (np.tan(np.pi * hz / 10) / np.tan(np.pi * 0.8 / 10)) ** 16)
    assert downsample(sine(hz), 10, 2)[100:-100] == pytest.approx(gain * sine(hz)[::5][100:-100], abs=1e-6)


@pytest.mark.parametrize(("new_rate_hz", "samples"), [(5, 3000), (7, 4200), (3, 1800)])
def test_a_slow_load_keeps_its_ends_and_its_duration(new_rate_hz, samples):
    assert downsample(TIME_S, 10, new_rate_hz) == pytest.approx(np.arange(samples) / new_rate_hz, abs=2e-3)


def test_a_window_shorter_than_the_filters_run_up():
    assert downsample(np.full(20, 3.0), 10, 2) == pytest.approx([3] * 4)


def test_the_same_rate_changes_nothing_and_a_higher_one_is_refused():
    assert downsample(sine(4.5), 10, 10.001).tolist() == sine(4.5).tolist()
    with pytest.raises(InputError, match="cannot be thinned"):
        downsample(sine(1), 10, 10.1)


def test_the_cutoff_itself_is_kept_and_a_large_mean_hides_no_component():
    x = 1000 + sine(0.5) + sine(0.5 + 1 / 600)
    assert fourier_filter(x, 10, cutoff_hz=0.5, threshold=0.5) == pytest.approx(1000 + sine(0.5), abs=1e-9)


def test_only_uneven_samples_are_interpolated():
    x = np.array([0.0, 8.0, 0.0, 8.0])
    assert even_grid(np.array([10, 12.18, 14, 16]), x, 2).tolist() == x.tolist()
    assert even_grid(np.array([10, 12.25, 14, 16]), x, 2) == pytest.approx([0, 8 / 1.125, 0, 8])
    assert even_grid(np.array([1, 1.1, 1.3, 1.44]), x, 0.1) == pytest.approx([0, 8, 4, 0, 8 / 1.4])
    assert len(even_grid(np.array([1, 1.1, 1.3, 1.46]), x, 0.1)) == 6


@pytest.mark.parametrize(
    ("stages", "expected"),
    [
        (Filter(None, 0.4, None), sine(0.1) + 0.04 * sine(0.3)),
        (Filter(None, None, 0.05), sine(0.1) + 0.3 * sine(1.5)),
        (Filter(2.0, None, None), (sine(0.1) + 0.04 * sine(0.3))[::5]),
    ],
)
def test_each_stage_alone(stages, expected):
    x = sine(0.1) + 0.04 * sine(0.3) + 0.3 * sine(1.5)
    assert stages(TIME_S, x, 0.1)[50:-50] == pytest.approx(expected[50:-50], abs=1e-3)

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import quad

import windfatigue as wf


@pytest.mark.parametrize("band", [(0.95, 1.05), (0.05, 2.0)])
def test_spectral_estimates_land_near_rainflow_on_gaussian_signals(band):
    noise = np.random.default_rng(1).normal(size=1_000_000)
    x = signal.sosfilt(signal.butter(6, band, "bandpass", fs=40, output="sos"), noise)
    counted = wf.equivalent_load(x, 4, len(x) / 40)
    spectrum = signal.welch(x, fs=40, nperseg=16384)
    for method in ("dirlik", "tovo_benasciutti"):
        assert wf.spectral_equivalent_load(*spectrum, 4, method) == pytest.approx(counted, rel=0.04)
    assert 0.99 < wf.spectral_equivalent_load(*spectrum, 4, "narrow_band") / counted < 1.15


def test_a_single_line_and_an_empty_spectrum():
    assert wf.spectral_equivalent_load([0, 1, 2], [0, 1, 0], 2) == pytest.approx(2 * np.sqrt(2))
    assert wf.spectral_equivalent_load([0, 1, 2], [0, 0, 0], 2) == 0


# White noise from 0 to 2 Hz with a variance of 1, whose moments are 2^i / (i + 1).
WHITE = (np.linspace(0, 2, 4001), np.full(4001, 0.5))
L1, L2, L4 = 1, 4 / 3, 16 / 5


@pytest.mark.parametrize("m", [1, 3, 10])
def test_dirlik_against_his_density_of_ranges(m):
    irregularity, mean_frequency = L2 / L4**0.5, L1 * (L2 / L4) ** 0.5
    d1 = 2 * (mean_frequency - irregularity**2) / (1 + irregularity**2)
    r = (irregularity - mean_frequency - d1**2) / (1 - irregularity - d1 + d1**2)
    d2 = (1 - irregularity - d1 + d1**2) / (1 - r)
    q = 1.25 * d1  # what his expression reduces to

    def density(size):
        z = size / 2
        rayleighs = d2 * z / r**2 * np.exp(-(z**2) / 2 / r**2) + (1 - d1 - d2) * z * np.exp(-(z**2) / 2)
        return (d1 / q * np.exp(-z / q) + rayleighs) / 2

    assert quad(density, 0, 60)[0] == pytest.approx(1)
    per_second = (L4 / L2) ** 0.5 * quad(lambda size: size**m * density(size), 0, 60)[0]
    assert wf.spectral_equivalent_load(*WHITE, m, "dirlik") ** m == pytest.approx(per_second, rel=1e-5)


@pytest.mark.parametrize("m", [1, 3, 10])
def test_tovo_benasciutti_lies_between_its_two_bounds(m):
    """The bounds are Rayleigh amplitudes: of scale 1 at the rate of crossings, and of scale α2 at that of peaks."""

    def rayleigh(scale):
        return quad(lambda a: (2 * a) ** m * a / scale**2 * np.exp(-(a**2) / 2 / scale**2), 0, 30)[0]

    upper, lower = L2**0.5 * rayleigh(1), (L4 / L2) ** 0.5 * rayleigh(L2 / L4**0.5)
    weight = 0.564812  # by hand, for α1 = 0.866025 and α2 = 0.745356
    assert wf.spectral_equivalent_load(*WHITE, m, "narrow_band") ** m == pytest.approx(upper, rel=1e-5)
    expected = weight * upper + (1 - weight) * lower
    assert wf.spectral_equivalent_load(*WHITE, m, "tovo_benasciutti") ** m == pytest.approx(expected, rel=1e-3)


def test_a_spectrum_scales_as_its_variance_and_its_frequencies():
    frequency, density = WHITE
    for method in ("narrow_band", "dirlik", "tovo_benasciutti"):
        usual = wf.spectral_equivalent_load(frequency, density, 4, method)
        assert wf.spectral_equivalent_load(frequency, 9 * density, 4, method) == pytest.approx(3 * usual)
        assert wf.spectral_equivalent_load(16 * frequency, density / 16, 4, method) == pytest.approx(2 * usual)


@pytest.mark.parametrize(
    "arguments",
    [
        ([-1, 0, 1], [1, 1, 1], 4),
        ([0, 2, 1], [1, 1, 1], 4),
        ([0, 1, 2], [1, -1, 1], 4),
        ([0, 1, 2], [1, np.inf, 1], 4),
        ([0, 1, 2], [1, 1], 4),
        ([0, 1, 2], [1, 1, 1], 0),
        ([0, 1, 2], [1, 1, 1], 4, "dirlic"),
    ],
)
def test_what_is_no_spectrum_is_refused(arguments):
    with pytest.raises(wf.InputError):
        wf.spectral_equivalent_load(*arguments)

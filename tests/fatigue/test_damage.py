import numpy as np
import pytest
from scipy import signal
from scipy.integrate import quad

import windfatigue as wf


def cycle(size, mean=0.0, count=1.0):
    return wf.Cycles(np.array([float(size)]), np.array([float(mean)]), np.array([float(count)]))


def test_eurocode_category_knee_and_cutoff():
    curve = wf.sn_curve("EN 1993-1-9", 80)
    knee = 80 * (2 / 5) ** (1 / 3)
    limit = knee * (5 / 100) ** (1 / 5)
    assert curve.cycles_to_failure([80, knee, limit * 1.001]) == pytest.approx([2e6, 5e6, 1e8], rel=0.01)
    assert wf.miner_damage(cycle(limit * 0.99), curve) == 0
    assert wf.miner_damage(cycle(limit * 0.99), wf.sn_curve("en1993-1-9", "80", cutoff=False)) > 0


def test_dnv_slopes_and_factors():
    plain = wf.sn_curve("DNV-RP-C203", "D")
    assert plain.cycles_to_failure([100, 10]) == pytest.approx([10**6.164, 10**10.606])
    thick = wf.sn_curve("DNV-RP-C203", "D", thickness_mm=50, stress_concentration=1.2, material_factor=1.1)
    assert thick.cycles_to_failure(100) == pytest.approx(plain.cycles_to_failure(100 * 2**0.2 * 1.32))
    assert wf.sn_curve("DNV-RP-C203", "D", thickness_mm=10) == plain
    assert wf.miner_damage(cycle(50, count=10**6.164), plain, mpa_per_unit=2) == pytest.approx(1)


def test_an_unknown_curve_suggests_a_known_one():
    with pytest.raises(wf.InputError, match="seawater_cp"):
        wf.sn_curve("DNV-RP-C203", "D", "seawater")


@pytest.mark.parametrize(("method", "expected"), [("goodman", 20), ("soderberg", 20), ("gerber", 40 / 3)])
def test_mean_stress(method, expected):
    assert wf.correct_mean_stress(cycle(10, -50), method, 100).range == pytest.approx([expected])
    with pytest.raises(wf.InputError, match="strength"):
        wf.correct_mean_stress(cycle(10, 100), method, 100)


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

import numpy as np
import pytest
from scipy import signal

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

import numpy as np
import pytest

from windfatigue import InputError
from windfatigue.formats.units import conversion
from windfatigue.loads.filters import downsample, fourier_filter
from windfatigue.loads.gauges import bridge_strain, tower_bending
from windfatigue.loads.spectra import rotor_and_tower

T = np.arange(6000) / 10


def sine(hz, phase=0.0):
    return np.sin(2 * np.pi * hz * T + phase)


@pytest.mark.parametrize(
    ("old", "new", "factor"), [("kN-m", "Nm", 1e3), ("kN·m", "MNm", 1e-3), ("KNM", "kNm", 1), ("µm/m", "strain", 1e-6)]
)
def test_units(old, new, factor):
    assert conversion(old, new) == pytest.approx(factor)


@pytest.mark.parametrize(("old", "new"), [("kN", "kNm"), ("MNM", "kNm"), ("volts", "kNm")])
def test_unlike_or_ambiguous_units_are_refused(old, new):
    with pytest.raises(InputError):
        conversion(old, new)


@pytest.mark.parametrize(
    ("bridge", "arms"),
    [
        ("quarter", (1, 0, 0, 0)),
        ("half", (1, -1, 0, 0)),
        ("half_poisson", (1, -0.3, 0, 0)),
        ("full", (1, -1, -1, 1)),
        ("full_poisson", (1, -1, -0.3, 0.3)),
        ("full_poisson_axial", (1, -0.3, -0.3, 1)),
    ],
)
def test_bridges_invert_the_wheatstone_equation(bridge, arms):
    a, b, c, d = 1 + 2.1 * 0.004 * np.array(arms)
    assert bridge_strain(a / (a + b) - c / (c + d), bridge, 2.1) == pytest.approx(0.004, rel=1e-9)


def test_tower_gauges_turn_into_the_nacelles_axes():
    bearings, heading = np.array([10, 100, 200, 300]), np.array([0, 77, 350])
    angle = np.radians(bearings[:, None] - heading)
    fore_aft, side_side = tower_bending(-50 + 7 * np.cos(angle) + 2 * np.sin(angle), bearings, heading)
    assert (fore_aft, side_side) == (pytest.approx([7] * 3), pytest.approx([2] * 3))
    with pytest.raises(InputError, match="bearings"):
        tower_bending(np.ones((3, 1)), np.array([0, 180, 360]), 0)


def test_filters_keep_and_remove_known_sines():
    x = 3 + sine(0.1) + 0.04 * sine(0.5) + 0.3 * sine(3)
    assert fourier_filter(x, 10, cutoff_hz=0.5) == pytest.approx(x - 0.3 * sine(3))
    assert fourier_filter(x, 10, threshold=0.05) == pytest.approx(x - 0.04 * sine(0.5))
    assert downsample(x, 10, 2)[50:-50] == pytest.approx((x - 0.3 * sine(3))[::5][50:-50], abs=1e-3)
    assert downsample(sine(0.1), 10, 3)[30:60] == pytest.approx(
        np.sin(2 * np.pi * 0.1 * np.arange(30, 60) / 3), abs=1e-4
    )


@pytest.mark.parametrize(("rotor", "tower"), [(0.2, 0.32), (0.3, 0.9), (0.1, 0.17)])
def test_frequencies_and_imbalance_are_found_for_any_turbine(rotor, tower):
    side_side = 500 * sine(rotor, np.pi / 2) + 200 * sine(tower)
    found = {name: value[0] for name, value in rotor_and_tower(side_side[None], 3000 * sine(rotor)[None], 10).items()}
    assert (found["rotor_hz"], found["tower_hz"]) == pytest.approx((rotor, tower), rel=0.005)
    assert (found["imbalance_cos"], found["imbalance_sin"]) == pytest.approx((0, 500), abs=5)


def test_noise_has_no_tower_frequency():
    assert np.isnan(rotor_and_tower(np.random.default_rng(0).normal(size=(50, 6000)), None, 10)["tower_hz"]).all()

import numpy as np
import pytest

from tests.helpers import sine
from windfatigue.loads import spectra
from windfatigue.loads.spectra import rotor_and_tower

FREQUENCY = np.arange(1201) / 600


def features(side_side, edgewise=None):
    found = rotor_and_tower(side_side[None], None if edgewise is None else edgewise[None], 10)
    return {name: values[0] for name, values in found.items()}


@pytest.mark.parametrize(("rotor", "tower"), [(0.2, 0.32), (0.3, 0.9), (0.1, 0.17)])
def test_frequencies_and_imbalance_are_found_for_any_turbine(rotor, tower):
    side_side = 500 * sine(rotor, np.pi / 2) + 200 * sine(tower)
    found = {name: value[0] for name, value in rotor_and_tower(side_side[None], 3000 * sine(rotor)[None], 10).items()}
    assert (found["rotor_hz"], found["tower_hz"]) == pytest.approx((rotor, tower), rel=0.005)
    assert (found["imbalance_cos"], found["imbalance_sin"]) == pytest.approx((0, 500), abs=5)


def test_noise_has_no_tower_frequency():
    assert np.isnan(rotor_and_tower(np.random.default_rng(0).normal(size=(50, 6000)), None, 10)["tower_hz"]).all()


@pytest.mark.parametrize("phase", [0.4, 2.0, -2.5])
@pytest.mark.parametrize("rotor", [0.0505, 0.2108, 0.9905])
def test_the_imbalance_is_the_towers_amplitude_in_step_with_the_blade(rotor, phase):
    found = features(9000 + 40 * sine(rotor, 1 + phase) + 300 * sine(1.7), 7000 + 2000 * sine(rotor, 1))
    in_step = (found["imbalance_cos"], found["imbalance_sin"])
    assert in_step == pytest.approx((40 * np.cos(phase), 40 * np.sin(phase)), abs=0.2)
    assert (found["rotor_hz"], found["tower_hz"]) == pytest.approx((rotor, 1.7), rel=0.002)


def test_the_rotors_frequency_is_the_centre_of_the_power_within_30_percent_of_its_line():
    edgewise = 3 * sine(0.2) + 2 * sine(0.25) + sine(0.27) + 9 * sine(0.01) + 9 * sine(1.5)
    assert features(sine(0.6), edgewise)["rotor_hz"] == pytest.approx((9 * 0.2 + 4 * 0.25) / 13, rel=1e-3)


@pytest.mark.parametrize(("other_power", "is_turning"), [(0.4, True), (0.46, False)])
def test_a_rotor_turns_if_its_line_has_70_percent_of_the_power(other_power, is_turning):
    found = features(sine(0.6), sine(0.2) + np.sqrt(other_power) * sine(0.5))
    assert np.isfinite([found["rotor_hz"], found["imbalance_cos"]]).tolist() == [is_turning] * 2


def test_the_towers_mode_is_the_strongest_in_velocity_within_its_span():
    found = features(9 * sine(0.1) + 1.2 * sine(0.3) + sine(0.6) + 9 * sine(2.2))
    assert found == pytest.approx({"tower_hz": 0.6}, rel=1e-3)


def test_a_mode_beside_the_rotors_line_is_kept():
    assert features(5 * sine(0.25) + sine(0.31), sine(0.25))["tower_hz"] == pytest.approx(0.31, rel=1e-3)


def test_the_taper_is_even_and_flat_but_for_its_ends():
    taper = spectra._taper(600)
    assert taper == pytest.approx(taper[::-1]) and (taper == taper.max()).sum() == 470
    assert taper[30] / taper.max() == pytest.approx(9 * np.sin(np.pi * 30.5 / 600) ** 2)


def centre_of(lines, floor=0.0):
    power = np.full(len(FREQUENCY), floor)
    for hz, height in lines.items():
        power[round(600 * hz)] += height
    return spectra._peak_centre(FREQUENCY, power[None])[0]


def test_a_broad_resonance_wins_over_a_taller_line_and_its_centre_goes_by_squared_power():
    lines = {0.4: 4.0, 0.95: 2.0, 1.05: 3.0, 1.15: 1.0}
    assert centre_of(lines, floor=1e-9) == pytest.approx((4 * 0.95 + 9 * 1.05) / 13)


@pytest.mark.parametrize(("height", "stands_out"), [(2.4, False), (2.7, True)])
def test_a_resonance_stands_out_of_the_spectrum_within_30_percent(height, stands_out):
    distance = np.abs(FREQUENCY - 1)
    power = 0.1 * np.select([distance < 0.061, distance < 0.31], [height, 1.0], 0.01)
    power[(distance > 0.15) & (distance < 0.2)] = 0  # as where the rotor's line was taken out
    assert np.isfinite(spectra._peak_centre(FREQUENCY, power[None])[0]) == stands_out


@pytest.mark.parametrize("hz", [0.3, 1.5])
def test_the_band_is_a_share_of_its_own_frequency(hz):
    assert centre_of({0.96 * hz: 2.0, hz: 2.0, 1.2 * hz: 1.0}, floor=1e-9) == pytest.approx(0.98 * hz, rel=2e-3)

import numpy as np
import pytest

from tests.helpers import blade_signal
from windfatigue import equivalent_load
from windfatigue.loads.quality import check_windows

CLEAN = blade_signal(6000)
SPREAD = np.ptp(CLEAN)


def check(x, **options):
    return check_windows(x, np.array([0]), np.array([len(x)]), 0.1, 10, **options)


def changed(rows, value):
    x = CLEAN.copy()
    x[rows] = value(x[rows]) if callable(value) else value
    return x


@pytest.mark.parametrize("size", [-4, -1, 1, 4])
@pytest.mark.parametrize(
    "rows", [slice(0, 1), slice(3000, 3001), slice(2000, 2003), slice(5999, 6000), [500, 900, 4000]]
)
def test_isolated_spikes_are_repaired_and_counted(rows, size):
    spoiled = changed(rows, lambda x: x + size * SPREAD)
    checked = check(spoiled)
    assert (checked.quality[0], checked.repairs[0]) == ("repaired", len(CLEAN[rows]))
    assert equivalent_load(checked.values, 10, 600) == pytest.approx(equivalent_load(CLEAN, 10, 600), rel=0.002)
    assert np.ptp(spoiled) > SPREAD  # the caller's array is not changed


@pytest.mark.parametrize(
    ("spoiled", "verdict"),
    [
        (changed(slice(2500, None), lambda x: x + 0.3 * SPREAD), "jump"),
        (changed(slice(2500, None), lambda x: x - 3 * SPREAD), "jump"),
        (changed(slice(2500, 2510), lambda x: x + SPREAD), "spike"),
        (changed(slice(100, None, 100), lambda x: x + SPREAD), "spike"),
        (changed(slice(2500, 2600), np.random.default_rng(0).normal(5000, 3 * SPREAD, 100)), "spike"),
        (changed(slice(2500, 2600), CLEAN[2500]), "flat_line"),
        (np.full(6000, 3.0), "flat_line"),
        (np.minimum(CLEAN, np.quantile(CLEAN, 0.99)), "saturation"),
        (np.maximum(CLEAN, np.quantile(CLEAN, 0.2)), "saturation"),
        (changed(slice(2500, 2510), np.nan), "gap"),
        (changed(slice(None, None, 20), np.inf), "gap"),
        (changed(slice(None), np.nan), "gap"),
        (changed(slice(2500, 2502), np.nan), "repaired"),
    ],
)
def test_faults_are_named(spoiled, verdict):
    assert check(spoiled).quality[0] == verdict


VIBRATING = CLEAN + 0.1 * SPREAD * np.sin(2 * np.pi * 1.9 * np.arange(6000) / 10)


@pytest.mark.parametrize(
    ("rows", "size", "verdict"),
    [
        (slice(1500, None), -0.15, "jump"),  # raises the DEL
        (slice(1500, None), 0.15, "jump"),  # lowers it
        (slice(3000, None), -0.15, "ok"),  # leaves it
        (slice(VIBRATING.argmax() - 4, VIBRATING.argmax() + 4), 0.15, "spike"),
    ],
)
def test_a_shift_hidden_in_vibration_is_refused_if_it_moves_the_del(rows, size, verdict):
    x = VIBRATING.copy()
    x[rows] += size * np.ptp(x)
    off = equivalent_load(x, 10, 600) / equivalent_load(VIBRATING, 10, 600) - 1
    assert (check(x).quality[0], abs(off) < 0.02) == (verdict, verdict == "ok")


def test_limits():
    assert check(CLEAN, limits=(0, CLEAN.max() - 1)).quality[0] == "implausible"


def test_a_stop_a_standstill_and_coarse_rounding_are_no_faults():
    running = 1 / (1 + np.exp(np.clip((np.arange(6000) - 3000) / 10, -50, 50)))
    noise = np.random.default_rng(0).normal(0, 0.4, 6000)
    sine = np.sin(2 * np.pi * 0.2 * np.arange(6000) / 10)
    for x in (
        np.round(CLEAN * running + noise),
        np.round(noise),
        np.round(CLEAN, -2),
        sine,
        np.round(50 * sine),
        noise,
    ):
        assert check(x).quality[0] == "ok"

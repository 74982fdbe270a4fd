from pathlib import Path
from textwrap import fill

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from tests.helpers import blade_signal, uncompile
from windfatigue import equivalent_load
from windfatigue.loads import quality
from windfatigue.loads.quality import check_windows, missing_time
from windfatigue.tables.time_grid import cut

VERDICTS = Path(__file__).with_name("verdicts.txt")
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
    found = check(CLEAN, limits=(0, CLEAN.max() - 1))
    assert (found.quality[0], found.repairs[0]) == ("implausible", 0)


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


def test_only_the_faulty_window_of_several_is_changed():
    x = np.tile(CLEAN, 3)
    x[7000] = np.nan
    starts = np.array([0, 6000, 12_000])
    checked = check_windows(x, starts, starts + 6000, 0.1, 10)
    assert (checked.quality.tolist(), checked.repairs.tolist()) == (["ok", "repaired", "ok"], [0, 1, 0])
    assert checked.values.tolist() == np.nan_to_num(x, nan=checked.values[7000]).tolist()
    assert checked.values[7000] == pytest.approx((x[6999] + x[7001]) / 2)


@pytest.mark.parametrize(
    ("step_s", "samples", "verdict"), [(0.1, 3, "gap"), (0.05, 5, "repaired"), (1.0, 1, "repaired"), (1.0, 2, "gap")]
)
def test_a_quarter_of_a_second_or_one_sample_is_bridged(step_s, samples, verdict):
    x = changed([500, *range(2500, 2500 + samples)], np.nan)
    assert check_windows(x, [0], [6000], step_s, 10).quality[0] == verdict


@pytest.mark.parametrize("level", [0, -5000, -10_000])
def test_each_limit_holds_whatever_the_sign(level):
    x = CLEAN + level
    assert quality._extremes(x) == (x.min(), x.max())
    for margins, verdict in (((0, 0), "ok"), ((1, 0), "implausible"), ((0, -1), "implausible")):
        assert check(x, limits=(x.min() + margins[0], x.max() + margins[1])).quality[0] == verdict


@pytest.mark.parametrize(
    ("step_s", "steps", "verdict"), [(0.1, 19, "ok"), (0.1, 20, "flat_line"), (1, 7, "ok"), (1, 8, "flat_line")]
)
def test_a_reading_is_frozen_after_two_seconds_and_eight_steps(step_s, steps, verdict):
    x = np.insert(CLEAN, 2500, [CLEAN[2500]] * steps)
    assert check_windows(x, [0], [len(x)], step_s, 10).quality[0] == verdict


@pytest.mark.parametrize(
    ("before", "after", "is_frozen"),
    [
        ([2] * 9, [], True),
        ([1] * 16, [2] * 16, True),
        ([1] * 16, [1] * 16, False),
        ([2] * 30 + [1] * 9, [1] * 9 + [2] * 30, False),
    ],
)
def test_a_reading_may_stand_still_between_steps_of_one_level(before, after, is_frozen):
    assert quality._frozen(0.1 * np.array([*before, *[0] * 8, *after]), 8, 0.1) == is_frozen


@pytest.mark.parametrize(
    ("levels", "is_saturated"),
    [
        ([0, 20, 20, 20, 0, 20], True),
        ([0, 20, 20, 20], False),
        ([0, 20, 20, 0, 20, 20], False),
        ([0, *[20] * 6, 19, 17, 16], True),
        ([0, *[20] * 8, 19, 18, 17], False),
        ([9.5, 20, 20, 20, 20], True),
        ([10.5, 20, 20, 20, 20], False),
    ],
)
def test_saturation_is_a_pile_at_the_top_that_rounding_cannot_explain(levels, is_saturated):
    assert quality._saturated(0.5 * np.array(levels), 0.5) == is_saturated


@pytest.mark.parametrize(
    ("rough", "height", "resolution", "is_burst"),
    [(40, 30, 4.9, True), (60, 30, 1, False), (40, 20, 1, False), (40, 30, 5.1, False)],
)
def test_a_burst_is_short_and_bends_the_curve_by_more_than_its_range(rough, height, resolution, is_burst):
    x = np.linspace(0, 100, 1000)
    x[480 : 480 + rough] += height * (-1) ** np.arange(rough)
    assert quality._bursts(x, resolution) == is_burst


@pytest.mark.parametrize(
    ("rows", "is_gap", "lost"),
    [
        ([], False, 0),
        ([0], False, 0),  # uneven sampling
        ([50], False, 0),
        ([999], False, 0),
        ([0, 1], False, 0),
        ([0, 1, 2], False, 2),
        ([50, 51], False, 2),
        ([997, 998, 999], False, 3),
        ([1, 2, 997, 998], False, 4),
        (range(50, 55), False, 5),
        (range(50, 56), True, 6),
        (range(994, 1000), True, 6),
        ([first + row for first in (100, 200, 300) for row in range(4)], True, 12),
    ],
)
@pytest.mark.parametrize("window", range(3))
def test_missing_rows_count_in_their_own_window(rows, is_gap, lost, window):
    """Three windows of 50 s at 20 Hz."""
    step = 50_000_000
    time = np.delete(np.arange(3000), np.array(rows, dtype=int) + 1000 * window) * step
    opens, starts, stops = cut(time, 1000 * step)
    found = missing_time(time, starts, stops, opens, 1000 * step, step)
    assert [values.tolist() for values in found] == [
        np.insert([0, 0], window, value).tolist() for value in (is_gap, lost)
    ]


def shows_a_sign(x):
    """Three equal samples at an extreme, a bend of over the range, or what may be a run of eight equal ones."""
    threes = sliding_window_view(x, 3)
    is_piled = (threes == x.max()).all(axis=1) | (threes == x.min()).all(axis=1)
    may_be_frozen = np.ptp(sliding_window_view(x, 8)[:, [0, 2, 3, 5, 7]], axis=1) == 0
    return is_piled.any() or may_be_frozen.any() or np.abs(np.diff(x, 2)).max() > np.ptp(x)


def test_the_screen_suspects_just_the_windows_that_show_a_sign(monkeypatch):
    uncompile(monkeypatch, quality)
    walks = 10.0 + np.cumsum(np.random.default_rng(0).choice([-2, -1, 0, 0, 0, 1, 2], (3000, 11)), axis=1)
    starts = 11 * np.arange(3000)
    found = quality._screen(walks.ravel(), starts, starts + 11, -np.inf, np.inf)
    assert found.tolist() == [2 * shows_a_sign(x) for x in walks]


def test_steps_of_up_to_two_and_a_half_are_no_hole():
    time = np.cumsum([0, *[10] * 498, 24, 26, *[10] * 496]) * 10**6
    found = missing_time(time, np.array([0]), np.array([len(time)]), np.array([0]), 10**10, 10**7)
    assert [values.tolist() for values in found] == [[False], [2]]


def faulty_windows():
    """Seeded pairs of a sound window and one with a fault whose size may be anything from harmless to gross."""
    rng = np.random.RandomState(0)
    time = np.arange(1500)
    for kind in range(1200):
        waves = rng.uniform([[30], [10], [0]], [[100], [60], [12]]) * np.sin(
            time / rng.uniform([[40], [6], [0.8]], [[150], [12], [2]])
        )
        level = rng.choice([1 / 128, 1 / 4, 2])  # exact in binary, so that a tie is one on any processor
        sound = np.round((waves.sum(axis=0) + rng.uniform(-1, 1, 1500) * rng.choice([0.1, 0.5, 2])) / level) * level
        size = rng.choice([-1, 1]) * np.round(np.ptp(sound) * np.exp(rng.uniform(-4, 0.5)) / level) * level
        at = rng.choice([sound.argmax(), sound.argmin(), rng.randint(1500)])
        x = sound.copy()
        if kind % 6 < 4:
            x[at : at + (1, rng.randint(2, 5), rng.randint(5, 30), 1500)[kind % 6]] += size
        elif kind % 6 == 4:
            x[rng.randint(0, 1500, rng.randint(2, 25))] += size
        elif kind % 12 == 5:
            x = np.minimum(x, x.max() - abs(size) / 8)
        else:
            x[at : at + rng.randint(5, 40)] = x[at]
        yield sound, x


@pytest.fixture(scope="module")
def judged():
    return [(sound, x, check(x)) for sound, x in faulty_windows()]


def test_a_gross_fault_is_refused_or_repaired_to_the_true_del(judged):
    gross = [(sound, checked) for sound, x, checked in judged if np.abs(x - sound).max() > np.ptp(sound)]
    passed = [(sound, checked.values) for sound, checked in gross if checked.quality[0] in quality.USABLE]
    errors = [equivalent_load(x, 10, 1) / equivalent_load(sound, 10, 1) - 1 for sound, x in passed]
    assert len(errors) > 10 and np.abs(errors).max() < 0.02


def test_a_sound_window_passes(judged):
    assert {check(sound).quality[0] for sound, _, _ in judged} == {"ok"}


def test_no_verdict_changes_unnoticed(judged):
    """The limits between harmless and faulty decide users' labels. Run this file to record a change that is meant."""
    assert [f"{checked.quality[0]}:{checked.repairs[0]}" for *_, checked in judged] == VERDICTS.read_text(
        "utf-8"
    ).split()


if __name__ == "__main__":
    FOUND = (check(x) for _, x in faulty_windows())
    VERDICTS.write_text(fill(" ".join(f"{one.quality[0]}:{one.repairs[0]}" for one in FOUND), 120) + "\n", "utf-8")

import numpy as np
import pytest

from tests.helpers import sine
from windfatigue import SNCurve
from windfatigue.fatigue.damage import Measure
from windfatigue.loads.batches import Batch
from windfatigue.loads.counting import Counting, label_batch
from windfatigue.loads.filters import Filter
from windfatigue.loads.quality import Checked

# One cycle of range 2 about 13, and half cycles of 6 about 13 and of 8 about 12.
WINDOW = np.array([10, 14, 12, 16, 8.0])
PLAIN = Counting(Measure(2, 600))


def labels(windows, counting=PLAIN, quality=None, duration_s=600, step_s=0.1, edgewise=None):
    edges = np.cumsum([0, *map(len, windows)])
    verdicts = np.array(quality or ["ok"] * len(windows), dtype=object)
    signals = {"x": Checked(np.concatenate(windows), verdicts, np.full(len(windows), 2))}
    if edgewise:
        signals["edge"] = Checked(
            np.concatenate(windows), np.array(edgewise, dtype=object), np.zeros(len(windows), int)
        )
    time = np.arange(edges[-1]) * round(step_s * 1e9)
    batch = Batch("A", time, time[edges[:-1]], edges[:-1], edges[1:], step_s, duration_s, signals)
    return label_batch(batch, dict.fromkeys(signals, counting), 600, "x", "edge").to_pandas()


def test_each_label_by_hand():
    row = labels([WINDOW], Counting(Measure(2, 6, SNCurve(3, 12), mpa_per_unit=10))).iloc[0]
    assert (row.del_x, row.mean_x) == pytest.approx((np.sqrt(54 / 6), (4 * 13 + 18 * 13 + 32 * 12) / 54))
    assert row.damage_x == pytest.approx((20**3 + 60**3 / 2 + 80**3 / 2) / 1e12)
    assert (row.max_x, row.min_x, row.cycles_x, row.repairs_x, row.residue_x.tolist()) == (16, 8, 2, 2, [10, 16, 8])
    assert (row.amplitude_p50_x, row.amplitude_p90_x) == (3, 4)


def test_each_window_has_its_own_labels_and_a_faulty_one_has_none():
    windows = [WINDOW / 100, WINDOW, np.array([0, 0.3]), np.full(3, 7.0), WINDOW / 50]
    found = labels(windows, quality=["repaired", "spike", "ok", "ok", "ok"])
    assert found.del_x.tolist() == pytest.approx([0.003, np.nan, np.sqrt(0.045 / 600), 0, 0.006], nan_ok=True)
    assert found.amplitude_p50_x.tolist() == pytest.approx([0.03, np.nan, 0.15, 0, 0.06], nan_ok=True)
    assert found.repairs_x.tolist()[:2] == [2, 0] and found.residue_x.isna().tolist() == [0, 1, 0, 0, 0]


def test_percentiles_go_by_nearest_rank():
    growing = np.cumsum(np.arange(201) * (-1.0) ** np.arange(201))  # half cycles of 1 to 200
    row = labels([growing]).iloc[0]
    assert (row.amplitude_p50_x, row.amplitude_p90_x, row.amplitude_p99_x) == (101 / 2, 181 / 2, 199 / 2)


def test_a_short_simulation_is_stretched_to_one_window():
    counting = Counting(Measure(2, 600, SNCurve(3, 12)))
    whole, short = (labels([WINDOW], counting, duration_s=seconds).iloc[0] for seconds in (600, 150))
    assert (short.del_x / whole.del_x, short.damage_x / whole.damage_x, short.cycles_x) == pytest.approx((2, 4, 8))


def test_the_correction_changes_the_del_but_not_the_mean_or_the_amplitudes():
    row = labels([np.array([40, 60, 40.0])], Counting(Measure(2, 1, mean_stress=("goodman", 100)))).iloc[0]
    assert (row.del_x, row.mean_x, row.amplitude_p50_x) == pytest.approx((40, 50, 10))


@pytest.mark.parametrize(("m", "has_strength", "has_slopes"), [(6, True, True), (5, True, False), (10, False, False)])
def test_only_a_composite_with_a_strength_is_counted_at_other_slopes(m, has_strength, has_slopes):
    row = labels([WINDOW], Counting(Measure(m, 3), None, has_strength)).iloc[0]
    expected = ((2**8 + 6**8 / 2 + 8**8 / 2) / 3) ** (1 / 8)
    assert row.get("slope8_x") == (pytest.approx(expected) if has_slopes else None)


def test_each_usable_window_is_filtered_before_it_is_counted():
    windows = [size * (sine(0.1, np.pi / 2) + sine(3)) for size in (1, 2, 3)]
    counting = Counting(Measure(4, 60), Filter(None, 1.0, None))
    found = labels(windows, counting, ["ok", "gap", "ok"])
    assert found.del_x.tolist() == pytest.approx([2, np.nan, 6], rel=1e-3, nan_ok=True)
    assert found.max_x[0] == pytest.approx(1) and labels(windows[:1], counting, ["gap"]).del_x.isna().all()


def test_spectra_need_whole_windows_that_are_usable_in_both_channels():
    rows = [6000, 5999, 6002, 6003, 6000]
    found = labels([np.resize(sine(0.3), count) for count in rows], edgewise=["ok"] * 4 + ["spike"])
    assert found.rotor_hz.tolist() == pytest.approx([0.3, np.nan, 0.3, np.nan, np.nan], rel=1e-3, nan_ok=True)


def test_a_rate_that_does_not_divide_the_window_may_lack_a_row():
    found = labels([np.sin(np.arange(count) * 2 * np.pi * 0.3 * 0.07) for count in (8570, 8569, 8572)], step_s=0.07)
    assert found.tower_hz.tolist() == pytest.approx([0.3, np.nan, 0.3], rel=1e-3, nan_ok=True)


def test_a_short_window_has_no_spectrum():
    assert "tower_hz" not in labels([sine(0.3)[:500]], duration_s=50)

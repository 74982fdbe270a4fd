import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from tests.fatigue.reference import by_range, by_range_and_mean, cycle, reference_cycles, tally, tied_signals
from windfatigue import InputError, RainflowCounter, count_cycles, equivalent_load
from windfatigue.fatigue.counting import join_cycles
from windfatigue.fatigue.kernels import BLOCK

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (ASTM, {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        ([1, 2, 3, 4, 5], {4: 0.5}),
        ([0, 2, 0], {2: 1}),
        ([0, 1, 1, 0], {1: 1}),
        ([0, 1, 1, 2, 0], {2: 1}),
        ([0, 2, 2, 1, 1, 3, 3, 0], {1: 1, 3: 1}),
        ([0] * 100, {}),
        ([7], {}),
        ([], {}),
        (np.array([-30000, 30000, -30000], dtype=np.int16), {60000: 1}),
    ],
)
def test_known_counts(series, expected):
    assert by_range(count_cycles(series)) == expected
    load = sum(count * size**10 for size, count in expected.items()) ** 0.1
    assert equivalent_load(series, m=10, n_eq=1) == pytest.approx(load, rel=1e-12)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("position", [0, 2, BLOCK - 1, BLOCK, 69_999])
def test_a_missing_sample_is_an_error_that_gives_its_position(bad, position):
    x = np.sin(np.arange(70_000.0))
    x[position] = bad
    for count in (count_cycles, lambda x: equivalent_load(x, 10, 1)):
        with pytest.raises(InputError, match=f"position {position}\\."):
            count(x)


@pytest.mark.parametrize(
    "x", [np.ma.masked_equal([0, 5, -999, 1], -999), pd.Series([0, 5, None, 1], dtype="Int64"), [0, 5, None, 1]]
)
def test_other_spellings_of_missing_are_refused(x):
    with pytest.raises(InputError, match="position 2"):
        equivalent_load(x, 4, 1)


@pytest.mark.parametrize("scale", [1e9, 1e-6, 1e30, 1e-30])
def test_del_scales_with_the_input(scale):
    x = (np.array(ASTM) * scale).astype(np.float32)
    assert equivalent_load(x, 12, 1) / scale == pytest.approx(equivalent_load(ASTM, 12, 1), rel=1e-6)


def test_series_strided_and_read_only_input():
    frozen = np.array(ASTM, dtype=float)
    frozen.setflags(write=False)
    for x in (
        pd.Series(ASTM, index=np.linspace(5, 6, 9)),
        pd.Series(ASTM, index=pd.date_range("2025", periods=9)),
        np.repeat(ASTM, 2)[::2],
        frozen,
    ):
        assert equivalent_load(x, 10, 1) == pytest.approx(8.8200039576)


@given(tied_signals())
def test_agrees_with_the_reference_counter(x):
    assert by_range_and_mean(count_cycles(x)) == tally(reference_cycles(x.tolist()))


@given(tied_signals(), st.sampled_from([1, 3, 3.5, 4, 7, 10, 12.25, 15, 16]))
def test_agrees_with_the_rainflow_package(x, m):
    x = np.r_[9.0, -9.0, x, 9.0]  # that package drops the last point of a two-point series
    expected = (sum(count * size**m for size, count in rainflow.count_cycles(x)) / 600) ** (1 / m)
    assert equivalent_load(x, m, 600) == pytest.approx(expected, rel=1e-9)
    assert equivalent_load(x, [2, m], 600)[1] == pytest.approx(expected, rel=1e-9)


@given(tied_signals(), st.lists(st.floats(0, 1), max_size=12))
def test_any_chunking_gives_the_same_cycles(x, cuts):
    counter = RainflowCounter()
    parts = [counter.feed(part) for part in np.split(x, sorted(int(cut * len(x)) for cut in cuts))]
    assert by_range_and_mean(join_cycles([*parts, counter.finish()])) == by_range_and_mean(count_cycles(x))


def test_a_long_record_whose_largest_range_keeps_growing():
    x = np.cumsum(np.random.default_rng(0).integers(-3, 4, 300_000)) * np.linspace(1, 50, 300_000).round()
    expected = [sum(count * size**m for size, _, count in reference_cycles(x.tolist())) ** (1 / m) for m in (1, 10)]
    assert equivalent_load(x, [1, 10], 1) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("step", [1, -1])
def test_amplitudes_that_only_grow_or_shrink_then_close_at_once(step):
    x = np.r_[(np.arange(150_000) * (-1.0) ** np.arange(150_000))[::step], 1e6, -1e6]
    expected = sum(count * size**4 for size, _, count in reference_cycles(x.tolist())) ** 0.25
    assert equivalent_load(x, 4, 1) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("drop", {4: 1}), ("full", {3: 1, 4: 2, 6: 1, 8: 2, 9: 1}), ("repeat", {3: 1, 4: 1, 7: 1, 9: 1})],
)
def test_residue_rules(rule, expected):
    assert by_range(count_cycles(ASTM, rule)) == expected
    load = sum(count * size**3 for size, count in expected.items()) ** (1 / 3)
    assert equivalent_load(ASTM, 3, 1, rule) == pytest.approx(load)


def test_the_chunked_counter_keeps_only_the_residue():
    rng, counter = np.random.default_rng(0), RainflowCounter()
    counter.feed(rng.normal(size=1000))
    tracemalloc.start()
    for _ in range(500):
        counter.feed(rng.normal(size=1000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000  # the record is 4 MB


@pytest.mark.parametrize("arguments", [(0, 1), (4, 0), (np.nan, 1), ([4, -1], 1), (4, 1, "halve")])
def test_bad_settings_are_refused(arguments):
    with pytest.raises(InputError):
        equivalent_load(ASTM, *arguments)


def test_range_mean_matrix_keeps_every_cycle():
    counts, _, _ = count_cycles(ASTM).matrix([0, 5, 10], 1)
    assert counts.ravel().tolist() == [2, 2]
    with pytest.raises(InputError, match="outside"):
        count_cycles(ASTM).matrix([0, 2, 5], 1)


def test_counting_with_a_warm_cache_imports_no_heavy_library():
    equivalent_load([0, 1], 4, 1)
    code = "import sys, windfatigue as w; w.equivalent_load([0, 1], 4, 1); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "lightgbm", "mlflow", "sklearn"} & set(loaded.split())


def test_cycles_give_their_del_in_any_unit():
    cycles = cycle(2e200, count=3) + cycle(1e200, count=0.5) + cycle(0)
    assert cycles.equivalent_load(4, 10) == pytest.approx(1e200 * 4.85**0.25)
    assert (cycle(0.2) + cycle(0)).equivalent_load(0.5, 0.25) == pytest.approx(3.2)
    assert cycle(0).equivalent_load(4, 10) == join_cycles([]).equivalent_load(4, 10) == 0


def test_a_missing_sample_in_a_later_chunk_is_placed_in_the_whole_record():
    counter = RainflowCounter()
    counter.feed([0, 1, 0])
    with pytest.raises(InputError, match="position 4"):
        counter.feed([1, np.nan])


@pytest.mark.parametrize("x", [np.ones((2, 2)), ["1", "2"], np.array([1, 2], dtype="timedelta64[s]")])
def test_what_is_no_signal_is_refused(x):
    with pytest.raises(InputError):
        count_cycles(x)

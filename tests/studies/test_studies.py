import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import load_rows, table, write_config
from windfatigue import equivalent_load
from windfatigue.fatigue.damage import Measure
from windfatigue.studies.counting import CountingStudy
from windfatigue.studies.filters import FilterStudy
from windfatigue.studies.sampling import SamplingStudy

SECONDS = np.arange(30_000) / 50
TIME = (SECONDS * 1e9).round().astype(np.int64)
SLOW, FAST = np.sin(2 * np.pi * 0.1 * SECONDS), np.sin(2 * np.pi * 2.5 * SECONDS)


@settings(max_examples=60)
@given(st.integers(0, 1000), st.integers(1, 700), st.integers(20, 300))
def test_residue_recovery_and_spve_equal_continuous_counting(seed, length, fed):
    x = np.cumsum(np.random.default_rng(seed).integers(-2, 3, 600)).astype(float)
    study = CountingStudy(Measure(4, 1), [length], {})
    for start in range(0, 600 - fed + 1, fed):
        study.feed(np.arange(start, start + fed) * 10**9, x[start : start + fed], 1.0, np.nan)
    x, ratio = (
        x[: 600 // fed * fed],
        {row["method"]: row["damage_ratio"] for row in study.result().counting.to_dict("records")},
    )
    assert [ratio["lffd"], ratio["spve"], ratio["lffd_high"] + ratio["lffd_low"]] == pytest.approx([1, 1, 1], rel=1e-9)
    windows = np.split(x, range(length, len(x), length))
    extremes = np.concatenate([w[np.unique([w.argmax(), w.argmin()])] for w in windows])
    expected = np.array([sum(equivalent_load(w, 4, 1) ** 4 for w in windows), equivalent_load(extremes, 4, 1) ** 4])
    assert [ratio["window"], ratio["max_min"]] == pytest.approx(expected / equivalent_load(x, 4, 1) ** 4, rel=1e-9)


def test_a_rate_that_loses_the_fast_sine():
    study = SamplingStudy(Measure(10, 1), [25, 2], keep=0.5)
    study.feed(TIME, SLOW + 0.2 * FAST, 0.02, np.nan)
    rows = {row["rate_hz"]: row for row in study.result().sampling.to_dict("records")}
    slow_alone = (59.5 * 2**10 + 1) / equivalent_load(SLOW + 0.2 * FAST, 10, 1) ** 10
    assert rows[2]["damage_ratio"] == pytest.approx(slow_alone, rel=0.02)
    assert [rate for rate, row in rows.items() if row["lowest_that_keeps"]] == [25]


def test_filters_that_remove_the_fast_sine():
    study = FilterStudy([3, 1], [0.1, 0.3], keep=0.85)
    study.feed(TIME, SLOW + 0.2 * FAST, 0.02, wind=7.5)
    result = study.result()
    assert [row["variance"] for row in result.filters.to_dict("records")] == pytest.approx([1, 1 / 1.04] * 2)
    assert [row["extreme"] for row in result.filters.to_dict("records")] == pytest.approx([1, 1 / 1.2] * 2)
    assert {row["wind_from_ms"] for row in result.filters.to_dict("records")} == {6}
    assert [row["setting"] for row in result.strongest.to_dict("records") if row["figure"] in ("all", "variance")] == [
        3,
        1,
        0.1,
        0.3,
    ]


@pytest.fixture
def farm(tmp_path):
    rows = load_rows(5)
    rows.loc[13_000:14_000, "Flap"] = np.nan
    rows.loc[18_000:, "Flap"] += 4000
    rows[:9000].to_parquet(tmp_path / "b.parquet")
    rows[9000:].to_parquet(tmp_path / "a.parquet")
    channel = {"column": "Flap", "unit": "kNm", "m": 4, "section_modulus_m3": 0.05}
    return rows, lambda more=None, **keys: write_config(
        tmp_path, loads={"files": "?.parquet", "time": "time"}, channels={"flap": channel | (more or {})}, **keys
    )


@pytest.mark.parametrize("gaps", ["join", "close"])
def test_a_flagged_window_is_a_gap(cli, tmp_path, farm, gaps):
    rows, config = farm
    assert (
        "Windows counted alone keep"
        in cli("study", "counting", config(studies={"gaps": gaps}), "--out", tmp_path / "out").out
    )
    found = pd.read_csv(tmp_path / "out" / "studies" / "counting.csv").set_index(["window_s", "method"])
    windows = rows.Flap.to_numpy().reshape(5, -1)[[0, 1, 3, 4]]
    alone, records = (
        sum(equivalent_load(x, 4, 1) ** 4 for x in windows.reshape(n, -1)) for n in (4, 1 if gaps == "join" else 2)
    )
    assert found.damage_ratio[600, "window"] == pytest.approx(alone / records)
    assert found.damage_ratio[15, "lffd"] == pytest.approx(1) and found.damage_ec3.gt(0).all()


def test_label_applies_the_chosen_filter(cli, tmp_path, farm):
    _, config = farm
    for kind in ("sampling", "filters"):
        cli("study", kind, config(studies={"cutoffs_hz": [0.1]}), "--out", tmp_path / "out")
    kept = pd.read_csv(tmp_path / "out" / "studies" / "filters.csv").del_m3[0]
    loads = []
    for more in ({"m": 3}, {"m": 3, "filter": {"cutoff_hz": 0.1}}):
        cli("label", config(more), "--out", tmp_path / "out")
        loads.append(table(tmp_path / "out", "labels").del_flap)
    assert (loads[1] / loads[0]).mean() == pytest.approx(kept) and kept < 0.7

import re

import numpy as np
import pandas as pd
import pytest

from tests.formats import writers
from tests.helpers import blade_signal, load_rows, table, write_config
from windfatigue import count_cycles, equivalent_load, miner_damage, sn_curve
from windfatigue.formats import parquet

ROWS = load_rows(3, start="2025-01-31 23:50")
EXPECTED = [equivalent_load(x, 10, 600) for x in ROWS.Flap.to_numpy().reshape(3, -1)]


@pytest.fixture
def label(tmp_path, cli):
    def run(*frames, files="loads/*", status=0, channels=None, **channel):
        (tmp_path / "loads").mkdir(exist_ok=True)
        for number, frame in enumerate(frames):
            frame.to_parquet(tmp_path / "loads" / f"{number}.parquet")
        channels = channels or {"flap": {"column": "Flap", "unit": "kNm", "m": 10} | channel}
        config = write_config(tmp_path, loads={"files": files, "time": "time"}, channels=channels)
        outcome = cli("label", config, "--out", tmp_path / "out", status=status)
        return (
            table(tmp_path / "out", "labels") if (tmp_path / "out" / "labels.parquet").exists() else None
        ), outcome.err

    return run


@pytest.mark.parametrize(
    "frames",
    [
        [ROWS],
        [ROWS.sample(frac=1, random_state=0)],
        [ROWS[8000:], ROWS[:8000]],
        [ROWS[:13_000], ROWS[5000:]],
        [ROWS, ROWS],
        [ROWS[::2], ROWS[1::2]],
    ],
    ids=["one", "shuffled", "split", "overlapping", "twice", "interleaved"],
)
@pytest.mark.parametrize("chunk", [1 << 20, 2500])
def test_any_arrangement_of_files_equals_one_sorted_file(label, monkeypatch, frames, chunk):
    monkeypatch.setattr(parquet, "CHUNK_ROWS", chunk)
    labels, _ = label(*frames)
    assert labels.del_flap.tolist() == pytest.approx(EXPECTED, rel=1e-12)
    assert labels.time.tolist() == ROWS.time[::6000].tolist() and set(labels.quality_flap) == {"ok"}


def test_the_other_labels(label):
    labels, _ = label(ROWS, section_modulus_m3=0.05, n_eq=1e7, sn_curve={"standard": "DNV-RP-C203", "class": "D"})
    cycles, first = count_cycles(ROWS.Flap[:6000]), labels.iloc[0]
    assert first.del_flap == pytest.approx(cycles.equivalent_load(10, 1e7))
    assert first.mean_flap == pytest.approx(np.average(cycles.mean, weights=cycles.count * cycles.range**10))
    assert first.damage_flap == pytest.approx(miner_damage(cycles, sn_curve("DNV-RP-C203", "D"), 1e-3 / 0.05))
    assert first.amplitude_p90_flap == pytest.approx(np.percentile(cycles.range, 90) / 2, rel=0.03)
    assert (first.max_flap, first.cycles_flap) == (ROWS.Flap[:6000].max(), cycles.count.sum())
    assert labels.attrs["channels"] == {"flap": {"unit": "kNm", "m": 10, "n_eq": 1e7}}


def test_missing_rows_are_a_gap(label):
    labels, warnings = label(ROWS.drop([*range(100, 150), 7000, 7001])[:-600])
    assert labels.quality_flap.tolist() == ["gap", "repaired", "gap"]
    assert labels.del_flap.isna().tolist() == [True, False, True] and "gap (2)" in warnings


def test_units_are_converted_or_refused(label):
    labels, _ = label(ROWS.assign(Flap=ROWS.Flap * 1000).rename(columns={"Flap": "Flap [Nm]"}))
    assert labels.del_flap.tolist() == pytest.approx(EXPECTED)
    assert "The file says 'Nm', but the config says 'MNm'" in label(status=2, input_unit="MNm")[1]
    assert "cannot be converted" in label(status=2, unit="kN")[1]


def test_one_corrupt_file_is_named_and_the_rest_are_counted(label, tmp_path):
    (tmp_path / "loads").mkdir()
    (tmp_path / "loads" / "broken.parquet").write_bytes(b"PAR1 cut")
    labels, messages = label(ROWS, status=2)
    assert len(labels) == 3 and "broken.parquet is damaged" in messages


def test_times_coarser_than_the_samples_are_spread_unless_the_rows_are_of_several_turbines(label):
    expected = label(ROWS)[0].del_flap.tolist()
    labels, messages = label(ROWS.assign(time=ROWS.time.dt.floor("s")))
    assert labels.del_flap.tolist() == expected and "coarser" in messages
    two = pd.concat([ROWS, ROWS.assign(Flap=ROWS.Flap + 2000)]).sort_values("time", kind="stable")
    assert "turbine_column" in label(two, status=2)[1]


def test_tdms_channels_keep_their_own_time_axes(label, tmp_path):
    fast, slow = blade_signal(24_000, 20), blade_signal(6000, seed=1)
    writers.tdms(tmp_path, {"A": (fast, "2025-01-01T00:00", 0.05), "B": (slow, "2025-01-01T00:10", 0.1)})
    labels, _ = label(files="run.tdms", channels={name: {"column": name, "unit": "kNm", "m": 4} for name in "AB"})
    assert labels[["quality_A", "quality_B"]].to_numpy().tolist() == [["ok", "missing"], ["ok", "ok"]]
    assert [labels.del_A[1], labels.del_B[1]] == pytest.approx(
        [equivalent_load(x, 4, 600) for x in (fast[12_000:], slow)]
    )


def test_a_load_table_saved_the_european_way(label, tmp_path):
    text = ROWS.assign(time=ROWS.time.dt.strftime("%d.%m.%Y %H:%M:%S,%f")).to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "loads.csv").write_text("Messung\n\n" + text, encoding="utf-16")
    assert label(files="loads.csv")[0].del_flap.tolist() == pytest.approx(EXPECTED)


def test_ready_labels_must_pair_with_scada(cli, tmp_path):
    rows = pd.DataFrame(
        {
            "Wind": np.linspace(4, 20, 80),
            "DEL": np.arange(80.0),
            "Time": pd.date_range("2025", periods=80, freq="10min"),
        }
    )
    rows.to_csv(tmp_path / "scada.csv")
    rows[1:].assign(Time=rows.Time + pd.Timedelta("9D")).to_csv(tmp_path / "labels.csv")
    for time, message in (({}, "80 rows.*79 rows"), ({"time": "Time"}, "do not overlap. Loads: WTG1 from 2025-01-10")):
        scada, channels = (
            {"files": "scada.csv", "signals": {"wind_speed": "Wind"}} | time,
            {"a": {"column": "DEL", "unit": "kNm", "m": 4}},
        )
        config = write_config(tmp_path, scada=scada, labels={"files": "labels.csv"} | time, channels=channels)
        assert re.search(message, cli("train", config, "--out", tmp_path / "out", status=2).err)

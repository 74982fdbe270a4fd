"""Files and patterns that a release read rightly, and that have a second believable reading."""

import json
import zipfile

import fsspec
import numpy as np
import pandas as pd
import pytest

from tests.helpers import web_server
from windfatigue import equivalent_load, read_signal
from windfatigue.formats.files import find_files

ROW = np.arange(200)
FLAP = np.sin(0.3 * ROW).round(4)
TEXT = pd.DataFrame({"Time": ROW / 20, "Flap": FLAP}).to_csv(index=False).encode()


@pytest.mark.parametrize(
    ("columns", "duration_s", "other_reading"),
    [
        ({"Time": 2 * ROW}, 400, "can be milliseconds"),
        ({"Time": 50 * ROW}, 10_000, "can be milliseconds"),
        ({"T": 100 + ROW / 20}, 10, "can be a temperature"),
        ({"t": np.cumsum(np.tile([0.02, 0.05, 0.08, 0.05], 50))}, 10, ""),
        ({"Time": 43_200 + ROW / 4}, 50, "Excel day numbers"),
        ({"Time": 43_200 + ROW / 8}, 25, "Excel day numbers"),
        ({"Time": 55_000 + ROW * 0.003}, 0.6, "Excel day numbers"),
        ({"Time": ROW / 20, "Timestamp": ROW}, 10, "'Timestamp' (1 s a row)"),
        ({"Timestamp": ROW, "Time": ROW / 20}, 10, "'Timestamp' (1 s a row)"),
        ({"Time": ROW, "Timestamp": 1000 * ROW}, 200, "'Timestamp' (1000 s a row)"),
        ({"Time": ROW, "Timestamp": ROW / 3600}, 200, "'Timestamp' (0.0002778 s a row)"),
        ({"Time": ROW, "t": ROW / 60}, 200, "'t' (0.01667 s a row)"),
        ({"T": ROW / 1000, "Time [s]": ROW / 10}, 20, "'T' (0.001 s a row)"),
        ({"Time": (43_200 + ROW / 8).round(2)}, 25, "Excel day numbers"),
        ({"Time": (43_200 + ROW / 4).round(1)}, 50, "Excel day numbers"),
        ({"Time": ROW / 20, "Timestamp [ticks]": 7 * ROW}, 10, "'Timestamp [ticks]'"),
        ({"t": ROW / 20, "Timestamp": 1000 + ROW}, 10, "'Timestamp' (1 s a row)"),
    ],
)
def test_the_released_reading_of_time_is_kept_and_the_other_is_named(cli, tmp_path, columns, duration_s, other_reading):
    pd.DataFrame(columns | {"Flap": FLAP}).to_csv(tmp_path / "x.csv", index=False)
    done = cli("del", tmp_path / "x.csv", "--channel", "Flap", "-m", 4, "--json")
    assert json.loads(done.out)[0]["del"] == pytest.approx(equivalent_load(FLAP, 4, duration_s), rel=2e-3)
    assert other_reading in done.err and ("Warning" in done.err) == bool(other_reading)


@pytest.mark.parametrize(
    ("time", "rows"),
    [({"T": 100 + ROW / 20}, ROW.repeat(2)), ({"t": ROW / 20}, np.random.default_rng(0).permutation(ROW))],
)
def test_a_bare_t_is_time_in_rows_that_are_written_twice_or_in_any_order(tmp_path, time, rows, caplog):
    pd.DataFrame(time | {"Flap": FLAP}).iloc[rows].to_csv(tmp_path / "x.csv", index=False)
    signal = read_signal(tmp_path / "x.csv", "Flap")
    assert signal.duration_s == pytest.approx(10) and signal.values.tolist() == FLAP.tolist()
    assert "can be a temperature" in caplog.text


def test_a_thermometer_that_warms_up_is_no_time(tmp_path):
    pd.DataFrame({"T": (20 + ROW / 100).round(1), "Flap": FLAP}).to_csv(tmp_path / "x.csv", index=False)
    assert read_signal(tmp_path / "x.csv", "Flap").time_s is None


def names(pattern, base=""):
    return [found.path.rpartition("/")[2] for found in find_files(pattern, str(base))]


def test_brackets_in_a_url_choose_among_characters_unless_a_file_has_that_name():
    for name in ("run1.csv", "run2.csv", "run3.csv", "old[12].csv", "old1.csv"):
        fsspec.filesystem("memory").pipe(f"/sets/{name}", TEXT)
    assert names("memory://sets/run[12].csv") == ["run1.csv", "run2.csv"]
    assert names("memory://sets/old[12].csv") == ["old[12].csv"]
    assert [found.turbine for found in find_files("memory://sets/{turbine}[3].csv", "")] == ["run"]


def test_brackets_over_http():
    pages = {"/": ["day1/", "day3/"], "/day1/": ["run1.csv", "run2.csv", "run3.csv"], "/day3/": ["run1.csv"]}

    def answer(request):
        if request.path in pages:
            return 200, {}, "".join(f'<a href="{link}">' for link in pages[request.path]).encode()
        return (404, {}, b"") if "[" in request.path or "%5B" in request.path else (200, {}, TEXT)

    with web_server(answer) as host:
        assert names(f"http://{host}/day1/run[12].csv") == ["run1.csv", "run2.csv"]
        assert names(f"http://{host}/day[12]/*3.csv") == ["run3.csv"]


@pytest.mark.parametrize("pattern", ["final!/run.csv", "final!/*.csv", "f*!/{turbine}.csv", "final!/all.zip!/*.csv"])
def test_a_folder_whose_name_ends_in_an_exclamation_mark_is_no_zip_file(tmp_path, pattern):
    folder = tmp_path / "new!" / "final!"
    folder.mkdir(parents=True)
    (folder / "run.csv").write_bytes(TEXT)
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        archive.writestr("run.csv", TEXT)
    (found,) = find_files(pattern, folder.parent.as_posix())
    assert read_signal(found.path, "Flap").duration_s == read_signal(folder / "all.zip", "Flap").duration_s == 10


def test_such_a_folder_at_a_url():
    fsspec.filesystem("memory").pipe("/final!/run.csv", TEXT)
    (found,) = find_files("memory://final!/*.csv", "")
    assert read_signal(found.path, "Flap").duration_s == 10

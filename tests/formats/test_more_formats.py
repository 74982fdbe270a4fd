"""Archives, MATLAB, HDF5, .xls, LabVIEW and imc; and one signal in many spellings of time and number."""

import gzip
import struct
import zipfile

import h5py
import lvm_read
import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from tests.formats import writers
from windfatigue import InputError, read_signal
from windfatigue.formats import files

TIME = writers.TIME
FLAP = writers.CHANNELS["Flap"][1]
TEXT = "Time,Flap\n" + "".join(f"{time:.2f},{value:.4f}\n" for time, value in zip(TIME, FLAP, strict=True))


def zipped(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "words")
        for extension in ("sel", "dat"):
            archive.write(writers.hawc2(path.parent, True).with_suffix(f".{extension}"), f"res/run.{extension}")


def hdf5(path, **datasets):
    with h5py.File(path, "w") as file:
        for name, values in datasets.items():
            file[name] = values


def matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["run/t"] = TIME[None]
        file["run/Flap"] = FLAP[None]
    with path.open("rb+") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


def time_series(path):
    with h5py.File(path, "w") as file:
        file.attrs["type"] = "General time series data format"
        file["attribute_names"] = [b"Flap"]
        for number, rows in enumerate((slice(100), slice(100, None))):
            block = file.create_group(f"block{number:04}")
            block.attrs.update(time_start=TIME[rows][0], time_step=0.05)
            block["data"] = np.round((FLAP[rows, None] + 1000) / 0.04).astype(np.uint16)
            block["gains"] = [0.04]
            block["offsets"] = [-1000.0]


def old_workbook(path):
    book = xlwt.Workbook()
    page = book.add_sheet("a")
    for row, cells in enumerate([("Time [ms]", "Flap"), *zip(1000 * TIME, FLAP, strict=True)]):
        for column, cell in enumerate(cells):
            page.write(row, column, cell)
    book.save(path)


def imc(path):
    data = np.round((FLAP - 7) / 0.04).astype("<i2").tobytes()
    keys = {"CF": "1", "CG": "1,1,1", "CD": "50,1,2,ms,0,0,0", "CP": "1,2,4,16,0,0,1,0", "CR": "1,0.04,7,1,3,kNm"}
    keys |= {"CN": "0,0,0,4,Flap,0,", "Cb": f"1,0,1,1,0,{len(data)},0,{len(data)},1,0,0,"}
    bodies = {key: text.encode() for key, text in keys.items()} | {"CS": b"1," + data}
    path.write_bytes(b"".join(b"|%s,1,%d,%s;" % (key.encode(), len(body), body) for key, body in bodies.items()))


def labview(path):
    lines = ["LabVIEW Measurement\t", "Decimal_Separator\t,", "***End_of_Header***"]
    for start, values in (("00", FLAP[:100]), ("05", FLAP[100:])):
        lines += ["Date\t2025/01/01", f"Time\t12:00:{start},0", "X0\t0", "Delta_X\t0,05", "***End_of_Header***"]
        lines += ["X_Value\tFlap\tComment", *(f"\t{value:.3f}".replace(".", ",") for value in values), ""]
    path.write_text("\n".join(lines))


WRITERS = {
    "zip": zipped,
    "gzip": lambda path: path.write_bytes(gzip.compress(TEXT.encode())),
    "parquet": lambda path: pd.DataFrame({"time_ms": 1000 * TIME, "Flap": FLAP}).to_parquet(path),
    "outb": lambda path: writers.openfast_binary(path.parent, 2).rename(path),
    "matlab": lambda path: savemat(path, {"run": {"t": TIME, "Flap": FLAP}}, appendmat=False, do_compression=True),
    "matlab 7.3": matlab_73,
    "hdf5 table": lambda path: hdf5(path, table=np.rec.fromarrays([TIME, FLAP], names="Time,Flap")),
    "gtsdf": time_series,
    "xls": old_workbook,
    "imc": imc,
    "lvm": labview,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_format_is_told_by_its_content(tmp_path, kind):
    WRITERS[kind](tmp_path / "file.csv")
    signal = read_signal(tmp_path / "file.csv", "Flap")
    assert signal.values == pytest.approx(FLAP, abs=0.03) and signal.duration_s == pytest.approx(10)


@settings(max_examples=200)
@given(st.sampled_from(["imc", "lvm"]), st.floats(0, 0.999), st.none() | st.integers(0, 255))
def test_a_cut_or_altered_file_gives_an_error_or_no_more_than_it_held(tmp_path_factory, kind, where, byte):
    path = tmp_path_factory.getbasetemp() / f"damaged-{kind}"
    WRITERS[kind](path)
    content = bytearray(path.read_bytes())
    if byte is None:
        del content[int(where * len(content)) :]
    else:
        content[int(where**3 * len(content))] = byte
    path.write_bytes(content)
    try:
        values = read_signal(path, "Flap").values
    except InputError as error:
        assert "damaged-" in str(error)
    else:
        assert len(values) <= len(FLAP) + 1
        assert byte is not None or values[:-1] == pytest.approx(FLAP[: len(values) - 1], abs=0.03)


def test_an_unknown_binary_file_is_called_that(tmp_path):
    (tmp_path / "x.dat").write_bytes(np.random.default_rng(0).bytes(5000))
    with pytest.raises(InputError, match=r"binary file of an unknown format.*TDMS"):
        read_signal(tmp_path / "x.dat", "M")


def test_what_unpacks_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("Flap", (10**10,), float, chunks=True)
    with pytest.raises(InputError, match="more than 2 GB"):
        read_signal(tmp_path / "x.h5", "Flap")
    monkeypatch.setattr(files, "MOST_UNPACKED_BYTES", 1000)
    for kind in ("zip", "matlab"):
        WRITERS[kind](tmp_path / "x")
        with pytest.raises(InputError, match="unpacks to more"):
            read_signal(tmp_path / "x", "Flap")


def test_other_peoples_files_agree_with_their_readers_or_their_specs(shared):
    folder = shared / "more_formats"
    for name, channel, column in (("short", "Response (Trigger)", 1), ("multi_time_column", "Acceleration", 3)):
        peer = lvm_read.read(str(folder / f"{name}.lvm"), read_from_pickle=False, dump_file=False)[0]
        signal = read_signal(folder / f"{name}.lvm", channel)
        assert signal.values.tolist() == peer["data"][:, column].tolist()
        assert signal.time_s[1] == pytest.approx(np.nanmax(peer["Delta_X"][:1]), rel=1e-4)
    pressure = read_signal(folder / "datasetA_24.raw", "Pressure_FL")
    assert pressure.values.tolist() == list(
        struct.unpack("<6000f", (folder / "datasetA_24.raw").read_bytes()[-24001:-1])
    )
    assert (pressure.unit, pressure.duration_s, read_signal(folder / "datasetB_16.raw", "Gear_HS").duration_s) == (
        "bar",
        30,
        12,
    )
    with h5py.File(folder / "azi.hdf5") as file:
        speed = read_signal(folder / "azi.hdf5", "Rot_cor")
        assert speed.values.tolist() == file["block0000/data"][:, 1].tolist() and speed.duration_s == pytest.approx(600)
    assert np.isfinite(read_signal(folder / "fastout_allnodes.outb", "#2").values).all()


START = pd.Timestamp("2024-05-17 23:59:55")
CLOCKS = {
    "Time": lambda time: time,
    "t_ms": lambda time: 1e3 * time,
    "Zeit [µs]": lambda time: 1e6 * time,
    "Time (min)": lambda time: time / 60,
    "Time [s]": lambda time: (86395 + time) % 86400,
    "timestamp": lambda time: START.timestamp() + time,
    "epoch": lambda time: 1e3 * (START.timestamp() + time),
    "LabVIEW time": lambda time: START.timestamp() + 2_082_844_800 + time,
    "Date": lambda time: 45429 + (86395 + time) / 86400,
    "datenum": lambda time: 739389 + (86395 + time) / 86400,
    "clock": lambda time: (START + pd.to_timedelta(time, unit="s")).strftime("%H:%M:%S.%f"),
    "when": lambda time: (START + pd.to_timedelta(time, unit="s")).strftime("%d.%m.%YT%H:%M:%S.%f"),
}


@settings(max_examples=150)
@given(
    st.sampled_from(list(CLOCKS)),
    st.sampled_from([1, 10, 20, 50]),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), None]),
    st.sampled_from(["%.17g", "%.16e", "%.11f"]),
    st.sampled_from(["", "# ", "% "]),
    st.sampled_from(["", "End of file\n", "Closed on 17 May\n"]),
)
def test_any_mix_of_time_and_number_gives_the_signal(tmp_path_factory, clock, rate, style, digits, mark, footer):
    path = tmp_path_factory.getbasetemp() / "mixed"
    frame = pd.DataFrame({clock: CLOCKS[clock](np.arange(len(FLAP)) / rate), "Flap [kNm]": FLAP})
    if style is None:
        frame.to_parquet(path)
    else:
        text = frame.to_csv(index=False, sep=style[0], decimal=style[1], float_format=digits)
        path.write_text(mark + text + footer, encoding="utf-8")
    signal = read_signal(path, "Flap")
    assert signal.values == pytest.approx(FLAP) and signal.unit == "kNm"
    assert signal.duration_s == pytest.approx(len(FLAP) / rate, rel=1e-4)


def test_a_unit_of_time_that_is_not_known_is_an_error_with_a_cure(cli, tmp_path):
    pd.DataFrame({"Time [ticks]": 1000 * TIME, "Flap": FLAP}).to_csv(tmp_path / "x.csv", index=False)
    line = ("del", tmp_path / "x.csv", "--channel", "Flap", "-m", 4)
    assert "'ticks' is no unit of time" in cli(*line, status=2).err
    assert "10 s, from column" in cli(*line, "--time", "#1", "--time-format", "milliseconds").err


def test_fortrans_numbers_and_a_logger_code_among_real_values(tmp_path):
    (tmp_path / "x.txt").write_text("Time M\n0 1.5D+02\n1 -2.5-101\n2 ******\n3 -7999\n4 -8010\n")
    assert read_signal(tmp_path / "x.txt", "M").values == pytest.approx(
        [150, -2.5e-101, np.nan, -7999, -8010], nan_ok=True
    )


@pytest.mark.parametrize(
    ("head", "row", "foot"),
    [
        ("Time,Flap,N\nms,kNm,#", "{ms},{load},1", ""),
        ("Time,Flap\nTime,Blade root\nms,kNm", "{ms},{load}", ""),
        ("% Time,Flap\n% ms,kNm", "{ms},{load}", "(200 rows affected)"),
        ("Time,Flap\n# gauge recalibrated", "{s},{load}", ""),
        ("# Columns: Time Flap", "{s}\t{load}", ""),
        ("Time (ms) - Plot 0,Flap", "{ms},{load}", ""),
        ("TIMEMS,Flap", "{ms},{load}", ""),
        ("Runtime [h],t,Flap", "{ms},{s},{load}", ""),
        ("Start,Time [s],Flap", "2025-03-01 12:00,{s},{load}", ""),
        ("Date,Time,Flap", "2025-03-01,{s},{load}", ""),
        ("Time (ms since start),Flap", "{ms},{load}", ""),
        ("Time,Flap", "{s},{load}", "Total,2400"),
    ],
)
def test_headers_and_footers(tmp_path, head, row, foot):
    rows = [row.format(ms=50 * number, s=number / 20, load=load) for number, load in enumerate(FLAP)]
    (tmp_path / "x.txt").write_text("\n".join([head, *rows, foot]))
    signal = read_signal(tmp_path / "x.txt", "Flap")
    assert signal.values == pytest.approx(FLAP) and signal.duration_s == pytest.approx(10)


def test_hdf5_units_scales_and_groups_with_their_own_time(tmp_path):
    hdf5(tmp_path / "x.h5", **{"a/t": 1000 * TIME, "a/Flap": 100 * FLAP, "b/time": 2 * TIME})
    with h5py.File(tmp_path / "x.h5", "a") as file:
        file["a/t"].attrs["units"] = [b"ms"]
        file["a/Flap"].attrs["scale_factor"] = 0.01
    signal = read_signal(tmp_path / "x.h5", "Flap")
    assert signal.values == pytest.approx(FLAP) and signal.duration_s == pytest.approx(10)

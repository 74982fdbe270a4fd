import tracemalloc
from functools import partial
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats import writers
from windfatigue import InputError, equivalent_load, read_signal
from windfatigue.errors import log
from windfatigue.formats.opening import open_sheets
from windfatigue.formats.sheet import Layout

FLAP = writers.CHANNELS["Flap"][1]
BINARY = {
    **{f"outb{kind}": (partial(writers.openfast_binary, kind=kind), "Flap", 1) for kind in (1, 2, 3, 4)},
    "hawc2": (partial(writers.hawc2, binary=True), "Flap", 1),
    "bladed": (partial(writers.bladed, binary=True), "Flap @ 0", 1000),
}
OTHERS = {
    "out": (writers.openfast_text, "Flap", 1),
    "hawc2 text": (partial(writers.hawc2, binary=False), "3", 1),
    "bladed text": (partial(writers.bladed, binary=False), "Flap @ 0", 1000),
    "tdms": (writers.tdms, "Flap", 1),
    "toa5": (writers.toa5, "flap", 1),
}


@pytest.mark.parametrize(("write", "channel", "factor"), (BINARY | OTHERS).values(), ids=BINARY | OTHERS)
def test_values_unit_and_time(tmp_path, write, channel, factor):
    signal = read_signal(write(tmp_path), channel)
    assert signal.values / factor == pytest.approx(FLAP, abs=0.05)
    assert signal.unit == ("Nm" if factor == 1000 else "kNm")
    assert signal.time_s == pytest.approx(writers.TIME - 0.05)
    assert signal.duration_s == 10


def test_channels_that_share_a_name_are_listed_and_each_reachable(tmp_path):
    twins = {"Flap": writers.CHANNELS["Wind"], "Flap ": writers.CHANNELS["Flap"]}
    for path in (writers.hawc2(tmp_path, True, ("Flap", "Flap")), writers.openfast_binary(tmp_path, 3, twins)):
        with pytest.raises(InputError, match=r"fits 2 columns: #2 Flap.*#3 Flap"):
            read_signal(path, "Flap")
        assert [read_signal(path, number).unit for number in ("#2", "#3")] == ["m/s", "kNm"]
    with pytest.raises(InputError, match=r"Flap @ 20\.5"):
        read_signal(writers.bladed(tmp_path, True), "Flap")


@settings(max_examples=300)
@given(st.sampled_from(list(BINARY)), st.integers(0, 1), st.floats(0, 0.9999), st.none() | st.integers(0, 255))
def test_cut_or_altered_files_give_an_error_or_the_whole_signal(tmp_path_factory, name, which, where, byte):
    """No format here has a checksum, so an altered value can pass. A wrong length cannot, in silence."""
    (write, channel, factor), folder = BINARY[name], tmp_path_factory.mktemp("damaged")
    path = write(folder)
    victim = sorted(folder.iterdir())[which % len(list(folder.iterdir()))]
    content = bytearray(victim.read_bytes())
    if byte is None:
        del content[int(where * len(content)) :]
    else:
        content[int(where**3 * len(content))] = byte  # mostly in the header
    victim.write_bytes(content)
    tracemalloc.start()
    try:
        with mock.patch.object(log, "warning") as warning:
            values = read_signal(path, channel).values
        assert len(values) == len(FLAP) or (warning.called and byte is not None)
        assert byte is not None or values / factor == pytest.approx(FLAP, abs=0.05)
    except InputError as error:
        assert "run." in str(error)
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 20e6


def test_a_cut_tdms_file_gives_its_whole_part_and_a_warning(tmp_path, cli):
    path = writers.tdms(tmp_path)
    path.write_bytes(path.read_bytes()[:-803])
    assert read_signal(path, "Flap").values == pytest.approx(FLAP[:99])
    assert "cut short" in cli("del", path, "--channel", "Flap", "-m", 4).err


def test_a_tdms_scale_is_applied_or_refused(tmp_path):
    scale = {"NI_Scale[0]_Scale_Type": "Linear", "NI_Scale[0]_Linear_Slope": 2.0, "NI_Scale[0]_Linear_Y_Intercept": 1.0}
    assert read_signal(writers.tdms(tmp_path, more=scale), "Flap").values == pytest.approx(2 * FLAP + 1)
    with pytest.raises(InputError, match="Reciprocal"):
        read_signal(writers.tdms(tmp_path, more={"NI_Scale[0]_Scale_Type": "Reciprocal"}), "Flap")


@pytest.mark.parametrize(
    ("file", "channel", "m", "n_eq", "expected"),
    [
        ("openfast/Test1.outb", "RootMyc1", 10, 600, 4717.565),
        ("openfast/Test1.outb", "TwrBsMyt", 4, 600, 27156.014),
        ("hawc2/test.sel", "3", [3, 4, 6, 8, 10, 12], 61, [1.361118, 1.765214, 2.378440, 2.791363, 3.083777, 3.301836]),
        ("measured/blade_25hz.csv", "MBX_A", 10, 600, 1536.0321),
        ("measured/blade_25hz.csv", "MBY_A", 10, 600, 4558.4567),
    ],
)
def test_reference_values(shared, file, channel, m, n_eq, expected):
    assert equivalent_load(read_signal(shared / "formats" / file, channel).values, m, n_eq) == pytest.approx(
        expected, rel=1e-6
    )


def test_text_and_binary_results_of_one_run_agree(shared):
    text, binary = (
        read_signal(shared / "formats" / "openfast" / f"AOC_WSt.{end}", "RootMFlp3") for end in ("out", "outb")
    )
    assert np.allclose(text.values, binary.values, rtol=1e-3)


def test_every_sample_file_is_read(shared):
    for path in (shared / "formats").glob("*/*"):
        for sheet in open_sheets(str(path), Layout(), [], []):
            columns = next(sheet.read(range(len(sheet.names))))
            assert len(columns) == len(sheet.names) > 1 and len(columns[-1]) > 2, path

import numpy as np
import pandas as pd
import pytest

from tests.helpers import blade_signal
from windfatigue import InputError
from windfatigue.config.farm import Config, Settings
from windfatigue.formats.chunks import Block
from windfatigue.loads.step import LoadSpec, given_labels
from windfatigue.tables.tasks import read_frame

X = blade_signal(1200)
STEEL = {"gauge": {"youngs_modulus_gpa": 200}, "section_modulus_m3": 0.5}
RING = {"gauges": [{"column": str(bearing), "bearing_deg": bearing} for bearing in (0, 120, 240)], "heading": "yaw"}


def spec_of(channel, **keys):
    channels = {"load": {"unit": "kNm", "m": 4} | channel}
    return LoadSpec.of(Config.model_validate({"loads": {"files": "a.csv"}, "channels": channels} | keys))


def conditioned(channel, columns, unit=""):
    block = Block("A", None, columns, dict.fromkeys(columns, unit) | {"yaw": "deg"})
    return spec_of(channel).condition("a.csv", block, np.array([0, 600]), np.array([600, 1200]), 0.1).get("load")


@pytest.mark.parametrize(
    ("channel", "unit", "expected"),
    [
        ({}, "-", X),
        ({}, "Nm", X / 1000),
        (STEEL | {"unit": "MPa"}, "MNm", 2 * X),
        ({"input_unit": "MNm"}, "", X * 1000),
        (STEEL, "microstrain", X * 1e-6 * 200e6 * 0.5),
        (STEEL | {"unit": "MPa"}, "kNm", X / 500),
        (STEEL | {"unit": "microstrain"}, "", X),
        ({"calibration": {"gain": 3, "offset": -50, "unit": "Nm"}}, "V", (3 * X - 50) / 1000),
        ({"calibration": {"gain": 3}}, "MNm", 3000 * X),
        ({"calibration": {"temperature_column": "T", "per_degree": 4, "reference_c": 15}}, "", X - 40),
        ({"unit": "microstrain", "gauge": {"bridge": "full", "gauge_factor": 2}}, "mV/V", X * 500),
    ],
)
def test_a_signal_comes_to_the_channels_unit(channel, unit, expected):
    checked = conditioned(channel | {"column": "x"}, {"x": X, "T": np.full(1200, 25.0)}, unit)
    assert checked.values == pytest.approx(expected)


@pytest.mark.parametrize(("channel", "unit"), [(STEEL, ""), ({}, "MPa"), ({"unit": "MPa"}, "kNm")])
def test_a_unit_that_cannot_be_reached_is_refused(channel, unit):
    with pytest.raises(InputError, match="column 'x'"):
        conditioned(channel | {"column": "x"}, {"x": X}, unit)


def test_a_file_without_the_column_gives_no_signal_and_limits_apply():
    assert conditioned({"column": "x"}, {"y": X}) is None
    assert set(conditioned({"column": "x"}, {"x": X - 5000}).quality) == {"ok"}
    assert set(conditioned({"column": "x", "valid_range": [0, 10]}, {"x": X}).quality) == {"implausible"}


def ring_columns():
    angles = {bearing: np.radians(bearing - 40) for bearing in (0, 120, 240)}
    columns = {str(bearing): X * np.cos(angle) + X[::-1] * np.sin(angle) for bearing, angle in angles.items()}
    return columns | {"yaw": np.full(1200, 40.0)}


@pytest.mark.parametrize(("direction", "expected"), [("fore_aft", X), ("side_side", X[::-1])])
def test_a_ring_gives_the_bending_in_the_nacelles_axes(direction, expected):
    gauges = [*RING["gauges"][:2], RING["gauges"][2] | {"calibration": {"gain": 2}}]
    columns = ring_columns()
    columns["240"] /= 2
    checked = conditioned({"ring": RING | {"direction": direction, "gauges": gauges}}, columns)
    assert checked.values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("column", "rows", "verdict"), [("240", 900, "repaired"), ("240", slice(700, 900), "gap"), ("yaw", 900, "gap")]
)
def test_a_ring_has_the_worst_verdict_of_its_gauges_and_its_heading(column, rows, verdict):
    columns = ring_columns()
    columns["120"][[100, 800]] = np.nan
    columns["0"][200] = np.nan
    columns[column][rows] = np.nan
    checked = conditioned({"ring": RING | {"direction": "fore_aft"}}, columns)
    assert (checked.quality.tolist(), checked.repairs[0]) == (["repaired", verdict], 2)


def test_a_del_has_as_many_cycles_as_its_window_has_seconds():
    assert spec_of({"column": "x"}, window_s=120).counting["load"].measure.n_eq == 120


def given(columns, stated=None, **channel):
    settings = Settings.model_validate({"channels": {"flap": {"unit": "kNm", "m": 10} | channel}})
    table = pd.DataFrame(columns).assign(turbine="A", time=pd.date_range("2025", periods=2, freq="10min", tz="UTC"))
    found = given_labels(table, stated or {}, settings)
    assert {note.turbine for note in found.notes} <= {"A"}
    return read_frame(found.fleet["A"].values())


def test_a_users_labels_keep_their_own_columns_and_get_verdicts():
    table = given({"del_flap": [5.0, -1.0], "max_flap": 9.0, "tower_hz": 0.3, "other": 1.0})
    assert {"max_flap", "tower_hz"} <= set(table) and "other" not in table
    assert (table.del_flap.dropna().tolist(), table.quality_flap.tolist()) == ([5], ["ok", "implausible"])


@pytest.mark.parametrize(
    ("columns", "column", "expected"),
    [
        ({"DEL": [5.0, 6.0]}, "DEL", 5000),
        ({"DEL": 1.0, "del_flap": [5.0, 6.0]}, "DEL", 5),
        ({"del_flap": [5.0, 6.0]}, "del_flap", 5000),
    ],
)
def test_only_the_column_that_the_channel_names_is_in_its_input_unit(columns, column, expected):
    assert given(columns, column=column, input_unit="MNm").del_flap[0] == pytest.approx(expected)


@pytest.mark.parametrize("other", [{"unit": "MNm"}, {"m": 8}, {"n_eq": 1e7}])
def test_labels_of_another_definition_are_refused(other):
    with pytest.raises(InputError, match="holds DELs of flap"):
        given({"del_flap": [5.0, 6.0]}, {"flap": {"unit": "kNm", "m": 10, "n_eq": 600} | other})


def test_labels_without_the_channel_are_refused():
    with pytest.raises(InputError, match="no column 'DEL'"):
        given({"load": [5.0, 6.0]}, column="DEL")

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.helpers import RUNNER
from tests.site.farms import ROW, layout_of, scada_of
from windfatigue.config.analysis import ReferenceWind
from windfatigue.config.site import LayoutSource
from windfatigue.demo.farm import TURBINE
from windfatigue.site.step import read_positions, read_reference
from windfatigue.tables.sources import Inputs


@pytest.mark.parametrize(
    ("places", "message"),
    [
        ({"A": (0, 0), "B": (400, 0)}, "C"),
        (ROW | {"C": (400, 0)}, "one place"),
        (ROW | {"C": (np.nan, 0)}, "no position"),
        (ROW | {"C": (5e6, 0)}, "km from"),
    ],
)
def test_a_layout_that_cannot_be_a_farm(places, message):
    with pytest.raises(wf.InputError, match=message):
        wf.add_wakes(scada_of(ROW, 1), layout_of(places), TURBINE)


def test_a_layout_needs_a_direction():
    with pytest.raises(wf.InputError, match="needs the signal wind_direction"):
        wf.add_wakes(scada_of(ROW, 1).drop(columns="wind_direction_mean"), layout_of(ROW), TURBINE)


def positions(columns, names="ABC", **keys):
    source = LayoutSource.model_validate({"files": "table", "turbine_column": "name"} | keys)
    return read_positions(Inputs("", {"table": pd.DataFrame(columns).assign(name=list(names))}), source, 100, ["A"])[0]


def test_coordinates_come_in_any_length_or_in_degrees():
    assert positions({"e [km]": [0, 0.4, 1], "n": 5}, x="e", y="n").east_m.tolist() == [-400, 0, 600]
    by_degrees = positions({"lat": [0, 0.01, 0.02], "lon": 120}, latitude="lat", longitude="lon")
    assert by_degrees.north_m == pytest.approx([-1105.7, 0, 1105.7], abs=0.1)


def test_a_turbine_may_come_twice_in_one_place_only():
    assert positions({"e": [0, 400, 0], "n": 5}, "ABA", x="e", y="n").names == ["A", "B"]
    with pytest.raises(wf.InputError, match="'A' has two positions"):
        positions({"e": [0, 400, 1], "n": 5}, "ABA", x="e", y="n")


@pytest.mark.parametrize(
    ("latitudes", "message"), [([48, 90.5, 48.1], "'B' has no latitude"), ([48, 99, 98], "not in decimal")]
)
def test_one_stray_latitude_is_named_and_many_mean_another_unit(latitudes, message):
    with pytest.raises(wf.InputError, match=message):
        positions({"lat": latitudes, "lon": 5}, latitude="lat", longitude="lon")


def reference(columns, **keys):
    table = pd.DataFrame(columns).assign(time=lambda rows: pd.date_range("2025", periods=len(rows), freq="h"))
    source = ReferenceWind.model_validate({"files": "table", "time": "time"} | keys)
    return read_reference(RUNNER, Inputs("", {"table": table}), source).summary


def test_a_reference_wind_from_its_components():
    found = reference({"u": [3.0, 0.0], "v": [4.0, -20.0]}, u="u", v="v")
    assert (found.speed_ms.tolist(), found.sector.tolist()) == ([5, 20], [7, 0])


def test_rows_of_the_reference_with_no_value_are_left_out_with_a_warning(caplog):
    columns = {"speed": [0, 5, np.nan, -1, 7], "from": [90, np.nan, 0, 0, 180]}
    found = reference(columns, wind_speed="speed", wind_direction="from")
    assert (found.speed_ms.tolist(), found.sector.tolist()) == ([0, 7], [3, 6]) and "no value (3)" in caplog.text


@pytest.mark.parametrize("speeds", [[14.0, 17.0], [5.0, np.nan]])
def test_a_reference_that_is_not_in_metres_per_second_or_is_empty_is_refused(speeds):
    with pytest.raises(wf.InputError, match="no believable wind"):
        reference({"speed": speeds}, wind_speed="speed")

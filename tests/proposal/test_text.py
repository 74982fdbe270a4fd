"""What `init` proposes for alarm logs and asset tables, read back as a config."""

import pandas as pd
import pytest

from tests.helpers import table
from windfatigue.config.loading import load_config
from windfatigue.demo import mishaps
from windfatigue.demo.farm import Farm
from windfatigue.demo.weather import weather
from windfatigue.proposal.text import propose

FARM = Farm(weather(20), {"A": (0, 0), "B": (450, 100), "C": (200, 520)})
SCADA = mishaps.larger_type(FARM.features("wind_direction_mean"), "C", 1.7).drop(columns="state")
ASSETS = pd.DataFrame(
    {
        "Name": ["A", "B", "C", "M"],
        "Asset type": ["turbine"] * 3 + ["Met mast"],
        "Easting": [0, 450, 200, -300],
        "Northing": [0, 100, 520, 0],
        "Rated power (MW)": [2, 2, 3.4, None],
        "Rotor diameter": [100, 100, 130, None],
        "Commissioning date": ["25.03.2008", "01.04.2008", "05.06.2016", None],
    }
)


def proposed(folder, *paths, **tables):
    for name, rows in tables.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    text = propose([*map(str, paths), *(str(folder / f"{name}.csv") for name in tables)], folder)
    (folder / "farm.yaml").write_text(text, encoding="utf-8")
    return load_config(str(folder / "farm.yaml"))


@pytest.mark.parametrize("has_positions", [True, False])
def test_an_asset_table_gives_types_dates_and_masts(tmp_path, has_positions):
    assets = ASSETS if has_positions else ASSETS.drop(columns=["Easting", "Northing"])
    config = proposed(tmp_path, scada=SCADA, assets=assets)
    turbines = [config.turbine_named(name) for name in config.turbines]
    assert [(one.name, *one.type, f"{one.commissioned:%Y-%m-%d}") for one in turbines] == [
        ("A", 2000, 100, "2008-03-25"),
        ("B", 2000, 100, "2008-04-01"),
        ("C", 3400, 130, "2016-06-05"),
    ]
    assert [one.ratings.rated_wind_ms for one in turbines] == pytest.approx([12] * 3, abs=0.5)
    assert config.layout.exclude == ["M"] if has_positions else config.layout is None


@pytest.mark.parametrize(
    "columns",
    [
        {"Rated power (MW)": ["2,000 kW", "2 MW", "3,400 kW", None]},
        {"Rated power (MW)": None},  # the power curves then tell
        {"Capacity (MW)": 7.4, "Model": "MM92"},
        {"Rotor diameter": ["328.1 ft", "328.1 ft", "426.5 ft", None]},
    ],
)
def test_other_ways_to_state_the_same_types(tmp_path, columns):
    config = proposed(tmp_path, scada=SCADA, assets=ASSETS.assign(**columns))
    assert [config.turbine_named(name).type for name in "ABC"] == [(2000, 100), (2000, 100), (3400, 130)]


def test_an_asset_table_and_a_layout_are_joined(tmp_path):
    layout = ASSETS.drop(columns=["Asset type", "Commissioning date"]).rename(columns={"Name": "Turbine"})
    config = proposed(
        tmp_path, scada=SCADA, dates=ASSETS.iloc[:, [0, 1, 6]].rename(columns={"Name": "Turbine"}), layout=layout
    )
    assert (config.turbines["C"].type, config.turbines["C"].commissioned.year) == ((3400, 130), 2016)
    assert config.layout.exclude == ["M"]


def test_a_row_with_no_scada_and_no_rating_is_not_called_a_turbine(tmp_path):
    assets = ASSETS.drop(columns="Asset type").assign(**{"Commissioning date": "15-Jun-98"})
    config = proposed(tmp_path, scada=SCADA, assets=assets)
    assert {name: entry.commissioned.year for name, entry in config.turbines.items()} == dict.fromkeys("ABC", 1998)


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"Time": "2025-01-03 10:00:07", "Duration (min)": 4}, {"time": "Time", "duration": "Duration (min)"}),
        (
            {"Start date": "2025-01-03", "Start time": "10:00:07", "End date": "2025-01-04", "End time": "06:00:00"},
            {"time": "Start time", "date": "Start date", "end": "End time", "end_date": "End date"},
        ),
        (
            {"Time": ["2025-01-03 10:00:07", "2025-01-03 19:10:00"], "Wind speed": 8.0, "Acknowledged": 1},
            {"time": "Time", "end": None, "idle": ["Shutdown"], "production": ["Start"]},
        ),
    ],
)
def test_other_exports_of_a_log(tmp_path, columns, keys):
    entries = pd.DataFrame({"Turbine": "A", "Status": ["Shutdown", "Start"], **columns})
    status = proposed(tmp_path, scada=SCADA, log=entries).scada.status
    assert {key: getattr(status, key) for key in keys} == keys


def test_a_year_stands_for_its_first_day(tmp_path):
    assets = ASSETS.assign(**{"Commissioning date": [2008, 2009, None, None]})
    dates = [entry.commissioned for entry in proposed(tmp_path, scada=SCADA, assets=assets).turbines.values()]
    assert [date and f"{date:%Y-%m}" for date in dates] == ["2008-01", "2009-01", None]


def test_an_alarm_log_gives_its_ends_words_and_emergency_stops(tmp_path):
    words = ["Emergency stop: nacelle", "High wind shutdown", "Grid curtailment", "Oil level low"]
    times = {"Detected": "2025-01-03 10:00:07", "Reset": ["2025-01-03 11:00:00"] * 3 + ["-"]}
    status = proposed(
        tmp_path, scada=SCADA, log=pd.DataFrame({"Unit": "A", **times, "Description": words})
    ).scada.status
    assert (status.time, status.end, status.turbine_column) == ("Detected", "Reset", "Unit")
    assert (status.idle, status.curtailed, status.emergency_stop.values) == (words[:2], words[2:3], words[:1])


def test_windows_with_a_start_an_end_and_a_status_are_scada(tmp_path):
    rows = SCADA.assign(end=SCADA.time + pd.Timedelta("599s"), status="Run").rename(columns={"time": "start"})
    assert proposed(tmp_path, scada=rows).scada.status.files == []


def test_greenbytes_export_is_a_log(tmp_path, shared):
    status = proposed(tmp_path, shared / "kelmarsh" / "greenbyte_status.csv").scada.status
    assert (status.time, status.end, status.idle) == ("Timestamp start", "Timestamp end", ["Stop"])


def test_a_real_farm_with_a_larger_turbine(tmp_path, shared):
    config = proposed(tmp_path, *(shared / "farm_cases" / "mixed_types").glob("*.csv*"))
    assert (config.turbine.type, list(config.turbines), config.turbines["T3"].type) == ((2050, 82), ["T3"], (3400, 114))


@pytest.mark.slow
def test_a_real_farm_with_a_mast_has_its_north(cli, tmp_path, shared):
    proposed(tmp_path, *(shared / "farm_cases" / "met_mast").glob("*.csv*"))
    cli("features", tmp_path / "farm.yaml", "--out", tmp_path)
    assert table(tmp_path, "north").offset_deg.median() == pytest.approx(24, abs=3)


@pytest.mark.slow
def test_a_real_farm_with_a_log_is_curtailed_until_its_ends(cli, tmp_path, shared):
    proposed(tmp_path, *(shared / "farm_cases" / "event_start_end").glob("*.csv*"))
    cli("features", tmp_path / "farm.yaml", "--out", tmp_path)
    assert (table(tmp_path, "features").state == "curtailed").sum() == 54

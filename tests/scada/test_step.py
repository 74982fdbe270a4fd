import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.helpers import RUNNER
from windfatigue.config.farm import Settings
from windfatigue.scada.step import given_features, judge_sensors, resolve_turbines


def rows_at(*times, **columns):
    table = pd.DataFrame(
        {"turbine": "A", "time": pd.to_datetime(list(times), utc=True, format="ISO8601").as_unit("ns")}
    )
    return table.assign(**{"wind_speed_mean": 8.0} | columns)


def test_a_rated_power_that_is_not_stated_comes_from_the_first_month_with_fair_wind():
    table = rows_at(
        "2025-01-05", "2025-02-05", "2025-03-05", wind_speed_mean=[3, 5.75, 5.75], power_mean=[9.0, 100, 300]
    )
    fleet = given_features(table, Settings(), False).fleet
    stated = Settings.model_validate({"turbine": {"rated_power_kw": 900}})
    assert [resolve_turbines(fleet, one)["A"].ratings.rated_power_kw for one in (Settings(), stated)] == [800, 900]


@pytest.mark.parametrize(("later", "is_doubted"), [("2026-02-28", False), ("2026-03-01", True)])
def test_over_a_year_with_no_data_is_doubted(later, is_doubted):
    features = wf.scada_features(rows_at("2025-01-01", later), {"wind_speed": "wind_speed_mean"}, "time")
    assert [note["reason"] for note in features.attrs["quality"]] == ["over a year with no data"] * is_doubted


def test_given_features_are_checked_and_keep_their_caps_and_other_numbers():
    times = pd.date_range("2025-01-01", periods=6, freq="10min")
    table = rows_at(
        *times, power_mean=[9, 9, 9, 9, 9, np.nan], capped=[True] + [False] * 5, state="curtailed", text="x", number=1
    )
    for numbered, blank in ((False, 3), (True, 0)):
        built = given_features(table, Settings(), numbered)
        found = built.fleet["A"]["2025-01"].table().to_pandas()
        assert found.wind_speed_mean.isna().sum() == blank and len(built.notes) == bool(blank)
    assert found.capped.sum() == 1 and "number" in found and "text" not in found and not found.outlier.any()
    with pytest.raises(wf.InputError, match="needs the column 'wind_speed_mean'"):
        given_features(table.drop(columns="wind_speed_mean"), Settings(), False)


@pytest.mark.parametrize("numbered", [False, True])
def test_the_wind_direction_is_preferred_and_the_power_is_watched_once_it_is_learned(numbered):
    times = pd.date_range("2025-01-01", periods=144 * 9, freq="10min")
    turning = np.arange(len(times)) % 360.0
    table = rows_at(
        *times,
        wind_speed_mean=8 + turning / 999,
        power_mean=600.0,
        nacelle_direction_mean=turning,
        wind_direction_mean=turning,
    )
    fleet = given_features(table, Settings(), numbered).fleet
    sensors = judge_sensors(RUNNER, fleet, resolve_turbines(fleet, Settings()), Settings(), numbered)
    assert sensors.direction == "wind_direction_mean"
    assert (sensors.turbines["A"].watched_from == pd.Timestamp("2025-01-08").value) != numbered

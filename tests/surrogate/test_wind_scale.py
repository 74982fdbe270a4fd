import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.scada.test_checking import FIVE
from windfatigue.demo import farm, mishaps
from windfatigue.demo.weather import weather
from windfatigue.surrogate.wind_scale import as_in_training

ROWS = pd.DataFrame(
    {
        "turbine": [1, 1, 1, 2],
        "time": pd.to_datetime(["2024-12-01", "2025-01-31", "2025-02-01", "2025-02-01"], utc=True),
        "wind_speed_mean": 10.0,
        "wind_speed_std": 1.0,
        "power_mean": 500.0,
    }
)
KNOWN = {"1": [("2025-01-01T00:00:00+00:00", 1.25), ("2025-02-01T00:00:00+00:00", 0.8)]}


@pytest.mark.parametrize(
    ("lacking", "winds"), [([], [8, 8, 12.5, 10]), (["time"], [12.5, 12.5, 12.5, 10]), (["turbine"], [10] * 4)]
)
def test_recorded_rows_of_a_training_turbine_get_its_gain_and_a_warning(lacking, winds, caplog):
    found = as_in_training(ROWS.drop(columns=lacking), True, KNOWN)
    assert found.wind_speed_mean.tolist() == winds == (10 * found.wind_speed_std).tolist()
    assert set(found.power_mean) == {500} and "correct_sensors" in caplog.text


@pytest.mark.parametrize(("is_corrected", "wind"), [(True, 10), (False, 11)])
def test_corrected_rows_are_left_alone_or_turned_back_for_an_earlier_model(is_corrected, wind, caplog):
    found = as_in_training(ROWS.assign(anemometer_gain=1.1), is_corrected, KNOWN if is_corrected else {})
    assert found.wind_speed_mean.tolist() == [wind] * 4 and not caplog.text


def test_rows_that_could_not_be_checked_count_as_recorded(caplog):
    rows = ROWS.assign(anemometer_gain=[1.1, np.nan, np.nan, np.nan])
    assert as_in_training(rows, True, KNOWN).wind_speed_mean.tolist() == [10, 8, 12.5, 10]
    assert as_in_training(rows, False, {}).wind_speed_mean.tolist() == [11, 10, 10, 10]
    alone = wf.correct_sensors(farm.Farm(weather(9)).features(), turbine=farm.TURBINE)
    assert alone.anemometer_gain.isna().all() and "to check the anemometers of A" in caplog.text


def test_a_model_that_corrected_nothing_changes_nothing(caplog):
    assert as_in_training(ROWS, True, {}) is ROWS and not caplog.text


def test_a_stored_model_gives_its_own_turbine_the_same_loads_from_either_record(tmp_path):
    five = farm.Farm(weather(24), FIVE, has_wakes=False)
    recorded = mishaps.wrong_gain(five.features(), mishaps.When("B", 0, 18), "wind_speed", 1.1)
    channels = {"flap": farm.channels()["flap"]}
    training = {"trials": 0, "turbines": ["B"], "end": "2025-01-11"}
    wf.fit(recorded, five.labels(), channels, farm.TURBINE, training=training).save(tmp_path / "model")
    model = wf.load_model(tmp_path / "model")
    assert model.metrics.data.gains == {"B": [("2025-01-01T00:00:00+00:00", pytest.approx(1.1, abs=0.005))]}
    rows = mishaps.When("B", 0, 18).rows(recorded)
    loads = [
        model.predict(one[rows]).del_flap for one in (recorded, wf.correct_sensors(recorded, turbine=farm.TURBINE))
    ]
    assert loads[0].tolist() == pytest.approx(loads[1].tolist(), rel=1e-5)
    assert np.median(loads[0] / five.labels().del_flap[rows]) == pytest.approx(1, abs=0.03)

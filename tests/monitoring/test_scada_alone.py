"""Faults put into a made-up farm, and found with no model."""

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import weather

SOUND = Farm(weather(70), {"A": (0, 0), "B": (2000, 0), "C": (0, 2000), "D": (2000, 2000)}, has_wakes=False)
FARM = SOUND.features("wind_direction_mean")
START = pd.Timestamp("2025-02-10 12:00", tz="UTC")
END = START + pd.Timedelta(days=15)


def with_fault(features, fault, size, turbine):
    """From `START` to `END`. A step in a direction stays."""
    when = When(turbine, 40.5, 55.5)
    if fault == "power":
        return mishaps.weak_rotor(SOUND, when, 1 - size).features("wind_direction_mean")
    if fault == "direction":
        return mishaps.turned(features, When(turbine, 40.5), size)
    if fault == "gain":
        return mishaps.wrong_gain(features, when, "wind_speed", 1 + size)
    return mishaps.frozen(features, when, "wind_speed_mean")


def health(features):
    return wf.assess_health(features, turbine=TURBINE)


def test_a_healthy_farm_is_quiet():
    found = health(FARM)
    assert (
        found.events.empty
        and found.weather.reason.str.startswith("storm").all()
        and set(found.windows.status) == {"Normal"}
    )


@pytest.mark.parametrize(
    ("fault", "size", "within", "cause", "words"),
    [
        ("frozen", 1, "6h", "sensor", "anemometer"),
        ("gain", 0.08, "5D", "sensor", "anemometer"),
        ("power", 0.18, "7D", "operation", "power"),
        ("direction", 20, "10D", "sensor", "direction"),
    ],
)
def test_one_fault_is_one_event(fault, size, within, cause, words):
    (event,) = health(with_fault(FARM, fault, size, "B")).events.itertuples()
    assert (event.turbine, event.cause) == ("B", cause) and words in event.reason
    assert START <= event.start <= START + pd.Timedelta(within)
    assert "rotor speed" not in event.reason and "pitch" not in event.reason.split(":")[0]
    if fault in ("frozen", "power"):
        assert abs(event.end - END) <= pd.Timedelta(within)
    else:  # it is corrected
        assert event.end - event.start == pd.Timedelta(days=2)


@pytest.mark.parametrize(("fault", "size"), [("frozen", 1), ("gain", 0.15)])
def test_a_lone_turbine_is_held_against_its_own_past(fault, size):
    assert len(health(with_fault(FARM[FARM.turbine == "B"], fault, size, "B")).events) == 1


@pytest.mark.parametrize(("fault", "size"), [("gain", 0.12), ("direction", 170)])
def test_of_three_turbines_only_the_faulty_one_is_blamed(fault, size):
    assert set(health(with_fault(FARM[FARM.turbine != "D"], fault, size, "B")).events.turbine) == {"B"}


def test_icing_is_weather_and_one_spell():
    iced = FARM.time.between(START, START + pd.Timedelta(days=3))
    features = FARM.assign(
        temperature_mean=np.where(iced, -2.0, 8.0) + np.sin(FARM.index), power_mean=FARM.power_mean * (1 - 0.6 * iced)
    )
    found = health(features)
    assert found.events.empty and found.weather.reason.str.startswith("icing").sum() == 1


@pytest.mark.parametrize("days", [0.2, 2.5, 6])
def test_a_status_rests_on_no_later_window(days):
    features = with_fault(with_fault(FARM, "gain", 0.1, "B"), "frozen", 1, "C")
    cut = START + pd.Timedelta(days=days)
    whole = health(features).windows
    pd.testing.assert_frame_equal(
        health(features[features.time < cut]).windows, whole[whole.time < cut].reset_index(drop=True)
    )

"""The whole sensor step, on the made-up farm."""

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import START, weather

FIVE = {"A": (0, 0), "B": (450, 100), "C": (200, 520), "D": (-300, 380), "E": (-150, -480)}
FARM = Farm(weather(45), FIVE, has_wakes=False)
SOUND = FARM.features("wind_speed_std", "wind_direction_mean", "temperature_mean")


def day(number):
    return START + pd.Timedelta(days=number)


def health(features, **sections):
    return wf.assess_health(features, turbine=TURBINE, **sections)


def test_the_corrected_record_is_the_sound_one_and_the_recorded_one_stays():
    recorded = mishaps.wrong_gain(SOUND, When("B", 20, 35), "wind_speed", 1.12)
    recorded = recorded.assign(power_over_wind_cubed=recorded.power_mean / recorded.wind_speed_mean**3)
    corrected = wf.correct_sensors(recorded, turbine=TURBINE)
    for name in ("wind_speed_mean", "wind_speed_std"):
        assert corrected[name].to_numpy() == pytest.approx(SOUND[name].to_numpy(), rel=0.004)
    assert corrected.power_over_wind_cubed[corrected.power_mean.between(100, 1500)].mean() == pytest.approx(
        2000 / 12**3, rel=0.01
    )
    assert corrected.power_mean.equals(recorded.power_mean)
    assert list(corrected) == [*recorded, "outlier", "capped", "anemometer_gain"]
    assert (corrected.wind_speed_mean * corrected.anemometer_gain).tolist() == pytest.approx(
        recorded.wind_speed_mean.tolist()
    )
    assert wf.add_wakes(recorded, FARM.layout(), TURBINE).wind_speed_mean.equals(recorded.wind_speed_mean)


def test_the_tables_of_a_step_and_its_repair():
    found = health(mishaps.wrong_gain(SOUND[5:], When("A", 20, 35), "wind_speed", 0.9))
    gains = found.anemometers[found.anemometers.turbine == "A"]
    assert gains.start.tolist() == [SOUND.time[5], day(20), day(35)] and set(gains.basis) == {"power and neighbours"}
    assert gains.gain.tolist() == pytest.approx([1, 0.9, 1], abs=0.004)
    assert found.sensors[["turbine", "since", "mended"]].to_numpy().tolist() == [["A", day(20), day(35)]]
    assert found.events[["start", "end", "reason"]].to_numpy().tolist() == [[day(22), day(24), found.sensors.reason[0]]]


def test_a_finding_from_the_first_day_stands_although_its_alert_has_ended():
    found = health(mishaps.wrong_gain(SOUND[5:], When("A"), "wind_speed", 1.15))
    assert found.sensors.since.tolist() == [SOUND.time[5]] and found.sensors.mended.isna().all()
    assert found.summary.turbines["A"].latest == "Normal" and len(found.events) == 1


def test_a_dead_sensor_is_blank_from_when_that_is_known():
    recorded = mishaps.frozen(SOUND, When("B", 10, 20), "wind_direction_mean")
    (event,) = health(recorded).events.itertuples()
    corrected = wf.correct_sensors(recorded, turbine=TURBINE)
    blank = corrected[corrected.wind_direction_mean.isna()]
    assert (set(blank.turbine), blank.time.min(), blank.time.max()) == (
        {"B"},
        event.start,
        day(20) - pd.Timedelta("10min"),
    )


def test_a_frozen_logger_is_one_spell_of_weather():
    recorded = SOUND
    for name in FIVE:
        for column in ("wind_speed_mean", "wind_direction_mean", "temperature_mean", "power_mean"):
            recorded = mishaps.frozen(recorded, When(name, 10.3, 15), column)
    found = health(recorded)
    spells = found.weather[~found.weather.reason.str.startswith("storm")]
    assert found.events.empty and spells.turbines.tolist() == ["A, B, C, D, E"]


@pytest.mark.parametrize(("turbines", "events"), [("AB", 2), ("ABC", 0)])
def test_a_change_that_many_show_on_one_day_is_weather_and_is_still_corrected(turbines, events):
    recorded = Farm(weather(30), dict.fromkeys("ABCDEFGH", (0, 0)), has_wakes=False).features()
    for name in turbines:
        recorded = mishaps.wrong_gain(recorded, When(name, 20), "wind_speed", 1.15)
    found = health(recorded)
    spells = found.weather[found.weather.reason.str.startswith("the wind speed of many")]
    assert len(found.events) == events and (found.anemometers.gain > 1.14).sum() == len(turbines)
    assert spells[["start", "end", "turbines"]].to_numpy().tolist() == [[day(20), day(24), "A, B, C"]] * (not events)
    assert found.sensors.turbine.tolist() == list(turbines)


def test_a_direction_that_is_no_bearing_is_named_and_the_other_one_is_used(caplog):
    recorded = SOUND.assign(nacelle_direction_mean=SOUND.wind_direction_mean)
    recorded = mishaps.turned(recorded, When("C", 20), 50)
    recorded["wind_direction_mean"] = np.radians(recorded.wind_direction_mean)
    assert health(recorded).events.reason.str.startswith("nacelle direction has stepped by +50").tolist() == [True]
    assert "wind_direction of A, B, C" in caplog.text and "radians" in caplog.text
    assert wf.correct_sensors(recorded, turbine=TURBINE).wind_direction_mean.isna().all()


def test_one_turbines_misread_direction_raises_nothing(caplog):
    recorded = SOUND.assign(
        wind_direction_mean=SOUND.wind_direction_mean.mask(SOUND.turbine == "D", 360 - SOUND.wind_direction_mean)
    )
    assert health(recorded).events.empty and "of D turns against" in caplog.text
    corrected = wf.correct_sensors(recorded, turbine=TURBINE)
    assert corrected.wind_direction_mean.isna().equals(corrected.turbine == "D")


@pytest.mark.parametrize("has_pitch", [False, True])
def test_a_flat_cap_is_curtailment(has_pitch):
    recorded = FARM.features(*["pitch_mean"] * has_pitch)
    is_capped = When("B", 15).rows(recorded) & (recorded.power_mean > 700)
    recorded.loc[is_capped, "power_mean"] = np.random.default_rng(0).normal(700, 2, is_capped.sum())
    found = health(recorded)
    assert found.events.empty and set(found.anemometers.gain) == {1}
    is_curtailed = found.windows.state == "curtailed"
    assert is_curtailed[is_capped].mean() > 0.98 and is_curtailed[~is_capped].mean() < 0.005


def test_a_healthy_period_accepts_a_weak_rotor():
    recorded = mishaps.weak_rotor(FARM, When("B", 15), 0.8).features("pitch_mean")
    period = {"turbine": "B", "start": "2025-01-26 11:00", "end": "2025-01-28", "condition": "healthy"}
    for changes, end in (({}, day(25)), ({"turbine": "A"}, day(45)), ({"condition": "faulty"}, day(45))):
        (event,) = health(recorded, monitoring={"periods": [period | changes]}).events.itertuples()
        assert event.end == end and "the pitch setting" in event.reason


def test_rows_with_no_time_are_not_judged():
    recorded = mishaps.wrong_gain(SOUND, When("B"), "wind_speed", 1.2).assign(time=np.arange(len(SOUND)) % 6480)
    assert wf.correct_sensors(recorded, turbine=TURBINE).wind_speed_mean.equals(recorded.wind_speed_mean)
    assert set(health(SOUND[SOUND.turbine < "C"]).anemometers.basis) == {"too few turbines or days"}


def test_two_of_five_that_step_on_one_day_are_the_ones_blamed():
    recorded = SOUND
    for name in "AB":
        recorded = mishaps.turned(mishaps.wrong_gain(recorded, When(name, 20), "wind_speed", 1.1), When(name, 20), 40)
    events = health(recorded).events.sort_values(["turbine", "reason"], ascending=[True, False])
    assert events.turbine.tolist() == list("AABB")
    assert events.reason.str.extract(r"by (\S+)")[0].astype(float).tolist() == pytest.approx([10, 40] * 2, abs=1)


def test_steps_that_reach_a_majority_in_turn_are_each_corrected():
    recorded = SOUND
    for name, start in zip("ABC", (15, 23, 31), strict=True):
        recorded = mishaps.wrong_gain(recorded, When(name, start), "wind_speed", 1.1)
    gains = health(recorded).anemometers.groupby("turbine").gain.last()
    assert gains.tolist() == pytest.approx([1.1, 1.1, 1.1, 1, 1], abs=0.006)


def test_a_cap_that_is_not_flat_condemns_no_anemometer():
    recorded = FARM.features()
    cap_kw = np.where(When("B", 15).rows(recorded), np.random.default_rng(0).normal(400, 12, len(recorded)), np.inf)
    found = health(recorded.assign(power_mean=np.minimum(recorded.power_mean, cap_kw)))
    assert set(found.anemometers.gain) == {1} and "sensor" not in set(found.events.cause)


@pytest.mark.parametrize("days", [90, 120])
def test_a_step_in_a_standing_wake_is_put_down_to_the_anemometer_and_corrected_once_the_wind_has_turned(days):
    """There is no direction, and B stands in wakes on most of the twenty days from the second step."""
    recorded = Farm(weather(days), FIVE).features()
    for start in (40, 85):
        recorded = mishaps.wrong_gain(recorded, When("B", start), "wind_speed", 1.1)
    found = health(recorded[["turbine", "time", "wind_speed_mean", "power_mean"]])
    *earlier, latest = found.anemometers.query("turbine == 'B'").gain
    assert set(found.events.cause) == {"sensor"} and earlier == pytest.approx([1, 1.1], abs=0.02)
    assert latest == pytest.approx(1.21, abs=0.02) if days > 90 else 1.1 < latest < 1.23

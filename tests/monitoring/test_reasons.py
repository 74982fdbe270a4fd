import numpy as np
import pytest

from windfatigue.monitoring.checks import GUSTS, IMBALANCE, TOWER_FREQUENCY, WIND, Check
from windfatigue.monitoring.reasons import Seen, Vocabulary, explain

WORDS = Vocabulary(
    {"flap": "kNm", "ss": "MNm"}, {"flap": "blade_flap", "ss": "tower_ss"}, ["power", "pitch", "rotor_speed"]
)
UP, DOWN = np.log(1.2), np.log(0.9)
LOAD, MEAN, ACC, NOVEL = (
    Check("load", "flap"),
    Check("mean", "flap"),
    Check("scada", "acc_ss_std"),
    Check("novelty", "x"),
)


def said(shifts, words=WORDS, **seen):
    finding = explain(Seen(shifts, None, False, "", None)._replace(**seen), words)
    return f"{' '.join(filter(None, finding.subject))}, {finding.cause}: {finding.reason}"


@pytest.mark.parametrize(
    ("shifts", "start", "end"),
    [
        ({TOWER_FREQUENCY: DOWN}, "tower, structure: tower frequency 10 % below", "bolts"),
        ({TOWER_FREQUENCY: 0.01}, "tower, sensor", "clock"),
        ({TOWER_FREQUENCY: np.log(0.49)}, "tower, sensor", "clock"),
        (
            {IMBALANCE: 123j},
            "rotor, structure: rotor imbalance: once-per-revolution tower moment of 120 MNm at 90 deg",
            "pitch calibration",
        ),
        (
            {IMBALANCE: 1, MEAN: -1234},
            "rotor",
            "that blade's pitch calibration; flap mean load -1200 kNm from what SCADA predicts",
        ),
        (
            {WIND: UP, GUSTS: UP},
            "power curve, operation: wind speed 20 % above what power, pitch and rotor speed imply",
            "then the anemometer",
        ),
        ({WIND: 0.31}, "power curve, sensor", "check the anemometer"),
        ({WIND: DOWN}, "power curve, sensor", "check the anemometer"),
        ({GUSTS: UP}, "power curve, sensor: turbulence 20 % above", "check the anemometer"),
        ({ACC: UP}, "sensor acc_ss_std, unclear: side-side acceleration 20 % above", "rotor balance"),
        ({ACC: DOWN}, "sensor acc_ss_std, sensor", "accelerometer"),
        ({LOAD: UP, MEAN: 1}, "gauge flap, sensor: flap DEL 20 % above", "check its gauge first"),
        ({LOAD: UP, Check("mean", "ss"): 1}, "gauge, unclear", "then the structure"),
        ({NOVEL: 1}, "loads, weather: unusual weather", "if this recurs"),
        ({NOVEL: 1, ACC: UP}, "sensor", "; fatigue features unlike any in training"),
        ({TOWER_FREQUENCY: DOWN, WIND: DOWN, ACC: DOWN, LOAD: UP}, "tower", "check the accelerometer"),
    ],
)
def test_each_check_has_its_subject_cause_and_advice(shifts, start, end):
    assert said(shifts).startswith(start) and said(shifts).endswith(end)


def test_only_the_signals_that_the_farm_has_are_named():
    assert "what power implies" in said({WIND: UP}, WORDS._replace(signals=["power"]))
    assert "what the rotor implies" in said({WIND: UP}, WORDS._replace(signals=[]))
    assert "mass balance" in said({IMBALANCE: 1, Check("mean", "ss"): 1})


def test_a_high_index_is_weather_unless_nothing_backs_it():
    high = {"soderberg": ("flap", 0.8)}
    assert said({}, **high).startswith("loads, weather: severe weather")
    assert said({ACC: UP}, **high).endswith("; flap Soderberg index 0.80")
    assert said({}, is_unbacked=True, outside="pitch_std", **high).startswith(
        "loads, unclear: flap Soderberg index 0.80 (pitch_std"
    )
    assert said({}, is_unbacked=True, outside="wind_speed_std", **high).startswith("loads, weather")
    assert said({}, gauge_fault=("ss", "spike")) == "gauge ss, sensor: gauge keeps failing its checks: ss (spike)"

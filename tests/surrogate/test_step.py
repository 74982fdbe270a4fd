from dataclasses import replace

import numpy as np
import pytest

from tests.helpers import ROOT
from windfatigue import InputError, load_model
from windfatigue.config.farm import Settings
from windfatigue.demo import farm as made_up
from windfatigue.demo.weather import weather
from windfatigue.site.step import Farm
from windfatigue.surrogate import step
from windfatigue.tables.tasks import Output

MADE_UP = made_up.Farm(weather(2), {"A": (0, 0), "B": (900, 0)})
FEATURES = MADE_UP.features("wind_speed_std").assign(outlier=lambda rows: rows.index % 288 < 5)
LABELS = MADE_UP.labels()
MODEL = load_model(ROOT / "models" / "format-2")
PERIOD = {"turbine": "A", "start": "2025-01-01 01:00", "end": "2025-01-01 02:00", "condition": "faulty"}


def settings_of(**keys):
    return Settings.model_validate({"channels": made_up.channels()} | keys)


def data_of(features=FEATURES, labels=LABELS, statistics=None, **keys):
    scada, loads = (
        {name: {"2025-01": Output(None, rows.drop(columns="turbine"))} for name, rows in table.groupby("turbine")}
        for table in (features, labels)
    )
    return step.training_set(Farm(scada, loads, {}, None, False), settings_of(**keys), statistics)


@pytest.mark.parametrize(
    ("keys", "windows", "with_flap"),
    [
        ({}, [288, 288], 576),
        ({"training": {"turbines": ["B"], "start": "2025-01-01 01:00", "end": "2025-01-02"}}, [138], 138),
        ({"training": {"drop_outliers": True}}, [283, 283], 566),
        ({"monitoring": {"periods": [PERIOD]}}, [282, 288], 570),
        ({"monitoring": {"periods": [PERIOD | {"condition": "healthy"}]}}, [288, 288], 576),
        ({"monitoring": {"periods": [PERIOD | {"sensors": ["flap"]}]}}, [288, 288], 570),
        ({"monitoring": {"periods": [PERIOD | {"sensors": ["wind_speed"]}]}}, [282, 288], 570),
    ],
)
def test_the_config_leaves_out_windows_or_one_gauges_labels(keys, windows, with_flap):
    table = data_of(**keys).table
    assert (table.groupby("turbine").size().tolist(), table.del_flap.count()) == (windows, with_flap)
    assert table.time.is_monotonic_increasing


def test_only_the_allowed_statistics_and_the_wake_are_inputs():
    assert data_of().measured == ["wind_speed_mean", "power_mean", "wind_speed_std"]
    with_wake = data_of(FEATURES.assign(wake_turbulence=0.0), statistics=["max"])
    assert with_wake.measured == ["wind_speed_mean", "power_mean", "wake_turbulence"]


def test_loads_with_no_scada_are_named_with_both_spans():
    with pytest.raises(InputError, match=r"Loads: A from 2025-01-01 00:00 to 2025-01-01 00:20\. SCADA: B from"):
        data_of(FEATURES[FEATURES.turbine == "B"], LABELS[:3])
    with pytest.raises(InputError, match="names 'C', which has no loads"):
        data_of(training={"turbines": ["C"]})


def cautions(features=FEATURES, labels=LABELS, **keys):
    return " ".join(step.training_cautions(data_of(features, labels, **keys), settings_of(**keys)))


@pytest.mark.parametrize(
    ("shift", "words"),
    [
        (1, "10 minutes later better than their own. If SCADA is stamped"),
        (-6, "60 minutes earlier better than their own. Check"),
    ],
)
def test_clocks_that_differ_are_named_with_the_cure(shift, words):
    labels = LABELS.assign(**{name: LABELS[name].shift(-shift) for name in ("del_flap", "del_tower_fa")})
    assert words in cautions(labels=labels)


def test_several_turbines_are_taken_as_healthy_unless_they_are_named():
    assert cautions().startswith("All of A, B")
    assert cautions(training={"turbines": ["A", "B"]}) == cautions(labels=LABELS[:288]) == ""


@pytest.mark.parametrize(("waked", "is_named"), [(29, True), (30, False)])
def test_a_gauged_turbine_that_is_hardly_ever_waked_is_named(waked, is_named):
    features = FEATURES.assign(wake_turbulence=np.where(FEATURES.index < waked, 0.05, 0.02))
    assert ("in a wake" in cautions(features)) == is_named


def test_a_definition_spells_out_all_that_changes_a_label():
    channel = {"unit": "MPa", "m": 4, "filter": {"rate_hz": 2}, "mean_stress": "goodman", "strength_mpa": 400}
    channels = {"flap": channel | {"sn_curve": {"m1": 3, "log_a1": 12}}}
    found = step.definitions(settings_of(channels=channels))["flap"]
    assert (found.processing, found.sn_curve) == ("rate_hz 2, goodman 400", "m1 3, log_a1 12, factor 1, mpa_per_unit 1")
    assert data_of(channels=channels).definitions["flap"] == replace(found, sn_curve="")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"channels": {"tower_fa": {"unit": "kN-m", "m": 4}}}, []),
        ({"channels": {"flap": {"unit": "MNm", "m": 8}}}, ["has unit", "has m 8"]),
        ({"channels": {"flop": {"unit": "kNm", "m": 10}}, "window_s": 60}, ["window_s is 60", "no channel 'flop'"]),
        (
            {
                "channels": {
                    "tower_fa": {"unit": "kNm", "m": 4, "section_modulus_m3": 1, "sn_curve": {"m1": 3, "log_a1": 12}}
                }
            },
            ["has sn_curve"],
        ),
    ],
)
def test_a_config_that_contradicts_the_model(keys, words):
    found = step.contradictions(settings_of(**keys), MODEL)
    assert all(word in sentence for word, sentence in zip(words, found, strict=True))


def test_a_curve_that_the_model_never_learned_is_named():
    curve = {"unit": "kNm", "m": 4, "section_modulus_m3": 1, "sn_curve": {"m1": 3, "log_a1": 12}}
    channels = {"flap": curve, "tower_fa": curve, "edge": {"unit": "kNm", "m": 10}}
    (caution,) = step.model_cautions(MODEL, settings_of(channels=channels))
    assert "no S–N damage for flap" in caution


def test_a_signal_that_most_training_windows_lack_is_named():
    features = FEATURES.assign(power_mean=FEATURES.power_mean.where(FEATURES.index % 2 == 0))
    assert "power_mean has a value in only 50 % of the training windows" in cautions(features)

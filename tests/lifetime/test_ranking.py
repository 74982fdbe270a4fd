import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.weather import in_wind, weather
from windfatigue.lifetime.ranking import clearly_worst

WIND = weather(120).wind_ms.to_numpy()
CHANNELS = {"tower_fa": {"unit": "kNm", "m": 4}}


def ranking(factors, winds=None, keep=lambda labels: labels):
    winds = winds or dict.fromkeys(factors, WIND)
    farms = [Farm(in_wind(winds[name], seed), {name: (0, 0)}, seed) for seed, name in enumerate(factors)]
    features = [farm.features() for farm in farms]
    labels = pd.concat(farm.labels() for farm in farms)
    labels = keep(labels.assign(del_tower_fa=labels.del_tower_fa * labels.turbine.map(factors)))
    lives = wf.assess_life(pd.concat(features), labels=labels, channels=CHANNELS, turbine=TURBINE)
    return lives.ranking.set_index("turbine")


def test_a_tenth_more_load_is_the_power_m_in_damage_and_needs_no_design():
    found = ranking({"A": 1, "B": 1.1, "C": 1})
    assert found.relative_damage.to_dict() == pytest.approx({"A": 1, "B": 1.1**4, "C": 1}, rel=0.05)
    assert found.standing.to_dict() == {"A": "alike", "B": "above the fleet", "C": "alike"}
    assert clearly_worst(found.reset_index()) == "B"
    assert np.log(found.relative_damage_hi / found.relative_damage).between(1.645 * 4 * 0.015, 0.15).all()


def test_no_worst_is_named_between_two_that_are_alike():
    assert clearly_worst(ranking({"A": 1, "B": 1.1, "C": 1, "D": 1.11, "E": 1}).reset_index()) is None


def test_a_turbine_that_missed_the_storms_ranks_as_before():
    stormy = np.where(np.arange(len(WIND)) < 6000, 1.3 * WIND, WIND)
    found = ranking(
        dict.fromkeys("ABC", 1),
        dict.fromkeys("ABC", stormy),
        lambda labels: labels[(labels.turbine != "A") | (labels.index >= 6000)],
    )
    assert found.relative_damage["A"] == pytest.approx(1, abs=0.06)


def test_more_wind_on_shared_hours_is_more_damage():
    assert ranking(dict.fromkeys("ABC", 1), {"A": WIND, "B": 1.1 * WIND, "C": WIND}).relative_damage["B"] > 1.2


def test_turbines_in_other_weather_are_compared_on_one_wind():
    found = ranking(dict.fromkeys("AB", 1), {"A": weather(40, 1, 7).wind_ms, "B": weather(40, 2, 10).wind_ms})
    assert set(found.basis) == {"one wind distribution"} and set(found.standing) == {"alike"}
    assert found.relative_damage.tolist() == pytest.approx([1, 1], abs=0.1)


def test_two_windows_tell_no_turbine_from_another():
    assert set(ranking({"A": 1, "B": 1.15, "C": 1}, dict.fromkeys("ABC", np.array([8.0, 9.0]))).standing) == {"alike"}

import numpy as np
import pytest
from windfatigue.lifetime.stops import Replay, Rule, stopped_by

import windfatigue as wf
from windfatigue.demo import farm as made_up
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import in_wind, weather
from windfatigue.lifetime.generic import PARTS, GenericTurbine
from windfatigue.lifetime.response import response
from windfatigue.turbine import StatedRatings

FARM = mishaps.stop(Farm(weather(120)), When(), np.arange(120 * 144) % 1000 < 10)
FEATURES = FARM.features()
LABELS = FARM.labels()
CLASS = {"design_class": "IIB", "commissioned": "2020-01-01"}


def replay(rule, features=FEATURES, channel="tower_fa", **sections):
    sections = sections or {"lifetime": CLASS}
    lives = wf.assess_life(features, turbine=TURBINE, scenarios={"what if": {"stop": [rule]}}, **sections)
    life = lives.query("channel == @channel").set_index("turbine")
    return lives.scenarios.query("channel == @channel").set_index("turbine").join(life.remaining_years)


def test_a_rule_holds_where_all_its_conditions_do():
    wind = np.array([5, 10, 12, 12, np.nan])
    direction = np.array([355, 5, 180, 10, 0])
    month = np.array([1, 1, 2, 2, 3])
    assert stopped_by([Rule((10, 12), None, None)], wind, direction, month).tolist() == [0, 1, 0, 0, 0]
    assert stopped_by([Rule((6, None), (350, 10), None)], wind, direction, month).tolist() == [0, 1, 0, 0, 0]
    assert stopped_by([Rule(None, (0, 360), [2]), Rule(None, None, [3])], wind, direction, month).tolist() == [
        0,
        0,
        1,
        1,
        1,
    ]


def test_a_rule_that_never_applies_changes_nothing():
    own = replay({"wind_ms": [60, 70]}).loc["A"]
    assert (own.damage_ratio, own.energy_ratio, own.years_gained) == (1, 1, 0)


def test_a_stopped_month_with_gauges_saves_its_damage_less_the_idling():
    gauged = {"labels": LABELS, "channels": made_up.channels(), "lifetime": {"commissioned": "2020-01-01"}}
    own = replay({"months": [2]}, channel="tower_fa", **gauged).loc["A"]
    stopped = FEATURES.time.dt.month == 2
    truth = mishaps.stop(FARM, When(), stopped).labels()
    assert own.energy_ratio == pytest.approx(FEATURES.power_mean[~stopped].sum() / FEATURES.power_mean.sum())
    assert own.energy_lost_mwh == pytest.approx(FEATURES.power_mean[stopped].sum() / 6000)
    assert own.damage_ratio == pytest.approx((truth.del_tower_fa**4).sum() / (LABELS.del_tower_fa**4).sum(), abs=0.01)
    in_a_year = (1 - own.damage_ratio) * 120 / 365
    assert own.years_gained == pytest.approx(own.remaining_years * (1 / (1 - in_a_year) - 1), rel=0.02)


def test_a_rule_that_stops_and_starts_all_the_time_is_worse_than_none():
    features = Farm(in_wind(np.tile([10.1, 10.2, 11.3, 10.4], 2000))).features()
    own = replay({"wind_ms": [11, 12]}, features).loc["A"]
    assert own.added_stops == 2000 and own.damage_ratio > 1 and own.years_gained < 0


def test_a_stopped_turbine_casts_no_wake():
    farm = Farm(weather(30), {"A": (0, 0), "B": (300, 0), "far": (0, 3000)})
    sections = {"lifetime": CLASS, "layout": farm.layout(), "site": {"ambient_turbulence": 0.1}}
    found = replay({"turbines": "A"}, farm.features("wind_direction_mean"), **sections)
    assert found.energy_ratio.tolist() == [0, 1, 1]
    assert found.damage_ratio["A"] > 0 and found.damage_ratio["B"] < 0.95 and found.damage_ratio["far"] == 1


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({}, "give any of"),
        ({"wind_ms": [20, 10]}, "lower speed first"),
        ({"months": [13]}, "months"),
        ({"turbines": ["B"]}, "names 'B'"),
        ({"from_deg": [0, 30]}, "needs the signal"),
    ],
)
def test_a_rule_that_cannot_be_applied_is_an_error(rule, message):
    with pytest.raises(wf.InputError, match=message):
        replay(rule, FEATURES[:500])


def test_a_gap_in_the_wind_starts_no_stopped_turbine():
    features = Farm(in_wind(np.tile([10.1, 10.2, 11.3, 10.4], 500))).features()
    features.loc[10::20, "wind_speed_mean"] = np.nan
    assert replay({"wind_ms": [5, 99]}, features).added_stops.item() == 0


def test_a_turbine_that_rests_is_spared_its_real_stops_too():
    assert replay({"turbines": "A"}).damage_ratio.item() < 0.01


def test_idling_a_stop_and_a_start_are_the_generic_turbines_at_the_channels_slope():
    like = GenericTurbine(PARTS["tower_fa"], StatedRatings(rated_wind_ms=10.3).resolved())
    wind, sigma, ones = (np.full(5, own) for own in (14.0, 2.0, 1.0))
    replayed = Replay(wind, 0.2, ones < 0, np.array([0, 1, 1, 0, 0]) > 0, sigma, sigma, 600).damage(ones, ones, 8, like)
    running = response("tower_fa", 4).production(14.0).load(2.0, 0.2)
    idling = (response("tower_fa", 4).idling(14.0) / running) ** 8
    stop, start = ((like.event_damage(event, 14.0, 600) ** 0.25 / running) ** 8 for event in ("stop", "start"))
    assert replayed == pytest.approx([1, idling + stop, idling, 1 + start, 1], rel=1e-9, abs=0)


def test_a_dead_calm_spoils_no_figure():
    features = Farm(in_wind(np.tile([0.0, 6.0, 7.0, 10.4], 500))).features()
    assert replay({"months": [1]}, features)[["damage_ratio", "years_gained"]].notna().all(axis=None)

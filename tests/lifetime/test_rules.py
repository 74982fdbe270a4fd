import numpy as np
import pandas as pd
import pytest

from windfatigue.lifetime.rules import Rule, Weather, altered_scada, caps_under, holds, proposed_restart_ms

WEATHER = Weather(
    wind_ms=np.array([5, 10, 12, 12, np.nan]),
    from_deg=np.array([355, 5, 180, 10, 0]),
    month=np.array([1, 1, 2, 2, 3]),
    hour=np.array([21.5, 22, 0, 5.5, 6]),
)


@pytest.mark.parametrize(
    ("rule", "windows"),
    [
        (Rule(wind_ms=(10, 12)), [1]),
        (Rule(wind_ms=(6, None), from_deg=(350, 10)), [1]),
        (Rule(from_deg=(0, 360), months=[2]), [2, 3]),
        (Rule(hours=(22, 6)), [1, 2, 3]),
        (Rule(hours=(0, 24)), [0, 1, 2, 3, 4]),
    ],
)
def test_a_rule_holds_where_all_its_conditions_do(rule, windows):
    assert np.flatnonzero(holds(rule, WEATHER)).tolist() == windows


@pytest.mark.parametrize(
    ("rule", "wind_ms", "windows"),
    [
        (Rule((13, None), restart_ms=10), [12, 13, 12, 10, 9, 12, 14], [1, 2, 3, 6]),
        (Rule((0, 5), restart_ms=6), [5.5, 4, 5.5, 6, 5.5, 0, 5], [1, 2, 5, 6]),
        (Rule((13, None), months=[1], restart_ms=10), [14, 12, 12, 12, 12, 12, 12], [0, 1, 2]),
    ],
)
def test_it_goes_on_holding_until_the_restart_speed(rule, wind_ms, windows):
    weather = Weather(np.array(wind_ms), np.zeros(7), np.array([1, 1, 1, 2, 1, 1, 1]), np.zeros(7))
    assert np.flatnonzero(holds(rule, weather)).tolist() == windows


def test_the_lowest_cap_holds():
    rules = [Rule(months=[1]), Rule(hours=(22, 5), power_share=0.4), Rule(wind_ms=(0, 99), power_share=0.7)]
    assert caps_under(rules, WEATHER).tolist() == [0, 0, 0.4, 0.7, 1]


def test_the_scada_under_caps():
    states = ["production", "production", "production", "idle", "production", "transient"]
    scada = pd.DataFrame({"state": states, "power_mean": [2050.0, 1500, 900, -5, 900, 1500]})
    altered = altered_scada(scada.assign(power_min=scada.power_mean - 300), np.array([1, 0.5, 0.5, 0, 0, 0.5]), 2000)
    assert altered.state.tolist() == ["production", "curtailed", "production", "idle", "idle", "transient"]
    assert altered.power_mean.tolist() == [2050, 1000, 900, -5, 0, 1000] and altered.power_min[1] == 1000


@pytest.mark.parametrize(
    ("rule", "restart_ms"),
    [
        (Rule((13, 99)), 11),
        (Rule((0, 6)), 8),
        (Rule((4, 7)), 9),
        (Rule((4, 99)), None),
        (Rule((60, 99)), None),
        (Rule((13, 99), restart_ms=12), None),
        (Rule((13, 99), power_share=0.5), None),
        (Rule(months=[1]), None),
    ],
)
def test_a_restart_speed_is_proposed_where_the_turbine_runs(rule, restart_ms):
    assert proposed_restart_ms(rule, 3, 25) == restart_ms

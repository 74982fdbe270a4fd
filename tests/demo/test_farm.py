"""The made-up farm is the truth of other tests, so its own claims are checked here."""

import numpy as np
import pytest
from scipy.stats import kstest

from windfatigue.demo import mishaps
from windfatigue.demo.farm import LOADS, Farm, design_del
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import in_wind, weather

WESTERLY = Farm(in_wind(np.full(1440, 8.0)).assign(from_deg=270.0), {"west": (0, 0), "east": (400, 0)})


def test_a_lone_turbine_in_the_long_term_wind_has_the_design_load():
    truth = Farm(weather(20 * 365)).truth
    assert kstest(truth.wind_speed_mean, "weibull_min", (2, 0, 9)).statistic < 0.015
    for channel, load in LOADS.items():
        assert np.mean(truth[f"del_{channel}"] ** load.m) ** (1 / load.m) == pytest.approx(
            design_del(channel), rel=0.015
        )


def test_a_running_turbine_slows_and_stirs_the_wind_behind_it():
    for farm, slower, rougher in ((WESTERLY, 0.8, 1.5), (mishaps.stop(WESTERLY, When("west")), 1, 1)):
        means = farm.truth.groupby("turbine")[["wind_speed_mean", "wind_speed_std"]].mean()
        assert (means.loc["east"] / means.loc["west"]).tolist() == pytest.approx([slower, rougher], rel=0.01)


def test_higher_loads_shorten_only_that_turbines_life_by_the_power_m():
    farm = mishaps.higher_loads(WESTERLY, When("east"), 1.1)
    ratios = [farm.true_life_years("flap", name) / WESTERLY.true_life_years("flap", name) for name in ("west", "east")]
    assert ratios == pytest.approx([1, 1.1**-10])


def test_a_sensors_mishap_changes_only_its_own_days_and_columns():
    features = WESTERLY.features()
    changed = mishaps.wrong_gain(features, When("east", 2, 5), "wind_speed", 1.1) != features
    assert changed.sum().to_dict() == dict.fromkeys(features, 0) | {"wind_speed_mean": 3 * 144}

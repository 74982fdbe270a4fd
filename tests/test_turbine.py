import numpy as np

from windfatigue.config.farm import Settings
from windfatigue.turbine import StatedRatings


def test_what_is_stated_comes_before_what_was_seen_and_that_before_the_usual():
    assert vars(StatedRatings().resolved()) == {
        "rated_power_kw": 2000,
        "cut_in_ms": 4,
        "rated_wind_ms": 11.5,
        "cut_out_ms": 25,
        "stated": (None,) * 4,
    }
    assert [StatedRatings(stated).resolved(3000).rated_power_kw for stated in (None, 850)] == [3000, 850]


def test_a_turbine_is_stopped_if_it_stands_a_metre_per_second_above_cut_in():
    ratings = StatedRatings(1000, 3, 12, 20).resolved()
    assert ratings.is_stopped(np.array([True, True, False]), np.array([3.9, 4.1, 9])).tolist() == [False, True, False]
    assert (
        ratings.is_stormy(np.array([17.9, 18.1])).tolist()
        == ratings.makes_power(np.array([49, 51])).tolist()
        == [False, True]
    )


def test_a_turbines_own_date_comes_before_the_farms():
    lifetime = {"commissioned": "2010-01-01", "commissioned_by_turbine": {"B": "2015-01-01"}}
    settings = Settings.model_validate({"lifetime": lifetime})
    assert [settings.turbine_named(name).commissioned.year for name in "AB"] == [2010, 2015]

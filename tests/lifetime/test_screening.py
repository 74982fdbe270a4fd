"""The generic turbine's lives."""

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.site.farms import ROW, layout_of, scada_of
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.weather import in_wind, weather
from windfatigue.lifetime import generic
from windfatigue.turbine import StatedRatings

CLASS_SCALE_MS = 8.5 / np.sqrt(np.pi / 4)
CLASS_TURBULENCE = 0.14 * (0.75 * 15 + 3.8) / 15


def screened(features, places=None, turbulence=CLASS_TURBULENCE, design_class="IIB"):
    layout = layout_of(places) if places else None
    site = {"ambient_turbulence": turbulence}
    return wf.assess_life(features, turbine=TURBINE, layout=layout, site=site, lifetime={"design_class": design_class})


def class_wind(factor=1.0):
    """Exactly the class's Rayleigh distribution, in the order of some real-looking weather."""
    order = weather(120).wind_ms.to_numpy().argsort().argsort()
    return Farm(in_wind(factor * CLASS_SCALE_MS * np.sqrt(-np.log(1 - (order + 0.5) / len(order))))).features()


def tower_life(lives, turbine="A"):
    return lives.query("channel == 'tower_fa' and turbine == @turbine").life_years.item()


@pytest.mark.parametrize("measured", [False, True])
def test_a_site_that_is_its_class_lasts_the_design_life(measured):
    features = class_wind()
    if measured:
        features["wind_speed_std"] = 0.14 * (0.75 * features.wind_speed_mean + 5.6)
    lives = screened(features, turbulence=0.3 if measured else CLASS_TURBULENCE)
    assert set(lives.channel) == set(generic.PARTS) and lives.life_years.between(18, 22).all()
    assert lives.note.str.contains("screening").all() and lives.del_1hz.isna().all()


@pytest.mark.slow
def test_more_wind_more_turbulence_and_a_closer_neighbour_each_shorten_the_towers_life():
    usual = tower_life(screened(class_wind()))
    assert tower_life(screened(class_wind(1.1))) < 0.9 * usual
    assert tower_life(screened(class_wind(), turbulence=1.2 * CLASS_TURBULENCE)) < 0.7 * usual
    features = class_wind().assign(wind_direction_mean=lambda own: own.index * 7.0 % 360)
    far, near = (tower_life(screened(features, {"A": (0, 0), "no SCADA": (east, 0)})) for east in (700, 300))
    assert near < far < usual


def test_the_generic_response_follows_its_runs():
    runs = generic.runs().query("state == 'production' and wind_ms >= 8")
    for part in generic.PARTS:
        fitted = [
            generic.response(part, "production")(*own) for own in runs[["wind_ms", "sigma_ms", "shear"]].to_numpy()
        ]
        errors = np.log(fitted / runs[f"del_{part}"])
        assert abs(errors.mean()) < 0.06 and errors.std() < 0.3, part


def test_effective_turbulence_in_a_row_is_frandsens():
    lives = screened(scada_of(ROW, 120), ROW, turbulence=0.1)
    site = lives.site.set_index(["turbine", "wind_ms", "m"])
    ambient = 0.1 * 15 / 15.05 * (0.75 * 10 + 5.6)
    waked = np.hypot(ambient, 10 / (1.5 + 0.8 * 4 / np.sqrt(0.7)))
    for turbine, share in (("A", 0.06), ("B", 0.12)):
        for m in (4, 10):
            by_hand = ((1 - share) * ambient**m + share * waked**m) ** (1 / m)
            assert site.effective_turbulence[turbine, 10, m] == pytest.approx(by_hand / 10, rel=0.04)
    assert site.loc[("B", 10, 4), ["ambient_turbulence", "class_turbulence"]].tolist() == pytest.approx(
        [ambient / 10, 0.14 * 1.31]
    )
    assert lives.ranking.query("channel == 'tower_fa'").turbine.iloc[0] == "B"


def test_a_measured_turbulence_gets_no_wake_added():
    features = scada_of(ROW, 20).assign(wind_speed_std=lambda own: 0.15 * own.wind_speed_mean)
    assert tower_life(screened(features, ROW), "B") == tower_life(screened(features), "B")


def test_a_turbine_with_another_rated_wind_is_the_generic_one_in_scaled_wind():
    own = generic.GenericTurbine("tower_fa", StatedRatings(rated_wind_ms=1.2 * 10.3).resolved())
    by_runs = generic.response("tower_fa", "production")(10.0, 1.5, 0.2) ** 4
    assert own.damage(np.array([12.0]), np.array([1.8]), 0.2, False) == pytest.approx(by_runs)


@pytest.mark.slow
def test_equal_turbines_differ_only_by_their_sensors_and_a_fifth_of_the_generic_turbines_error():
    features = class_wind().assign(wind_speed_std=lambda rows: 0.12 * rows.wind_speed_mean)
    rougher = features.assign(wind_speed_std=1.1 * features.wind_speed_std)
    ranking = screened(pd.concat([features.assign(turbine=name) for name in "ABC"])).ranking
    for part, own_error in (("tower_fa", 0.08), ("tower_ss", 0.19)):
        lives = [screened(one).set_index("channel").life_years[part] for one in (features, rougher)]
        elasticity = np.log(lives[0] / lives[1]) / 4 / np.log(1.1)
        half_width = 4 * np.hypot(0.2 * own_error, 1.645 * elasticity * np.hypot(0.02, 0.015))
        row = ranking[ranking.channel == part].iloc[0]
        assert np.log([row.relative_damage_lo, row.relative_damage_hi]) == pytest.approx(
            [-half_width, half_width], rel=0.03
        )

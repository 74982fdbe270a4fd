"""North, wakes, turbulence, and the generic turbine's lives."""

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.weather import in_wind, weather
from windfatigue.lifetime import generic
from windfatigue.site import climate, long_term
from windfatigue.site.layout import to_metres
from windfatigue.turbine import StatedRatings

ROW = {"A": (0, 0), "B": (400, 0), "C": (800, 0)}
FOUR = {"A": (0, 0), "B": (450, 100), "C": (200, 520), "D": (-300, 380)}
CLASS_SCALE_MS = 8.5 / np.sqrt(np.pi / 4)
CLASS_TURBULENCE = 0.14 * (0.75 * 15 + 3.8) / 15


def layout_of(places):
    return Farm(weather(1), places).layout()


def scada_of(places, days, **options):
    return Farm(weather(days), places, **options).features("wind_direction_mean")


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


def test_a_stopped_neighbour_casts_no_wake():
    features = scada_of(ROW, 20)
    features.loc[features.turbine == "B", ["state", "power_mean"]] = ("idle", 0.0)
    wakes = wf.add_wakes(features, layout_of(ROW), TURBINE).groupby("turbine").wake_distance
    assert wakes.min().to_dict() == pytest.approx({"A": 8, "B": 4, "C": 8})


def test_north_is_found_from_the_dips_and_a_step_from_the_others():
    features = scada_of(FOUR, 120)
    stepped = (features.turbine == "C") & (features.time >= "2025-03-01")
    recorded = features.assign(wind_direction_mean=(features.wind_direction_mean - 30 + 50 * stepped) % 360)
    north = screened(recorded, FOUR).north
    assert north.turbine.tolist() == list("ABCCD") and north.offset_deg.tolist() == pytest.approx(
        [30, 30, 30, -20, 30], abs=3
    )
    assert north.start[3] == pd.Timestamp("2025-03-01", tz="UTC")
    sited = wf.add_wakes(recorded, layout_of(FOUR), TURBINE)
    assert sited.wind_direction_mean.tolist() == recorded.wind_direction_mean.tolist()
    assert ((sited.true_wind_deg - features.wind_direction_mean + 180) % 360 - 180).abs().median() < 4


def test_with_no_dip_north_is_unknown(caplog):
    north = screened(scada_of(FOUR, 60, has_wakes=False), FOUR).north
    assert set(north.north) == {"unknown"} and set(north.offset_deg) == {0}


def test_degrees_become_metres():
    east, north = to_metres(np.array([48.0, 48.01, 48.0]), np.array([5.0, 5.0, 5.01]))
    assert (north[1] - north[0], east[2] - east[0]) == pytest.approx((1111.9, 746.2), abs=0.5)


@pytest.mark.parametrize(
    ("places", "message"),
    [
        ({"A": (0, 0), "B": (400, 0)}, "C"),
        (ROW | {"C": (400, 0)}, "one place"),
        (ROW | {"C": (np.nan, 0)}, "no position"),
        (ROW | {"C": (5e6, 0)}, "km from"),
    ],
)
def test_a_layout_that_cannot_be_a_farm(places, message):
    with pytest.raises(wf.InputError, match=message):
        wf.add_wakes(scada_of(ROW, 1), layout_of(places), TURBINE)


def test_a_wind_table_matches_the_weibull_that_it_came_from():
    edges = np.arange(41)
    table = climate.table_shares(edges[1:] - 0.5, -np.diff(np.exp(-((edges / 9) ** 2))))
    assert table == pytest.approx(climate.weibull_shares(9, 2), abs=1e-6)


def test_components_give_where_the_wind_comes_from():
    assert long_term.direction_from(np.array([1.0, 0.0]), np.array([0.0, 1.0])) == pytest.approx([270, 180])


def test_the_long_term_wind_follows_each_sector():
    """The turbine sees 1.2 times the reference from the east, which is rarer in its own year than in the long term."""
    rng = np.random.default_rng(0)
    time = np.arange(10 * 8760) * 3600 * 10**9
    speed = 8 * rng.weibull(2, len(time))
    east = rng.random(len(time)) < np.where(np.arange(len(time)) < 8760, 0.2, 0.6)
    own = speed * np.where(east, 1.2, 0.8)
    reference = long_term.Reference(time + 1800 * 10**9, speed, np.where(east, 3, 9))
    found = long_term.relate(time[:8760], own[:8760], 3600, reference)
    assert found.climate.mean_ms == pytest.approx(own.mean(), rel=0.02)


def test_a_turbine_with_another_rated_wind_is_the_generic_one_in_scaled_wind():
    own = generic.GenericTurbine("tower_fa", StatedRatings(rated_wind_ms=1.2 * 10.3).resolved())
    by_runs = generic.response("tower_fa", "production")(10.0, 1.5, 0.2) ** 4
    assert own.damage(np.array([12.0]), np.array([1.8]), 0.2, False) == pytest.approx(by_runs)

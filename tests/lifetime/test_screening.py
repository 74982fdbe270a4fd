"""Screening lives: a site that is its class, and what each difference from it costs."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.lifetime.test_response import run
from tests.scada.made_up import with_log
from tests.site.farms import ROW, layout_of, scada_of
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.weather import WEIBULL, iec_sigma, in_wind, weather
from windfatigue.lifetime.generic import PARTS, GenericTurbine
from windfatigue.turbine import DesignClass, StatedRatings

CLASS_TURBULENCE = 0.14 * (0.75 * 15 + 3.8) / 15
RATINGS = StatedRatings(2000, 3, 12, 25).resolved()
IIB = DesignClass(8.5, 0.14)


def screened(features, places=None, lifetime=(), **site):
    layout = layout_of(places) if places else None
    site = {"ambient_turbulence": CLASS_TURBULENCE} | site
    lifetime = {"design_class": "IIB"} | dict(lifetime)
    return wf.assess_life(features, turbine=TURBINE, layout=layout, site=site, lifetime=lifetime)


def years(lives, turbine="A"):
    return lives[lives.turbine == turbine].set_index("channel").life_years


def class_wind(days=73, mean_ms=8.5):
    """Exactly a Rayleigh distribution, in the order of some real-looking weather."""
    order = weather(days).wind_ms.to_numpy().argsort().argsort()
    return Farm(in_wind(mean_ms * np.sqrt(-4 / np.pi * np.log(1 - (order + 0.5) / len(order))))).features()


def short_stops(features, rows, status):
    """A log's entries, each for four minutes within one of these windows."""
    start = features.time[rows].dt.tz_localize(None) + pd.Timedelta("3min")
    return pd.DataFrame({"start": start, "end": start + pd.Timedelta("4min"), "status": status})


def logged(features, *entries):
    whole = short_stops(features, features.index[[0, -1]], "Info")
    log = pd.concat([whole, *entries]).sort_values("start")
    return with_log(features.drop(columns="state"), log, emergency_stop={"values": "Emergency"})


def spread_over_production(features, count):
    running = features[features.state == "production"].sort_values("wind_speed_mean").index
    return running[((np.arange(count) + 0.5) / count * len(running)).astype(int)]


@cache
def usual():
    return screened(class_wind())


@pytest.mark.parametrize(
    ("design_class", "mean_ms", "is_measured"), [("IIB", 8.5, False), ("IIIB", 7.5, False), ("IB", 10, True)]
)
def test_a_site_that_is_its_class_in_operation_too_lasts_the_design_life(design_class, mean_ms, is_measured):
    features = class_wind(365, mean_ms)
    at_rated = (features.wind_speed_mean - 12).abs().nsmallest(50).index
    at_cut_out = (features.wind_speed_mean[features.state == "production"] - 25).abs().nsmallest(50).index
    emergencies = short_stops(features, spread_over_production(features, 10), "Emergency")
    features = logged(features, short_stops(features, [*at_rated, *at_cut_out], "Stop"), emergencies)
    if is_measured:
        features["wind_speed_std"] = iec_sigma(features.wind_speed_mean.to_numpy(), 0.14, 0.001)
    lives = screened(features, lifetime={"design_class": design_class})
    assert lives.life_years.tolist() == pytest.approx([20] * 14, rel=0.03) and lives.component.nunique() == 7
    assert lives.note.str.contains("screening").all() and lives.del_1hz.isna().all()


def test_class_four_has_a_mean_wind_of_six():
    assert years(screened(class_wind(73, 6), lifetime={"design_class": "IVB"})).shaft_bending == pytest.approx(
        20, rel=0.01
    )


def test_each_component_has_its_slope_unless_the_config_gives_another():
    slopes = usual().groupby("component").m.agg(set).to_dict()
    assert slopes == {"blades": {10}, "hub": {8}, "main_frame": {8}} | {
        name: {4} for name in ("blade_bolts", "main_shaft", "tower_top", "tower_base")
    }
    steeper = screened(class_wind(), lifetime={"slopes": {"blade_bolts": 8, "main_shaft": 6}})
    assert years(steeper).bolts_flap == years(usual()).hub_flap and set(
        steeper.m[steeper.component == "main_shaft"]
    ) == {6}


def test_400_emergency_stops_a_year_cost_the_tower_what_the_runs_show():
    features = class_wind()
    rows = spread_over_production(features, 80)
    few, many = (
        years(screened(logged(features, short_stops(features, some, "Emergency")))) for some in (rows[40:41], rows)
    )
    speeds_ms = np.array([4, 6, 8, 11, 14, 18, 23])
    by_state = {
        state: np.array([run(state, speed, "del_tower_fa_m4") ** 4 for speed in speeds_ms])
        for state in ("emergency_stop", "start", "production", "idle")
    }
    added = (by_state["emergency_stop"] + by_state["start"] - by_state["production"] - by_state["idle"]).mean(axis=1)
    each = np.interp(features.wind_speed_mean[rows] * 10.3 / 12, speeds_ms, added)
    in_class = sum(GenericTurbine(PARTS["tower_fa"], RATINGS).class_damage(IIB)[:3])
    assert 20 / many.tower_fa - 20 / few.tower_fa == pytest.approx(each.sum() / len(features) / in_class, rel=0.15)
    assert many.tower_fa < 0.5 * few.tower_fa


def test_a_stop_that_the_signals_show_costs_what_a_logged_one_does():
    features = class_wind()
    rows = (features.wind_speed_mean - 12).abs().nsmallest(40).index.sort_values()[::2]
    stood = features.copy()
    stood.loc[rows, ["state", "power_mean"]] = "idle", 0.0
    by_log = years(screened(with_log(features.drop(columns="state"), short_stops(features, rows, "Stop"))))
    assert (
        years(screened(stood)).flap == pytest.approx(by_log.flap, rel=0.02) and by_log.flap < 0.85 * years(usual()).flap
    )


def test_thin_air_lengthens_lives_by_what_the_runs_show_whether_stated_or_measured():
    stated = years(screened(class_wind(), air_density=1.05))
    gains = (stated / years(usual()))[["flap", "tower_fa", "edge"]]
    assert gains.tolist() == pytest.approx((1.225 / 1.05) ** np.array([10 * 0.88, 4 * 0.76, 10 * 0.02]), rel=0.01)
    drift = 0.001 * (np.arange(73 * 144) % 7)
    air = {"temperature_mean": 15 + drift, "pressure_mean": 1.05 * 287.05 * (288.15 + drift) / 100}
    assert years(screened(class_wind().assign(**air), air_density=1.3)).tolist() == pytest.approx(stated.tolist())


def test_a_measured_shear_is_its_mean_and_one_that_is_no_exponent_is_named(caplog):
    stated = years(screened(class_wind(), shear=0.3))
    scattered = np.random.default_rng(7).normal(0.3, 0.05, 73 * 144)
    assert years(screened(class_wind().assign(shear_mean=scattered))).flap == pytest.approx(stated.flap, rel=0.03)
    assert stated.flap < years(usual()).flap / 2.5
    assert years(screened(class_wind().assign(shear_mean=100 * scattered))).equals(years(usual()))
    assert "A: The shear in the SCADA is no real site's" in caplog.text


def test_a_turbine_with_a_dead_thermometer_or_no_lidar_has_the_fleets_air(caplog):
    features = class_wind(10).assign(pressure_mean=854.0, temperature_mean=15.0, shear_mean=0.3)
    blind = features.assign(temperature_mean=np.nan, shear_mean=np.nan)
    fleet = pd.concat([features, blind.assign(turbine="B"), blind.assign(turbine="C")])
    sections = {"site": {"ambient_turbulence": 0.12}, "turbines": {"C": {"air_density": 1.1, "shear": 0.1}}}
    lives = wf.assess_life(fleet, turbine=TURBINE, lifetime={"design_class": "IIB"}, **sections)
    used = lives.site.groupby("turbine")[["air_density", "shear"]].first().to_numpy()
    assert used == pytest.approx(np.array([[1.0325, 0.3], [1.0325, 0.3], [1.1, 0.1]]), rel=1e-4)
    assert years(lives, "B").tolist() == pytest.approx(years(lives).tolist()) and "far from" not in caplog.text


def test_a_derated_turbine_has_the_runs_ratio_and_an_interval_of_either_sign():
    features = Farm(in_wind(11 * 12 / 10.3 + np.tile([-0.01, 0.01], 1000))).features()
    capped = screened(features.assign(state="curtailed", power_mean=1400.0))
    ratio = run("production", 11, "del_shaft_torque_m4", cap=70) / run("production", 11, "del_shaft_torque_m4")
    events = GenericTurbine(PARTS["shaft_torque"], RATINGS)
    emergencies = events.emergency_damage(features.wind_speed_mean[0], events.class_damage(IIB).emergencies_per_s)
    steady = events.damage(features.wind_speed_mean[0], 0.14 * (0.75 * features.wind_speed_mean[0] + 5.6), 0.2, False)
    by_hand = (steady + emergencies) / (steady * ratio.prod() ** 2 + emergencies)
    assert years(capped).shaft_torque / years(screened(features)).shaft_torque == pytest.approx(by_hand, rel=0.01)

    whole = class_wind()
    is_capped = whole.power_mean > 1400
    lives = screened(
        whole.assign(state=whole.state.mask(is_capped, "curtailed"), power_mean=whole.power_mean.clip(upper=1400))
    )
    terms = lives.sensitivity.query("input == 'derating'").set_index("channel")
    for channel in ("flap", "tower_fa"):
        assert (
            terms.life_ratio_lo[channel]
            < years(usual())[channel] / years(lives)[channel]
            < terms.life_ratio_hi[channel]
        )


def test_a_waked_anemometer_gives_the_life_of_the_free_wind():
    close = {"A": (0, 0), "B": (300, 0), "C": (600, 0)}
    for lifetime in ({}, {"long_term_wind": WEIBULL}):
        waked, free = (years(screened(scada_of(close, 60, has_wakes=on), close, lifetime), "B") for on in (True, False))
        assert waked.tolist() == pytest.approx(free.tolist(), rel=0.05)


def test_the_same_wakes_measured_or_modelled_give_one_life():
    features = wf.add_wakes(scada_of(ROW, 120, has_wakes=False), layout_of(ROW), TURBINE)
    wind_ms = features.wind_speed_mean.to_numpy()
    added = np.nan_to_num(wind_ms / (1.5 + 0.8 * features.wake_distance / np.sqrt(7 / wind_ms)))
    features = scada_of(ROW, 120, has_wakes=False)
    measured = features.assign(wind_speed_std=np.hypot(iec_sigma(wind_ms, 0.14, 0.001), added))
    assert years(screened(measured, ROW), "B").tolist() == pytest.approx(
        years(screened(features, ROW), "B").tolist(), rel=0.15
    )


def test_with_several_turbines_and_no_layout_lives_are_said_to_be_too_long(caplog):
    screened(scada_of(ROW, 2), ROW)
    screened(scada_of({"A": (0, 0)}, 2))
    assert "too long" not in caplog.text
    screened(scada_of(ROW, 2))
    assert "wakes are left out, and screening lives are too long" in caplog.text


@pytest.mark.parametrize(("mistake", "words"), [("low", "far below the stated one"), ("intensity", "no real site's")])
def test_a_standard_deviation_that_is_wrong_is_named_and_does_not_lengthen_the_life(mistake, words, caplog):
    features = class_wind()
    sigma_ms = iec_sigma(features.wind_speed_mean.to_numpy(), 0.14, 0.001)
    lives = screened(
        features.assign(wind_speed_std=sigma_ms * (0.65 if mistake == "low" else 1 / features.wind_speed_mean))
    )
    assert words in caplog.text and lives.note.str.contains(words).all()
    assert years(lives).tolist() == pytest.approx(years(usual()).tolist(), rel=0.15)
    assert set(lives.site.source) == {"measured" if mistake == "low" else "stated"}


@pytest.mark.parametrize("factor", [0, 2])
def test_a_standard_deviation_that_is_wrong_for_weeks_moves_no_life(factor, caplog):
    features = class_wind()
    sigma_ms = iec_sigma(features.wind_speed_mean.to_numpy(), 0.14, 0.001)
    lives = screened(features.assign(wind_speed_std=np.where(features.time < "2025-01-22", factor, 1) * sigma_ms))
    assert years(lives).tolist() == pytest.approx(years(usual()).tolist(), rel=0.08)
    assert ("A (21 days)" if factor else "wind_speed_std: flat_line") in caplog.text


@pytest.mark.parametrize("written", [np.nan, 0.0])
def test_a_stop_that_takes_the_logger_with_it_costs_the_same(written):
    features = class_wind()
    rows = spread_over_production(features, 40)
    entries = short_stops(features, rows, "Emergency")
    broken = features.copy()
    broken.loc[rows, ["wind_speed_mean", "power_mean"]] = written
    assert years(screened(logged(broken, entries))).tower_fa == pytest.approx(
        years(screened(logged(features, entries))).tower_fa, rel=0.1
    )


def test_emergency_stops_that_all_come_while_it_stands_are_doubted(caplog):
    features = class_wind()
    is_idle = features.state == "idle"
    screened(logged(features, short_stops(features, features.index[is_idle & is_idle.shift(1)][:200:10], "Emergency")))
    assert "A: Most emergency stops came when the SCADA shows it standing" in caplog.text


def test_a_calm_record_gives_the_life_of_the_stated_wind():
    stated = {"long_term_wind": {"weibull_scale_ms": 8.5 / np.sqrt(np.pi / 4), "weibull_shape": 2}}
    calm, whole = (years(screened(features, lifetime=stated)) for features in (class_wind(14, 5), class_wind()))
    assert calm.tolist() == pytest.approx(whole.tolist(), rel=0.06)


def test_a_cut_out_within_a_wind_bin_is_no_downtime():
    sections = {"lifetime": {"design_class": "IB"}, "site": {"ambient_turbulence": CLASS_TURBULENCE}}
    features = class_wind(73, 10)
    features.loc[features.wind_speed_mean > 22.5, ["state", "power_mean"]] = "idle", 0.0
    lives = wf.assess_life(features, turbine=TURBINE | {"cut_out_ms": 22.5}, **sections)
    assert years(lives).frame_tilt == pytest.approx(20, rel=0.01) and set(lives.availability) == {1}


def test_rows_with_no_time_have_no_stops_and_the_interval_reaches_to_the_classs():
    lives = screened(class_wind().sample(frac=1, random_state=0).assign(time=range(73 * 144)))
    unseen = lives.sensitivity.query("channel == 'flap' and input == 'unseen_stops'").iloc[0]
    assert lives.operation.stops.isna().all() and years(lives).flap > 22
    assert (years(lives).flap * unseen.life_ratio_lo, unseen.life_ratio_hi) == pytest.approx((20, 1), rel=0.01)


def test_an_old_turbine_in_class_a_plus_is_doubted(caplog):
    screened(class_wind(2), lifetime={"design_class": "IIA+", "commissioned": "2019-06-01"})
    assert "edition 2" not in caplog.text
    screened(class_wind(2), lifetime={"design_class": "IIA+", "commissioned": "2003-01-01"})
    assert "edition 2 are today's A and B" in caplog.text


def test_effective_turbulence_in_a_row_is_frandsens():
    lives = screened(scada_of(ROW, 120), ROW, ambient_turbulence=0.1)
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


def test_equal_turbines_differ_only_by_their_sensors_and_a_fifth_of_the_generic_turbines_error():
    features = class_wind(30)
    ranking = screened(pd.concat([features.assign(turbine=name) for name in "ABC"])).ranking
    usual_years, rougher = (years(screened(features, ambient_turbulence=k * CLASS_TURBULENCE)) for k in (1, 1.1))
    for part, own_error in (("tower_fa", 0.08), ("tower_ss", 0.19)):
        elasticity = np.log(usual_years[part] / rougher[part]) / 4 / np.log(1.1)
        half_width = 4 * np.hypot(0.2 * own_error, 1.645 * elasticity * np.hypot(0.02, 0.015))
        row = ranking[ranking.channel == part].iloc[0]
        assert np.log([row.relative_damage_lo, row.relative_damage_hi]) == pytest.approx(
            [-half_width, half_width], rel=0.03
        )

"""A gauged turbine's own directions: the parts, and a made-up turbine behind a neighbour that the config lacks."""

from dataclasses import astuple
from functools import cache

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.helpers import ROOT
from tests.surrogate.test_jumps import conditions
from windfatigue.api.score_rows import Site, _name, score_rows
from windfatigue.config.farm import Config
from windfatigue.demo import farm as made_up
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import PER_DAY, weather
from windfatigue.monitoring.checks import Monitor
from windfatigue.monitoring.residuals import Evidence, without_pattern
from windfatigue.report.evidence_plots import by_direction
from windfatigue.scada.sensors.directions import Lead
from windfatigue.site.wakes import added_sigma
from windfatigue.surrogate.by_direction import Sector, likely_wakes, loads_by_direction
from windfatigue.surrogate.card import model_card
from windfatigue.surrogate.fitting import does_harm
from windfatigue.surrogate.pattern import pattern_of
from windfatigue.surrogate.sectors import Compass, Sectors, as_inputs, fit_sectors, heading_signal, is_frozen
from windfatigue.surrogate.spread import importance

NACELLE = "nacelle_direction_mean"
COMPASS = Compass(NACELLE, 100, 20.0)


def test_each_turbine_has_its_own_columns_and_covers_only_the_sectors_that_it_saw():
    seen = pd.DataFrame({"turbine": ["A"] * 5 + ["B"] * 3, NACELLE: [355, 0, 4, 90, 90, 180, 180, 180]})
    sectors = fit_sectors(seen, {"A": COMPASS, "B": COMPASS})
    rows = pd.DataFrame({"turbine": list("AAAAABBC"), NACELLE: [14, 16, 90, 180, np.nan, 180, 0, 0]})
    assert sectors.covers(sectors.facing(rows)).tolist() == [True, False, False, False, False, True, False, False]
    assert as_inputs(sectors.facing(rows))[[2, 5, 7]] == pytest.approx(np.array([[1, 0, 0, 0], [0, 0, 0, -1], [0] * 4]))
    assert not sectors.covers(sectors.facing(rows.drop(columns="turbine"))).any()


def test_true_directions_stand_in_where_north_is_known():
    rows = pd.DataFrame({"turbine": "A", NACELLE: 50.0, "true_heading_deg": [100, 50, np.nan]})
    known, unknown = (Sectors({"A": COMPASS._replace(true_offset_deg=its)}, None) for its in (20.0, None))
    assert (known.facing(rows).tolist(), unknown.facing(rows).tolist()) == ([[80, 50, 50]], [[50, 50, 50]])
    assert known.facing(rows.assign(facing_deg=7.0)).tolist() == [[7, 7, 7]]


def test_an_encoders_steps_are_undone_by_the_record_or_else_by_true_north():
    leads, offsets = [Lead(0, 5.0), Lead(50, 35.0), Lead(200, -10.0)], [Lead(0, 60.0)]
    assert COMPASS.turns(leads, offsets, 0) == [(0, 30), (50, 0), (200, 45)]
    assert COMPASS.turns([Lead(300, 5.0)], offsets, 300) == [(0, 40)]
    assert COMPASS.turns([Lead(300, 5.0)], [], 300) == [(300, 0)]


@pytest.mark.parametrize(
    ("nacelle", "signal"),
    [(range(10), NACELLE), ([1] * 10, "wind_direction_mean"), ([1, 2] + [None] * 8, "wind_direction_mean")],
)
def test_the_nacelles_direction_is_used_if_it_is_there_and_moves(nacelle, signal):
    assert heading_signal(pd.DataFrame({NACELLE: nacelle, "wind_direction_mean": range(10)})) == signal


@pytest.mark.parametrize(
    ("by_day", "is_harm"), [([1, 1, 1, 0], True), ([3, 0, 0, -0.5], False), ([-1, -1, -1, 0], False)]
)
def test_an_input_does_harm_only_beyond_the_days_scatter(by_day, is_harm):
    assert does_harm(np.zeros(4), np.ones(4), np.sqrt(np.add(1, by_day)), np.array([0, 2, 3, 7])) == is_harm


def test_loads_by_direction_are_medians_over_that_of_the_sectors():
    from_deg = np.repeat([356.0, 90, 180, 270, np.nan], [6, 6, 6, 5, 9])
    found = loads_by_direction(from_deg, np.repeat([2.0, 3, 1, 9, 9], [6, 6, 6, 5, 9]), np.arange(32) // 4)
    assert [astuple(sector)[:4] for sector in found] == [(0, 6, 2, 1), (90, 6, 2, 1.5), (180, 6, 2, 0.5)]


@pytest.mark.parametrize(
    ("raised", "days", "peaks"),
    [
        ({350: 1.2, 0: 1.5, 10: 1.2, 200: 1.16}, 2, [0, 200]),
        ({200: 1.14}, 2, []),
        ({200: 1.5}, 1, []),
        (dict.fromkeys(range(100, 160, 10), 1.3), 2, []),  # a hill
    ],
)
def test_a_wake_is_a_narrow_peak_that_several_days_show(raised, days, peaks):
    sectors = [Sector(degrees, 50, days, raised.get(degrees, 1.0)) for degrees in range(0, 360, 10)]
    assert sorted(peak.from_deg for peak in likely_wakes(sectors)) == peaks


def test_the_past_explains_a_sector_from_its_third_day_and_never_a_fault_of_all():
    from_deg = np.tile(np.repeat([0.0, 90, 180, 270], 36), 30)
    day = np.arange(30 * 144) // 144
    usual = pattern_of(0.5 * (from_deg == 90) + 0.3 * (day >= 12), conditions(len(day), from_deg)).from_the_past()
    assert np.isnan(usual[day < 3]).all() and usual[day >= 3] == pytest.approx(
        0.5 * (from_deg == 90)[day >= 3], abs=0.01
    )


FARM = Farm(weather(60, 1), {"A": (0, 0), "neighbour": (-300, 0)}, 1)
SCADA = FARM.features("wind_direction_mean").query("turbine == 'A'").rename(columns={"wind_direction_mean": NACELLE})
LABELS = FARM.labels().query("turbine == 'A'")
CHANNELS = {"flap": made_up.channels()["flap"]}
TRUE_YEARS = FARM.true_life_years("flap")
IS_WAKED = (FARM.weather.from_deg - 270).abs().lt(8) & (SCADA.state == "production")


@cache
def model():
    faulty = mishaps.wrong_gain(LABELS[: 40 * PER_DAY], When("A", 20, 22), "del_", 3.5)
    return wf.fit(SCADA, faulty[::2], CHANNELS, TURBINE, training={"trials": 1, "folds": 3})


def test_the_wake_is_learned_and_only_the_fault_is_left_out():
    (sentence,) = model().metrics.data.left_out
    assert "for 144 windows" in sentence and "from 2025-01-21 00:00" in sentence
    assert model().metrics.channels["flap"].uses_direction
    later = SCADA.index >= 40 * PER_DAY
    own, other = (LABELS.del_flap / model().predict(SCADA.assign(turbine=name)).del_flap for name in "AB")
    assert own[later & IS_WAKED].median() == pytest.approx(1, abs=0.05) and other[later & IS_WAKED].median() > 1.3


def test_another_turbine_gets_the_average_over_the_directions_in_damage():
    trained_on = SCADA[: 40 * PER_DAY : 2]
    scores = model().predict(trained_on.assign(turbine="B"))
    weights = importance(scores.del_flap.to_numpy(), 10)
    true, expected = (
        weights @ (load / scores.del_flap) ** 10 for load in (LABELS.del_flap[trained_on.index], scores.damage_del_flap)
    )
    assert (expected / true) ** 0.1 == pytest.approx(1, abs=0.04) and true**0.1 > 1.08
    lives = (wf.assess_life(SCADA.assign(turbine=name), model()).iloc[0] for name in "AB")
    own, other = (life.del_1hz_hi / life.del_1hz_lo for life in lives)
    assert other > 1.2 * own


@pytest.mark.parametrize("has_model", [False, True])
@pytest.mark.parametrize("gain", [1, 3.5])
def test_the_wake_counts_in_the_gauges_life_and_a_fault_does_not(has_model, gain):
    labels = mishaps.wrong_gain(LABELS, When("A", 45, 47), "del_", gain)
    source = {"model": model()} if has_model else {"channels": CHANNELS, "turbine": TURBINE}
    row = wf.assess_life(SCADA, labels=labels, **source).query("method == 'measured'").iloc[0]
    assert row.life_years == pytest.approx(TRUE_YEARS, rel=0.08)
    assert row.windows_gauge == pytest.approx(len(LABELS) - 288 * (gain > 1), abs=12)


def test_the_monitor_takes_from_a_gauges_residual_what_the_past_explains_and_no_more():
    from_deg = np.tile(np.repeat([0.0, 90, 180, 270], 36), 10)
    miss = np.where(from_deg == 90, np.repeat([0.5, 0.9, 0.2, -0.3], [7 * 144, 144, 144, 144]), 0.0)
    monitor = Monitor({}, {}, {}, dict.fromkeys(["load:flap", "tower_frequency"]), None)
    evidence = Evidence(None, None, None, None, np.array([miss, miss], dtype=complex), None)
    load, frequency = without_pattern(evidence, monitor, conditions(len(miss), from_deg)).residuals[:, 40::144].real
    assert load == pytest.approx([0.5] * 3 + [0] * 4 + [0.4, 0, -0.3]) and frequency == pytest.approx(miss[40::144])


def test_the_card_and_the_report_show_the_sector_and_call_it_a_wake(tmp_path):
    card = model_card(model().metrics)
    assert "from 270 deg, against other directions" in card and "| A: wind from, deg |" in card
    ((trace,),) = (figure.data for figure in by_direction(model().metrics))
    assert trace["x"][np.nanargmax(np.array(trace["y"], dtype=float))] == 270
    model().save(tmp_path / "model")
    pd.testing.assert_frame_equal(wf.load_model(tmp_path / "model").predict(SCADA), model().predict(SCADA))


def test_a_model_is_judged_on_all_its_held_out_days():
    metrics = model().metrics.channels["flap"]
    assert metrics.held_out.n > 5 * metrics.n and metrics.held_out_r2 == metrics.held_out.r2 > 0.85


@pytest.mark.slow
def test_a_step_of_the_encoder_does_not_turn_the_model():
    places = {"A": (0, 0), "neighbour": (-300, 0), "C": (0, 5000), "D": (5000, 5000)}
    farm = Farm(weather(60, 1), places, 1)
    scada = farm.features("wind_direction_mean")
    labels = farm.labels().query("turbine == 'A'")[: 30 * PER_DAY : 2]
    its = wf.fit(scada, labels, CHANNELS, TURBINE, training={"trials": 1, "folds": 3})
    later = When("A", 35)
    sound, turned = (
        wf.assess_life(rows, its).months.query("turbine == 'A'") for rows in (scada, mishaps.turned(scada, later, 60))
    )
    assert turned.del_1hz.iloc[1] == pytest.approx(sound.del_1hz.iloc[1], rel=0.02)


CONFIG = Config.model_validate(
    {"scada": {"files": "none.csv", "signals": {"wind_speed": "v", "power": "p", "nacelle_direction": "yaw"}}}
)


def test_posted_rows_get_the_sectors_of_the_turbine_that_they_name():
    row = {"v": 8.0, "p": 590.0, "yaw": 270.0}
    found = score_rows([row | {"turbine": "A"}, row | {"turbine": "B"}, row], CONFIG, model()).del_flap
    assert found[0] > 1.3 * found[1] and found[1] == found[2]
    turned = score_rows([row | {"turbine": "A", "yaw": 330.0}], CONFIG, model(), turns_deg={"A": -60.0})
    assert turned.del_flap[0] == found[0] and _name(1.0) == _name("1") == "1"
    assert score_rows([{"v": 8.0, "p": 590.0, "turbine": "A"}], CONFIG, model()).del_flap[0] == found[1]


@pytest.mark.slow
def test_posted_rows_get_the_wake_of_their_turbine_or_their_own_or_a_usual_one():
    scada = FARM.features("wind_direction_mean")
    layout = FARM.layout()
    its = wf.fit(scada, LABELS[::4], CHANNELS, TURBINE, layout=layout, training={"trials": 1, "folds": 3})
    neighbours = pd.DataFrame({"turbine": ["B"], "neighbour": "N", "from_deg": 100.0, "diameters": 3.0})
    site = Site(pd.DataFrame({"turbine": "B", "offset_deg": [50.0, 10.0]}), neighbours)
    row = {"v": 8.0, "p": 590.0, "yaw": 90.0}
    given = row | {"wake_turbulence": float(added_sigma(8.0, 3.0)) / 8}
    found = score_rows([row | {"turbine": "B"}, given, row | {"turbine": "B", "yaw": 0.0}, row], CONFIG, its, site)
    assert (
        found.del_flap[0] == pytest.approx(found.del_flap[1], rel=1e-3) and found.del_flap[0] > 1.3 * found.del_flap[2]
    )
    assert found.outside.tolist() == ["", "", "", "missing wake_turbulence"]
    assert found.del_flap_lo[3] < found.del_flap[2] < found.del_flap[3] * 1.05 < found.del_flap[0]


STORED = ROOT / "models" / "format-3-sectors"
STORED_ROWS = pd.concat([SCADA[::100], SCADA[::100].assign(turbine="another")], ignore_index=True)


def test_a_stored_model_with_sectors_predicts_as_it_did():
    stored = pd.read_csv(f"{STORED}.csv", index_col=0, keep_default_na=False)
    found = wf.load_model(STORED).predict(stored[[*STORED_ROWS]])
    pd.testing.assert_frame_equal(found, stored[found.columns], rtol=1e-5, check_dtype=False)
    own, another = np.split(found.del_flap.to_numpy(), 2)
    assert (own / another).max() > 1.3


if __name__ == "__main__":
    model().save(STORED)
    STORED_ROWS.join(model().predict(STORED_ROWS)).to_csv(f"{STORED}.csv")


def test_a_peak_within_the_scatter_of_the_days_is_no_wake():
    rng = np.random.default_rng(0)
    days = np.arange(864) // 8
    from_deg = days % 36 * 10.0
    ratios = rng.lognormal(0, 0.2, 108)[days]
    assert likely_wakes(loads_by_direction(from_deg, ratios, days)) == []
    sectors = loads_by_direction(from_deg, ratios * np.where(from_deg == 90, 2.2, 1), days)
    assert [peak.from_deg for peak in likely_wakes(sectors)] == [90]
    assert sectors[0].error == pytest.approx(1.253 * 0.2 / np.sqrt(3), rel=0.2)


def test_a_direction_is_frozen_once_it_has_stood_through_a_day_of_running():
    running = np.array([1, 1, 1, 0, 0, 1, 1, 1], dtype=bool)
    assert is_frozen(np.array([5.0, 7, 7, 7, 7, 7, 7, 9]), running, 2).tolist() == [0, 0, 0, 0, 0, 1, 1, 0]


def test_a_model_of_a_table_with_no_names_takes_such_a_table_for_its_own_turbine():
    rows = pd.DataFrame({"nacelle_direction_mean": [30.0]})
    compass = Compass("nacelle_direction_mean", 0, None)
    facing_deg = Sectors({"WTG1": compass, "A": compass}, np.ones((2, 36), dtype=bool)).facing(rows)
    np.testing.assert_equal(facing_deg, [[30], [np.nan]])

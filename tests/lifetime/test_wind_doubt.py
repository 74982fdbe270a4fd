"""Lives on a made-up farm whose anemometers are off."""

import re
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import windfatigue as wf
from tests.scada.test_checking import FIVE
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm, channels
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import weather
from windfatigue.lifetime import wind_doubt
from windfatigue.scada.sensors.anemometers import Anemometer

FARM = Farm(weather(90, 1), FIVE, 1)


def scada(farm=FARM):
    return farm.features("wind_speed_std", "pitch_mean")


def screened(features, **more):
    return wf.assess_life(features, turbine=TURBINE, lifetime={"design_class": "IIB"} | more)


def of_b(table):
    return table[table.turbine == "B"].set_index("channel")


@cache
def sound():
    return screened(scada())


def width(row, figure="life_years"):
    return np.log(row[f"{figure}_hi"] / row[f"{figure}_lo"])


@pytest.mark.parametrize(("when", "gain"), [(When("B", 30), 1.08), (When("B", 0, 50), 0.85), (When("B"), 0.92)])
@pytest.mark.slow
def test_a_gain_moves_no_life_and_loses_no_hour(when, gain):
    found = screened(mishaps.wrong_gain(scada(), when, "wind_speed", gain))
    by_turbine, expected = (lives.sort_values("turbine", kind="stable") for lives in (found, sound()))
    assert by_turbine.life_years.to_numpy() == pytest.approx(expected.life_years.to_numpy(), rel=0.06)
    assert by_turbine.hours.tolist() == expected.hours.tolist()
    words = f"read up to {100 * abs(gain - 1):.0f} % {'above' if gain > 1 else 'below'} the fleet's, and is corrected"
    assert found.note.str.contains(words).equals(found.turbine == "B")


def test_more_real_wind_shortens_a_life():
    found = of_b(screened(scada(mishaps.windier(FARM, When("B"), 1.08))))
    assert (found.life_years < 0.95 * of_b(sound()).life_years).all() and "anemometer" not in found.note["flap"]


def test_a_weak_rotor_lengthens_no_life_and_widens_its_interval():
    found, before = of_b(screened(scada(mishaps.weak_rotor(FARM, When("B"), 0.8)))), of_b(sound())
    assert found.life_years.to_numpy() == pytest.approx(before.life_years.to_numpy(), rel=0.01)
    assert (width(found) > width(before)).all() and "disagree on its wind" in found.note["flap"]


def test_a_rotor_that_was_weak_for_a_time_keeps_those_months():
    found = of_b(screened(scada(mishaps.weak_rotor(FARM, When("B", 20, 60), 0.8))))
    assert found.life_years.to_numpy() == pytest.approx(of_b(sound()).life_years.to_numpy(), rel=0.005)


@pytest.mark.slow
def test_with_two_turbines_the_intervals_own_an_unchecked_gain():
    found = screened(scada().query("turbine <= 'B'"))
    assert (width(of_b(found)) > width(of_b(sound()))).all() and found.note.str.contains("too few turbines").all()
    winds = ({"weibull_scale_ms": scale_ms, "weibull_shape": 2} for scale_ms in (9, 9 * 1.04))
    calm, windy = (of_b(screened(scada(), long_term_wind=wind)).life_years["tower_fa"] for wind in winds)
    per_sd = np.log(calm / windy)
    added = width(of_b(found.ranking), "relative_damage") ** 2 - width(of_b(sound().ranking), "relative_damage") ** 2
    assert np.sqrt(added["tower_fa"]) == pytest.approx(2 * 1.645 * per_sd, rel=0.15)


@pytest.mark.parametrize(
    ("doubts", "method", "is_trained_on", "own_sd", "shared_sd", "words"),
    [
        ({}, "generic", False, 0, 0, ""),
        ({"place_doubt": 0.06}, "generic", False, 0.06 / 1.645, 0, "a windier place"),
        ({"place_doubt": 0.06}, "surrogate", True, 0, 0, ""),
        ({"unseen_share": 0.5}, "surrogate", True, 0.02, 0, "on 50 % of its days"),
        ({"fleet_doubt": -0.1}, "generic", False, 0, 0.1 / 1.645, "two levels"),
        ({"fleet_doubt": -0.1}, "surrogate", False, 0, 0, ""),
        ({"mean_doubt": 0.04 * 1.645, "varying_doubt": 0.03}, "surrogate", False, 0.05, 0, "disagree"),
    ],
)
def test_each_doubt_widens_only_the_lives_that_it_bears_on(doubts, method, is_trained_on, own_sd, shared_sd, words):
    anemometer = Anemometer(True, [], **doubts)
    estimate = SimpleNamespace(method=method, is_trained_on=is_trained_on)
    sds = (wind_doubt.gain_sd(anemometer, estimate), wind_doubt.fleet_sd(anemometer, estimate))
    assert sds == pytest.approx((own_sd, shared_sd), rel=1e-3)
    note = "".join(wind_doubt.notes_on(anemometer, estimate, False))
    assert words in note and bool(note) == bool(words)


def test_a_round_of_new_anemometers_is_named_and_the_interval_holds_the_life_at_either_level(caplog):
    recorded = scada()
    for number, name in enumerate(FIVE):
        recorded = mishaps.wrong_gain(recorded, When(name, 20 + 4 * number), "wind_speed", 0.9)
    found, before = of_b(screened(recorded)), of_b(sound())
    assert (found.life_years_lo < before.life_years).all() and found.note.str.contains("two levels").all()
    assert width(found)["tower_fa"] > width(before)["tower_fa"]
    assert re.search("most anemometers read 1[012] % above their usual level", caplog.text)


@cache
def recorded_and_model():
    labels = FARM.labels().query("turbine == 'A'")[:1500][["turbine", "time", "del_tower_fa"]]
    recorded = mishaps.wrong_gain(FARM.features(), When("A"), "wind_speed", 1.12)
    recorded = mishaps.wrong_gain(recorded, When("B"), "wind_speed", 0.9)
    return recorded, wf.fit(recorded, labels, {"tower_fa": channels()["tower_fa"]}, TURBINE, training={"trials": 0})


@pytest.mark.parametrize(("below", "above"), [(1.2, 1.2), (1.0, 1.25), (0.75, 0.75)])
def test_the_model_fills_in_at_the_level_that_a_gauge_shows(below, above):
    """The gauged turbine's loads are so many times the model's, below rated wind and above it."""
    recorded, model = recorded_and_model()
    truth = FARM.truth.query("turbine == 'C'")
    load = truth.del_tower_fa * np.where(truth.wind_speed_mean > 12, above, below)
    labels = truth[["turbine", "time"]].assign(del_tower_fa=load)[: 30 * 144]
    by_method = (lives := wf.assess_life(recorded.query("turbine == 'C'"), model, labels)).set_index("method")
    true_years = FARM.true_life_years("tower_fa", "C") * (truth.del_tower_fa**4).sum() / (load**4).sum()
    assert by_method.life_years["measured"] == pytest.approx(true_years, rel=0.15)
    assert by_method.windows_gauge["measured"] == pytest.approx(30 * 144, rel=0.01)
    assert "times the model's DEL" in by_method.note["measured"] and "model_level" in set(lives.cleaning.step)


@pytest.mark.slow
def test_a_model_gets_the_kind_of_record_that_it_was_trained_on():
    recorded, model = recorded_and_model()
    true_load = np.mean(FARM.truth.query("turbine == 'C'").del_tower_fa ** 4) ** 0.25
    lives = wf.assess_life(recorded, model).set_index("turbine")
    assert lives.del_1hz.to_numpy() == pytest.approx(true_load, rel=0.05) and "train it again" not in lives.note["B"]

    frontend = replace(model.frontend, inputs=replace(model.frontend.inputs, is_corrected=False))
    earlier = replace(model, surrogate=replace(model.surrogate, frontend=frontend))
    lives = wf.assess_life(recorded, earlier).set_index("turbine")
    as_recorded = np.mean(earlier.predict(recorded.query("turbine == 'B'")).damage_del_tower_fa ** 4) ** 0.25
    assert lives.del_1hz["B"] == pytest.approx(as_recorded, rel=0.02) and lives.del_1hz["B"] < 0.98 * lives.del_1hz["C"]
    assert "train it again" in lives.note["B"]

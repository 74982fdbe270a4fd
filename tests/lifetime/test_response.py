"""The generic turbine's response against its runs."""

import numpy as np
import pytest

from windfatigue.lifetime.generic import PARTS, GenericTurbine
from windfatigue.lifetime.response import del_at_slope, fit_response, response, runs
from windfatigue.turbine import DesignClass, StatedRatings

USUAL = runs().query("state == 'production' and air_density == 1.225 and power_share == 1")
RATINGS = StatedRatings(2800, 3, 10.3, 25).resolved()


def run(state, wind_ms, column, **others):
    """Each seed's DEL, in class B's turbulence."""
    rows = runs()[
        runs().run.str.match(rf"{state}_d{others.get('air', 1225)}_p{others.get('cap', 100):03}_u{wind_ms:02}_i14_a20")
    ]
    return rows.sort_values("seed")[column].to_numpy()


@pytest.mark.parametrize(("sensor", "m"), [("flap", 10), ("tower_fa", 4)])
def test_each_wind_speeds_runs_follow_from_the_others(sensor, m):
    errors = []
    for wind_ms, held in USUAL.groupby("wind_ms"):
        fitted = fit_response(runs()[runs().wind_ms != wind_ms], sensor, m)
        errors += list(fitted.production(wind_ms).load(held.sigma_ms, held.shear) / held[f"del_{sensor}_m{m}"] - 1)
    assert np.abs(errors).mean() < 0.15


@pytest.mark.parametrize("part", PARTS.values(), ids=list(PARTS))
def test_the_fit_has_no_bias_and_never_falls_with_shear_or_turbulence(part):
    production = response(part.sensor, part.m).production(USUAL.wind_ms)
    errors = np.log(production.load(USUAL.sigma_ms, USUAL.shear) / USUAL[f"del_{part.sensor}_m{part.m}"])
    assert abs(errors.mean()) < 0.02 and errors.abs().mean() < 0.1 and (np.array(production) >= 0).all()


def test_shear_raises_the_flap_as_in_the_runs():
    production = response("flap", 10).production(18.0)
    assert production.load(2.674, 0.4) / production.load(2.674, 0.2) == pytest.approx(6807 / 5341, rel=0.02)


def test_cycles_of_one_size_have_their_exact_del_at_any_slope():
    table = runs()[:1].assign(**{f"del_flap_m{m}": 5 * 0.3 ** (1 / m) for m in (4, 8, 10)})
    assert del_at_slope(table, "flap", 6) == pytest.approx(5 * 0.3 ** (1 / 6))


@pytest.mark.parametrize("event", ["start", "stop", "emergency_stop"])
def test_an_event_adds_what_its_run_has_beyond_half_a_window_of_each_state(event):
    own, production, idle = (run(state, 11, "del_tower_fa_m4") ** 4 for state in (event, "production", "idle"))
    found = GenericTurbine(PARTS["tower_fa"], RATINGS).event_damage(event, 11.0, 900)
    assert found == pytest.approx(np.mean(own - production / 2 - idle / 2) * 600 / 900)


def test_a_cap_has_the_ratio_of_its_pair_of_runs_and_none_in_light_wind():
    at_40, at_70 = (
        np.log(run("production", 11, "del_flap_m10", cap=cap) / run("production", 11, "del_flap_m10")).mean()
        for cap in (40, 70)
    )
    effect, size = response("flap", 10).derating(
        np.array([11, 11, 11, 11, 11, 4]), np.array([0.2, 0.55, 0.7, 0.85, 1, 0.4])
    )
    assert effect == pytest.approx([at_40, (at_40 + at_70) / 2, at_70, at_70 / 2, 0, 0])
    assert size[4] == 0 < size[3] < size[2] < size[0]


def test_thin_air_has_the_ratio_of_its_pairs_of_runs():
    winds = (5, 8, 11, 14, 18)
    ratios = [
        run("production", wind, "del_flap_m10", air=1050) / run("production", wind, "del_flap_m10") for wind in winds
    ]
    assert (1.05 / 1.225) ** response("flap", 10).density_exponent == pytest.approx(np.exp(np.log(ratios).mean()))


def test_a_turbine_with_another_rated_wind_is_the_generic_one_in_scaled_wind():
    own = GenericTurbine(PARTS["tower_fa"], StatedRatings(rated_wind_ms=1.2 * 10.3).resolved())
    by_runs = (
        response("tower_fa", 4).production(10.0).load(1.5, 0.2),
        np.sqrt(run("idle", 11, "del_tower_fa_m4").prod()),
    )
    found = own.damage(np.array([12.0, 13.2]), np.array([1.8, 1.8]), 0.2, np.array([False, True]))
    assert found == pytest.approx(np.power(by_runs, 4))


def test_the_classs_events_are_a_plain_sum():
    turbine = GenericTurbine(PARTS["flap"], RATINGS)
    wind_ms = 8.5 * np.sqrt(-4 / np.pi * np.log((np.arange(20_000) + 0.5) / 20_000))
    wind_ms = wind_ms[(wind_ms >= 3) & (wind_ms <= 25)]

    def with_start(event, speeds_ms):
        return turbine.event_damage(event, np.array(speeds_ms), 600) + turbine.event_damage(
            "start", np.array(speeds_ms), 600
        )

    in_a_year = with_start("stop", [3, 10.3, 25]) @ [1000, 50, 50] + 10 * with_start("emergency_stop", wind_ms).mean()
    assert turbine.class_damage(DesignClass(8.5, 0.14)).events == pytest.approx(in_a_year / 52_596, rel=1e-3)

"""The generic turbine on a site, window by window, against its equations worked directly."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.lifetime.timelines import RATINGS, WINDOW_NS, ledger, timeline
from windfatigue.lifetime.exposure import Conditions, Exposure
from windfatigue.lifetime.generic import PARTS, GenericTurbine
from windfatigue.lifetime.levels import ONE_LEVEL, Levels
from windfatigue.lifetime.replay import replayed
from windfatigue.lifetime.screening import SiteDamage
from windfatigue.site.air import SiteValue
from windfatigue.turbine import DesignClass

WIND_MS = np.tile([2.0, 6.004, 11.0, 11.0, 17.3, 30.0], 100)
IDLE = np.arange(600) % 6 == 3
SIGMA_MS = 0.15 * (0.75 * WIND_MS + 5.6)
NO_EVENTS = pd.DataFrame({"event": [], "wind_ms": [], "window": []})


def exposure(wind_ms=WIND_MS, idle=IDLE, power_share=1.0, names_emergencies=True, events=NO_EVENTS):
    arrays = (np.broadcast_to(its, 600) for its in (wind_ms, SIGMA_MS, 0.3, idle, power_share, names_emergencies))
    return Exposure(Conditions(*arrays), events, np.broadcast_to(np.less(power_share, 1), 600), np.zeros(600, bool), "")


def site(m=10, density=1.1, levels=ONE_LEVEL, has_state=True, **changes):
    turbine = GenericTurbine(PARTS["flap"]._replace(m=m), RATINGS)
    its_timeline = timeline(WIND_MS, IDLE, has_state=has_state)
    inflow = SimpleNamespace(
        timeline=its_timeline, density=SiteValue(np.broadcast_to(density, 600), False), sigma_levels=levels
    )
    return SiteDamage(turbine, turbine.class_damage(DesignClass(8.5, 0.14)), inflow, exposure(**changes))


def by_hand(its, sigma_ms=SIGMA_MS, density=1.1):
    """In the units of its ledger."""
    in_air = (density / 1.225) ** (its.turbine.response.density_exponent * its.turbine.m)
    return 600 * in_air * its.turbine.damage(WIND_MS.round(2), sigma_ms, 0.3, IDLE) / its.in_class.total


@pytest.mark.parametrize(("m", "density"), [(10, 1.1), (5, np.linspace(1.1, 1.3, 600))])
def test_each_window_has_the_generic_turbines_damage_in_its_air(m, density):
    its = site(m, density)
    assert its.ledger.damage[:, 0] == pytest.approx(by_hand(its, density=density), rel=1e-6, abs=0)


def test_a_cap_unnamed_emergencies_and_a_stop_each_add_their_part():
    plain = site()
    turbine, scale = plain.turbine, by_hand(plain)[4] / plain.turbine.damage(17.3, SIGMA_MS[4], 0.3, False)
    effect, size = turbine.response.derating(turbine.mapped([17.3]), np.array([0.5]))
    capped = plain.under(replace(exposure(power_share=0.5), derating_doubt=1.0))
    assert capped.damage[4, 0] / plain.ledger.damage[4, 0] == pytest.approx(np.exp(10 * (effect + size))[0])
    added = site(names_emergencies=False).ledger.damage[:6, 0] - plain.ledger.damage[:6, 0]
    assert added[[3, 4]] == pytest.approx([0, scale * turbine.emergency_damage(17.3, plain.in_class.emergencies_per_s)])
    stopped = site(events=pd.DataFrame({"event": ["stop"], "wind_ms": 15.0, "window": 4})).ledger
    assert (stopped.damage[:, 0] * stopped.event_share)[4] == pytest.approx(
        scale * turbine.event_damage("stop", 15.0, 600)
    )


@pytest.mark.parametrize(("told", "known"), [(301, 301), (299, 600)])
def test_a_window_with_no_state_is_a_gap_unless_most_have_none(told, known):
    assert site(has_state=np.arange(600) < told).ledger.known.sum() == known


def test_the_trend_is_the_del_in_the_usual_turbulence():
    its = site(names_emergencies=False)
    assert its.ledger.trend(WIND_MS[[1, 2, 4]]) == pytest.approx(its.ledger.load[[1, 2, 4]], rel=0.01)


def test_more_turbulence_raises_all_but_the_stops():
    its = site(events=pd.DataFrame({"event": ["emergency_stop"] * 3, "wind_ms": 15.0, "window": 4}))
    total = its.ledger.damage[:, 0].sum()
    rougher = total + (by_hand(its, 1.2 * SIGMA_MS) - by_hand(its)).sum()
    assert its.in_turbulence(1.2) == pytest.approx((rougher / total) ** 0.1) and total > 1.1 * by_hand(its).sum()


def test_levels_of_turbulence_become_levels_of_load():
    its = site(levels=Levels(np.array([-1, 300 * WINDOW_NS]), np.array([1.0, 1.3]), np.full(2, 0.05)))
    levels = its.ledger.levels
    as_it_was = np.repeat([1, 1.3], 300)
    assert levels.factors == pytest.approx([its.in_turbulence(factor / as_it_was) for factor in (1, 1.3)])
    assert levels.sds == pytest.approx(0.05 * np.log(levels.factors[1] / levels.factors[0]) / np.log(1.3))


def test_a_gauges_ledger_follows_the_generic_turbine_into_other_turbulence():
    like = site(4).turbine
    gauged = ledger(timeline(WIND_MS, IDLE), 50.0)
    found = replayed(gauged, np.ones(600, bool), like, exposure(), exposure().in_turbulence(1.2 * SIGMA_MS))
    rougher, usual = (like.damage(WIND_MS, factor * SIGMA_MS, 0.3, IDLE) for factor in (1.2, 1))
    assert found.load == pytest.approx(50 * (rougher / usual) ** 0.25)


@pytest.mark.parametrize(
    ("seen", "at_ms", "load"), [(144, 13.9, 60.0), (143, 13.9, np.nan), (144, 14.1, np.nan), (144, 7.9, np.nan)]
)
def test_a_cap_is_known_from_a_day_of_it_in_like_winds(seen, at_ms, load):
    """The gauge reads 100 with no cap, and 60 under the one that it saw at 11 m/s."""
    was_capped = np.arange(600) < seen
    wind_ms = np.where(was_capped, 11.0, at_ms)
    gauged = ledger(timeline(wind_ms), np.where(was_capped, 60.0, 100.0))
    recorded = exposure(wind_ms, False, np.where(was_capped, 0.52, 1))
    altered = replace(exposure(wind_ms, False, 0.48), derating_doubt=1.0)
    found = replayed(gauged, np.ones(600, bool), site(4).turbine, recorded, altered).load
    assert found[[0, -1]] == pytest.approx([60, load * np.exp(0.1)], nan_ok=True)


def test_a_gauges_added_stop_costs_at_the_level_of_its_time():
    levels = Levels(np.array([-1, 300 * WINDOW_NS]), np.array([1.0, 1.5]), np.zeros(2))
    gauged = replace(ledger(timeline(WIND_MS, IDLE), np.repeat([50.0, 75.0], 300)), levels=levels)
    stops = pd.DataFrame({"event": "stop", "wind_ms": 15.0, "window": [4, 304]})
    found = replayed(gauged, np.ones(600, bool), site(4).turbine, exposure(), exposure(events=stops))
    early, late = (found.damage[:, 0] - gauged.damage[:, 0])[[4, 304]]
    assert late / early == pytest.approx(1.5**4)

"""What must hold for gauged and screening lives alike, over seeded mixes of rules and mishaps."""

from functools import cache

import numpy as np
import pytest

import windfatigue as wf
from tests.lifetime.mixes import blanked, random_rule, scada_of, under, usual_operation
from windfatigue.demo import farm as made_up
from windfatigue.demo import mishaps
from windfatigue.demo.farm import LOADS, TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import WEIBULL, weather

pytestmark = pytest.mark.slow
seeded = pytest.mark.parametrize("seed", range(3))
usual = cache(usual_operation)


def assessed(scada, labels=None, lifetime=(), **sections):
    lifetime = {"design_class": "IIB"} | dict(lifetime)
    channels = None if labels is None else made_up.channels()
    return wf.assess_life(scada, labels=labels, channels=channels, turbine=TURBINE, lifetime=lifetime, **sections)


def by_method(lives):
    return lives.set_index(["method", "channel"])


def years(farm, **sections):
    return by_method(assessed(scada_of(farm), farm.labels(), **sections)).life_years


@seeded
def test_a_year_of_usual_operation_gives_its_plain_sum(seed):
    """With its own wind stated as a table, as with none the sum is exact."""
    farm = usual(seed)
    counts = np.bincount(farm.truth.wind_speed_mean.astype(int))
    wind = {"speeds_ms": (np.arange(len(counts)) + 0.5).tolist(), "shares": counts.tolist()}
    found = by_method(assessed(scada_of(farm), farm.labels(), {"long_term_wind": wind}))
    plain = {channel: farm.true_life_years(channel) for channel in LOADS}
    assert found.life_years["measured"].to_dict() == pytest.approx(plain, rel=0.1)
    assert found.life_years.tolist() == pytest.approx((20 / found.relative_load**found.m).tolist(), rel=0.1)


def test_a_stand_of_whole_months_is_an_outage_unless_it_recurs():
    farm = under({"months": [1, 2, 3]}, Farm(weather(730, 5)))
    one, two = (assessed(scada_of(farm)[: days * 144], farm.labels()[: days * 144]) for days in (365, 730))
    assert two.life_years.tolist() == pytest.approx((20 / two.relative_load**two.m).tolist(), rel=1e-6)
    assert one.note.str.contains("outages of 90 days").all() and two.cleaning.empty
    assert by_method(one).life_years["measured"].between(17, 23).all()


@seeded
def test_a_what_if_equals_its_rule_in_the_scada(seed):
    farm = usual(seed)
    rule = random_rule(np.random.default_rng(seed))
    lifetime = {"long_term_wind": WEIBULL} if seed % 2 else {}
    before = assessed(scada_of(farm), None, lifetime, scenarios={"rule": {"stop": rule}})
    after = assessed(scada_of(under(rule, farm)), None, lifetime)
    ratios = (after.relative_load / before.relative_load) ** after.m
    assert before.scenarios.damage_ratio.tolist() == pytest.approx(ratios.tolist(), rel=0.05)
    assert before.scenarios.years_left_after.tolist() == pytest.approx(after.life_years.tolist(), rel=0.05)


@seeded
def test_blank_cells_move_no_life_even_in_an_outage(seed):
    rng = np.random.default_rng(seed)
    first_day = rng.integers(200)
    farm = mishaps.stop(usual(seed), When("A", first_day, first_day + 120))
    found = by_method(assessed(blanked(scada_of(farm), rng), blanked(farm.labels(), rng))).life_years
    assert found.tolist() == pytest.approx(years(farm).tolist(), rel=0.03)


@seeded
def test_more_load_never_lengthens_a_life(seed):
    rng = np.random.default_rng(seed)
    farm = usual(seed, 90)
    first_day = rng.integers(90)
    heavier = mishaps.higher_loads(farm, When("A", first_day, first_day + rng.integers(1, 60)), rng.uniform(1, 1.25))
    before, after = (years(its, site={"ambient_turbulence": level}) for its, level in ((farm, 0.12), (heavier, 0.121)))
    assert (after <= before).all()


@seeded
def test_nor_do_more_stops_in_the_same_running_time(seed):
    """The wind of each hour is the same in both halves of its six, so the same winds are stood in."""
    wind_ms = usual(seed, 90).weather.wind_ms.to_numpy()
    farm = Farm(weather(90, seed).assign(wind_ms=np.repeat(wind_ms[::4], 4) + 1e-3 * (np.arange(len(wind_ms)) % 4)))
    turn = np.arange(len(wind_ms)) % 4
    is_chosen = np.repeat(np.random.default_rng(seed).random(len(turn) // 4) < 0.02, 4)
    few, many = (
        assessed(scada_of(mishaps.stop(farm, When(), is_chosen & np.isin(turn, stood)))).life_years
        for stood in ([1, 2], [1, 3])
    )
    assert (many <= few).all() and (many < 0.9 * few).any()


@seeded
def test_after_a_lasting_rise_the_years_left_are_right(seed):
    rng = np.random.default_rng(seed)
    farm = usual(seed)
    factor = rng.uniform(1.15, 1.45)
    changed = mishaps.higher_loads(farm, When("A", rng.integers(35, 355)), factor)
    labels = mishaps.wrong_gain(changed.labels(), When("A", *(rng.integers(350) + np.array([0, 2]))), "del_", 3.5)
    found = assessed(blanked(scada_of(changed), rng), labels, {"commissioned": "2021-01-01", "design_class": None})
    for channel, left in zip(found.channel, found.remaining_years, strict=True):
        used = 4 / farm.true_life_years(channel) + 1 / changed.true_life_years(channel)
        assert left == pytest.approx((1 - used) * farm.true_life_years(channel) / factor ** LOADS[channel].m, rel=0.2)

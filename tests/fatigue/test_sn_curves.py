import pytest

import windfatigue as wf
from tests.fatigue.reference import cycle
from windfatigue.fatigue.sn_curves import DNV, EUROCODE, comparable_curves


def test_eurocode_category_knee_and_cutoff():
    curve = wf.sn_curve("EN 1993-1-9", 80)
    knee = 80 * (2 / 5) ** (1 / 3)
    limit = knee * (5 / 100) ** (1 / 5)
    assert curve.cycles_to_failure([80, knee, limit * 1.001]) == pytest.approx([2e6, 5e6, 1e8], rel=0.01)
    assert wf.miner_damage(cycle(limit * 0.99), curve) == 0
    assert wf.miner_damage(cycle(limit * 0.99), wf.sn_curve("en1993-1-9", "80", cutoff=False)) > 0


def test_dnv_slopes_and_factors():
    plain = wf.sn_curve("DNV-RP-C203", "D")
    assert plain.cycles_to_failure([100, 10]) == pytest.approx([10**6.164, 10**10.606])
    thick = wf.sn_curve("DNV-RP-C203", "D", thickness_mm=50, stress_concentration=1.2, material_factor=1.1)
    assert thick.cycles_to_failure(100) == pytest.approx(plain.cycles_to_failure(100 * 2**0.2 * 1.32))
    assert wf.sn_curve("DNV-RP-C203", "D", thickness_mm=10) == plain
    assert wf.miner_damage(cycle(50, count=10**6.164), plain, mpa_per_unit=2) == pytest.approx(1)


def test_an_unknown_curve_suggests_a_known_one():
    with pytest.raises(wf.InputError, match="seawater_cp"):
        wf.sn_curve("DNV-RP-C203", "D", "seawater")


def test_the_second_slope_begins_at_the_knee_and_damage_ends_at_the_cutoff():
    curve = wf.SNCurve(3, 12, 5, 16.5, knee_cycles=1e6, cutoff_cycles=10**11.5)
    assert curve.cycles_to_failure([101, 99, 10.1]) == pytest.approx(
        [1e12 / 101**3, 10**16.5 / 99**5, 10**16.5 / 10.1**5]
    )
    assert curve.damage_per_cycle(9.9) == 0


def test_miners_sum_adds_each_count_over_its_life():
    cycles = cycle(100, count=2e5) + cycle(10, count=1e8)
    assert wf.miner_damage(cycles, wf.SNCurve(3, 12)) == pytest.approx(0.2 + 0.1)


@pytest.mark.parametrize("wrong", [{"m2": 5}, {"m2": 5, "log_a2": 15}, {"factor": 0}, {"cutoff_cycles": -1}])
def test_a_curve_that_cannot_be_is_refused(wrong):
    with pytest.raises(wf.InputError):
        wf.SNCurve(3, 12, **wrong)


def test_a_factor_under_one_lengthens_the_life():
    assert wf.SNCurve(3, 12, factor=0.5).cycles_to_failure(200) == pytest.approx(1e6)


def test_the_eurocode_has_no_size_effect_of_its_own():
    with pytest.raises(wf.InputError, match="thickness_mm"):
        wf.sn_curve(EUROCODE, 80, thickness_mm=40)


@pytest.mark.parametrize(("in_dnv", "in_eurocode"), [("C1", 112), ("D", 90), ("E", 80), ("F", 71), ("G", 50)])
def test_the_two_standards_pair_by_their_strength_at_two_million_cycles(in_dnv, in_eurocode):
    pair = tuple(wf.sn_curve(*name, stress_concentration=1.2) for name in ((DNV, in_dnv), (EUROCODE, in_eurocode)))
    assert comparable_curves(pair[0]) == comparable_curves(pair[1]) == pair


def test_a_curve_of_another_slope_pairs_where_it_crosses():
    through_71_mpa = wf.SNCurve(8, 6.301 + 8 * 1.8513)
    assert comparable_curves(through_71_mpa) == (wf.sn_curve(DNV, "F"), wf.sn_curve(EUROCODE, 71))
    assert comparable_curves(None) == (wf.sn_curve(DNV, "E"), wf.sn_curve(EUROCODE, 80))

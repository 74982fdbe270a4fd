import numpy as np
import pytest
from scipy.integrate import quad

from windfatigue import SNCurve, count_cycles
from windfatigue.fatigue.windows import count_windows
from windfatigue.lifetime import stiffness, wind
from windfatigue.lifetime.acceleration import fit_curves
from windfatigue.lifetime.damage import Measure, long_cycle_damage
from windfatigue.lifetime.direction import BEARINGS_DEG, load_by_bearing
from windfatigue.lifetime.life import YEAR_S, History, Site, assess, period_sd

MEASURE = Measure(m=10, n_eq=600)
RNG = np.random.default_rng(0)
WIND = 9 * RNG.weibull(2, 8000)
LOADS = (500 + 40 * WIND) * RNG.lognormal(0, 0.08, 8000)


def life(loads, speeds=WIND, age=5, measure=MEASURE, miner=None, design=1000, normal=None, long_cycles=(0, 0)):
    normal = np.ones(len(loads), dtype=bool) if normal is None else normal
    history = History(measure.of_windows(loads, miner), np.array(long_cycles, dtype=float), speeds, normal, 0.01)
    return assess(history, measure, Site(600, age * YEAR_S, 600 * 8000, wind.weibull_shares(9, 2), 20), design, None)


def test_a_constant_load_at_the_design_level_lasts_the_design_life():
    row = life(np.full(8000, 1000.0))
    assert [row[key] for key in ("del_1hz", "life_years", "remaining_years", "life_used")] == pytest.approx(
        [1000, 20, 15, 0.25]
    )
    assert row["filled_share"] == pytest.approx(1 - 8000 * 600 / (5 * YEAR_S))
    assert life(np.full(8000, 1000.0), age=30)["remaining_years"] == pytest.approx(-10)


def test_ten_percent_more_load_shortens_life_by_the_power_m():
    assert life(np.full(8000, 1000.0))["life_years"] / life(np.full(8000, 1100.0))["life_years"] == pytest.approx(
        1.1**10
    )
    assert life(LOADS)["life_years"] / life(1.1 * LOADS)["life_years"] == pytest.approx(1.1**10, rel=0.01)


def test_half_the_rows_missing_leaves_life_within_its_interval():
    whole, kept = life(LOADS), np.random.default_rng(1).random(8000) < 0.5
    half = life(LOADS[kept], WIND[kept])
    assert whole["life_years_lo"] < half["life_years"] < whole["life_years_hi"]
    assert half["life_years"] == pytest.approx(whole["life_years"], rel=0.25) and half["coverage"] == pytest.approx(
        0.5, abs=0.02
    )


def test_a_calm_record_is_reweighted_and_says_what_it_lacks():
    calm = (WIND < 8) | (np.arange(8000) % 5 == 0)
    assert life(LOADS[calm], WIND[calm])["life_years"] == pytest.approx(life(LOADS)["life_years"], rel=0.4)
    row = life(LOADS[WIND < 8], WIND[WIND < 8])
    assert row["uncovered_share"] == pytest.approx(np.exp(-((8 / 9) ** 2))) and "not covered" in row["note"]


def test_abnormal_operation_counts_for_the_past_only():
    loads = np.where(np.arange(8000) < 10, 2000.0, 1000.0)
    assert life(loads, normal=loads < 2000)["life_years"] == pytest.approx(20 - 10 * 600 * (2**10 - 1) / YEAR_S)
    assert "events with 56 % of the damage" in life(loads, normal=loads < 2000)["note"]


def test_windows_with_no_wind_speed_keep_their_damage():
    blind = np.arange(8000) % 10 == 0
    row = life(np.where(blind, 1000 * 11**0.1, 1000), np.where(blind, np.nan, WIND))
    assert row["life_years"] == pytest.approx(20 / (0.9 + 0.1 * 11))
    assert row["uncovered_share"] == pytest.approx(0.1, abs=0.005)


def test_a_record_with_no_covered_bin_takes_the_gauged_turbines_damage():
    found = wind.reweight(np.ones(2), np.array([5.0, 9.0]), wind.weibull_shares(9, 2), np.full(wind.BINS, 7.0))
    assert (found.damage, found.uncovered) == pytest.approx((7, 1))


def test_the_curve_takes_the_long_cycles_and_the_shorter_life_rules():
    measure = Measure(10, 600, SNCurve(3, 12))
    row = life(
        np.full(8000, 1000.0),
        measure=measure,
        miner=np.full(8000, 600 / YEAR_S / 30),
        long_cycles=(0, 8000 * 600 / YEAR_S / 30),
    )
    assert (row["life_basis"], row["life_years"], row["life_years_design_del"]) == (
        "sn_curve",
        pytest.approx(15),
        pytest.approx(20),
    )


def test_shared_error_does_not_average_out():
    assert period_sd(np.ones(10**6), np.full(10**6, 0.08), 10, 0.02) == pytest.approx(0.02, rel=0.001)
    assert period_sd(np.ones(1), np.full(1, 0.08), 10, 0.0) == pytest.approx(0.08)


def test_residues_give_the_continuous_damage():
    x, starts = np.cumsum(RNG.normal(size=5000)), np.arange(0, 5000, 100)
    counts, measure = count_windows(x, starts, starts + 100), Measure(4, 1, SNCurve(3, 12, 5, 15, 1e7))
    extra = long_cycle_damage(np.split(counts.residues, counts.residue_ends[1:-1]), measure)
    assert measure.of_cycles(counts.by_window()[0]) + extra == pytest.approx(
        measure.of_cycles(count_cycles(x)), rel=1e-9
    )


def test_a_wind_table_matches_the_weibull_that_it_came_from():
    edges = np.arange(41)
    assert wind.table_shares(edges[1:] - 0.5, -np.diff(np.exp(-((edges / 9) ** 2)))) == pytest.approx(
        wind.weibull_shares(9, 2), abs=1e-6
    )


def test_one_wind_direction():
    loads = dict(
        zip(BEARINGS_DEG, load_by_bearing(np.full(9, 10.0), np.full(9, 3.0), np.full(9, 60.0), 4), strict=True)
    )
    assert [loads[bearing] for bearing in (60, 240, 150, 330)] == pytest.approx([10, 10, 3, 3])


def test_acceleration_curves_tell_standstill_from_production():
    acceleration, producing = RNG.uniform(0.01, 0.3, 200), np.arange(200) % 4 > 0
    damage = MEASURE.of_windows(np.where(producing, 9000 * acceleration**0.8, 5000 * acceleration), None)
    curves = fit_curves(acceleration, producing, damage, MEASURE, None)
    assert [(c.factor, c.exponent) for c in curves.load] == [pytest.approx((5000, 1)), pytest.approx((9000, 0.8))]


def test_cycle_jumps_agree_with_cycle_by_cycle_integration():
    law, damage, cycles = stiffness.Law(341.5, 0.003, 30, 4e-4, 0.85, 93), 0.0, 0
    while damage < 0.8:
        damage, cycles = damage + law.growth(damage, 230.0), cycles + 1
        if cycles == 30_000:
            midway = damage
    one = (np.zeros(1), np.array([230.0]), np.ones((1, 1)))
    assert stiffness.advance(law, *one)[1][0] == pytest.approx(cycles, rel=0.01)
    assert stiffness.advance(law, *one, 30_000)[0][0] == pytest.approx(midway, rel=0.01)


def test_remaining_life_under_a_constant_stress():
    law = stiffness.Law(341.5, 0.003, 30, 3.5e-6, 0.85, 93)
    speeds = np.where(np.arange(400) % 5, WIND[:400], np.nan)
    loads = stiffness.Loads(np.full(400, 30.0), np.full(400, 100.0), speeds, np.ones(400, dtype=bool))
    cycles = quad(lambda log: np.exp(log) / law.growth(np.exp(log), 30.0), -40, np.log(0.8), limit=500)[0]
    found = stiffness.remaining_life(law, loads, 52_560, 5, None, 50, seed=0)
    assert found["remaining_years_median"] == pytest.approx(cycles / (100 * 52_560) - 5, rel=0.01)


def test_a_fault_does_not_recur_in_the_stiffness_draws():
    law, normal = stiffness.Law(341.5, 0.003, 30, 3.5e-6, 0.85, 93), np.arange(400) >= 40

    def years(stress, normal):
        loads = stiffness.Loads(stress, np.full(400, 100.0), WIND[:400], normal)
        return stiffness.remaining_life(law, loads, 52_560, 1, None, 50, seed=0)["remaining_years_median"]

    faulty, every = np.where(normal, 30.0, 60.0), np.ones(400, dtype=bool)
    assert years(faulty, normal) == pytest.approx(years(np.full(400, 30.0), every), rel=0.01)
    assert years(faulty, every) < 0.9 * years(faulty, normal)

"""From a ledger to years: the manual's example, lasting changes, and what cleaning costs."""

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.lifetime.test_lives import FLAT, STEADY, flat, lives
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import in_wind, weather
from windfatigue.lifetime.life import Course

TOWER = {"tower": {"unit": "kNm", "m": 4, "design_del_1hz": 1000}}
STEADY_FARM = Farm(in_wind(np.tile([7.2, 7.7, 8.3, 8.6], 36 * 73)))  # a fifth of a year
SCADA = STEADY_FARM.features()
END = SCADA.time.iloc[-1] + pd.Timedelta("10min")
AGE = {"commissioned": END - pd.Timedelta(days=10 * 365.25)}
YEARS = 1 / 365.25  # in a day


def tower(*spells, scada=SCADA, **sections):
    """At the design's load, but for these spells of days."""
    labels = flat(scada, np.where(scada.state == "idle", 0.0, 1000.0), "tower")
    for first, stop, factor in spells:
        labels = mishaps.wrong_gain(labels, When("A", first, stop), "del_", factor)
    return wf.assess_life(scada, labels=labels, channels=TOWER, turbine=TURBINE, lifetime=AGE, **sections)


def test_the_manuals_example():
    turn = np.arange(52_600) % 10
    farm = mishaps.stop(Farm(in_wind(np.where(turn < 8, 7.4, 14.4) + 0.1 * (turn % 3))), When(), turn == 9)
    scada = farm.features()
    wind = {"speeds_ms": [6.5, 7.5, 8.5, 13.5, 14.5, 15.5], "shares": [0, 7, 0, 0, 3, 0]}
    lifetime = {"commissioned": scada.time.iloc[-1] - pd.Timedelta(days=15 * 365.25), "long_term_wind": wind}
    row = lives(
        scada, flat(scada, np.select([turn < 8, turn == 8], [800, 1400], 200), "tower"), TOWER, **lifetime
    ).iloc[0]
    assert (round(row.relative_load**4, 3), round(row.life_used, 3), round(row.remaining_years, 1)) == (
        0.712,
        0.64,
        8.3,
    )


def test_a_course_is_straight_between_its_points_and_on_from_the_last():
    course = Course(np.array([0.0, 10.0, 12.0]), np.array([0.0, 0.25, 0.5]), 0.1)
    assert [course.years(np.log(factor)) for factor in (1, 8 / 3, 8)] == pytest.approx([17, 11, 5])
    assert [course.used_at(age) for age in (5, 11, 17)] == pytest.approx([0.125, 0.375, 1])


def test_the_past_runs_at_the_earliest_level_and_the_future_at_the_latest():
    found = tower((40, 73, 1.35))
    (row,) = found.itertuples()
    used = (10 + 33 * YEARS * (1.35**4 - 1)) / 20
    assert (row.life_used, row.remaining_years) == pytest.approx((used, (1 - used) * 20 / 1.35**4))
    error = 1.645 * 4 * np.hypot(0.015, 0.05 * (1 - 73 * YEARS))
    assert row.remaining_years_lo == pytest.approx((np.exp(-error) - used) * 20 / 1.35**4, rel=1e-3)
    assert "loads are 35 % higher since 2025-02-10, which is taken to last" in row.note and found.cleaning.empty


def test_a_fall_lasts_too_but_the_interval_reaches_to_the_life_without_it():
    found = tower((40, 73, 0.8))
    (row,) = found.itertuples()
    assert row.remaining_years == pytest.approx((10 + 33 * YEARS) / 0.8**4 - 33 * YEARS) and row.life_years_lo < 20
    removed = 1 - (10 - 33 * YEARS + (10 + 33 * YEARS) * 0.8**4) / 20
    assert found.cleaning.step[0] == "unclear_split" and found.cleaning.iloc[1, 3:].tolist() == pytest.approx(
        ["fallen_loads", 33 * 144, removed, 20, True]
    )


@pytest.mark.parametrize(("gain", "step", "widens"), [(1.8, "gauge_jumps", True), (2.5, "gauge_faults", False)])
def test_only_an_uncertain_repair_widens_the_interval(gain, step, widens):
    sound, repaired = tower(), tower((30, 35, gain))
    without = 20 / (1 + 5 / 73 * (gain**4 - 1))
    (cost,) = repaired.cleaning.itertuples()
    assert (cost.step, cost.windows, cost.widens_interval) == (step, 720, widens)
    assert (repaired.life_years.item(), cost.life_years_without) == pytest.approx((20, without))
    assert cost.damage_removed == pytest.approx(1 - without / 20)
    usual = np.log(20 / sound.life_years_lo.item())
    assert np.log(20 / repaired.life_years_lo.item()) == pytest.approx(
        np.hypot(usual, widens * np.log(20 / without)), rel=0.02
    )
    assert repaired.life_years_hi.item() == pytest.approx(sound.life_years_hi.item(), rel=0.01)
    assert f"(or else the life is {without:.3g} years" in repaired.note.item()


def test_a_repair_that_costs_little_is_listed_and_widens_nothing():
    found = tower((30, 30.5, 1.8))
    assert not found.cleaning.widens_interval.item() and "or else" not in found.note.item()
    assert "72 windows of a jump are taken for a gauge fault" in found.note.item()


def test_a_rise_in_the_last_days_is_reached_by_the_interval():
    found = tower((69, 73, 1.5))
    cost = found.cleaning.set_index("step").loc["unsure_changes"]
    assert cost.life_years_without == pytest.approx(10 + (10 - 4 * YEARS * (1.5**4 - 1)) / 1.5**4)
    assert found.life_years_lo.item() < cost.life_years_without < found.life_years.item()


def test_an_outage_and_a_declared_fault_are_listed_with_the_life_if_they_recurred():
    period = {"turbine": "A", "start": "2025-03-01", "end": "2025-03-11", "condition": "faulty"}
    scada = mishaps.stop(STEADY_FARM, When("A", 10, 30)).features()
    found = tower((59, 69, 1.2), scada=scada, monitoring={"periods": [period]})
    costs = found.cleaning.set_index("step")
    seen = (43 + 10 * 1.2**4) * YEARS
    rates = {"outages": 43 / 63, "declared_faults": (43 + 10 * 1.2**4) / 53}
    assert found.life_years.item() == pytest.approx(73 * YEARS + 20 - seen)
    assert costs.life_years_without.to_dict() == pytest.approx(
        {step: 73 * YEARS + (20 - seen) / rate for step, rate in rates.items()}
    )
    assert not costs.widens_interval.any() and "outages of 20 days are taken not to recur" in found.note.item()


def test_a_declared_fault_that_is_still_there_is_a_lasting_change():
    period = {"turbine": "A", "start": "2025-03-01", "end": "2026-01-01", "condition": "faulty"}
    declared = tower((59, 73, 1.2), monitoring={"periods": [period]})
    assert declared.life_years.item() == pytest.approx(tower((59, 73, 1.2)).life_years.item())


def test_months_of_derating_are_neither_a_change_nor_a_gauges_fault():
    scada = SCADA.assign(state=SCADA.state.mask(SCADA.index >= 50 * 144, "curtailed"))
    for factor in (0.8, 0.6):
        assert tower((50, 73, factor), scada=scada).life_years.item() == pytest.approx(20 * 73 / (50 + 23 * factor**4))


def test_a_new_part_does_not_inherit_the_old_ones_loads():
    labels = mishaps.wrong_gain(flat(SCADA, 1000.0), When("A", 0, 50), "del_", 1.4)
    turbines = {"A": AGE | {"replaced": {"blades": "2025-02-20"}}}
    found = wf.assess_life(SCADA, labels=labels, channels=FLAT, turbine=TURBINE, turbines=turbines)
    assert found.life_years.item() == pytest.approx(20) and found.cleaning.empty


def test_a_gauges_fault_takes_in_the_windows_that_have_no_wind():
    scada = SCADA.assign(wind_speed_mean=SCADA.wind_speed_mean.mask(SCADA.index % 48 == 0))
    assert tower((30, 35, 3.5), scada=scada).life_years.item() == pytest.approx(20)


def test_a_stated_availability_far_above_the_records_is_noted():
    scada = mishaps.stop(STEADY_FARM, When(), SCADA.time.dt.hour < 6).features()
    row = lives(scada, flat(scada, np.where(scada.state == "idle", 0.0, 1000.0)), FLAT, availability=0.97).iloc[0]
    assert "it ran for only 75 % of the windy time" in row.note


def test_a_turbine_is_ranked_at_its_latest_level():
    scada = pd.concat([SCADA.assign(turbine=name) for name in "ABC"])
    ranking = tower((60, 73, 1.2), scada=scada).ranking
    assert ranking.relative_damage.tolist() == pytest.approx([1.2**4, 1, 1]) and ranking.turbine[0] == "A"


def test_a_blank_power_cell_keeps_the_last_state_for_an_hour_and_is_then_a_gap():
    scada = STEADY.drop(columns="state").assign(power_mean=STEADY.power_mean.mask(STEADY.index.isin(range(100, 110))))
    found = wf.assess_life(scada, turbine=TURBINE, lifetime={"design_class": "IIB"})
    assert set(found.windows_filled) == {4}


def test_a_lasting_rise_in_measured_turbulence_splits_a_screening_life():
    scada = Farm(weather(73)).features("wind_speed_std")
    calm, rough, changed = (
        wf.assess_life(
            mishaps.wrong_gain(scada, When("A", day), "wind_speed_std", 1.3),
            turbine=TURBINE,
            lifetime={"design_class": "IIIC", "commissioned": END - pd.Timedelta(days=3 * 365.25)},
        ).set_index("channel")
        for day in (73, 0, 40)
    )
    left = (1 - (3 - 33 * YEARS) / calm.life_years) * rough.life_years - 33 * YEARS
    assert changed.remaining_years.tolist() == pytest.approx(left.tolist(), rel=0.1)
    assert "its measured turbulence is 29 % higher since 2025-02-10" in changed.note["flap"]


def test_a_rise_in_a_sector_that_was_seen_once_counts_and_the_interval_reaches_to_the_life_without_it():
    is_rare = np.isin(SCADA.index // 144, [30, 31, 32, 33, 34])
    found = tower((30, 35, 1.8), scada=SCADA.assign(wind_direction_mean=np.where(is_rare, 90, 200) + SCADA.index % 20))
    (cost,) = found.cleaning.itertuples()
    assert (cost.step, cost.windows, cost.widens_interval) == ("possible_wakes", 720, True)
    assert (found.life_years.item(), cost.life_years_without) == pytest.approx((20 / (1 + 5 / 73 * (1.8**4 - 1)), 20))
    assert found.life_years_hi.item() > 20


def test_with_no_model_a_fault_on_the_windiest_days_is_found_whole():
    day = np.arange(30 * 144) / 144
    is_faulty = (day >= 10) & (day < 12)
    wind_ms = 7 + 2 * np.sin(7 * day) + 7 * is_faulty * np.sin(np.pi * (day - 10) / 2)
    scada = Farm(in_wind(wind_ms)).features()
    labels = flat(scada, 100 * wind_ms * np.where(is_faulty, 3.5, 1), "tower")
    found = wf.assess_life(scada, labels=labels, channels=TOWER, turbine=TURBINE)
    assert found.cleaning.set_index("step").windows.filter(like="gauge").sum() == 288


def test_a_sudden_storm_whose_loads_leave_the_trend_is_no_fault():
    day = np.arange(30 * 144) / 144
    wind_ms = np.where((day >= 10) & (day < 11), 21, 7) + 2 * np.sin(7 * day)
    scada = Farm(in_wind(wind_ms)).features()
    labels = flat(scada, 100 * wind_ms * np.where(wind_ms > 15, 2.5, 1), "tower")
    assert "gauge" not in " ".join(wf.assess_life(scada, labels=labels, channels=TOWER, turbine=TURBINE).cleaning.step)

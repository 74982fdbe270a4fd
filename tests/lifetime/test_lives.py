"""Lives against closed forms, and made-up turbines whose true life is 20 years."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windfatigue as wf
from windfatigue.demo import farm as made_up
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import PER_DAY, WEIBULL, in_wind, weather, with_reference
from windfatigue.lifetime import life

YEAR_S = 365.25 * 86400
CHANNELS = made_up.channels()
FARM = Farm(weather(365))
YEAR = FARM.features()
LOADS = FARM.labels()
MONTH = YEAR[: 30 * PER_DAY]
FLAT = {"flap": {"unit": "kNm", "m": 10, "design_del_1hz": 1000}}
STEADY_FARM = Farm(in_wind(np.tile([7.2, 7.7, 8.3, 8.6], 1080)))  # 30 days
STEADY = STEADY_FARM.features()


def lives(features, labels, channels=CHANNELS, monitoring=None, **lifetime):
    found = wf.assess_life(
        features, labels=labels, channels=channels, turbine=TURBINE, lifetime=lifetime, monitoring=monitoring
    )
    return found.set_index("channel")


def flat(features, load, name="flap"):
    return features[["turbine", "time"]].assign(**{f"del_{name}": load})


def commissioned(years_ago):
    return pd.Timestamp("2025-01-31", tz="UTC") - pd.Timedelta(seconds=years_ago * YEAR_S)


@pytest.mark.parametrize(("age", "load"), [(5, 1000.0), (30, 1000.0), (5, 1100.0)])
def test_a_steady_load_lasts_the_design_life_over_its_ratio_to_the_power_m(age, load):
    row = lives(STEADY, flat(STEADY, load), FLAT, commissioned=commissioned(age)).loc["flap"]
    years = 20 * (1000 / load) ** 10
    assert (row.del_1hz, row.life_years, row.remaining_years) == pytest.approx((load, years, years - age))
    assert (row.life_used, row.filled_share) == pytest.approx((age / years, 1 - 30 / 365.25 / age))
    assert (row.hours, row.windows_gauge, row.windows_model) == (720, 4320, 0)


def test_the_interval_is_the_gauges_and_the_seasons_error_to_the_power_m():
    row = lives(STEADY, flat(STEADY, 1000.0), FLAT).loc["flap"]
    assert (row.del_1hz_lo, row.del_1hz_hi) == pytest.approx(1000 * np.exp([-1.645 * 0.015, 1.645 * 0.015]), rel=1e-4)
    error = 1.645 * 10 * np.hypot(0.015, 0.05 * (1 - 30 / 365.25))
    assert (row.life_years_lo, row.life_years_hi) == pytest.approx(20 * np.exp([-error, error]), rel=1e-3)


def test_a_design_del_at_its_own_cycles_is_the_same_load():
    stated = 1000 * (20 * YEAR_S / 1e7) ** 0.1
    channels = {"flap": {"unit": "kNm", "m": 10, "design_del": stated, "design_n_ref": 1e7}}
    assert lives(STEADY, flat(STEADY, 1000.0), channels).life_years.item() == pytest.approx(20)


@pytest.mark.parametrize(("on_curve", "basis"), [(15, "sn_curve"), (40, "design_del")])
def test_the_shorter_of_two_lives_governs(on_curve, basis):
    curve = {"section_modulus_m3": 1.0, "sn_curve": {"standard": "DNV-RP-C203", "class": "D"}}
    labels = flat(STEADY, 1000.0).assign(damage_flap=600 / YEAR_S / on_curve)
    row = lives(STEADY, labels, {"flap": FLAT["flap"] | curve}).loc["flap"]
    assert (row.life_years_sn_curve, row.life_years_design_del) == pytest.approx((on_curve, 20))
    assert (row.life_basis, row.life_years) == (basis, pytest.approx(min(on_curve, 20)))


def test_the_interval_on_a_curve_follows_its_last_slope():
    curve = {"section_modulus_m3": 1.0, "sn_curve": {"standard": "DNV-RP-C203", "class": "D"}}
    labels = flat(STEADY, 1000.0).assign(damage_flap=1e-6)
    row = lives(STEADY, labels, {"flap": {"unit": "kNm", "m": 4} | curve}).loc["flap"]
    error = 1.645 * 5 * np.hypot(0.015, 0.05 * (1 - 30 / 365.25))
    assert np.log(row.life_years_hi / row.life_years) == pytest.approx(error, rel=1e-3)


def test_a_tail_that_may_be_steeper_lowers_only_the_lower_end(monkeypatch):
    before = lives(STEADY, flat(STEADY, 1000.0), FLAT).loc["flap"]
    rate = life.long_term_rate
    monkeypatch.setattr(life, "long_term_rate", lambda *given: replace(rate(*given), trend_errors=(0.0, 2.0)))
    after = lives(STEADY, flat(STEADY, 1000.0), FLAT).loc["flap"]
    assert after.life_years_hi == before.life_years_hi and after.life_years_lo < 20 * np.exp(-2)


def test_months_add_up_to_the_year():
    found = wf.assess_life(YEAR, labels=LOADS, channels=CHANNELS, turbine=TURBINE)
    months = found.months.query("channel == 'flap'").set_index("month")
    march = LOADS.del_flap[LOADS.time.dt.month == 3]
    assert (months.del_1hz["2025-03"], months.hours["2025-03"]) == pytest.approx(((march**10).mean() ** 0.1, 744))
    assert np.average(months.del_1hz**10, weights=months.hours) ** 0.1 == pytest.approx(
        found.set_index("channel").del_1hz["flap"]
    )


def test_a_sound_year_gives_the_true_life():
    assert lives(YEAR, LOADS, long_term_wind=WEIBULL).life_years.between(18, 22).all()


def test_a_year_in_its_own_wind_gives_the_plain_sum_of_its_windows():
    found = lives(YEAR, LOADS).life_years
    assert found.to_dict() == pytest.approx({name: FARM.true_life_years(name) for name in CHANNELS}, rel=0.01)


def test_a_gauge_that_reads_high_for_two_days_is_no_damage():
    labels = mishaps.wrong_gain(LOADS, When("A", 100, 102), "del_", 3.5)
    found = lives(YEAR, labels, long_term_wind=WEIBULL)
    assert found.life_years.between(18, 22).all() and found.windows_filled.between(280, 300).all()
    assert found.note.str.contains("gauge fault").all()


def test_the_user_may_name_a_gauges_fault():
    labels = flat(STEADY, np.where(STEADY.time < "2025-01-11", 1100.0, 1000.0))
    period = {"turbine": "A", "start": "2025-01-01", "end": "2025-01-11", "condition": "faulty"}
    by_sensor, by_turbine = (
        lives(STEADY, labels, FLAT, {"periods": [own]}).life_years.item()
        for own in (period | {"sensors": "flap"}, period)
    )
    assert by_sensor == pytest.approx(20)
    assert by_turbine == pytest.approx(20 - 10 / 365.25 * (1.1**10 - 1))  # it counts, for the past only


def test_an_outage_does_not_recur():
    farm = mishaps.stop(FARM, When("A", 90, 180))
    found = lives(farm.features(), farm.labels(), long_term_wind=WEIBULL, commissioned="2020-01-01")
    assert found.life_years.between(18, 22).all() and (found.availability == 1).all()


def test_the_future_runs_at_the_given_availability():
    features = mishaps.stop(STEADY_FARM, When(), STEADY.index % 100 < 20).features()
    labels = flat(features, np.where(features.state == "idle", 10.0, 1000.0))
    seen_years = 30 / 365.25
    for availability, runs in ((None, 1 - features.state.eq("idle").mean()), (0.5, 0.5)):
        used = seen_years * features.state.ne("idle").mean()
        years = lives(features, labels, FLAT, availability=availability).life_years.item()
        assert years == pytest.approx(seen_years + (20 - used) / runs)


@pytest.mark.parametrize("calm", [0.0, 0.3])
@pytest.mark.slow
def test_a_reference_wind_cancels_the_anemometers_gain_and_a_calm_year(calm):
    """One year's life scatters by a fifth at m = 10, so the level is judged on the median of three."""
    found = []
    for seed in range(3):
        year, reference = with_reference(365, seed, calm)
        farm = Farm(year, seed=seed)
        source = {"files": reference, "time": "time", "wind_speed": "speed"}
        low, high = (
            lives(mishaps.wrong_gain(farm.features(), When(), "wind_speed", gain), farm.labels(), reference_wind=source)
            for gain in (0.94, 1.06)
        )
        assert low.life_years.to_numpy() == pytest.approx(high.life_years.to_numpy(), rel=0.1)
        found.append(high.life_years)
    assert pd.DataFrame(found).median().between(16, 25).all()


def test_a_reference_wind_that_does_not_follow_is_refused():
    source = {"files": with_reference(365, seed=5)[1], "time": "time", "wind_speed": "speed"}
    with pytest.raises(wf.InputError, match="correlation with the reference wind is only"):
        lives(YEAR, LOADS, reference_wind=source)


def test_calm_days_give_a_wide_interval_that_holds_the_truth():
    farm = Farm(weather(45, seed=2, scale_ms=5))
    found = lives(farm.features(), farm.labels(), long_term_wind=WEIBULL)
    assert ((found.life_years_lo < 20) & (found.life_years_hi > 20) & (found.life_years < 50)).all()
    assert found.uncovered_share["flap"] > 0.5 and "not covered" in found.note["flap"]
    assert found.life_years_hi["flap"] / found.life_years_lo["flap"] > 3 * np.exp(2 * 1.645 * 10 * 0.046)


def test_a_third_storm_window_is_no_cliff():
    calm = weather(60, seed=2, scale_ms=6).wind_ms

    def life_with(count):
        farm = Farm(in_wind(np.where(np.isin(np.arange(len(calm)), 1000 * np.arange(1, count + 1)), 22.5, calm)))
        features = farm.features()
        labels = farm.labels()
        labels.loc[features.wind_speed_mean == 22.5, "del_flap"] *= 1.4
        return lives(features, labels, long_term_wind=WEIBULL).life_years["flap"]

    one, two, three, four = map(life_with, (1, 2, 3, 4))
    assert one > two > three > four and three / two > 0.75


def test_abnormal_windows_do_not_dilute_the_long_cycles():
    curve = {"section_modulus_m3": 0.02, "sn_curve": {"standard": "DNV-RP-C203", "class": "D"}}
    levels = 3000 * np.sin(np.arange(len(STEADY)) / 20)
    labels = flat(STEADY, 1000.0).assign(damage_flap=1e-7, residue_flap=[[own, own + 1.0] for own in levels])
    period = {"turbine": "A", "start": "2025-01-02", "end": "2025-01-02 01:40", "condition": "faulty"}
    worse = labels.assign(damage_flap=np.where(labels.time.between("2025-01-02", "2025-01-02 01:30"), 1e-4, 1e-7))
    before, after = (
        lives(STEADY, own, {"flap": {"unit": "kNm", "m": 4} | curve}, {"periods": [period]}).loc["flap"]
        for own in (labels, worse)
    )
    assert before.damage_continuous > 1.5 * before.damage
    assert after.life_years == pytest.approx(before.life_years * (1 - 10 * (1e-4 - 1e-7)), rel=1e-4)


@settings(max_examples=12)
@given(st.integers(0, len(MONTH) - 5), st.floats(1.0, 1.5))
@pytest.mark.slow
def test_real_damage_never_lengthens_a_life(row, factor):
    labels = LOADS[: len(MONTH)].copy()
    before = lives(MONTH, labels).life_years
    labels.loc[row : row + 2, ["del_tower_fa", "del_flap"]] *= factor
    assert (lives(MONTH, labels).life_years <= before * (1 + 1e-9)).all()


@settings(max_examples=12)
@given(st.floats(0.5, 24.5))
@pytest.mark.slow
def test_one_more_ordinary_window_moves_a_life_by_little(speed):
    farm = Farm(in_wind(np.append(MONTH.wind_speed_mean, speed)))
    longer = farm.features()
    labels = farm.labels()
    labels.iloc[-1, 2:] = [float(load.usual(speed, speed >= 3)) for load in made_up.LOADS.values()]
    before, after = (lives(longer[:end], labels[:end], long_term_wind=WEIBULL).life_years for end in (-1, None))
    assert np.abs(np.log(after / before)).max() < 0.1


@settings(max_examples=5)
@given(st.sampled_from([("Nm", 1e3), ("MNm", 1e-3)]))
def test_units_do_not_matter(unit):
    name, factor = unit
    channels = {
        key: own | {"unit": name, "design_del_1hz": factor * own["design_del_1hz"]} for key, own in CHANNELS.items()
    }
    labels = LOADS[: len(MONTH)]
    scaled = labels.assign(del_tower_fa=factor * labels.del_tower_fa, del_flap=factor * labels.del_flap)
    columns = ["life_years", "life_years_lo", "life_years_hi"]
    pd.testing.assert_frame_equal(
        lives(MONTH, scaled, channels, long_term_wind=WEIBULL)[columns],
        lives(MONTH, labels, long_term_wind=WEIBULL)[columns],
        rtol=1e-6,
    )


def test_the_capture_matrix_counts_windows_and_shares_out_the_damage():
    features = STEADY.assign(wind_speed_std=STEADY.wind_speed_mean * np.tile([0.10, 0.14], 2160))
    labels = flat(features, np.where(features.wind_speed_mean > 8, 1000 * 3**0.1, 1000))
    cells = wf.assess_life(features, labels=labels, channels=FLAT, turbine=TURBINE).capture
    assert cells[["wind_ms", "turbulence", "windows"]].to_numpy().tolist() == [
        [speed, turbulence, 1080] for speed in (6, 8) for turbulence in (0.08, 0.12)
    ]
    assert cells.damage_share.tolist() == pytest.approx([1 / 8, 1 / 8, 3 / 8, 3 / 8])


def test_gauges_that_saw_only_idling_give_no_life_and_capture_no_production():
    features = mishaps.stop(STEADY_FARM, When(), STEADY.index < 2000).features()
    found = wf.assess_life(features, labels=flat(features, 50.0)[:2000], channels=FLAT, turbine=TURBINE)
    assert found.life_years.isna().all() and "while it ran" in found.note.item() and found.capture.windows.sum() == 0


@pytest.mark.parametrize(
    ("rise_day", "faults"),
    [
        (365, [(200, 205, 1.8), (220, 365, 3.0)]),
        (365, [(250, 255, 1.8), (260, 350, 1.8)]),
        (300, [(260, 270, 1.8)]),
        (300, [(320, 323, 2.5)]),
        (300, [(363, 365, 0.1)]),
    ],
)
@pytest.mark.slow
def test_gauge_faults_before_and_within_a_rise_count_as_gaps(rise_day, faults):
    farm = mishaps.higher_loads(FARM, When("A", rise_day), 1.6)
    labels = without = farm.labels()
    for start_day, end_day, gain in faults:
        labels = mishaps.wrong_gain(labels, When("A", start_day, end_day), "del_", gain)
        without = mishaps.gap(without, When("A", start_day, end_day))
    row = lives(YEAR, labels).loc["flap"]
    assert row.life_years == pytest.approx(lives(YEAR, without).life_years["flap"], rel=0.02)
    assert ("taken to last" in row.note) == (rise_day < 365)


@pytest.mark.parametrize(("turbine", "is_noted"), [({}, True), ({"cut_out_ms": 25}, False)])
def test_an_assumed_cut_out_speed_is_noted_where_the_wind_passes_it(turbine, is_noted):
    found = wf.assess_life(
        MONTH, labels=LOADS[: len(MONTH)], channels=CHANNELS, turbine=turbine, lifetime={"long_term_wind": WEIBULL}
    )
    assert set(found.note.str.contains("cut-out speed of 25 m/s is assumed")) == {is_noted}

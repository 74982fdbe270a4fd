"""The equations of each method, against values worked out another way."""

import numpy as np
import pytest
from scipy.integrate import quad

import windfatigue as wf
from windfatigue import SNCurve
from windfatigue.demo.farm import Farm
from windfatigue.demo.weather import in_wind
from windfatigue.fatigue.damage import Measure
from windfatigue.lifetime import stiffness
from windfatigue.lifetime.acceleration import fit_curves
from windfatigue.lifetime.direction import BEARINGS_DEG, load_by_bearing

LAW = stiffness.Law(341.5, 0.003, 30, 3.5e-6, 0.85, 93)
STEADY = Farm(in_wind(np.tile([7.2, 7.7, 8.3, 8.6], 360))).features()


def test_one_wind_direction():
    loads = load_by_bearing(np.full(9, 10.0), np.full(9, 3.0), np.full(9, 60.0), 4)
    assert loads[np.searchsorted(BEARINGS_DEG, [60, 240, 150, 105])] == pytest.approx([10, 10, 3, np.sqrt(109 / 2)])


def test_directions_add_as_damage_and_the_worst_sector_has_its_life():
    features = STEADY.assign(nacelle_direction_mean=np.tile([0.0, 90.0], 720))
    labels = features[["turbine", "time"]].assign(del_tower_fa=1000.0, del_tower_ss=500.0)
    channels = {name: {"unit": "kNm", "m": 4, "design_del_1hz": 1000} for name in ("tower_fa", "tower_ss")}
    north = wf.assess_life(features, labels=labels, channels=channels).directions.iloc[0]
    damage = (1 + 0.5**4) / 2
    assert (north.del_1hz, north.life_years, north.share_of_worst) == pytest.approx(
        (1000 * damage**0.25, 20 / damage, 1)
    )


def test_acceleration_curves_tell_standstill_from_production_and_give_miners_sum():
    measure = Measure(4, 600, SNCurve(3, 12))
    acceleration = np.random.default_rng(0).uniform(0.01, 0.3, 200)
    producing = np.arange(200) % 4 > 0
    load = np.where(producing, 9000 * acceleration**0.8, 5000 * acceleration)
    curves = fit_curves(acceleration, producing, measure.of_windows(load, 1e-5 * acceleration**3), measure, None)
    damage, _ = curves.damage(np.array([0.5, 0.5]), np.array([False, True]), measure)
    assert damage[:, 0] == pytest.approx([600 * 2500**4, 600 * (9000 * 0.5**0.8) ** 4])
    assert damage[:, 1] == pytest.approx(1e-5 / 8)


def growth_by_hand(damage, stress):
    index = stress / (1 - damage) / 341.5
    initiation = (0.003 * index / np.exp(30 * damage / index**0.5)) ** 3
    return initiation + 3.5e-6 * damage * index**2 * (1 + np.exp(31 * (index - 0.85)))


@pytest.mark.parametrize(("damage", "stress"), [(0, 100), (0.001, 100), (0.3, 100), (0.7, 100)])
def test_the_stiffness_law(damage, stress):
    assert LAW.growth(damage, stress) == pytest.approx(growth_by_hand(damage, stress), rel=1e-9, abs=0)


def cycles_by_hand(stress, start=1e-17, end=0.8):
    return quad(lambda log: np.exp(log) / growth_by_hand(np.exp(log), stress), np.log(start), np.log(end), limit=500)[0]


def test_the_past_and_the_future_each_take_their_own_loads():
    past, future = (stiffness.Spectrum(np.array([10.0]), np.array([own]), np.array([1e6])) for own in (50.0, 20.0))
    loss = stiffness.stiffness_loss(LAW, past, future, cycles_by_hand(60, end=0.2) / 1e6, np.ones(1))
    assert loss.damage_now[0] == pytest.approx(0.2, rel=0.02)
    assert loss.life_years[0] == pytest.approx((cycles_by_hand(60, end=0.2) + cycles_by_hand(30, 0.2)) / 1e6, rel=0.01)


@pytest.mark.parametrize("commissioned", ["2020-01-11", None])
def test_a_windows_cycles_peak_at_the_mean_plus_half_their_range(commissioned):
    """100 cycles of range 40 MPa on a mean of 10 MPa."""
    labels = STEADY[["turbine", "time"]].assign(del_flap=40_000 * (100 / 600) ** 0.1, mean_flap=-1e4, cycles_flap=100.0)
    channels = {"flap": {"unit": "kNm", "m": 10, "section_modulus_m3": 1.0, "stiffness_loss": LAW._asdict()}}
    found = wf.assess_life(STEADY, labels=labels, channels=channels, lifetime={"commissioned": commissioned})
    row = found.stiffness.iloc[0]
    assert row.life_years == pytest.approx(cycles_by_hand(30) / (100 * 52_596), rel=0.03)
    assert row.life_years_lo < row.life_years < row.life_years_hi
    assert row.life_years - row.remaining_years_median == pytest.approx(
        5 if commissioned else np.nan, 0.01, nan_ok=True
    )
    assert found.stiffness_curve.age_years.iloc[-1] == pytest.approx(found.stiffness_draws.life_years.median())


def test_cycles_of_like_peaks_are_binned_by_their_counts():
    spectrum = stiffness.Spectrum(*np.array([[10, 20, 2, 900], [90, 79, 8, 900], [1, 3, 5, 0]], dtype=float))
    assert np.array(stiffness.binned(spectrum)) == pytest.approx(np.array([[2, 17.5], [8, 81.75], [5, 4]]))


def test_half_a_cycle_is_the_least_that_a_window_has():
    assert stiffness.amplitude_of(np.full(2, 10.0), np.array([0.0, 128]), 4, 8) == pytest.approx([10, 2.5])


def test_a_draw_scales_the_amplitudes_and_the_curve_is_densest_early():
    spectrum = stiffness.Spectrum(np.array([10.0]), np.array([20.0]), np.array([1e6]))
    loss = stiffness.stiffness_loss(LAW, spectrum, spectrum, 0.0, np.array([1.0, 2.5]))
    assert loss.life_years == pytest.approx([cycles_by_hand(30) / 1e6, cycles_by_hand(60) / 1e6], rel=0.01)
    assert loss.curve_damage == pytest.approx(0.8 * np.linspace(0, 1, 40) ** 2, abs=0.004)


def test_the_stiffness_law_follows_a_lasting_rise_and_holds_the_draws_quantiles():
    """The range grows from 40 to 60 MPa on a mean of 10 MPa, in a part that is nearly new."""
    scada = Farm(in_wind(np.tile([7.2, 7.7, 8.3, 8.6], 36 * 50))).features()
    load = np.where(scada.index < 35 * 144, 40_000, 60_000) * (100 / 600) ** 0.1
    labels = scada[["turbine", "time"]].assign(del_flap=load, mean_flap=1e4, cycles_flap=100.0)
    channels = {"flap": {"unit": "kNm", "m": 10, "section_modulus_m3": 1.0, "stiffness_loss": LAW._asdict()}}
    wind = {"speeds_ms": [6.5, 7.5, 8.5, 9.5], "shares": [0, 1, 1, 0]}
    found = wf.assess_life(
        scada, labels=labels, channels=channels, lifetime={"commissioned": "2015-01-01", "long_term_wind": wind}
    )
    row = found.stiffness.iloc[0]
    now = row.damage_now
    assert cycles_by_hand(30, end=now) / (100 * 52_596) == pytest.approx(10.2, rel=0.1)
    assert row.remaining_years_median == pytest.approx(cycles_by_hand(40, now) / (100 * 52_596), rel=0.05)
    draws = found.stiffness_draws.remaining_years
    assert [row.remaining_years_lo, row.remaining_years_hi] == pytest.approx(list(draws.quantile([0.05, 0.95])))
    assert row.remaining_years_mean == pytest.approx(draws.mean())


def test_each_bearing_has_its_share_of_the_worst_and_the_heading_turns_them():
    features = STEADY.assign(nacelle_direction_mean=30.0)
    labels = features[["turbine", "time"]].assign(del_tower_fa=1000.0, del_tower_ss=500.0)
    channels = {name: {"unit": "kNm", "m": 4, "design_del_1hz": 1000} for name in ("tower_fa", "tower_ss")}
    found = wf.assess_life(features, labels=labels, channels=channels).directions.set_index("bearing_deg")
    assert list(found.index[found.worst]) == [30, 210]
    assert list(found.loc[120, ["del_1hz", "share_of_worst", "life_years"]]) == pytest.approx([500, 1 / 16, 320])
    unlike = channels | {"tower_ss": channels["tower_ss"] | {"m": 5}}
    assert wf.assess_life(features, labels=labels, channels=unlike).directions.empty


def test_the_stiffness_laws_past_is_the_record_and_the_long_term_for_the_rest_of_the_age():
    """Ten days were seen, of an age of twenty."""
    labels = STEADY[["turbine", "time"]].assign(del_flap=120_000 * (100 / 600) ** 0.1, mean_flap=1e4, cycles_flap=100.0)
    channels = {"flap": {"unit": "kNm", "m": 10, "section_modulus_m3": 1.0, "stiffness_loss": LAW._asdict()}}
    wind = {"speeds_ms": [6.5, 7.5, 8.5, 9.5], "shares": [0, 1, 1, 0]}
    lifetime = {"commissioned": "2024-12-22", "long_term_wind": wind}
    now = wf.assess_life(STEADY, labels=labels, channels=channels, lifetime=lifetime).stiffness.damage_now.item()
    assert cycles_by_hand(70, end=now) == pytest.approx(20 * 144 * 100, rel=0.1)

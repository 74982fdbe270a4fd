"""The figures and the words that stand beside a life."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.lifetime.test_lives import FLAT, STEADY, commissioned, flat
from windfatigue import InputError
from windfatigue.demo.farm import TURBINE
from windfatigue.lifetime import order, wind_doubt
from windfatigue.lifetime.windows import wind_of
from windfatigue.scada.sensors.anemometers import Anemometer
from windfatigue.site.climate import Climate
from windfatigue.tables.records import Aligned

NARROW_WIND = {"speeds_ms": [6.5, 7.5, 8.5, 9.5], "shares": [0, 1, 1, 0]}


def assessed(labels=None, scada=STEADY, channels=FLAT, **sections):
    labels = flat(scada, 900.0) if labels is None else labels
    return wf.assess_life(scada, labels=labels, channels=channels, turbine=TURBINE, **sections)


def test_a_rows_counts_and_shares_with_ten_of_thirty_days_missing():
    labels = flat(STEADY, np.where(STEADY.time.dt.day.between(11, 20), np.nan, 900.0))
    found = assessed(labels, lifetime={"commissioned": commissioned(2), "long_term_wind": NARROW_WIND})
    counts = {"hours": 480, "coverage": 2 / 3, "windows_gauge": 2880, "windows_model": 0, "windows_filled": 1440}
    loads = {
        "relative_load": 0.9,
        "del_1hz_lo": 900 * np.exp(-1.645 * 0.015),
        "del_1hz_hi": 900 * np.exp(1.645 * 0.015),
    }
    ages = {"age_years": 2, "filled_share": 1 - 20 / 730.5, "life_used": 0.1 * 0.9**10, "availability": 1}
    row = found.iloc[0]
    assert row[[*counts, *loads, *ages]].to_dict() == pytest.approx(counts | loads | ages, rel=1e-3)
    assert row.remaining_years_hi == pytest.approx(row.life_years_hi - 2) and "only 20.0 days of data" in row.note
    assert found.months[["month", "hours", "del_1hz"]].iloc[0].tolist() == ["2025-01", 480, pytest.approx(900)]
    terms = found.sensitivity.set_index("input")[["life_ratio_lo", "life_ratio_hi"]]
    seasons_sd = 0.05 * (1 - 20 / 365.25)
    assert np.log(terms.loc[["model", "seasons"]]).to_numpy() == pytest.approx(
        16.45 * np.outer([0.015, seasons_sd], [-1, 1]), rel=1e-3
    )


def test_long_cycles_enter_the_continuous_figures_and_their_absence_is_noted():
    channels = {"flap": {"unit": "MPa", "m": 4, "sn_curve": {"m1": 4, "log_a1": 15}}}
    labels = flat(STEADY, 10.0).assign(damage_flap=600 * 1e4 / 1e15)
    assert "cycles longer than a window are left out" in assessed(labels, channels=channels).note.item()
    levels = 100.0 * (np.arange(len(labels)) % 2)
    row = assessed(labels.assign(residue_flap=[np.array([level]) for level in levels]), channels=channels).iloc[0]
    assert row.del_1hz_continuous**4 == pytest.approx(1e4 + 1e8 / 1200, rel=1e-3) and "left out" not in row.note
    assert row.damage_continuous / row.damage == pytest.approx(row.del_1hz_continuous**4 / 1e4)


@pytest.mark.parametrize(("beyond", "is_noted"), [(0.0, False), (0.5, True)])
def test_damage_in_wind_that_was_not_seen_is_noted(beyond, is_noted):
    wind = {"speeds_ms": [6.5, 7.5, 8.5, 9.5, 10.5], "shares": [0, 1, 1, 4 * beyond, 0]}
    note = assessed(lifetime={"long_term_wind": wind}).note.item()
    assert ("50 % of the long-term damage is in wind that is not covered" in note) == is_noted


@pytest.mark.parametrize(("scale_ms", "words"), [(9.0, ""), (20.0, "its mean wind is -5")])
def test_a_stated_wind_far_from_the_records_is_doubted(scale_ms, words):
    note = assessed(lifetime={"long_term_wind": {"weibull_scale_ms": scale_ms, "weibull_shape": 2}}).note.item()
    assert words in note and ("off the long-term one" in note) == bool(words)


@pytest.mark.parametrize("window_s", [300, 600, 1200])
def test_windows_of_another_length_are_noted_against_a_design_and_a_class(window_s, caplog):
    scada = STEADY.assign(time=STEADY.time[0] + pd.to_timedelta(np.arange(len(STEADY)) * window_s, unit="s"))[:600]
    found = assessed(scada=scada, window_s=window_s, lifetime={"design_class": "IIB"})
    assert set(found.note.str.contains(f"windows of {window_s} s are set against")) == {window_s != 600}
    assert ("miss some cycles" in caplog.text) == (window_s < 600)


@pytest.mark.parametrize(
    ("load", "modulus_m3", "words"),
    [
        (34, None, ""),
        (33, None, "against a design of 1000"),
        (29e3, None, ""),
        (31e3, None, "against a design of 1000"),
        (900, 10, "a stress of 0.09 MPa"),
        (900, 8, ""),
        (900, 0.0019, ""),
        (900, 0.0017, "a stress of 5.3e+02 MPa"),
    ],
)
def test_loads_that_cannot_be_meant_for_their_limits_are_doubted(load, modulus_m3, words, caplog):
    scada = STEADY[:20]
    assessed(flat(scada, float(load)), scada, {"flap": FLAT["flap"] | {"section_modulus_m3": modulus_m3}})
    assert words in caplog.text and ("The highest 1 Hz DEL" in caplog.text) == bool(words)
    assert "Lifetimes rest on as little as 0.1 days" in caplog.text


@pytest.mark.parametrize(("windows", "has_life"), [(2, False), (3, True)])
def test_three_windows_give_a_life(windows, has_life):
    row = assessed(scada=STEADY[:windows]).iloc[0]
    assert (np.isfinite(row.life_years), "too few windows" in row.note) == (has_life, not has_life)


def test_a_row_of_the_acceleration_table_with_a_missing_value_is_left_out(caplog):
    table = pd.DataFrame({"kw": 900.0, "acc": np.linspace(0.01, 0.2, 20), "load": np.linspace(100, 2000, 20)})
    table.loc[3, ["kw", "load"]] = [np.nan, 9000]
    source = {"files": table, "power": "kw", "channels": {"flap": {"acceleration_std": "acc", "del_1hz": "load"}}}
    channels = {"flap": FLAT["flap"] | {"acceleration": "acc_fa"}}
    scada = STEADY[:100].assign(acc_fa_std=np.tile([0.0, 0.1], 50))
    row = wf.assess_life(scada, channels=channels, turbine=TURBINE, lifetime={"acceleration_table": source}).iloc[0]
    assert (row.del_1hz, row.windows_model) == (
        pytest.approx(1000),
        50,
    ) and "1 rows with a missing value" in caplog.text


def test_a_what_if_needs_its_signals(caplog):
    stop = {"stop": [{"from_deg": [0, 90]}]}
    with pytest.raises(InputError, match="need SCADA with wind_speed and power"):
        assessed(scada=STEADY[:50].drop(columns="power_mean"), scenarios={"a": stop})
    assessed(scada=STEADY[:50].assign(wind_direction_mean=np.arange(50.0)), scenarios={"a": stop})
    assert "in each turbine's recorded direction" in caplog.text


def test_the_models_wind_stands_in_where_the_anemometers_is_missing_or_wrong():
    features = pd.DataFrame({"wind_speed_mean": [5, np.nan, 2, 3, np.nan]})
    outside = ["", "missing", *["anemometer disagrees with power"] * 2, "missing"]
    scores = pd.DataFrame({"wind_speed_used": [6, 7, 8, np.nan, np.nan], "outside": outside})
    wind_ms, is_filled = wind_of(Aligned(None, features, None, scores))
    assert wind_ms[:4].tolist() == [5, 7, 8, 3] and is_filled.tolist() == [False, True, True, False, False]


@pytest.mark.parametrize(
    ("method", "stated", "calibrated", "parts"),
    [
        ("measured", None, None, [0.02, 0.03]),
        ("generic", [1], None, [0.02]),
        ("generic", None, 0.01, [0.02, 0.01, 0.03]),
        ("generic", None, None, [0.02, 0.04, 0.03]),
    ],
)
def test_the_long_term_winds_error_by_method(method, stated, calibrated, parts):
    anemometer = Anemometer(True, [], varying_doubt=0.03)
    basis = SimpleNamespace(
        anemometer=anemometer, long_term_shares=stated, turbine=SimpleNamespace(wind_uncertainty=calibrated)
    )
    found = wind_doubt.speed_sd(Climate(None, 0.02), SimpleNamespace(method=method, is_trained_on=False), basis)
    assert found == pytest.approx(np.linalg.norm(parts))


@pytest.mark.parametrize(
    ("gain", "words"), [(1.02, []), (0.9, ["10 % below", "train it again"]), (np.nan, ["filled in"])]
)
def test_a_corrected_anemometer_is_noted(gain, words):
    anemometer = Anemometer(True, [SimpleNamespace(gain=1.01), SimpleNamespace(gain=gain)])
    notes = list(wind_doubt.notes_on(anemometer, SimpleNamespace(method="surrogate", is_trained_on=True), True))
    assert all(its in note for its, note in zip(words, notes, strict=True))


def test_the_governing_row_is_the_most_trusted_that_covers_half_and_ends_first():
    rows = [
        ("A", "flap", "measured", 49, 1),
        ("A", "flap", "surrogate", 100, 9),
        ("A", "tower", "measured", 50, 8),
        ("A", "tower", "surrogate", 100, 2),
        ("A", "bolts_edge", "generic", 100, 3),
        ("B", "edge", "generic", 100, 4),
    ]
    table = pd.DataFrame(rows, columns=["turbine", "channel", "method", "hours", "life_years"]).assign(
        remaining_years=np.nan
    )
    assert order.governing(table).life_years.tolist() == [4, 8]
    assert order.ranked(table)["rank"].tolist() == [1, 2, 2, 2, 2, 2]
    assert list(order.without_repeats(table).index) == [0, 1, 2, 3, 5]


@pytest.mark.parametrize(("stormy", "is_noted"), [(0.8e-4, False), (1.2e-4, True)])
def test_an_assumed_cut_out_is_noted_from_an_hour_of_storm_a_year(stormy, is_noted):
    wind = {"speeds_ms": [6.5, 7.5, 8.5, 29.5, 30.5, 31.5], "shares": [0, 1, 0, 0, stormy, 0]}
    found = wf.assess_life(
        STEADY[:50], labels=flat(STEADY[:50], 900.0), channels=FLAT, lifetime={"long_term_wind": wind}
    )
    assert ("cut-out speed of 25 m/s is assumed" in found.note.item()) == is_noted


def test_the_channels_describe_the_gauged_type_though_another_is_commoner():
    scada = pd.concat(STEADY[:50].assign(turbine=name) for name in "ABC")
    found = assessed(flat(scada.query("turbine == 'C'"), 900.0), scada, turbines={"C": {"rotor_diameter_m": 130}})
    assert found.life_basis.tolist() == ["design_del"]

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from tests.site.farms import FOUR, ROW, layout_of, scada_of
from windfatigue.demo.farm import TURBINE


def north_of(features):
    return wf.assess_life(features, turbine=TURBINE, layout=layout_of(FOUR), lifetime={"design_class": "IIB"}).north


def apart_deg(one, other):
    return ((one - other + 180) % 360 - 180).abs()


def test_a_stopped_neighbour_casts_no_wake():
    features = scada_of(ROW, 20)
    features.loc[features.turbine == "B", ["state", "power_mean"]] = ("idle", 0.0)
    wakes = wf.add_wakes(features, layout_of(ROW), TURBINE).groupby("turbine").wake_distance
    assert wakes.min().to_dict() == pytest.approx({"A": 8, "B": 4, "C": 8})


def test_north_is_found_from_the_dips_and_a_step_from_the_others():
    features = scada_of(FOUR, 120)
    stepped = (features.turbine == "C") & (features.time >= "2025-02-14")
    recorded = features.assign(wind_direction_mean=(features.wind_direction_mean - 30 + 50 * stepped) % 360)
    north = north_of(recorded)
    assert north.turbine.tolist() == list("ABCCD") and north.offset_deg.tolist() == pytest.approx(
        [30, 30, 30, -20, 30], abs=3
    )
    assert north.start[3] == pd.Timestamp("2025-02-14", tz="UTC")
    sited = wf.add_wakes(recorded, layout_of(FOUR), TURBINE)
    assert sited.wind_direction_mean.tolist() == recorded.wind_direction_mean.tolist()
    assert apart_deg(sited.true_wind_deg, features.wind_direction_mean).median() < 4
    assert apart_deg(sited.true_heading_deg, features.wind_direction_mean).max() < 4
    assert set(north.north) == {"from wakes"} and north.start[0] == features.time[0]


@pytest.mark.parametrize(("standing", "north"), [("B", "from wakes"), ("ABCD", "unknown")])
def test_a_turbine_that_never_runs_neither_casts_nor_shows_a_dip(standing, north, caplog):
    stopped = np.array([[name in standing] for name in FOUR])
    found = north_of(scada_of(FOUR, 60, stopped=stopped))
    assert set(found.north) == {north} and found.offset_deg.abs().max() < 4 and "mirror" not in caplog.text


def test_with_no_dip_north_is_unknown(caplog):
    north = north_of(scada_of(FOUR, 60, has_wakes=False))
    assert set(north.north) == {"unknown"} and set(north.offset_deg) == {0} and "North is unknown" in caplog.text


def test_with_north_unknown_each_turbine_keeps_its_first_zero_and_the_wind_has_the_median_one():
    features = scada_of(FOUR, 70, has_wakes=False)
    zeros = features.turbine.map({"A": 0, "B": 10, "C": 30, "D": 100})
    steps = 40 * ((features.turbine == "D") & features.time.between("2025-01-20", "2025-03-01", "left"))
    recorded = features.assign(wind_direction_mean=(features.wind_direction_mean + zeros + steps) % 360)
    sited = wf.add_wakes(recorded, layout_of(FOUR), TURBINE)
    assert apart_deg(sited.true_heading_deg, features.wind_direction_mean + zeros).max() < 2
    assert apart_deg(sited.true_wind_deg, features.wind_direction_mean + 20).median() < 3


def test_the_wind_is_the_mean_of_the_turbines_that_make_power_or_else_of_all():
    features = scada_of(ROW, 3).assign(wind_direction_mean=90.0, power_mean=lambda rows: 1000.0 + rows.index % 7)
    for turbine, rows, degrees in (("A", [0, 1], 100), ("B", [433], 110), ("C", [865], 120)):
        assert set(features.turbine[rows]) == {turbine}
        features.loc[rows, ["wind_direction_mean", "power_mean"]] = (degrees, 0)
    assert wf.add_wakes(features, layout_of(ROW), TURBINE).true_wind_deg[:2].tolist() == pytest.approx([90, 110])


def test_a_neighbour_with_no_scada_always_casts_its_wake():
    sited = wf.add_wakes(scada_of({"A": (0, 0)}, 10), layout_of(ROW), TURBINE)
    behind = apart_deg(sited.true_wind_deg, 90) <= 10.8
    assert behind.any() and sited.wake_distance.eq(4).tolist() == behind.tolist()
    assert sited.wake_turbulence[behind].min() > 0.05


def waked_shares(features, layout):
    """Of A's windows, in a wind that keeps to one half of the compass."""
    sited = wf.add_wakes(features, layout, TURBINE).query("turbine == 'A'")
    is_waked = sited.wake_distance.notna()
    return is_waked[sited.true_wind_deg < 180].mean(), is_waked[sited.true_wind_deg >= 180].mean()


def test_with_north_unknown_and_zeros_that_disagree_the_wakes_are_spread(caplog):
    features = scada_of(ROW, 20, has_wakes=False)
    features = features.assign(state="production", power_mean=features.power_mean.clip(lower=10))  # never idle
    assert min(waked_shares(features, layout_of(ROW))) == 0
    zeros = features.turbine.map({"A": 0, "B": 70, "C": 200})
    recorded = features.assign(wind_direction_mean=(features.wind_direction_mean + zeros) % 360)
    assert waked_shares(recorded, layout_of(ROW)) == pytest.approx((0.06, 0.06), abs=0.008)
    assert "zeros disagree" in caplog.text


@pytest.mark.parametrize("mistake", ["anticlockwise", "x and y", "latitude and longitude"])
def test_a_mirrored_farm_is_named_and_has_no_north(mistake, caplog):
    features = scada_of(FOUR, 60)
    layout = layout_of(FOUR)
    if mistake == "anticlockwise":
        features["wind_direction_mean"] = 360 - features.wind_direction_mean
    elif mistake == "x and y":
        layout = layout.rename(columns={"x": "y", "y": "x"})
    else:
        layout = pd.DataFrame(
            {"turbine": layout.turbine, "longitude": 50 + layout.y / 111_200, "latitude": 5 + layout.x / 71_700}
        )
    lives = wf.assess_life(features, turbine=TURBINE, layout=layout, lifetime={"design_class": "IIB"})
    assert set(lives.north.north) == {"unknown"} and "Wakes are spread" in caplog.text
    assert ("with latitude and longitude swapped" if "lat" in mistake else "as its mirror image") in caplog.text

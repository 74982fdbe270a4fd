import numpy as np
import pandas as pd
import pytest

from windfatigue.demo.farm import Farm
from windfatigue.demo.weather import weather
from windfatigue.surrogate import alignment

ROWS = Farm(weather(2)).truth


def best_shift(rows):
    return alignment.best_shift(rows, ["del_flap"], pd.Timedelta("10min"))


@pytest.mark.parametrize("shift", [-12, -1, 0, 1, 33])
def test_loads_a_window_or_a_time_zone_apart_are_noticed(shift):
    assert best_shift(ROWS.assign(del_flap=ROWS.del_flap.shift(-shift))) == shift


@pytest.mark.parametrize("seed", range(5))
def test_loads_that_follow_nothing_are_not_blamed_on_the_clock(seed):
    assert best_shift(ROWS.assign(del_flap=np.random.default_rng(seed).normal(size=len(ROWS)))) == 0


def test_each_turbine_is_held_against_its_own_scada_in_the_latest_windows():
    rows = Farm(weather(40), {"A": (0, 0), "B": (500, 0)}).truth
    late = rows.groupby("turbine").del_flap.shift(-1).where(rows.time > "2025-02-02", rows.del_flap)
    assert best_shift(rows.assign(del_flap=late).sort_values("time")) == 1


@pytest.mark.parametrize(("shift", "share", "found"), [(3, 0.56, 0), (3, 0.64, 3), (6, 0.56, 0), (6, 0.64, 6)])
def test_another_zone_must_explain_a_fifth_more(shift, share, found):
    """The shifted wind has `share` of the loads' variance, and the window's own wind the rest."""
    wind = pd.Series(np.random.default_rng(0).normal(size=2000))
    load = np.sqrt(share) * wind.shift(-shift) + np.sqrt(1 - share) * wind
    time = pd.date_range("2025", periods=2000, freq="10min")
    assert best_shift(pd.DataFrame({"turbine": "A", "time": time, "wind_speed_mean": wind, "del_flap": load})) == found


def test_the_share_explained_is_the_adjusted_one_of_the_whole_rows():
    x = np.column_stack([np.tile([1.0, -1], 21), np.tile([1.0, 1, -1, -1], 11)[:42]])
    y = 3 * x[:, 0] + x[:, 0] * x[:, 1]
    x[40, 0] = y[41] = np.nan
    assert alignment._explained(x, y) == pytest.approx(1 - 0.1 * 40 / 38)
    assert alignment._explained(x[1:], y[1:]) is None and alignment._explained(x, 0 * y) is None
    assert alignment._explained(x, np.maximum(x[:, 1], 0) + 0 * y) == pytest.approx(1 - 0.5 * 40 / 38)


def test_channels_count_alike_however_many_there_are():
    wind = pd.Series(np.random.default_rng(0).normal(size=2000))
    rows = pd.DataFrame({"turbine": "A", "time": pd.date_range("2025", periods=2000, freq="10min"), "power_mean": wind})
    loads = dict.fromkeys("abcd", 0.75 * wind.shift(-6) + 0.66 * wind)
    assert alignment.best_shift(rows.assign(**loads), list(loads), pd.Timedelta("10min")) == 0

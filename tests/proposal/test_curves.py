import pytest

from windfatigue.demo.farm import Farm
from windfatigue.demo.weather import weather
from windfatigue.proposal.curves import ratings_of

ROWS = Farm(weather(60)).features()


@pytest.mark.parametrize("rows", [ROWS, ROWS[ROWS.wind_speed_mean < 13.5]], ids=["all", "little full load"])
@pytest.mark.parametrize("odd_ms", [8, 999, -999])
def test_ratings_come_from_the_power_curve_whatever_one_window_says(rows, odd_ms):
    found = ratings_of(rows.wind_speed_mean.mask(rows.index == rows.power_mean.idxmax(), odd_ms), rows.power_mean)
    assert found == pytest.approx((2000, 3, 12, 25), abs=0.5)


@pytest.mark.parametrize("most_ms", [8, 9.3, 10.5, 11])
def test_a_curve_that_still_rises_shows_no_ratings(most_ms):
    rows = ROWS[ROWS.wind_speed_mean < most_ms]
    assert ratings_of(rows.wind_speed_mean, rows.power_mean) is None

import numpy as np
import pytest

from windfatigue.scada.caps import power_shares
from windfatigue.turbine import StatedRatings


@pytest.mark.parametrize(
    ("states", "power_kw", "wind_ms", "shares"),
    [
        ("pccp", [1000, 700, 400, 1000], 14, [1, 0.7, 0.4, 1]),
        ("pccp", [900, 700, 400, 900], 9, [1, 0.7, 0.7, 1]),
        ("pcppcp", [300, 700, 300, 500, 690, 300], 9, [1, 0.7, 0.7, 0.7, 0.69, 1]),
        ("cppc", [700, 300, 900, 700], 9, [0.7, 1, 1, 0.7]),
        ("cpc", [700, 300, 400], 9, [0.7, 1, 0.4]),
        ("pc", [500, np.nan], 14, [1, 1]),
    ],
)
def test_a_cap_is_the_power_in_ample_wind_and_holds_through_a_lull(states, power_kw, wind_ms, shares):
    curtailed = np.array(list(states)) == "c"
    ratings = StatedRatings(1000, 3, 12, 25).resolved()
    assert power_shares(curtailed, np.array(power_kw), np.full(len(states), wind_ms), ratings) == pytest.approx(shares)

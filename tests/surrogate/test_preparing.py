import numpy as np
import pytest

from tests.surrogate.parts import campaign
from windfatigue.surrogate.metrics import Settings
from windfatigue.surrogate.preparing import prepare
from windfatigue.turbine import StatedRatings


def test_a_frontend_is_fitted_on_the_first_rows_and_has_each_variant_of_them():
    rows = campaign(100).assign(fold=np.arange(100) % 3)
    rows.loc[99, "wind_speed_mean"] = 30
    data = prepare(rows, 80, ["wind_speed_mean", "power_mean"], StatedRatings(), Settings(), {})
    wind_ms = rows.wind_speed_mean[:80].to_numpy()
    assert data.design.inputs["raw"][99, 0] == pytest.approx((30 - wind_ms.mean()) / wind_ms.std())
    assert not data.excess[:80].any() and data.excess[99] > 1
    (regained,) = data.variants.regained
    higher = regained.inputs["raw"][:, 0] - data.variants.as_is.inputs["raw"][:, 0]
    assert higher == pytest.approx(0.015 * wind_ms / wind_ms.std()) and list(data.variants.lacking) == [
        "wind_speed",
        "power",
    ]

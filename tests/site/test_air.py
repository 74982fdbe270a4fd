import numpy as np
import pandas as pd
import pytest

from windfatigue.site.air import density_of, shear_of

NAN = np.nan
THIN = {"temperature_mean": 15.0, "pressure_mean": 1.05 * 287.05 * 288.15 / 100}


def table(**columns):
    return pd.DataFrame(columns, index=range(8), dtype=float)


@pytest.mark.parametrize(
    ("columns", "stated", "density", "is_assumed", "words"),
    [
        ({}, None, 1.225, True, ""),
        ({"temperature_mean": 59}, 1.1, 1.1, False, ""),
        (THIN | {"air_density_mean": NAN}, None, 1.05, False, ""),
        ({"air_density_mean": [1.1, 1.1] + [NAN] * 6}, 1.12, 1.1, True, "only a part"),
        ({"air_density_mean": [1.1] * 6 + [0.88, 1.32]}, 1.12, 1.1, False, ""),
        (THIN | {"pressure_mean": [THIN["pressure_mean"]] * 4 + [NAN] * 3 + [600]}, None, 1.05, False, "pressure is"),
        (THIN | {"pressure_mean": [THIN["pressure_mean"]] * 6 + [NAN, 600]}, None, 1.05, False, ""),
        ({"air_density_mean": [1.1] + [NAN] * 7}, None, 1.225, True, ""),
        (THIN, 1.225, 1.05, False, "far from the stated"),
        ({"air_density_mean": 0.9}, None, 0.9, False, "far from the usual"),
        (THIN | {"temperature_mean": 59}, None, 1.225, True, "no outside air's"),
    ],
)
def test_a_density_is_measured_where_enough_is_and_else_stated(columns, stated, density, is_assumed, words):
    found = density_of(table(**columns), stated, None)
    assert found.values == pytest.approx([density] * 8) and found.is_assumed == is_assumed
    assert words in found.doubt and bool(words) == bool(found.doubt)


@pytest.mark.parametrize(
    ("measured", "stated", "shears", "words"),
    [
        ([0.1, 0.3, 0.2, NAN, 0.1, 0.1, 0, 0], None, [0.2, 0.1], ""),
        (0, 0.3, [0.3, 0.3], ""),
        ([0.02] + [NAN] * 7, 0.3, [0.3, 0.3], ""),
        (0.1, 0.3, [0.1, 0.1], "far from the stated"),
        (25, 0, [0, 0], "no real site's"),
    ],
)
def test_a_shear_is_the_mean_at_each_wind_speed_where_enough_is_measured(measured, stated, shears, words):
    found = shear_of(table(shear_mean=measured), np.repeat([5.0, 15.0], 4), stated, None)
    assert found.values == pytest.approx(np.repeat(shears, 4)) and not found.is_assumed
    assert words in found.doubt and bool(words) == bool(found.doubt)

import numpy as np
import pytest

from windfatigue.scada.unlike_types import FullPower, cautions_on_type


def cautions(power, excess=1.0, stated_kw=2000):
    """About turbine A, beside two that are as stated."""
    powers = {"A": power, "B": FullPower(2000, True), "C": FullPower(2000, True)}
    wind_doubts = {"A": -np.log(excess) / 3, "B": 0.0, "C": 0.0}
    return " ".join(cautions_on_type("ABC", stated_kw, powers, wind_doubts))


@pytest.mark.parametrize("stated_kw", [2000, None])
@pytest.mark.parametrize(
    ("power", "words"),
    [
        (FullPower(2230, True), ""),
        (FullPower(2250, False), "A (2250 kW) is well over"),
        (FullPower(1610, True), ""),
        (FullPower(1590, True), "A (1590 kW) is well under"),
        (FullPower(900, False), ""),  # it has seen too little wind to tell
    ],
)
def test_another_full_power_is_named(power, words, stated_kw):
    found = cautions(power, stated_kw=stated_kw)
    assert words in found and bool(found) == bool(words)


@pytest.mark.parametrize(
    ("excess", "words"), [(1.19, ""), (1.21, "of A (+21 %) is"), (0.73, ""), (0.71, "of A (-29 %) is")]
)
def test_another_power_in_the_same_wind_is_named(excess, words):
    found = cautions(FullPower(2000, True), excess)
    assert words in found and bool(found) == bool(words)

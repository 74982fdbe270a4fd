import pytest

from windfatigue import InputError
from windfatigue.formats.units import conversion


@pytest.mark.parametrize(
    ("old", "new", "factor"), [("kN-m", "Nm", 1e3), ("kN·m", "MNm", 1e-3), ("KNM", "kNm", 1), ("µm/m", "strain", 1e-6)]
)
def test_units(old, new, factor):
    assert conversion(old, new) == pytest.approx(factor)


@pytest.mark.parametrize(("old", "new"), [("kN", "kNm"), ("MNM", "kNm"), ("volts", "kNm")])
def test_unlike_or_ambiguous_units_are_refused(old, new):
    with pytest.raises(InputError):
        conversion(old, new)

import numpy as np
import pytest

from tests.surrogate.parts import MEASURED, campaign
from windfatigue.demo import mishaps
from windfatigue.demo.mishaps import When
from windfatigue.surrogate import screening
from windfatigue.turbine import StatedRatings

ROWS = campaign(1200)
SPELL = When("B", 20, 25)


@pytest.mark.parametrize(("gain", "count"), [(1.0, 0), (0.6, 40)])
def test_windows_whose_anemometer_disagrees_with_power_are_left_out(gain, count):
    rows = mishaps.wrong_gain(ROWS, SPELL, "wind_speed", gain)
    kept, sentences = screening.without_bad_anemometer(rows, MEASURED, StatedRatings(2000))
    assert len(rows) - len(kept) == pytest.approx(count, rel=0.2)
    assert (~SPELL.rows(kept)).sum() == (~SPELL.rows(rows)).sum()
    assert [sentence.split()[0] for sentence in sentences] == [str(len(rows) - len(kept))] * bool(count)


def test_a_gauge_that_jumps_and_comes_back_has_no_label_then():
    rows = mishaps.wrong_gain(ROWS, SPELL, "del_flap", 3.0)
    rows.loc[:9, "del_flap"] = np.nan
    kept, (sentence,) = screening.without_gauge_faults(rows, MEASURED, ["tower_fa", "flap"])
    assert kept.del_flap.isna().tolist() == (SPELL.rows(rows) | rows.del_flap.isna()).tolist()
    assert sentence.startswith("The flap gauge of B reads") and "for 40 windows from 2025-01-21 00:00" in sentence
    assert float(sentence.split()[6]) == pytest.approx(3, rel=0.06) and kept.del_tower_fa.notna().all()


@pytest.mark.parametrize("rows", [mishaps.wrong_gain(ROWS, When("B", 68), "del_flap", 1.6), ROWS.assign(del_flap=0.0)])
def test_a_rise_that_stays_is_learned_and_a_channel_of_zeros_is_passed_over(rows):
    assert screening.without_gauge_faults(rows, MEASURED, ["flap"])[1] == []


def test_each_third_is_predicted_from_the_other_two():
    x = np.tile([0.0, 1.0], 450)[:, None]
    load = np.tile([0.0, 50.0], 450) * np.repeat([1, 1, 4], 300)
    assert screening._from_other_days(x, load)[-2:] == pytest.approx([0, 50], abs=0.01)


def test_a_faults_own_weather_does_not_explain_it():
    """The gauge reads high in each of three cold spells, which a model with temperature would learn."""
    is_cold = np.any([When("B", day, day + 4).rows(ROWS) for day in (10, 35, 60)], axis=0)
    rows = ROWS.assign(
        temperature_mean=np.where(is_cold, -5.0, 10.0), del_flap=ROWS.del_flap * np.where(is_cold, 1.8, 1)
    )
    (sentence,) = screening.without_gauge_faults(rows, [*MEASURED, "temperature_mean"], ["flap"])[1]
    assert "for 96 windows in 3 spells, the first from 2025-01-11" in sentence

import numpy as np
import pytest

from tests.surrogate.parts import campaign, trained
from windfatigue.surrogate.model import _rounded

NEW = campaign(400, seed=1)
WINDOW = NEW[NEW.wind_speed_mean.between(8, 9)].head(1)


def scores(**changes):
    return trained().model.predict(WINDOW.assign(**changes)).iloc[0]


def test_a_storm_gets_a_higher_del_and_a_wider_interval():
    usual, rough, wild = (scores(wind_speed_std=sigma) for sigma in (1.2, 2.0, 3.0))
    assert [one.outside for one in (usual, rough, wild)] == ["", "wind_speed_std", "wind_speed_std"]
    assert wild.del_flap > 1.1 * rough.del_flap > 1.21 * usual.del_flap and usual.in_envelope
    assert wild.del_flap_hi / wild.del_flap > rough.del_flap_hi / rough.del_flap > usual.del_flap_hi / usual.del_flap


def test_a_window_a_little_outside_is_named():
    assert scores(wind_speed_std=1.75).outside == "wind_speed_std"


def test_a_state_that_training_never_saw():
    idle = scores(state="idle")
    running = scores()
    assert (idle.outside, idle.del_flap_lo) == ("state", 0)
    assert idle.del_flap < running.del_flap < running.del_flap_hi < idle.del_flap_hi


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"wind_speed_mean": np.nan}, "missing wind_speed_mean"),
        ({"wind_speed_mean": 4.0}, "anemometer disagrees with power"),
    ],
)
def test_the_rotor_stands_in_for_the_anemometer(changes, reason):
    found = scores(**changes)
    assert found.outside == reason and found.wind_speed_used == pytest.approx(WINDOW.wind_speed_mean.item(), rel=0.06)
    assert found.del_flap_hi / found.del_flap > scores().del_flap_hi / scores().del_flap


@pytest.mark.parametrize(
    ("missing", "is_scored"),
    [
        (["power_mean", "pitch_mean"], True),
        (["wind_speed_std", "pitch_mean"], True),
        (["wind_speed_std", "power_mean"], False),
    ],
)
def test_two_signals_may_be_missing_while_one_still_tells_the_wind(missing, is_scored):
    found = scores(**dict.fromkeys(missing, np.nan))
    assert (np.isfinite(found.del_flap), found.outside) == (is_scored, f"missing {missing[0]}")


def test_the_plain_trees_see_only_what_was_measured():
    frontend = trained().model.frontend
    design = frontend.design(frontend.inputs.columns(NEW), np.zeros(len(NEW), dtype=int))
    assert {name: x.shape[1] for name, x in design.inputs.items()} == {"raw": 9, "measured": 7, "pca": 4}
    assert scores().pc1 == pytest.approx(design.inputs["pca"][WINDOW.index[0], 0])


def test_scores_keep_21_bits():
    assert _rounded(np.array([1 + 2**-20, 1 + 2**-22, -3e30])).tolist() == [1 + 2**-20, 1, pytest.approx(-3e30)]

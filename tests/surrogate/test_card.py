from dataclasses import replace

import pytest

from tests.helpers import ROOT
from windfatigue import load_model
from windfatigue.surrogate.card import model_card

FOLDER = ROOT / "models" / "format-2"
METRICS = load_model(FOLDER).metrics


def test_the_card_gives_the_figures_of_the_released_one():
    assert model_card(METRICS) == (FOLDER / "card.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("last_rmse", "advice"), [(8.9, "more gauge days"), (9.1, "only new conditions")])
def test_more_days_are_advised_while_doubling_them_gains_a_tenth(last_rmse, advice):
    channel = METRICS.channels["flap"]
    curve = [replace(fit, rmse=rmse) for fit, rmse in zip(channel.learning_curve, (50.0, 10.0, last_rmse), strict=True)]
    assert advice in model_card(replace(METRICS, channels={"flap": replace(channel, learning_curve=curve)}))


def test_a_users_names_stay_text():
    assert "of \\<b\\>A\\|1, from" in model_card(replace(METRICS, data=replace(METRICS.data, turbines=["<b>A|1"])))

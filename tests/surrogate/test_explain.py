from types import SimpleNamespace

import numpy as np
import pytest

from tests.surrogate.parts import trained
from windfatigue.surrogate.explain import importances


def test_a_linear_models_importances_are_its_slopes_times_the_distances_from_the_background():
    frontend = trained().model.frontend
    slopes = np.array([1.0, 2, -10, 0, 0, 0, 0, 0, 0])  # two columns of the wind, and one of power
    model = SimpleNamespace(load=lambda design: design.inputs["raw"] @ slopes)
    background, test = (frontend.design_of(np.outer(rows, np.ones(9)), np.empty(0)) for rows in ([0, 2], [2, -3]))
    doubled = SimpleNamespace(load=lambda design: 2 * model.load(design))
    found = importances(frontend, {"flap": model, "tower": doubled}, background, test, seed=0)
    assert found["flap"] == pytest.approx({"power": 25, "wind_speed": 7.5, "pitch": 0, "state": 0}, abs=1e-9)
    assert list(found["flap"])[:2] == ["power", "wind_speed"] and found["tower"]["power"] == pytest.approx(50)

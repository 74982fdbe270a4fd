"""The acceleration method's curves, and its lives with an accelerometer's faults and no model."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import windfatigue as wf
from windfatigue import InputError
from windfatigue.demo import farm as made_up
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import weather
from windfatigue.fatigue.damage import Measure
from windfatigue.lifetime.acceleration import fit_curves
from windfatigue.lifetime.methods import Estimator

MEASURE = Measure(4, 600)
FARM = Farm(weather(150, 3), seed=3)
SCADA = FARM.features().assign(acc_fa_std=FARM.truth.del_tower_fa / 40_000)
TRUE_YEARS = FARM.true_life_years("tower_fa")


def curves_of(acceleration, producing, load):
    return fit_curves(acceleration, producing, MEASURE.of_windows(load, None), MEASURE, None)


@pytest.mark.parametrize(("standing", "has_its_own"), [(4, False), (5, True)])
def test_standstill_has_its_own_curve_from_five_rows(standing, has_its_own):
    acceleration = np.linspace(0.1, 0.3, 50)
    producing = np.arange(50) >= standing
    found = curves_of(acceleration, producing, np.where(producing, 0.9, 0.5) * acceleration)
    assert (found.load[0](0.1) == pytest.approx(0.05)) == has_its_own and found.load[1](0.1) == pytest.approx(0.09)


def test_damage_adds_up_and_each_state_has_its_own_scatter():
    rng = np.random.default_rng(0)
    acceleration = np.append(0.0, rng.uniform(0.05, 0.3, 4000))
    producing = np.arange(4001) % 2 == 0
    load = 5000 * acceleration * rng.lognormal(0, np.where(producing, 0.1, 0.3))
    damage, scatter = curves_of(acceleration, producing, load).damage(acceleration, producing, MEASURE)
    assert damage[1:, 0].sum() == pytest.approx(600 * (load**4).sum()) and np.isnan(damage[:, 1]).all()
    assert scatter[:2] == pytest.approx([0.1, 0.3], rel=0.05)


def test_the_line_leans_to_the_damaging_rows():
    acceleration = np.geomspace(0.001, 0.3, 200)
    found = curves_of(acceleration, np.ones(200, dtype=bool), 5000 * np.maximum(acceleration, 0.01))
    assert found.load[1].exponent == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("acceleration", [np.linspace(0.1, 0.2, 4), np.full(9, 0.1)])
def test_too_few_accelerations_give_no_curve(acceleration):
    with pytest.raises(InputError, match="at least 5 rows"):
        curves_of(acceleration, acceleration > 0, 100 * acceleration)


def life_of(scada):
    table = pd.DataFrame({"kw": np.tile([0.0, 900], 10), "acc": np.linspace(0.005, 0.2, 20)})
    source = {"files": table.assign(load=40_000 * table.acc), "power": "kw"}
    source["channels"] = {"tower_fa": {"acceleration_std": "acc", "del_1hz": "load"}}
    channels = {"tower_fa": made_up.channels()["tower_fa"] | {"acceleration": "acc_fa"}}
    return wf.assess_life(scada, channels=channels, turbine=TURBINE, lifetime={"acceleration_table": source}).iloc[0]


def test_a_sound_accelerometer_gives_the_plain_sum():
    row = life_of(SCADA)
    assert row.life_years == pytest.approx(TRUE_YEARS, rel=0.02) and "accelerometer" not in row.note


@pytest.mark.parametrize(
    "scada",
    [
        mishaps.wrong_gain(SCADA, When("A", 75), "acc", 0.6),
        mishaps.wrong_gain(SCADA, When("A", 75), "acc", 0.82),
        mishaps.wrong_gain(SCADA, When("A", 40, 42), "acc", 3.5),
        SCADA.assign(acc_fa_std=SCADA.acc_fa_std.mask(SCADA.index % 5000 == 999, 3.0)),
    ],
)
def test_a_loss_of_gain_a_jump_and_a_spike_are_no_loads(scada):
    row = life_of(scada)
    assert row.life_years == pytest.approx(TRUE_YEARS, rel=0.06)
    assert "taken for an accelerometer's fault (or else the life is" in row.note


def test_long_cycles_take_the_share_that_the_gauged_turbine_had():
    curves = replace(
        curves_of(np.linspace(0.1, 0.3, 9), np.ones(9, dtype=bool), np.arange(1.0, 10)), long_share=[0.2, 0.5]
    )
    basis = SimpleNamespace(channels={"tower": SimpleNamespace(table_curves=curves)})
    ledger = SimpleNamespace(damage=np.array([[1.0, 2], [3, 4], [9, 9]]))
    found = Estimator(None, None, None, basis, None, None)._long_cycles(
        "tower", "acceleration", ledger, np.arange(3) < 2
    )
    assert found == pytest.approx([0.8, 3])

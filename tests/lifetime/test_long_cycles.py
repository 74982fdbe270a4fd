from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.lifetime.timelines import timeline
from windfatigue import SNCurve
from windfatigue.fatigue.damage import MINER, Measure, long_cycle_damage, max_min_damage
from windfatigue.lifetime import gauged_curves
from windfatigue.lifetime.ledger import Ledger
from windfatigue.lifetime.levels import Levels
from windfatigue.lifetime.long_cycles import counted, entered
from windfatigue.lifetime.trend import Trend
from windfatigue.tables.records import Aligned

MEASURE = Measure(4, 600, SNCurve(3, 12))
RESIDUES = [np.array([0.0, 10, 5]), np.array([40.0, 50, 45]), np.array([0.0, 10, 5]), np.array([40.0, 50, 45])]
EXTREMES = pd.DataFrame({"max_a": [10.0, 50, 10, 50], "min_a": [0.0, 40, 0, 40]})
EVERY = np.ones(4, dtype=bool)
BY_GAUGE = long_cycle_damage(RESIDUES, MEASURE)
BY_MODEL = max_min_damage(EXTREMES.max_a.to_numpy(), EXTREMES.min_a.to_numpy(), MEASURE)


def its_ledger(from_gauge=(0, 0, 0, 0), **fields):
    return Ledger(timeline([5, 10, 10, 10], **fields), MEASURE, np.ones((4, 2)), np.array(from_gauge, dtype=bool))


def count(from_gauge, residues=RESIDUES, scores=EXTREMES, consecutive=True, factor=(2, 3)):
    labels = pd.DataFrame({"residue_a": residues} if residues else {}, index=range(4))
    return counted(Aligned(None, None, labels, scores), "a", its_ledger(from_gauge), EVERY, consecutive, factor)


def test_a_gauges_residues_are_counted_and_a_models_extremes_are_scaled():
    assert count([1, 1, 1, 1], scores=pd.DataFrame()) == pytest.approx(BY_GAUGE) and BY_GAUGE[MINER] > 0
    assert count([0, 0, 0, 0], residues=None) == pytest.approx(BY_MODEL * [2, 3])
    of_model = max_min_damage(np.array([10.0, 50]), np.array([0.0, 40]), MEASURE)
    assert count([1, 1, 0, 0]) == pytest.approx(long_cycle_damage(RESIDUES[:2], MEASURE) + of_model * [2, 3])


@pytest.mark.parametrize(
    "lack",
    [
        {"residues": None},
        {"residues": [None, *RESIDUES[1:]]},
        {"consecutive": False},
        {"factor": None},
        {"scores": pd.DataFrame()},
    ],
)
def test_with_any_part_unknown_so_is_the_whole(lack):
    assert np.isnan(count([1, 1, 0, 0], **lack)).all()


def test_they_are_shared_as_the_trend_and_the_levels_share_damage():
    levels = Levels(np.array([-1, 2 * 600 * 10**9]), np.array([1.0, 1.5]), np.zeros(2))
    rising = Trend(np.array([0.0, 10]), np.array([0.0, 10]), 1.0, 0.0, 25.0)
    its = replace(its_ledger(idle=[False, False, False, True]), trend=rising, levels=levels)
    assert entered(its, lambda rows: np.array([9.0, 72.0])).long_cycles == pytest.approx([2, 16, 54, 0])


def test_what_abnormal_windows_add_stays_in_them():
    found = entered(its_ledger(recurs=[1, 0.6, 0.4, 0]), lambda rows: np.array([1.0, 10.0 if rows.all() else 4.0]))
    assert found.long_cycles == pytest.approx([2, 2, 3, 3]) and found.long_total.tolist() == [1, 10]


def test_the_factor_is_counted_over_estimated_within_bounds():
    assert gauged_curves.long_factor(np.array([6.0, 60.0]), np.array([3.0, 2.0])) == [2, 5]
    assert gauged_curves.long_factor(np.array([np.nan, 6.0]), np.array([3.0, 0.0])) == [1, 1]


def test_the_gauged_turbines_references():
    rows = pd.DataFrame(
        {"turbine": np.repeat(["A", "B"], 4), "state": ["production"] * 7 + ["idle"], "residue_a": RESIDUES * 2}
    )
    rows = rows.assign(wind_speed_mean=9.0, power_mean=[0.5] * 7 + [0.0], acc_std=np.arange(1, 9) / 10, damage_a=1e-6)
    rows["del_a"] = 1000 * rows.acc_std
    scores = pd.concat([EXTREMES] * 2, ignore_index=True)
    found = gauged_curves.fit_references(rows, scores, {"a": MEASURE}, {"a": "acc"}, True).channels["a"]
    assert found.long_factor == pytest.approx(BY_GAUGE / BY_MODEL)
    assert found.by_wind[4] == pytest.approx([600 * (rows.del_a[:7] ** 4).mean(), 1e-6])
    assert found.acceleration.load[1](0.35) == pytest.approx(350)
    assert found.acceleration.long_share == pytest.approx(2 * BY_GAUGE / [600 * (rows.del_a**4).sum(), 8e-6])
    runs = gauged_curves.fit_references(rows, scores, {"a": MEASURE}, {"a": None}, False).channels["a"]
    assert (runs.long_factor, runs.acceleration) == ([1, 1], None)

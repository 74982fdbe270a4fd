from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.helpers import ROOT, RUNNER
from tests.surrogate.parts import campaign, trained
from windfatigue import load_model
from windfatigue.surrogate.scoring import ScoringModel, score_columns, score_fleet
from windfatigue.tables.tasks import Output

STORED = load_model(ROOT / "models" / "format-2")
ROWS = campaign(100, seed=1)


def scored(**turbines):
    fleet = {name: {"1": Output(None, rows[:30]), "2": Output(None, rows[30:])} for name, rows in turbines.items()}
    return score_fleet(RUNNER, fleet, lambda: ScoringModel(trained().model, STORED.metrics), {})


def test_drift_names_the_feature_that_is_furthest_from_training():
    calm = ROWS.assign(wind_speed_std=0.4 * ROWS.wind_speed_std)
    calm.loc[20:39, ["wind_speed_mean", "power_mean"]] = np.nan
    scores = scored(A=ROWS, B=calm, C=calm[20:40])
    drift = scores.drift.set_index("turbine")
    assert (drift.windows.tolist(), drift.scored.tolist()) == ([100, 100, 20], [100, 80, 0])
    assert drift.in_envelope_share["A"] == trained().model.predict(ROWS).in_envelope.mean()
    frontend = trained().model.frontend
    shifts = frontend.envelope.shifts(frontend.inputs.columns(calm), np.zeros(100, dtype=int))
    assert (drift.most_shifted["B"], drift.shift_sd["B"]) == ("wind_speed_std", pytest.approx(np.nanmean(shifts[:, 1])))
    assert [caution[:15] for caution in scores.cautions][1:] == ["40 windows lack"]
    assert scores.cautions[0].startswith("B:")


def test_a_month_of_scores_has_the_published_columns():
    table = scored(A=ROWS).fleet["A"]["1"].table().to_pandas()
    published = score_columns(ScoringModel(trained().model, STORED.metrics), ["flap"])
    assert set(published) - set(table) == {"damage_flap", "mean_flap"} and published[-1] == "pc4"
    pd.testing.assert_series_equal(table.del_flap, trained().model.predict(ROWS[:30]).del_flap)


def test_a_channel_is_weak_under_an_r2_of_a_half():
    flap = STORED.metrics.channels["flap"]
    channels = {str(r2): replace(flap, r2=r2) for r2 in (None, 0.49, 0.5)}
    assert replace(STORED, metrics=replace(STORED.metrics, channels=channels)).weak_channels() == {"0.49": 0.49}

"""The simulated campaign against its truth, and the measured tables."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.helpers import table

pytestmark = pytest.mark.slow

CHANNELS = {"flap": 10, "edge": 10, "torsion": 10, "tower_fa": 4, "tower_ss": 4}


@pytest.fixture(scope="module")
def truth(shared):
    rows = pd.read_csv(shared / "campaign" / "truth" / "windows.csv").drop(columns="state")
    return rows.assign(time=pd.to_datetime(rows.time, utc=True).dt.as_unit("ns"))


def joined(out, name, truth):
    return table(out, name).merge(truth, on=["turbine", "time"], suffixes=("", "_true"))


@pytest.mark.parametrize("name", CHANNELS)
def test_labels(campaign, truth, name):
    rows = joined(campaign, "labels", truth)
    spoiled, error = (
        rows.sensor_fault.str.endswith(f":{name}"),
        (rows[f"del_{name}"] / rows[f"del_{name}_true"] - 1).abs(),
    )
    assert set(rows[f"quality_{name}"][~spoiled]) == {"ok"} and error[~spoiled].max() < 1e-6
    assert rows[f"mean_{name}"][~spoiled].to_numpy() == pytest.approx(
        rows[f"mean_{name}_true"][~spoiled].to_numpy(), rel=1e-6
    )
    assert not (error[spoiled] > 0.02).any()


def test_scores_on_another_turbine(campaign, truth):
    rows = joined(campaign, "scores", truth).query("turbine == 'T03'")
    inside = rows.groupby("fault").in_envelope.mean()
    assert inside["none"] >= 0.9 and inside["extreme_turbulence"] <= 0.25
    healthy = rows[rows.fault == "none"]
    assert (
        min(
            1 - np.mean((healthy[f"del_{n}"] - healthy[f"del_{n}_true"]) ** 2) / healthy[f"del_{n}_true"].var()
            for n in CHANNELS
        )
        > 0.85
    )
    assert table(campaign, "scores").query("turbine == 'T02'").del_flap.count() == 144


def test_all_five_faults_are_caught_and_healthy_windows_are_normal(campaign, truth):
    status = table(campaign, "monitor")
    rows = joined(campaign, "monitor", truth).query("turbine == 'T03'")
    raised = rows[rows.status != "Normal"]
    assert raised.groupby("fault").size().drop("none").ge(4).tolist() == [True] * 5
    causes = {"pitch_offset": "structure", "mass_imbalance": "structure", "soft_tower": "structure"}
    assert raised.groupby("fault").cause.first().drop("none").to_dict() == causes | {
        "extreme_turbulence": "weather",
        "vane_offset": "operation",
    }
    healthy = pd.concat(
        [status[status.turbine != "T03"], rows[(rows.fault != "none").rolling(3, min_periods=1).max() == 0]]
    )
    assert set(healthy.status) == {"Normal"}


def test_continuous_damage_and_the_counting_study(campaign, shared, cli, tmp_path):
    period = pd.read_csv(shared / "campaign" / "truth" / "period.csv").query("turbine == 'T03'").set_index("channel")
    life = table(campaign, "lifetime").query("turbine == 'T03' and method == 'measured'").set_index("channel")
    pd.testing.assert_frame_equal(
        life[["del_1hz", "del_1hz_continuous"]], period[["del_1hz", "del_1hz_continuous"]], rtol=1e-6
    )
    cli("study", "counting", shared / "campaign" / "farm.yaml", "--out", tmp_path)
    study = pd.read_csv(tmp_path / "studies" / "counting.csv")
    assert study[study.method.isin(["lffd", "spve"])].damage_ratio.sub(1).abs().max() < 1e-9
    windows = study.query("turbine == 'T03' and method == 'window' and window_s == 600").damage_ratio
    assert windows.tolist() == pytest.approx(
        ((period.del_1hz / period.del_1hz_continuous) ** period.m).tolist(), rel=1e-5
    )


@pytest.mark.parametrize(
    ("config", "channel", "least"),
    [("campaign/fast_scada.yaml", "flap", 0.85), ("nrel15/measured.yaml", "tower_fa", 0.7)],
)
def test_the_other_configs(shared, cli, tmp_path, config, channel, least):
    cli("run", shared / config, "--out", tmp_path)
    channels = json.loads((tmp_path / "metrics.json").read_text(encoding="utf-8"))["channels"]
    assert channels[channel]["r2"] > least
    assert sum(own["r2"] - own["baselines"]["lightgbm"]["r2"] for own in channels.values()) > 0
    assert (table(tmp_path, "scores").time.dtype == np.int64) == config.startswith("nrel15")


@pytest.mark.parametrize(
    ("file", "turbines", "windows"), [("la_haute_borne.csv", 4, 10_368 - 24), ("homer.parquet", 2, 8928)]
)
def test_init_needs_no_edit(shared, cli, tmp_path, file, turbines, windows):
    cli("init", shared / "formats" / "scada" / file, "--out", tmp_path / "farm.yaml")
    cli("run", tmp_path / "farm.yaml", "--out", tmp_path)
    features = table(tmp_path, "features")
    assert (features.turbine.nunique(), len(features)) == (turbines, windows)
    assert features.power_mean.corr(features.wind_speed_mean) > 0.7

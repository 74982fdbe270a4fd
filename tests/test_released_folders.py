"""An output folder that a release wrote must serve, run on and give its model in every later one."""

import json
import tarfile

import mlflow
import pandas as pd
import pytest
from fastapi.testclient import TestClient

from tests.helpers import ROOT, table
from windfatigue import assess_health, assess_life, load_model
from windfatigue.api.app import create_app
from windfatigue.config.loading import load_config
from windfatigue.pipeline.stages.train import _has_its_rows
from windfatigue.pipeline.store.folder import Folder

LOADS = ["del_flap", "del_flap_lo", "del_flap_hi", "damage_del_flap"]


@pytest.fixture(params=["output-folder-1", "output-folder-1-model-2"])
def farm(request, tmp_path):
    """A config, its input and its output folder, as each release left them on another machine."""
    with tarfile.open(ROOT / "models" / f"{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def assert_same_loads(found, released):
    pd.testing.assert_frame_equal(found[LOADS], released[LOADS], rtol=1e-9)


def test_it_serves(farm):
    out = farm / "out"
    client = TestClient(create_app(load_config(str(farm / "farm.yaml")), Folder(out)), base_url="http://localhost")
    scores = table(out, "scores").query("turbine == 'T03'")
    assert [row["turbine"] for row in client.get("/turbines").json()["rows"]] == ["T01", "T03"]
    assert [row["del_flap"] for row in client.get("/dels?turbine=T03").json()["rows"]] == scores.del_flap.tolist()
    for route, name in (("/events", "events"), ("/lifetime", "lifetime")):
        assert len(client.get(route).json()["rows"]) == len(table(out, name)) > 0
    for name in ("ranking", "months", "site", "scenarios", "capture", "weather"):
        if (out / f"{name}.parquet").exists():
            assert client.get(f"/{name}").json()["total"] == len(table(out, name))
    assert client.get("/status?turbine=T01").json()["total"] == 200
    assert client.get("/report").content == (out / "report.html").read_bytes()
    rows = pd.read_csv(farm / "scada.csv").query("Turbine == 'T03'").to_dict("records")
    posted = client.post("/score", json={"rows": rows}).json()["rows"]
    assert [row["del_flap"] for row in posted] == pytest.approx(scores.del_flap.tolist(), rel=1e-9)


@pytest.mark.slow
def test_it_runs_on_with_its_own_model(farm, cli):
    out = farm / "out"
    released = table(out, "scores")
    manifest = (out / "model" / "manifest.json").read_bytes()
    columns = {path.stem: set(table(out, path.stem)) for path in out.glob("*.parquet")}
    assert "Training" not in cli("run", farm / "farm.yaml", "--out", out).err
    assert_same_loads(table(out, "scores"), released)
    assert not {name: lost for name, had in columns.items() if (lost := had - set(table(out, name)))}
    assert (out / "model" / "manifest.json").read_bytes() == manifest
    assert json.loads((out / "run.json").read_bytes())["mlflow"]["model_uri"] == "models:/windfatigue/1"


@pytest.mark.parametrize("has_run_since", [False, True])
@pytest.mark.slow
def test_its_model_is_trained_again_for_other_rows(farm, cli, has_run_since):
    """At the upgrade itself only another period or other labels show. After it, any change does."""
    line = ("train", farm / "farm.yaml", "--out", farm / "out")
    rows = pd.read_csv(farm / "scada.csv")
    if has_run_since:
        assert all("Training" not in cli(*line).err for _ in range(2))
        rows.loc[50, "WindSpeed_avg"] += 0.01
    rows[0 if has_run_since else 40 :].to_csv(farm / "scada.csv", index=False)
    assert "Training" in cli(*line).err


@pytest.mark.parametrize("factor", [1, 1.5])
def test_a_model_knows_its_rows_by_their_labels_and_their_period(farm, factor):
    out = farm / "out"
    rows = table(out, "features").merge(table(out, "labels"), on=["turbine", "time"])
    incomplete = rows[:1].assign(time=rows.time.min() - pd.Timedelta(days=1), wind_speed_mean=float("nan"))
    rows = pd.concat([incomplete, rows.assign(del_flap=factor * rows.del_flap)])
    assert _has_its_rows(load_model(out / "model"), rows) == (factor == 1)


@pytest.mark.slow
def test_its_registry_gives_the_model_beside_a_new_one(farm, cli):
    out = farm / "out"
    released = table(out, "scores")
    (farm / "farm.yaml").write_text((farm / "farm.yaml").read_text().replace("trials: 1", "trials: 0"))
    assert "models:/windfatigue/2" in cli("train", farm / "farm.yaml", "--out", out).out
    cli("score", farm / "farm.yaml", "--out", out, "--model", "models:/windfatigue/1")
    assert_same_loads(table(out, "scores"), released)


def test_mlflow_loads_its_logged_model(farm):
    (logged,) = (farm / "out" / "mlartifacts").rglob("MLmodel")
    assert "loader_module: windfatigue.pipeline.tracking" in logged.read_text()
    predicted = mlflow.pyfunc.load_model(str(logged.parent)).predict(table(farm / "out", "features"))
    assert_same_loads(predicted, table(farm / "out", "scores"))


def test_its_model_can_be_saved_again(farm):
    load_model(farm / "out" / "model").save(farm / "copy")
    predicted = load_model(farm / "copy").predict(table(farm / "out", "features"))
    assert_same_loads(predicted, table(farm / "out", "scores"))


def test_its_tables_and_its_model_go_into_the_library(farm):
    out = farm / "out"
    given = (table(out, "features"), load_model(out / "model"), table(out, "labels"))
    assert given[1].peak_power_kw == 5000
    assert len(assess_health(*given).windows) == len(table(out, "monitor"))
    assert set(assess_life(*given).query("method == 'surrogate'").turbine) == {"T01", "T03"}
    counted = assess_life(given[0], labels=given[2], channels={"flap": {"unit": "kNm", "m": 10}})
    assert counted.del_1hz.item() == pytest.approx((given[2].del_flap ** 10).mean() ** 0.1, rel=1e-9)

import shutil

import mlflow
import pandas as pd
import pytest

from tests.helpers import (
    demo_config,
    demo_scada,
    free_port,
    listens,
    process,
    scoring_config,
    table,
    wait_until,
    write_config,
)
from windfatigue.surrogate import trees


@pytest.fixture
def small(tmp_path):
    """A farm whose "label" is one of its SCADA columns, as that trains quickly."""
    demo_scada("T01")[:120].to_csv(tmp_path / "scada.csv", index=False)
    source = {"files": "scada.csv", "time": "Timestamp"}
    scada, channels = (
        source | {"signals": {"wind_speed": "WindSpeed_avg"}},
        {"Load [a]": {"column": "AccFA_std", "unit": "kNm", "m": 4}},
    )
    return write_config(tmp_path, scada=scada, labels=source, channels=channels, training={"trials": 1, "folds": 2})


def test_the_run_its_trials_and_the_registered_model(demo, cli, tmp_path):
    moved = shutil.copytree(demo, tmp_path / "moved", ignore=shutil.ignore_patterns(".work", "scores.parquet"))
    client = mlflow.MlflowClient(uri := f"sqlite:///{moved.as_posix()}/mlflow.db", uri)
    version = client.get_model_version("windfatigue", "1")
    run = client.get_run(version.run_id)
    assert run.data.metrics["flap.r2"] > 0.8 and len(run.data.params["data.fingerprint"]) == 32
    assert len(client.get_metric_history(version.run_id, "flap.optuna_trial_loss")) == 6
    assert "card.md" in [artifact.path for artifact in client.list_artifacts(version.run_id)]
    cli("score", scoring_config(tmp_path, demo_scada()), "--out", moved, "--model", "models:/windfatigue/1")
    pd.testing.assert_frame_equal(table(moved, "scores"), table(demo, "scores"))
    predicted = mlflow.pyfunc.load_model(version.source).predict(table(demo, "features"))
    assert predicted.del_flap.to_numpy() == pytest.approx(table(demo, "scores").del_flap.to_numpy())
    assert (
        "cannot be fetched"
        in cli("score", tmp_path / "farm.yaml", "--out", moved, "--model", "models:/windfatigue/9", status=2).err
    )


def test_unchanged_input_trains_nothing(demo, cli, tmp_path):
    copy = shutil.copytree(demo, tmp_path / "copy")
    assert "Training" not in cli("train", write_config(tmp_path, **demo_config()), "--out", copy).err


def test_a_remote_server_and_one_that_is_down(cli, tmp_path, small, monkeypatch):
    port = free_port()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    assert "The model is saved" in cli("train", small, "--out", tmp_path / "a", status=1).err
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    monkeypatch.setenv("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    server = (
        "mlflow",
        "server",
        "--host",
        "127.0.0.1",
        "--port",
        port,
        "--workers",
        1,
        "--backend-store-uri",
        "sqlite:///server.db",
    )
    with process(*server, cwd=tmp_path):
        wait_until(lambda: listens(port))
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        assert (
            "models:/windfatigue/1"
            in cli("score", small, "--out", tmp_path / "a").out + cli("train", small, "--out", tmp_path / "a").out
        )
        cli("score", small, "--out", tmp_path / "b", "--model", "models:/windfatigue/1")
    pd.testing.assert_frame_equal(table(tmp_path / "a", "scores"), table(tmp_path / "b", "scores"))
    assert not (tmp_path / "a" / "mlflow.db").exists()


def test_the_same_input_and_seed_give_the_same_model(cli, tmp_path, small):
    (tmp_path / "b" / ".work").mkdir(parents=True)  # as a kill leaves it while MLflow makes its tables
    (tmp_path / "b" / ".work" / "creating-mlflow").touch()
    (tmp_path / "b" / "mlflow.db").write_text("half made")
    for out, jobs in (("a", 1), ("b", 2)):
        cli("run", small, "--out", tmp_path / out, "--jobs", jobs)
    assert (tmp_path / "a" / "model" / "manifest.json").read_bytes() == (
        tmp_path / "b" / "model" / "manifest.json"
    ).read_bytes()


def test_a_missing_openmp_library_has_a_cure(monkeypatch):
    def refuse(*_):
        raise OSError("libgomp.so.1: cannot open shared object file")

    with monkeypatch.context() as patch, pytest.raises(ValueError, match="apt install libgomp1"):
        patch.setattr("builtins.__import__", refuse)
        trees.lightgbm()

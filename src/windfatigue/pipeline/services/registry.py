"""MLflow: each training as a run, and its model in the registry.

The store is SQLite in the output folder, unless ``MLFLOW_TRACKING_URI`` names another.
"""

import logging
import os
import shutil
import time
from pathlib import Path
from types import ModuleType
from typing import Any

from ... import __version__
from ...analysis.tasks import digest
from ...errors import InputError
from ...surrogate.storage import MANIFEST
from .. import tracking
from ..store.folder import Folder, read_json

EXPERIMENT = "windfatigue"
_ARTIFACTS = "mlartifacts"
_FIGURES = ("r2", "mae", "rmse", "mape", "coverage", "damage_ratio")


def _mlflow() -> ModuleType:
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"  # read when MLflow is imported
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")  # its default waits for minutes
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "ERROR")
    import mlflow

    logging.getLogger("alembic").setLevel(logging.ERROR)
    return mlflow


def remote_uri() -> str | None:
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def exists(folder: Folder) -> bool:
    return bool(remote_uri()) or (folder.path / "mlflow.db").exists()


def _client(folder: Folder) -> Any:
    """A kill while MLflow creates its tables leaves a database that it refuses, so a marker covers that time."""
    database = folder.path / "mlflow.db"
    creating = folder.work / "creating-mlflow"
    if not remote_uri() and (creating.exists() or not database.exists()):
        creating.touch()
        for leftover in folder.path.glob("mlflow.db*"):
            leftover.unlink()
    uri = remote_uri() or "sqlite:///" + database.as_posix().replace("%", "%25").replace("?", "%3F")
    client = _mlflow().MlflowClient(uri, uri)
    client.search_registered_models(max_results=1)
    creating.unlink(missing_ok=True)
    return client


def log_training(folder: Folder, model: Path, name: str) -> str:
    """Log the model folder as a run, and register it. Return its URI."""
    mlflow = _mlflow()
    client = _client(folder)
    metrics = read_json(model / "metrics.json")
    run = client.create_run(_experiment(client, folder), tags={"windfatigue": __version__}).info
    now = round(time.time() * 1000)
    parameters = (
        metrics["settings"] | metrics["split"] | {f"data.{key}": value for key, value in metrics["data"].items()}
    )
    figures = []
    for number, (channel, own) in enumerate(metrics["channels"].items()):
        key = channel if channel.isascii() and channel.replace("_", "").isalnum() else f"channel_{number}"
        parameters |= {f"{key}.name": channel, f"{key}.m": own["m"], f"{key}.n_eq": own["n_eq"]}
        parameters |= {f"{key}.{setting}": value for setting, value in own["choice"].items()}
        figures += [
            mlflow.entities.Metric(f"{key}.{figure}", own[figure], now, 0)
            for figure in _FIGURES
            if own[figure] is not None
        ]
        trials = read_json(model / "trials.json")[channel]
        figures += [
            mlflow.entities.Metric(f"{key}.optuna_trial_loss", t["loss"], now, step) for step, t in enumerate(trials)
        ]
    client.log_batch(run.run_id, figures, [mlflow.entities.Param(k, str(v)[:5000]) for k, v in parameters.items()])

    artifacts = folder.scratch / "artifacts"
    requirements = [f"windfatigue>={__version__}"]
    mlflow.pyfunc.save_model(
        artifacts / "model", loader_module=tracking.__name__, data_path=str(model), pip_requirements=requirements
    )
    for file in ("card.md", "metrics.json", "trials.json"):
        shutil.copyfile(model / file, artifacts / file)
    client.log_artifacts(run.run_id, str(artifacts))
    client.set_terminated(run.run_id)
    if not client.search_registered_models(f"name = '{name}'"):  # the config allows no quote in a name
        client.create_registered_model(name)
    return f"models:/{name}/{client.create_model_version(name, f'{run.artifact_uri}/model', run.run_id).version}"


def _experiment(client: Any, folder: Folder) -> str:
    """MLflow stores absolute paths, so a folder that was moved gets a new experiment."""
    location = None if remote_uri() else (folder.path / _ARTIFACTS).as_uri()
    name = EXPERIMENT
    existing = client.get_experiment_by_name(EXPERIMENT)
    if existing and location and existing.artifact_location != location:
        name = f"{EXPERIMENT}-{digest(location)[:8]}"
        existing = client.get_experiment_by_name(name)
    return existing.experiment_id if existing else client.create_experiment(name, artifact_location=location)


def download(folder: Folder, uri: str, target: Path) -> Path:
    """The model folder behind ``models:/NAME/VERSION``, ``models:/NAME@ALIAS`` or ``runs:/ID/model``."""
    if not exists(folder):
        raise InputError(
            f"{uri} needs a registry, and {folder.path} has none. Set MLFLOW_TRACKING_URI, as in sqlite:///other/mlflow.db."
        )
    mlflow = _mlflow()
    try:
        client = _client(folder)
        (name, _, version) = uri.partition(":/")[2].partition("/")
        if uri.startswith("runs:/"):
            source = f"{client.get_run(name).info.artifact_uri}/{version}"
        elif "@" in name:
            source = client.get_model_version_by_alias(*name.split("@", 1)).source
        else:
            if version == "latest":
                version = max((found.version for found in client.get_latest_versions(name)), key=int)
            source = client.get_model_version(name, version).source
        if not remote_uri():  # wherever the output folder is now
            fetched = folder.path / _ARTIFACTS / source.rpartition(f"/{_ARTIFACTS}/")[2]
        else:
            fetched = Path(mlflow.artifacts.download_artifacts(source, dst_path=str(target), tracking_uri=remote_uri()))
    except (mlflow.MlflowException, OSError) as error:
        raise InputError(f"{uri} cannot be fetched from MLflow: {error}") from error
    return next((manifest.parent for manifest in fetched.rglob(MANIFEST)), fetched)

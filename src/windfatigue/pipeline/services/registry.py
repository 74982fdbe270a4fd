"""MLflow: each training as a run, and its model in the registry.

The store is SQLite in the output folder, unless ``MLFLOW_TRACKING_URI`` names another.
"""

import logging
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import time
import uuid
from contextlib import closing
from importlib import metadata
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any
from urllib.parse import unquote

from ... import __version__
from ...errors import InputError, one_line
from ...surrogate.storage import MANIFEST
from .. import tracking
from ..store.folder import Folder, read_json

EXPERIMENT = "windfatigue"
_SQLITE = "sqlite:///"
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
    database = _database(folder)
    return database is None or database.exists()


def _database(folder: Folder) -> Path | None:
    """The store's file, unless it is a server or a plain folder."""
    uri = remote_uri()
    if uri is None:
        return folder.path / "mlflow.db"
    return Path(unquote(uri.removeprefix(_SQLITE).partition("?")[0])).resolve() if uri.startswith(_SQLITE) else None


def _client(database: Path | None) -> Any:
    uri = remote_uri() if database is None else _SQLITE + database.as_posix().replace("%", "%25").replace("?", "%3F")
    client = _mlflow().MlflowClient(uri, uri)
    client.search_registered_models(max_results=1)
    return client


def _client_to_write(folder: Folder) -> Any:
    """A kill while MLflow creates its tables leaves a database that it refuses, so a marker covers that time."""
    database = _database(folder)
    creating = folder.work / "creating-mlflow"
    if database and not remote_uri() and (creating.exists() or not database.exists()):
        creating.touch()
        for leftover in folder.path.glob("mlflow.db*"):
            leftover.unlink()
    client = _client(database)
    creating.unlink(missing_ok=True)
    return client


def _client_to_read(database: Path | None, scratch: Path) -> Any:
    """MLflow migrates any database that it opens, so it gets a copy."""
    if database is None:
        return _client(None)
    copy = scratch / f"{uuid.uuid4().hex}.db"
    with (
        closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as source,
        closing(sqlite3.connect(copy)) as duplicate,
    ):
        source.backup(duplicate)
    try:
        return _client(copy)
    except _mlflow().MlflowException as error:
        if "out-of-date" not in str(error):
            raise
    upgrade = [sys.executable, "-m", "mlflow", "db", "upgrade", _SQLITE + copy.as_posix()]
    subprocess.run(upgrade, capture_output=True, check=False)
    return _client(copy)


def log_training(folder: Folder, model: Path, name: str) -> str:
    """Log the model folder as a run, and register it. Return its URI."""
    mlflow = _mlflow()
    client = _client_to_write(folder)
    metrics = read_json(model / "metrics.json")
    run = client.create_run(_experiment(client, folder), tags={"windfatigue": __version__}).info
    now = round(time.time() * 1000)
    data = {f"data.{key}": value for key, value in metrics["data"].items()}
    parameters = metrics["settings"] | metrics["split"] | data
    figures = []
    for number, (channel, figures_of) in enumerate(metrics["channels"].items()):
        key = channel if channel.isascii() and channel.replace("_", "").isalnum() else f"channel_{number}"
        parameters |= {f"{key}.name": channel, f"{key}.m": figures_of["m"], f"{key}.n_eq": figures_of["n_eq"]}
        parameters |= {f"{key}.{setting}": value for setting, value in figures_of["choice"].items()}
        points = [(figure, figures_of[figure], 0) for figure in _FIGURES if figures_of[figure] is not None]
        trials = read_json(model / "trials.json")[channel]
        points += [("optuna_trial_loss", trial["loss"], step) for step, trial in enumerate(trials)]
        figures += [mlflow.entities.Metric(f"{key}.{figure}", value, now, step) for figure, value, step in points]
    client.log_batch(run.run_id, figures, [mlflow.entities.Param(k, str(v)[:5000]) for k, v in parameters.items()])

    artifacts = folder.scratch / "artifacts"
    code = folder.scratch / "code" / "windfatigue"
    shutil.copytree(Path(tracking.__file__).parents[1], code, ignore=shutil.ignore_patterns("__pycache__", "demo"))
    mlflow.pyfunc.save_model(
        artifacts / "model",
        loader_module=tracking.__name__,
        data_path=str(model),
        code_paths=[str(code)],
        pip_requirements=_requirements(),
    )
    for file in ("card.md", "metrics.json", "trials.json"):
        shutil.copyfile(model / file, artifacts / file)
    client.log_artifacts(run.run_id, str(artifacts))
    client.set_terminated(run.run_id)
    if not client.search_registered_models(f"name = '{name}'"):  # the config allows no quote in a name
        client.create_registered_model(name)
    return f"models:/{name}/{client.create_model_version(name, f'{run.artifact_uri}/model', run.run_id).version}"


def _requirements() -> list[str]:
    """What this package needs, as installed. Its own code travels with the model, as it is on no index."""
    needed = [
        re.split(r"[^\w.-]", requirement)[0]
        for requirement in metadata.requires("windfatigue") or []
        if "extra ==" not in requirement
    ]
    return [f"{name}=={metadata.version(name)}" for name in needed]


def _experiment(client: Any, folder: Folder) -> str:
    """The first that is not deleted, and keeps its artifacts beside the database: MLflow stores absolute paths."""
    database = _database(folder)
    location = database and (database.parent / _ARTIFACTS).as_uri()
    for number in count(1):
        name = EXPERIMENT if number == 1 else f"{EXPERIMENT}-{number}"
        existing = client.get_experiment_by_name(name)
        if existing is None:
            break
        if existing.lifecycle_stage == "active" and location in (None, existing.artifact_location):
            return existing.experiment_id
    return client.create_experiment(name, artifact_location=location)


def download(folder: Folder, uri: str, target: Path) -> Path:
    """The model folder behind ``models:/NAME/VERSION``, ``models:/NAME@ALIAS`` or ``runs:/ID/model``."""
    database = _database(folder)
    if not exists(folder):
        raise InputError(
            f"{uri} needs a registry, and there is no {database}. Set MLFLOW_TRACKING_URI, as in sqlite:///other/mlflow.db."
        )
    try:
        source = _location(_client_to_read(database, folder.scratch), uri)
        fetched = database and database.parent / _ARTIFACTS / source.rpartition(f"/{_ARTIFACTS}/")[2]
        if not (fetched and fetched.exists()):  # a store's folder may have moved, but this one is elsewhere
            fetch = _mlflow().artifacts.download_artifacts
            fetched = Path(fetch(source, dst_path=str(target), tracking_uri=remote_uri()))
    except Exception as error:  # MLflow, SQLAlchemy and each artifact store have their own
        reason = one_line(error)
        raise InputError(f"{uri} cannot be fetched from MLflow at {database or remote_uri()}: {reason}") from error
    return next((manifest.parent for manifest in fetched.rglob(MANIFEST)), fetched)


def _location(client: Any, uri: str) -> str:
    """Where the files are. A registered version may itself point to a run or to a logged model."""
    name, _, version = uri.partition(":/")[2].partition("/")
    if uri.startswith("runs:/"):
        return f"{client.get_run(name).info.artifact_uri}/{version}"
    if not uri.startswith("models:/"):
        return uri
    if "@" in name:
        name, alias = name.split("@", 1)
        version = client.get_model_version_by_alias(name, alias).version
    elif not version:
        return client.get_logged_model(name).artifact_location
    elif version == "latest":
        if not (versions := [found.version for found in client.search_model_versions(f"name = '{name}'")]):
            raise InputError(f"the model {name!r} has no version yet.")
        version = max(versions, key=int)
    return _location(client, client.get_model_version_download_uri(name, version))

"""The train stage: features and labels to the model folder, ``metrics.json`` and an MLflow run."""

import hashlib
import shutil
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..config.farm import Config
from ..errors import InputError, log, nearest
from ..lifetime.histories import MEASURED, fit_references
from ..monitoring.events import within
from ..monitoring.evidence import Windows
from ..monitoring.fitting import fit_monitor
from ..scada.catalogue import STATISTICS, split_name
from ..surrogate import storage, training
from ..surrogate.alignment import best_shift
from ..surrogate.card import model_card
from . import tracking
from .atomic import staged
from .context import Run
from .definitions import definitions, known_periods, measures, soderberg_limits
from .folder import read_json
from .models import Model, adopt
from .parts import Fleet, digest, read_frame
from .workers import run_all


def train(run: Run, features: Fleet, labels: Fleet) -> Model:
    """Train, unless the folder's model was trained on the same rows with the same settings."""
    config, folder = run.config, run.folder.path / "model"
    table = _training_table(run, features, labels)
    numbers = (
        table.select_dtypes("number").to_numpy(float).tobytes()
        + table[["turbine", "time", "state"]].to_json(date_format="iso").encode()
    )
    fingerprint = digest(hashlib.sha256(numbers).digest(), list(table))
    settings = training.Settings(
        **{field.name: getattr(config.training, field.name) for field in fields(training.Settings)}
    )
    accelerations = {name: channel.acceleration for name, channel in config.channels.items()}
    key = digest(
        fingerprint,
        settings,
        definitions(config),
        soderberg_limits(config),
        config.roles,
        accelerations,
        config.turbine,
        config.is_simulated,
        _measured_columns(table, config),
    )
    if _training_key(folder) != key:
        with ThreadPoolExecutor(run.jobs) as pool, staged(folder, run.folder.scratch) as draft:

            def each(
                function: Callable[[Any], Any], items: Iterable[Any], title: str = "Training channels"
            ) -> list[Any]:
                return run_all(pool, title, [partial(function, item) for item in items])

            _fit_and_save(draft, table, run, settings, each, {"fingerprint": fingerprint, "key": key})
    run.folder.publish("metrics.json", key, lambda draft: shutil.copyfile(folder / "metrics.json", draft))
    _track(run, folder, key)
    return adopt(run, folder, None)


def _training_key(folder: Path) -> str | None:
    if read_json(folder / storage.MANIFEST).get("format_version", 0) > storage.FORMAT_VERSION:
        storage.read_manifest(folder)  # refuses it, so that a newer release's model is not replaced
    with suppress(InputError):
        storage.read_manifest(folder)
        return read_json(folder / "metrics.json")["data"]["key"]
    return None


def _training_table(run: Run, features: Fleet, labels: Fleet) -> pd.DataFrame:
    """The windows that have both, in time order, less those that the config leaves out."""
    config, settings, tables = run.config, run.config.training, []
    for turbine in settings.turbines or labels:
        if turbine not in labels:
            raise InputError(f"training.turbines names {turbine!r}, which has no loads. {nearest(turbine, labels)}")
        scada = read_frame(part for month, part in features.get(turbine, {}).items() if month in labels[turbine])
        table = scada.merge(read_frame(labels[turbine].values()), on="time").assign(turbine=turbine)
        keep = ~within(table.time, known_periods(config, turbine), faulty=True)
        keep &= table.time.between(
            settings.start or table.time.min(), settings.end or table.time.max(), "left" if settings.end else "both"
        ).to_numpy()
        if len(table):
            tables.append(table[keep & ~(table.outlier.to_numpy() & settings.drop_outliers)])
        else:
            log.warning("Turbine %s has no window with both loads and SCADA.", turbine)
    if not tables:
        raise InputError(
            f"Loads and SCADA do not overlap. Loads: {_spans(labels)}. SCADA: {_spans(features)}. Check the turbines' "
            "names, `timezone` and `stamp`."
        )
    table = pd.concat(tables).sort_values(["time", "turbine"], ignore_index=True)
    if config.simulations:  # runs have no order in time, and their names often sort by wind speed
        return table.sample(frac=1, random_state=settings.seed, ignore_index=True)
    if shift := best_shift(table, [f"del_{name}" for name in config.channels], pd.Timedelta(config.window)):
        run.caution(
            f"Loads match the SCADA rows stamped {abs(shift) * config.window_s / 60:g} minutes "
            f"{'later' if shift > 0 else 'earlier'} better than their own. "
            + (
                "If SCADA is stamped at the window's end, set `scada.stamp: end`."
                if shift == 1
                else "Check `timezone`, `stamp` and the clocks."
            )
        )
    if not settings.turbines and len(tables) > 1:
        run.caution(
            f"All of {', '.join(sorted(set(table.turbine)))} are taken as healthy, so a fault that one of them has is "
            "learned as normal. Name the healthy ones in `training.turbines`."
        )
    return table


def _spans(fleet: Fleet) -> str:
    def span(turbine: str) -> str:
        time = read_frame(fleet[turbine].values(), ["time"]).time
        return f"{turbine} from {time.min():%Y-%m-%d %H:%M} to {time.max():%Y-%m-%d %H:%M}"

    return ", ".join(map(span, list(fleet)[:4])) + ", …" * (len(fleet) > 4)


def _measured_columns(table: pd.DataFrame, config: Config) -> list[str]:
    assert config.scada is not None
    return [
        c
        for c in table
        if split_name(c)[0] in config.scada.signals
        and split_name(c)[1] in ("mean", *(config.scada.statistics or STATISTICS))
    ]


def _fit_and_save(
    folder: Path,
    table: pd.DataFrame,
    run: Run,
    settings: training.Settings,
    each: Callable[..., list],
    identity: dict[str, str],
) -> None:
    config = run.config
    trained = training.train(
        table,
        _measured_columns(table, config),
        list(definitions(config).values()),
        config.turbine.ratings,
        config.window_s,
        settings,
        each,
    )
    rows, model = trained.rows, trained.model
    monitor = fit_monitor(
        Windows(rows, trained.held_out, rows),
        model,
        soderberg_limits(config),
        config.channel_with("tower_ss"),
        settings.seed,
        partial(each, title="Learning normal behaviour"),
    )
    label_columns = [
        column
        for column in rows
        if any(column.endswith(f"_{name}") for name in config.channels) and column not in model.features
    ]
    joined = (
        rows.rename(columns={column: MEASURED + column for column in label_columns})
        .join(trained.held_out)
        .assign(normal=True)
    )
    accelerations = {name: channel.acceleration for name, channel in config.channels.items()}
    references = fit_references(joined, measures(config), accelerations, continuous=not config.simulations)

    start, end = (
        f"row {t.value // config.window}" if run.numbered else t.isoformat() for t in (rows.time.min(), rows.time.max())
    )
    data = {
        "turbines": sorted(set(rows.turbine)),
        "start": start,
        "end": end,
        "features": model.features,
        "simulated": config.is_simulated,
    }
    metrics = {"data": data | identity, "settings": asdict(settings), **trained.metrics}
    folder.mkdir()
    for name, part in (("surrogate", model), ("monitor", monitor), ("lifetime", references)):
        storage.save_part(folder, name, part)
    test = trained.test.replace(np.nan, None).to_dict("list")
    for name, content in (("metrics", metrics), ("trials", trained.trials), ("test", test)):
        storage.write_json(folder / f"{name}.json", content)
    (folder / "card.md").write_bytes(model_card(metrics).encode())
    storage.write_manifest(folder, model)


def _track(run: Run, folder: Path, key: str) -> None:
    """A store that fails does not cost the model: the run goes on, and the next one logs it."""
    name = run.config.training.registered_name
    key, logged = digest(key, tracking.remote_uri(), name), run.folder.record().get("mlflow", {})
    if logged.get("key") != key or not (tracking.remote_uri() or (run.folder.path / "mlflow.db").exists()):
        log.info("Logging to MLflow")
        try:
            logged = {"key": key, "model_uri": tracking.log_training(run.folder, folder, name)}
        except Exception as error:  # MLflow, SQLAlchemy and each artifact store have their own
            run.undelivered.append(
                f"The model is saved, but MLflow did not take it: {' '.join(str(error).split())[:300]}"
            )
            return
        run.folder.note(mlflow=logged)
    run.summary["model_uri"] = logged["model_uri"]

"""Training a whole model: the surrogate, normal behaviour, and the curves that lives need."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import make_dataclass
from functools import partial
from typing import Any

import pandas as pd

from .config.farm import Settings
from .lifetime.gauged_curves import fit_references
from .model import Model, settings_to_keep
from .monitoring.checks import Windows
from .monitoring.fitting import fit_monitor
from .monitoring.step import soderberg_limits
from .surrogate import metrics, training
from .surrogate.step import TrainingSet, search_settings
from .tables.progress import run_all
from .tables.tasks import digest
from .turbine import StatedRatings

# Stored keys hold the ratings under this name.
_KeyedRatings = make_dataclass("Turbine", StatedRatings._fields)


def training_key(data: TrainingSet, settings: Settings) -> str:
    """Stands for all that decides a model. It is the same in every release, for the same rows."""
    return digest(
        data.fingerprint,
        search_settings(settings),
        data.definitions,
        soderberg_limits(settings),
        settings.roles,
        _accelerations(settings),
        _KeyedRatings(*data.turbine.stated),
        settings.is_simulated,
        data.measured,
    )


def _accelerations(settings: Settings) -> dict[str, str | None]:
    return {name: channel.acceleration for name, channel in settings.channels.items()}


def train_model(data: TrainingSet, settings: Settings, executor: Executor) -> Model:
    def each(title: str) -> Callable[..., list[Any]]:
        return lambda function, items: run_all(executor, title, [partial(function, item) for item in items])

    def when(time: pd.Timestamp) -> str:
        return f"row {time.value // settings.window}" if data.numbered else time.isoformat()

    search = search_settings(settings)
    consecutive = not settings.simulations
    channels = list(data.definitions.values())
    stated = data.turbine.stated
    trained = training.train(
        data.table,
        data.measured,
        channels,
        stated,
        settings.window_s,
        search,
        each("Training channels"),
        consecutive,
        data.compasses,
    )
    rows = trained.rows
    windows = Windows(rows, trained.held_out, rows)
    limits = soderberg_limits(settings)
    side_side = settings.channel_with("tower_ss")
    facts = metrics.Data(
        turbines=sorted(set(rows.turbine)),
        start=when(rows.time.min()),
        end=when(rows.time.max()),
        features=trained.model.features,
        simulated=settings.is_simulated,
        fingerprint=data.fingerprint,
        key=training_key(data, settings),
        left_out=trained.left_out,
        gains=data.gains,
    )
    return Model(
        surrogate=trained.model,
        monitor=fit_monitor(windows, trained.model, limits, side_side, search.seed, each("Learning normal behaviour")),
        references=fit_references(rows, trained.held_out, settings.measures, _accelerations(settings), consecutive),
        settings=settings_to_keep(settings, data.turbine),
        metrics=metrics.Metrics(facts, search, trained.split, trained.metrics),
        trials=trained.trials,
        test=trained.test,
    )

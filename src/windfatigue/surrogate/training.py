"""Training the surrogate: split by days, choose without the test block, test once, refit on everything."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ..errors import InputError
from ..turbine import StatedRatings
from .channel import Definition
from .channel_training import TrainedChannel, train_channel
from .explain import importances
from .folds import assign_folds, run_blocks, time_blocks
from .inputs import usable_features
from .metrics import ChannelMetrics, Settings, Split
from .model import Surrogate
from .preparing import prepare
from .screening import without_bad_anemometer, without_gauge_faults
from .sectors import Compass
from .trees import Trial

LEAST_WINDOWS = 50  # assumed to be the fewest that give five folds and a test block


@dataclass(frozen=True)
class Trained:
    model: Surrogate
    rows: pd.DataFrame  # the rows that were learned from, with their `block` and `fold`; the test block is the last
    held_out: pd.DataFrame  # their scores, each from a model that had not seen its fold
    split: Split
    metrics: dict[str, ChannelMetrics]
    trials: dict[str, list[Trial]]
    test: pd.DataFrame  # predicted against measured on the test block
    left_out: list[str]


def train(
    table: pd.DataFrame,
    measured: Sequence[str],
    definitions: Sequence[Definition],
    ratings: StatedRatings,
    window_s: float,
    settings: Settings,
    each: Callable[..., Iterable[Any]] = map,
    consecutive: bool = True,
    compasses: dict[str, Compass] | None = None,
) -> Trained:
    """Fit a model of each channel.

    Parameters
    ----------
    table : DataFrame
        ``turbine``, ``time``, features and labels, in time order, with NaN for a label that must not be used.
    measured : sequence of str
        Its SCADA columns.
    each : callable
        Maps a function over the channels, perhaps in parallel.
    consecutive : bool
        False for aeroelastic runs, which have no days and no sensors.
    compasses : dict, optional
        Of the turbines whose directions may be used. `table` then has the column `FACING`.
    """
    names = [definition.name for definition in definitions]
    needs = usable_features(table, measured)
    rows = table.dropna(subset=needs).reset_index(drop=True)
    for name in names:
        _check_count(rows, name)
    left_out: list[str] = []
    if consecutive:
        rows, of_wind = without_bad_anemometer(rows, needs, ratings)
        rows, of_gauges = without_gauge_faults(rows, needs, names, window_s)
        left_out = of_wind + of_gauges
    rows = _with_folds(rows, settings, consecutive)
    for name in names:
        _check_labels(rows, name, settings.folds)

    tested = (rows.fold == settings.folds).to_numpy()
    early = prepare(rows, int((~tested).sum()), needs, ratings, settings, compasses or {})
    final = prepare(rows, len(rows), needs, ratings, settings, compasses or {})
    train_one = partial(train_channel, early=early, final=final, measured=list(measured), settings=settings)
    channels: dict[str, TrainedChannel] = dict(zip(names, each(train_one, definitions), strict=True))
    before_test = {name: channel.before_test for name, channel in channels.items()}
    background = early.design.take(~tested)
    shap = importances(early.frontend, before_test, background, early.design.take(tested), settings.seed)

    peak_kw = ratings.rated_power_kw
    if peak_kw is None and "power_mean" in needs:
        peak_kw = float(rows.power_mean.max())
    general = {name: channel.model for name, channel in channels.items()}
    own = {name: channel.own for name, channel in channels.items() if channel.own}
    return Trained(
        Surrogate(final.frontend, general, window_s, peak_kw, own, final.sectors if own else None),
        rows,
        pd.concat([channel.held_out for channel in channels.values()], axis=1).reindex(rows.index),
        Split(len(rows), int(tested.sum()), settings.folds),
        {name: channel.metrics(shap=shap[name]) for name, channel in channels.items()},
        {name: channel.trials for name, channel in channels.items()},
        pd.concat([channel.test.assign(channel=name) for name, channel in channels.items()], ignore_index=True),
        left_out,
    )


def _with_folds(rows: pd.DataFrame, settings: Settings, consecutive: bool) -> pd.DataFrame:
    if consecutive:
        blocks = time_blocks(rows.time, settings.folds)
    else:
        blocks = run_blocks(rows.wind_speed_mean.to_numpy(), settings.folds, settings.seed)
    rows = rows.assign(block=blocks).sort_values("block", kind="stable", ignore_index=True)
    return rows.assign(fold=assign_folds(rows.block.to_numpy(), settings.folds, settings.test_share))


def _check_count(rows: pd.DataFrame, name: str) -> None:
    if (count := rows[f"del_{name}"].count()) < LEAST_WINDOWS:
        raise InputError(
            f"Channel {name} has {count} usable windows with both loads and SCADA; training needs at least "
            f"{LEAST_WINDOWS}. Add data, or see quality.csv for what was left out."
        )


def _check_labels(rows: pd.DataFrame, name: str, folds: int) -> None:
    labelled = rows.dropna(subset=f"del_{name}")
    early = labelled[labelled.fold < folds]
    if len(early) == len(labelled) or early.fold.nunique() < 2:
        raise InputError(
            f"Channel {name} has labels for only a part of the training period, so it cannot be validated and "
            "tested. Set `training.start` and `training.end` to its period, or remove the channel."
        )
    labels = early[f"del_{name}"]
    if labels.max() - labels.min() <= 1e-6 * labels.max():
        raise InputError(
            f"Channel {name} has a constant label ({labels.iloc[0]:g}), so there is nothing to learn. Check its column."
        )

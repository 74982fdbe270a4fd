"""Scoring the fleet, and how far each turbine is from the training data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import log
from .features import Month
from .model import Model, OpenModel
from .tasks import Fleet, Months, Output, Piece, Runner, as_fleet, by_key, read_frame

_PUBLISHED = ("del_{}", "del_{}_lo", "del_{}_hi", "damage_del_{}", "damage_{}", "mean_{}")
_MOSTLY_INSIDE = 0.5


@dataclass(frozen=True)
class Tally:
    """How many windows were scored, and lay inside the envelope; and each feature's summed shift from training."""

    windows: int
    scored: int
    inside: int
    shifts: list[float]


@dataclass(frozen=True)
class Scores:
    fleet: Fleet[Tally]
    tallies: dict[str, Tally]
    drift: pd.DataFrame
    cautions: list[str]


def score_fleet(runner: Runner, features: Fleet[Month], model: OpenModel) -> Scores:
    tasks = {key: (piece, model) for key, piece in by_key(features).items()}
    fleet = as_fleet(runner.each("Scoring", _score, tasks))
    tallies = {turbine: _total(months) for turbine, months in fleet.items()}
    drift = _drift(tallies, model().frontend.envelope.features)
    if unscored := int((drift.windows - drift.scored).sum()):
        log.warning("%d windows lack signals that the model needs, and have no score. See column `outside`.", unscored)
    return Scores(fleet, tallies, drift, list(_cautions(drift)))


def score_columns(model: Model, channels: list[str]) -> list[str]:
    """The columns of ``scores.parquet``."""
    loads = [pattern.format(name) for name in channels for pattern in _PUBLISHED]
    modes = [f"pc{number + 1}" for number in range(len(model.frontend.modes.explained))]
    return ["time", "state", "in_envelope", "outside", *loads, *modes]


def _score(month: Piece[Month], model: OpenModel) -> Output[Tally]:
    surrogate = model().surrogate
    inputs = surrogate.frontend.inputs
    features = read_frame([month], ["time", "state", *inputs.needs])
    scores = surrogate.predict(features)
    scored = scores[f"del_{next(iter(surrogate.channels))}"].notna().to_numpy()
    columns = inputs.columns(features)
    shifts = surrogate.frontend.envelope.shifts(columns, inputs.states(features, columns))[scored]
    tally = Tally(len(scores), int(scored.sum()), int(scores.in_envelope.sum()), np.nansum(shifts, axis=0).tolist())
    return Output(tally, pd.concat([features[["time", "state"]], scores], axis=1))


def _total(months: Months[Tally]) -> Tally:
    tallies = [piece.summary for piece in months.values()]
    return Tally(
        sum(own.windows for own in tallies),
        sum(own.scored for own in tallies),
        sum(own.inside for own in tallies),
        np.sum([own.shifts for own in tallies], axis=0).tolist(),
    )


def _drift(tallies: dict[str, Tally], features: list[str]) -> pd.DataFrame:
    """``drift.csv``: each turbine's largest mean shift at equal wind speed, in standard deviations of training."""
    rows = []
    for turbine, own in tallies.items():
        furthest = int(np.abs(own.shifts).argmax())
        found = (np.nan, "", np.nan)
        if own.scored:
            found = (own.inside / own.scored, features[furthest], own.shifts[furthest] / own.scored)
        rows.append((turbine, own.windows, own.scored, *found))
    return pd.DataFrame(rows, columns=["turbine", "windows", "scored", "in_envelope_share", "most_shifted", "shift_sd"])


def _cautions(drift: pd.DataFrame) -> Iterator[str]:
    for row in drift[drift.in_envelope_share < _MOSTLY_INSIDE].head(5).itertuples():
        yield (
            f"{row.turbine}: only {100 * row.in_envelope_share:.0f} % of the windows are like the training data. At "
            f"equal wind speed, {row.most_shifted} differs most: check its unit and sensor, and the wind speed's."
        )

"""Scoring the fleet, and how far each turbine is from the training data."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..formats.catalogue import HEADINGS
from ..formats.units import DAY_S
from ..scada.sensors.directions import Lead, leads_at, leads_within
from ..scada.states import CAPPED
from ..tables.columns import table_of
from ..tables.records import Month, column
from ..tables.tasks import Fleet, Months, Output, Runner, TaskResult, as_fleet, by_key, read_frame
from ..tables.time_grid import nanoseconds
from ..turbine import TurbineType
from .channel import ChannelModel
from .metrics import Metrics
from .model import Frontend, Surrogate
from .sectors import FACING, is_frozen

_PUBLISHED = ("del_{}", "del_{}_lo", "del_{}_hi", "damage_del_{}", "damage_{}", "mean_{}")
_MOSTLY_INSIDE = 0.5  # assumed: with a smaller share of its windows in the envelope, a turbine gets a caution
WEAK_R2 = 0.5  # assumed: a model that explains less of the variance is called weak


@dataclass(frozen=True, repr=False, eq=False)
class ScoringModel:
    """What scoring needs of a model. Monitoring and lives each add their part, and `Model` has them all."""

    surrogate: Surrogate
    metrics: Metrics

    @property
    def features(self) -> list[str]:
        """The columns that `predict` needs."""
        return self.surrogate.features

    @property
    def channels(self) -> dict[str, ChannelModel]:
        return self.surrogate.channels

    @property
    def window_s(self) -> float:
        return self.surrogate.window_s

    @property
    def peak_power_kw(self) -> float | None:
        """The rated power that it was trained with, or else the highest that it saw."""
        return self.surrogate.peak_power_kw

    @property
    def turbine_type(self) -> TurbineType:
        """The one type that it scores."""
        return TurbineType(self.frontend.inputs.ratings.rated_power_kw)

    @property
    def frontend(self) -> Frontend:
        return self.surrogate.frontend

    def weak_channels(self) -> dict[str, float]:
        """The R² on held-out days of the channels in which it is under `WEAK_R2`."""
        scores = {name: channel.held_out_r2 for name, channel in self.metrics.channels.items()}
        return {name: r2 for name, r2 in scores.items() if r2 is not None and r2 < WEAK_R2}


@dataclass(frozen=True)
class Tally:
    """How many windows were scored, and lay inside the envelope; and each feature's summed shift from training."""

    windows: int
    scored: int
    inside: int
    shifts: list[float]  # in standard deviations, summed over the scored windows
    frozen: int = 0  # windows whose direction was not used, as it did not move


@dataclass(frozen=True)
class Scores:
    fleet: Fleet[Tally]
    drift: pd.DataFrame
    cautions: list[str]
    latest_turns_deg: dict[str, float]  # what to add to each gauged turbine's recorded direction to give `FACING`


def score_fleet(
    runner: Runner, features: Fleet[Month], model: Callable[[], ScoringModel], turns: Mapping[str, list[Lead]]
) -> Scores:
    """`turns` are added to the directions of the gauged turbines."""
    tasks = {
        (turbine, month): (result, model, turbine, leads_within(turns[turbine], month) if turbine in turns else [])
        for (turbine, month), result in by_key(features).items()
    }
    fleet = as_fleet(runner.each("Scoring", _score, tasks))
    tallies = {turbine: _total(months) for turbine, months in fleet.items()}
    drift = _drift(tallies, model().frontend.envelope.features)
    cautions = list(_cautions(drift))
    if unscored := int((drift.windows - drift.scored).sum()):
        cautions.append(
            f"{unscored} windows lack signals that the model needs, and have no score. See column `outside`."
        )
    cautions += [
        f"The direction of {turbine} does not move in {tally.frozen} windows, which get the average over all "
        "directions. Check its yaw encoder."
        for turbine, tally in tallies.items()
        if tally.frozen
    ]
    return Scores(fleet, drift, cautions, {turbine: float(its[-1].degrees) for turbine, its in turns.items()})


def score_columns(model: ScoringModel, channels: list[str]) -> list[str]:
    """The columns of ``scores.parquet``."""
    loads = [pattern.format(name) for name in channels for pattern in _PUBLISHED]
    modes = [f"pc{number + 1}" for number in range(len(model.frontend.modes.explained))]
    return ["time", "state", "in_envelope", "outside", *loads, *modes]


def _score(
    month: TaskResult[Month], model: Callable[[], ScoringModel], turbine: str, turns: list[Lead]
) -> Output[Tally]:
    surrogate = model().surrogate
    inputs = surrogate.frontend.inputs
    features = read_frame([month], ["time", "state", CAPPED, *inputs.needs, *(HEADINGS if turns else ())])
    features["turbine"] = turbine
    frozen = np.zeros(len(features), dtype=bool)
    if surrogate.sectors and turns:
        recorded_deg = column(features, surrogate.sectors.compasses[turbine].signal)
        frozen = is_frozen(recorded_deg, (features.state != "idle").to_numpy(), round(DAY_S / surrogate.window_s))
        features[FACING] = np.where(frozen, np.nan, recorded_deg + leads_at(turns, nanoseconds(features.time)))
    scores = surrogate.predict(features)
    scored = scores[f"del_{next(iter(surrogate.channels))}"].notna().to_numpy()
    columns = inputs.columns(features)
    shifts = surrogate.frontend.envelope.shifts(columns, inputs.states(features, columns))[scored]
    counts = (len(scores), int(scored.sum()), int(scores.in_envelope.sum()))
    tally = Tally(*counts, np.nansum(shifts, axis=0).tolist(), int(frozen.sum()))
    return Output(tally, pd.concat([features[["time", "state"]], scores], axis=1))


def _total(months: Months[Tally]) -> Tally:
    tallies = [result.summary for result in months.values()]
    return Tally(
        sum(tally.windows for tally in tallies),
        sum(tally.scored for tally in tallies),
        sum(tally.inside for tally in tallies),
        np.sum([tally.shifts for tally in tallies], axis=0).tolist(),
        sum(tally.frozen for tally in tallies),
    )


def _drift(tallies: dict[str, Tally], features: list[str]) -> pd.DataFrame:
    """``drift.csv``: each turbine's largest mean shift at equal wind speed, in standard deviations of training."""
    rows = []
    for turbine, tally in tallies.items():
        row = {"turbine": turbine, "windows": tally.windows, "scored": tally.scored, "most_shifted": ""}
        if tally.scored:
            furthest = int(np.abs(tally.shifts).argmax())
            row["in_envelope_share"] = tally.inside / tally.scored
            row |= {"most_shifted": features[furthest], "shift_sd": tally.shifts[furthest] / tally.scored}
        rows.append(row)
    return table_of("drift", rows)


def _cautions(drift: pd.DataFrame) -> Iterator[str]:
    for row in drift[drift.in_envelope_share < _MOSTLY_INSIDE].head(5).itertuples():
        yield (
            f"{row.turbine}: only {100 * row.in_envelope_share:.0f} % of the windows are like the training data. At "
            f"equal wind speed, {row.most_shifted} differs most: check its unit and sensor, and the wind speed's."
        )

"""How the stages fit together.

    load signals ─ label ─┐
                          ├─ train ─ model ─ score ─ monitor ─ lifetime ─ report
    SCADA ──── features ──┘

Each property runs its stage once, after those that it reads from. A stage redoes only the work whose input has
changed, so asking for a late stage is cheap when the early ones are up to date.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from . import features, label, lifetime, models, monitor, records, report, score, study, train
from .context import Run
from .parts import Fleet, Part


@dataclass
class Flow:
    run: Run
    given_model: str | None = None  # with it, nothing is trained
    keep_last_model: bool = False  # prefer the model that an earlier run was given to training one

    @property
    def gauged(self) -> bool:
        return bool(self.run.config.loads or self.run.config.labels)

    @property
    def has_loads(self) -> bool:
        """Whether anything gives loads. With SCADA alone, the flow ends at the features."""
        return bool(self.model_if_any or self.gauged or self.run.config.lifetime.acceleration_table)

    @cached_property
    def labels(self) -> Fleet:
        return label.label(self.run)

    @cached_property
    def features(self) -> Fleet:
        return features.features(self.run)

    @cached_property
    def paired(self) -> tuple[Fleet, Fleet]:
        """The features and the labels; either is empty if the config lacks its input."""
        both = self.features if self.run.config.scada else {}, self.labels if self.gauged else {}
        records.check_pairing(self.run, *both)
        return both

    @cached_property
    def trained(self) -> models.Model:
        if not (self.gauged and self.run.config.scada):
            raise InputError("Training needs `scada`, and `loads` or `labels`. Add what is missing to the config.")
        return train.train(self.run, *self.paired)

    @cached_property
    def model_if_any(self) -> models.Model | None:
        if self.given_model:
            return models.given_model(self.run, self.given_model)
        can_train = self.gauged and self.run.config.scada is not None
        last = models.last_given_model(self.run) if self.keep_last_model or not can_train else None
        return last or (self.trained if can_train else None)

    @property
    def model(self) -> models.Model:
        if self.model_if_any is None:
            raise InputError(
                "There is no model. Pass --model, or give the config both `scada` and `loads` to train one."
            )
        return self.model_if_any

    @cached_property
    def scores(self) -> Fleet:
        model = self.model  # first, so that a model that does not fit is refused before any long work
        return score.score(self.run, self.features, model)

    @cached_property
    def statuses(self) -> dict[str, Part]:
        scores = self.scores
        return monitor.monitor(self.run, *self.paired, scores, self.model)

    @cached_property
    def records(self) -> dict[str, records.Record]:
        """Whatever the config allows, for each turbine. A farm may lack gauges, SCADA or a model."""
        if not self.has_loads:
            raise InputError(
                "There is no source of loads. Pass --model, or add `loads`, `labels` or `lifetime.acceleration_table`."
            )
        scores, statuses = (self.scores, self.statuses) if self.model_if_any else ({}, {})
        return records.records(*self.paired, scores, statuses)

    @cached_property
    def lifetimes(self) -> pd.DataFrame:
        return lifetime.lifetime(self.run, self.records, self.model_if_any)

    @cached_property
    def report(self) -> Path:
        return report.report(self.run, self.records, self.lifetimes, self.model_if_any)

    def study(self, kind: str) -> list[dict[str, Any]]:
        return study.study(self.run, kind, self.features if kind == "filters" and self.run.config.scada else {})

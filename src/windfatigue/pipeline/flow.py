"""How the stages fit together.

    load signals ─ label ─┐
                          ├─ train ─ model ─ score ─ monitor ─ lifetime ─ report
    SCADA ──── features ──┘

Each property runs its stage once, after those that it reads from. A stage redoes only the work whose input has
changed, so asking for a late stage is cheap when the early ones are up to date.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from ..analysis.features import Month
from ..analysis.health import Watched
from ..analysis.life import FleetLives
from ..analysis.model import fitted_settings, model_cautions
from ..analysis.records import Record, check_pairing, records
from ..analysis.scoring import Scores
from ..analysis.studies import Finding
from ..analysis.tasks import Fleet
from ..errors import InputError
from .context import Run
from .stages import inputs, lifetime, monitor, report, score, study, train
from .store import models
from .store.models import ModelCopy


@dataclass(frozen=True)
class Paired:
    """The features and the labels; either is empty if the config lacks its input."""

    features: Fleet[Month]
    labels: Fleet[Month]
    numbered: bool


@dataclass
class Flow:
    opened: Run  # with the config as it was written
    given_model: str | None = None  # with it, nothing is trained
    keep_last_model: bool = False  # prefer the model that an earlier run was given to training one

    @property
    def can_train(self) -> bool:
        return self.opened.config.is_gauged and self.opened.config.scada is not None

    @property
    def has_loads(self) -> bool:
        """Whether anything gives loads. With SCADA alone, the flow ends at the features."""
        config = self.opened.config
        return bool(self.model_if_any or config.is_gauged or config.lifetime.acceleration_table)

    @cached_property
    def labels(self) -> inputs.Input:
        return inputs.labels(self.opened)

    @cached_property
    def features(self) -> inputs.Input:
        return inputs.features(self.opened)

    @cached_property
    def paired(self) -> Paired:
        features = self.features if self.opened.config.scada else inputs.Input()
        labels = self.labels if self.opened.config.is_gauged else inputs.Input()
        check_pairing(features.fleet, labels.fleet, features.numbered_rows, labels.numbered_rows)
        return Paired(features.fleet, labels.fleet, features.numbered or labels.numbered)

    @cached_property
    def trained(self) -> train.Trained:
        if not self.can_train:
            raise InputError("Training needs `scada`, and `loads` or `labels`. Add what is missing to the config.")
        run = replace(self.opened, numbered=self.paired.numbered)
        trained = train.train(run, self.paired.features, self.paired.labels)
        self._checked(trained.model)
        return trained

    @cached_property
    def model_if_any(self) -> ModelCopy | None:
        folder = self.opened.folder
        if self.given_model:
            return self._checked(models.given_model(folder, self.given_model))
        if (self.keep_last_model or not self.can_train) and (last := models.last_given_model(folder)):
            return self._checked(last)
        return self.trained.model if self.can_train else None

    def _checked(self, model: ModelCopy) -> ModelCopy:
        """A model that does not fit the config is refused before any long work."""
        self.opened.journal.caution(model_cautions(model(), fitted_settings(self.opened.config, model())))
        return model

    @property
    def model(self) -> ModelCopy:
        if self.model_if_any is None:
            raise InputError(
                "There is no model. Pass --model, or give the config both `scada` and `loads` to train one."
            )
        return self.model_if_any

    @cached_property
    def run(self) -> Run:
        """The run as the later stages see it: with the model's channels if the config names none."""
        config = self.opened.config
        if self.model_if_any:
            config = fitted_settings(config, self.model_if_any())
        numbered = self.features.numbered if config.scada else self.labels.numbered
        return replace(self.opened, config=config, numbered=numbered)

    @cached_property
    def scores(self) -> Scores:
        model = self.model
        return score.score(self.run, self.features.fleet, model)

    @cached_property
    def watched(self) -> Watched:
        scores = self.scores
        return monitor.monitor(self.run, self.paired.features, self.paired.labels, scores.fleet, self.model)

    @cached_property
    def records(self) -> dict[str, Record]:
        """Whatever the config allows, for each turbine. A farm may lack gauges, SCADA or a model."""
        if not self.has_loads:
            raise InputError(
                "There is no source of loads. Pass --model, or add `loads`, `labels` or `lifetime.acceleration_table`."
            )
        scores = self.scores.fleet if self.model_if_any else {}
        statuses = self.watched.statuses if self.model_if_any else {}
        return records(self.paired.features, self.paired.labels, scores, statuses)

    @cached_property
    def lives(self) -> FleetLives:
        return lifetime.lifetime(self.run, self.records, self.model_if_any)

    @cached_property
    def report(self) -> report.Report:
        model = self.model_if_any
        return report.report(
            self.run, self.records, self.lives, self.watched if model else None, self.scores if model else None, model
        )

    def study(self, kind: str) -> list[Finding]:
        needs_wind = kind == "filters" and self.opened.config.scada
        return study.study(self.opened, kind, self.features.fleet if needs_wind else {})

    def everything(self) -> None:
        """Run every stage that the config allows."""
        _ = self.report if self.has_loads else self.features

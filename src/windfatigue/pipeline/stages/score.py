"""The score stage: features and a model to ``scores.parquet`` and ``drift.csv``."""

from ...analysis.features import Month
from ...analysis.scoring import Scores, score_columns, score_fleet
from ...analysis.tasks import Fleet
from ..context import Run
from ..store.models import ModelCopy, record_use
from ..store.tables import publish_fleet, publish_frame


def score(run: Run, features: Fleet[Month], model: ModelCopy) -> Scores:
    scores = score_fleet(run.store, features, model)
    publish_fleet(run, "scores", scores.fleet, score_columns(model(), list(run.config.channels)))
    publish_frame(run, "drift", scores.drift)
    record_use(run.folder, model)
    run.journal.caution(scores.cautions)
    return scores

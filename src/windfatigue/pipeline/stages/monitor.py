"""The monitor stage: ``monitor.parquet``, ``events.csv`` and ``monitoring.json``."""

from ...analysis.health import Watched, watch_fleet
from ...analysis.tasks import Fleet, digest
from ...plain import write_json
from ..context import Run
from ..services.webhook import deliver
from ..store.models import ModelCopy
from ..store.tables import publish_fleet, publish_frame


def monitor(run: Run, features: Fleet, labels: Fleet, scores: Fleet, model: ModelCopy) -> Watched:
    watched = watch_fleet(run.store, features, labels, scores, model, run.config, run.numbered)
    publish_fleet(run, "monitor", {turbine: {"all": piece} for turbine, piece in watched.statuses.items()})
    publish_frame(run, "events", watched.events, parquet=True)
    run.folder.publish("monitoring.json", digest(watched.summary), lambda draft: write_json(draft, watched.summary))
    if run.config.monitoring.webhook:
        deliver(run, run.config.monitoring.webhook, watched.events)
    return watched

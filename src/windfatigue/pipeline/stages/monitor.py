"""The monitor stage: ``monitor.parquet``, ``events.csv``, ``weather.csv`` and ``monitoring.json``."""

from ...analysis.features import Month
from ...analysis.health import Watched, watch_fleet
from ...analysis.scoring import Tally
from ...analysis.tasks import Fleet, digest
from ...plain import flatten, write_json
from ..context import Run
from ..services.webhook import deliver
from ..store.models import ModelCopy
from ..store.tables import publish_fleet, publish_frame


def monitor(
    run: Run, features: Fleet[Month], labels: Fleet[Month], scores: Fleet[Tally], model: ModelCopy | None
) -> Watched:
    watched = watch_fleet(run.store, features, labels, scores, model, run.config, run.numbered)
    publish_fleet(run, "monitor", watched.fleet)
    publish_frame(run, "events", watched.events, parquet=True)
    publish_frame(run, "weather", watched.weather, parquet=True)
    summary = {key: value for key, value in flatten(watched.summary).items() if value is not None}
    run.folder.publish("monitoring.json", digest(summary), lambda draft: write_json(draft, summary))
    if run.config.monitoring.webhook:
        deliver(run, run.config.monitoring.webhook, watched.events)
    return watched

"""The lifetime stage: ``lifetime.csv``, ``directions.csv`` and ``stiffness.csv``."""

from ...analysis.life import FleetLives, assess_fleet
from ...analysis.records import Record
from ..context import Run
from ..store.models import ModelCopy
from ..store.tables import publish_frame, publish_if_any


def lifetime(run: Run, fleet: dict[str, Record], model: ModelCopy | None) -> FleetLives:
    lives = assess_fleet(run.store, fleet, model, run.config, run.inputs, run.numbered)
    publish_frame(run, "lifetime", lives.lifetime, parquet=True)
    publish_if_any(run, "directions", lives.directions)
    publish_if_any(run, "stiffness", lives.stiffness)
    run.journal.caution(lives.cautions)
    return lives

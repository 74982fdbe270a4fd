"""The lifetime stage: ``lifetime.csv``, ``ranking.csv``, ``months.csv`` and the tables beside them."""

from collections.abc import Mapping, Sequence

from ...analysis.life import FleetLives, assess_fleet
from ...analysis.records import Record
from ...analysis.siting import Sited
from ...monitoring.events import Event
from ..context import Run
from ..store.models import ModelCopy
from ..store.tables import publish_if_any


def lifetime(
    run: Run,
    fleet: Mapping[str, Record],
    events: Mapping[str, Sequence[Event]],
    sited: Sited | None,
    model: ModelCopy | None,
) -> FleetLives:
    lives = assess_fleet(run.store, fleet, events, sited, model, run.config, run.inputs, run.numbered)
    for name, table in lives.tables.by_name().items():
        publish_if_any(run, name, table, parquet=True)
    run.journal.caution(lives.cautions)
    return lives

"""The site stage: the layout to ``north.csv``, and to the wakes in ``features.parquet``."""

import pandas as pd

from ...analysis.features import Month
from ...analysis.siting import Sited, place_fleet
from ...analysis.tasks import Fleet
from ...errors import log
from ..context import Run
from ..store.tables import publish_frame


def site(run: Run, features: Fleet[Month]) -> Sited:
    sited = place_fleet(run.store, features, run.config, run.inputs)
    _warn_of_changes(run, sited.north)
    publish_frame(run, "north", sited.north, parquet=True)
    run.journal.caution(sited.cautions)
    return sited


def _warn_of_changes(run: Run, north: pd.DataFrame) -> None:
    """This is the one way that later data may change an earlier score or status, so it is never done in silence."""
    path = run.folder.path / "north.parquet"
    if not path.exists() or run.numbered:
        return
    before = pd.read_parquet(path)
    for turbine, own in north[north.turbine.isin(before.turbine)].groupby("turbine"):
        earlier = before[before.turbine == turbine]
        starts = pd.DatetimeIndex(sorted({*own.start, *earlier.start}))
        now, then = (rows.set_index("start").offset_deg.reindex(starts).ffill().bfill() for rows in (own, earlier))
        if (changed := starts[now != then]).size:
            first = changed[0]
            log.warning(
                "North has changed for %s: from %s its offset is now %+.0f deg, where it was %+.0f. The wakes, scores "
                "and statuses of the months concerned are redone.",
                *(turbine, f"{first:%Y-%m-%d}", now[first], then[first]),
            )

"""Reading the results of the latest run. Every request reads the files anew, so a new run needs no restart."""

import math
from datetime import UTC, datetime
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..pipeline.folder import Folder
from ..pipeline.models import Model
from ..surrogate.model import Surrogate
from ..surrogate.storage import load_model

_STAGES = {"scores": "score", "labels": "label", "monitor": "monitor", "events": "monitor", "lifetime": "lifetime"}


class Missing(LookupError):
    """What was asked for does not exist. `field` is the request's parameter that names it, if one does."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


def turbines(folder: Folder, name: str) -> set[str]:
    """The turbines in a table, if it exists."""
    try:
        with (folder.path / f"{name}.parquet").open("rb") as stream:
            return set(
                pq.read_table(stream, columns=["turbine"], read_dictionary=["turbine"])["turbine"].unique().to_pylist()
            )
    except FileNotFoundError:
        return set()


def read(
    folder: Folder, name: str, turbine: str | None, start: datetime | None = None, end: datetime | None = None
) -> pa.Table:
    """The rows of one turbine, or of all, that overlap the time from `start` up to `end`."""
    try:
        # One open file stays whole while a run replaces it.
        with (folder.path / f"{name}.parquet").open("rb") as stream:
            table = pq.read_table(
                stream, filters=None if turbine is None else pc.field("turbine") == turbine, use_threads=False
            )
    except FileNotFoundError as error:
        raise Missing(f"There is no {name} table yet. Run `windfatigue {_STAGES[name]}`.") from error
    if (
        turbine is not None
        and not len(table)
        and turbine not in turbines(folder, "features") | turbines(folder, "labels")
    ):
        raise Missing(f"There is no turbine {turbine!r}. /turbines lists them.", "turbine")
    first, last = ("start", "end") if name == "events" else ("time", "time")
    for moment, column, keep in (
        (start, last, pc.greater if name == "events" else pc.greater_equal),
        (end, first, pc.less),
    ):
        if moment is not None:
            if not pa.types.is_timestamp(table[column].type):
                raise Missing(
                    "These results have row numbers, not times. Use offset and limit.",
                    "start" if moment is start else "end",
                )
            seconds = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
            table = table.filter(keep(table[column].cast(pa.int64()), round(min(max(seconds, -9e9), 9e9) * 1e6) * 1000))
    return table


def records(table: pa.Table) -> list[dict[str, Any]]:
    """Rows for JSON, which has no NaN or infinity."""
    rows = table.to_pylist()
    return [{k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()} for row in rows]


def model(folder: Folder) -> Surrogate:
    """The model behind the published scores, or else the one trained here."""
    digest = folder.record().get("model", {}).get("digest", "none")
    if (copy := folder.work / "models" / digest).is_dir():
        return Model(digest, copy).open().surrogate
    if (folder.path / "model").is_dir():
        return load_model(folder.path / "model")
    raise Missing("There is no model yet. Run `windfatigue score`.")

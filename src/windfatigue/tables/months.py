"""Features and labels, which are kept as one table for each turbine and month."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..errors import Note
from .tasks import Fleet, TaskResult, by_key
from .time_grid import Rows

Chunks = Mapping[tuple[str, str], Sequence[Callable[[], Rows]]]  # what reads each turbine's and month's rows


@dataclass(frozen=True)
class Month:
    """What is known of a month's features or labels without reading them."""

    windows: int
    columns: list[str]
    notes: list[Note]
    usable: int = 0  # labels, over all channels


@dataclass(frozen=True)
class FleetWindows:
    """The features, or the labels, of the fleet."""

    fleet: Fleet[Month]
    notes: list[Note]


FarmMonth = dict[str, TaskResult[Month] | None]  # by turbine; None for one that has no data in that month


def farm_months(features: Fleet[Month]) -> dict[str, FarmMonth]:
    months = sorted({month for _, month in by_key(features)})
    return {month: {turbine: own.get(month) for turbine, own in features.items()} for month in months}


def signals_of(features: Fleet[Month]) -> list[str]:
    """The columns of the fleet's features."""
    firsts = (next(iter(months.values())) for months in features.values())
    return list(dict.fromkeys(name for result in firsts for name in result.summary.columns))


def notes_of(fleet: Fleet[Month]) -> list[Note]:
    return [note for result in by_key(fleet).values() for note in result.summary.notes]

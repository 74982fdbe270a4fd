"""The farm's data as the later steps take it."""

from dataclasses import dataclass

from ..tables.records import Month, Record
from ..tables.tasks import Fleet
from ..turbine import Turbine
from .placing import Sited


@dataclass(frozen=True)
class Farm:
    """The features or the labels are empty if the farm lacks that input."""

    features: Fleet[Month]
    labels: Fleet[Month]
    turbines: dict[str, Turbine]  # those with SCADA
    sited: Sited | None  # where there is a layout
    numbered: bool  # the input has no times, so results give row numbers

    def records(self, scores: Fleet) -> dict[str, Record]:
        """Whatever each turbine has."""
        parts = (self.features, self.labels, scores)
        names = sorted({*self.features, *self.labels})
        return {name: Record(*(part.get(name, {}) for part in parts)) for name in names}

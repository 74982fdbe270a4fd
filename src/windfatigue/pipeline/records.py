"""One turbine's results from all stages, joined by window."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..lifetime.histories import MEASURED
from .parts import Fleet, Part, Periods, read_frame


@dataclass(frozen=True)
class Record:
    features: Periods
    labels: Periods
    scores: Periods
    judged: Part | None

    def read(
        self, features: Sequence[str], labels: Sequence[str], scores: Sequence[str], judged: Sequence[str]
    ) -> pd.DataFrame:
        """A row for each window with SCADA or loads, in time order. Labels get the prefix ``measured_``."""
        table = read_frame(self.features.values(), ["time", *features])
        same_rows = [read_frame(self.scores.values(), scores)] if self.scores else []
        same_rows += [read_frame([self.judged], judged)] if self.judged else []
        table = pd.concat([table, *same_rows], axis=1)
        if self.labels:
            measured = (
                read_frame(self.labels.values(), ["time", *labels]).set_index("time").add_prefix(MEASURED)
            )
            table = table.merge(measured.reset_index(), how="outer", on="time", sort=True)
        return table.reindex(
            columns=[*table, *(name for name in ("wind_speed_mean", *judged) if name not in table)]
        )


def records(features: Fleet, labels: Fleet, scores: Fleet, judged: dict[str, Part]) -> dict[str, Record]:
    return {
        t: Record(features.get(t, {}), labels.get(t, {}), scores.get(t, {}), judged.get(t))
        for t in sorted({*features, *labels})
    }

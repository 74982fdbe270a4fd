"""One turbine's results from all stages, joined by window."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..errors import InputError, log, nearest
from ..lifetime.histories import MEASURED
from .tasks import Fleet, Months, Piece, read_frame


@dataclass(frozen=True)
class Record:
    features: Months
    labels: Months
    scores: Months
    judged: Piece | None

    def read(
        self, features: Sequence[str], labels: Sequence[str], scores: Sequence[str], judged: Sequence[str]
    ) -> pd.DataFrame:
        """A row for each window with SCADA or loads, in time order. Labels get the prefix ``measured_``."""
        table = read_frame(self.features.values(), ["time", *features])
        same_rows = [read_frame(self.scores.values(), scores)] if self.scores else []
        same_rows += [read_frame([self.judged], judged)] if self.judged else []
        table = pd.concat([table, *same_rows], axis=1)
        if self.labels:
            measured = read_frame(self.labels.values(), ["time", *labels]).set_index("time").add_prefix(MEASURED)
            table = table.merge(measured.reset_index(), how="outer", on="time", sort=True)
        return table.reindex(columns=[*table, *(name for name in ("wind_speed_mean", *judged) if name not in table)])


def check_pairing(features: Fleet, labels: Fleet, scada_rows: dict[str, int], label_rows: dict[str, int]) -> None:
    """Gauged turbines need SCADA. Tables with no time pair up row by row, so their counts of rows must be equal."""
    alone = sorted(set(labels) - set(features))
    if features and alone:
        log.warning("No SCADA, and so no score or status, for %s. %s", ", ".join(alone), nearest(alone[0], features))
    for turbine in sorted(set(features) & set(labels)):
        counts = (scada_rows.get(turbine), label_rows.get(turbine))
        if counts[0] != counts[1]:
            scada, loads = (f"{count} rows and no times" if count else "times" for count in counts)
            raise InputError(
                f"Turbine {turbine}: SCADA has {scada}, and the loads have {loads}. "
                "Give both a `time`, or as many rows."
            )


def records(features: Fleet, labels: Fleet, scores: Fleet, judged: dict[str, Piece]) -> dict[str, Record]:
    return {
        t: Record(features.get(t, {}), labels.get(t, {}), scores.get(t, {}), judged.get(t))
        for t in sorted({*features, *labels})
    }

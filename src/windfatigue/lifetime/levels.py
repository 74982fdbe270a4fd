"""The levels of a load, between its lasting changes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..site.layout import ALWAYS
from ..tables.time_grid import held_at, run_starts


@dataclass(frozen=True)
class Levels:
    """Factors on a load. Each holds from its start until the next one's."""

    starts: np.ndarray  # ns
    factors: np.ndarray
    sds: np.ndarray  # the relative error of each

    @property
    def has_change(self) -> bool:
        return len(self.starts) > 1

    def at(self, time: np.ndarray) -> np.ndarray:
        return held_at(time, self.starts, self.factors)

    def times(self, other: "Levels") -> "Levels":
        starts = np.union1d(self.starts, other.starts)
        sds = np.hypot(*(held_at(starts, levels.starts, levels.sds) for levels in (self, other)))
        return Levels(starts, self.at(starts) * other.at(starts), sds)

    def if_rising(self) -> "Levels":
        """For what SCADA alone tells, where a fall is more likely a season or a new sensor."""
        return self if self.has_change and (np.diff(self.factors) > 0).all() else ONE_LEVEL

    def without_falls(self, since: int = ALWAYS) -> "Levels":
        """Those up to the time `since`, in ns, stay."""
        first = np.searchsorted(self.starts, since, side="right") - 1
        factors = np.append(self.factors[:first], np.maximum.accumulate(self.factors[first:]))
        kept = run_starts(factors)
        return Levels(self.starts[kept], factors[kept], self.sds[kept])

    def sentences(self, subject: str) -> Iterator[str]:
        """`subject` is what changed, with its verb, such as "loads are"."""
        for start, step in zip(self.starts[1:], self.factors[1:] / self.factors[:-1], strict=True):
            size = f"{100 * abs(step - 1):.0f} % {'higher' if step > 1 else 'lower'}"
            yield f"{subject} {size} since {pd.Timestamp(start):%Y-%m-%d}, which is taken to last"


ONE_LEVEL = Levels(np.array([ALWAYS]), np.ones(1), np.zeros(1))

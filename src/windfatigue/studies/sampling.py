"""The damage that slower sampling loses."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pandas as pd

from ..fatigue.counting import RainflowCounter
from ..fatigue.damage import Measure
from ..loads.filters import downsample, even_grid
from .tally import Tally

_DIVISORS = (2, 4, 5, 8, 10, 20)  # assumed: of the recorded rate, where no rates are given


@dataclass(frozen=True)
class SamplingResult:
    sampling: pd.DataFrame  # a row for each rate, from the highest
    keep: float  # the share of the damage that was asked for

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"sampling": self.sampling}

    def answer(self) -> str:
        lowest = self.sampling[self.sampling.lowest_that_keeps].iloc[0]
        wanted = f"{100 * self.keep:g} % of the damage"
        if self.sampling.lowest_that_keeps.iloc[0]:
            return f"No rate tried below the recorded {lowest.rate_hz:g} Hz keeps {wanted}."
        kept = f"{100 * lowest.damage_ratio:.1f} %"
        return f"{lowest.rate_hz:g} Hz is the lowest rate tried that keeps {wanted}: it keeps {kept}."


class SamplingStudy:
    """Each window is filtered alone, as `label` would do it. Rates above the signal's own are passed over."""

    def __init__(self, measure: Measure, rates_hz: Sequence[float], keep: float) -> None:
        self._measure = measure
        self._asked = rates_hz
        self._keep = keep
        self._parts: dict[float, tuple[Tally, Tally]] = {}  # cycles closed in the windows, and from their residues

    def feed(self, time: np.ndarray, values: np.ndarray, step_s: float, wind: float) -> None:
        if not self._parts:
            recorded_hz = float(f"{1 / step_s:.5g}")
            asked = self._asked or [recorded_hz / divisor for divisor in _DIVISORS]
            rates = sorted({recorded_hz, *(rate for rate in asked if rate < recorded_hz)}, reverse=True)
            self._parts = {rate: (Tally(self._measure, {}), Tally(self._measure, {})) for rate in rates}
        even = even_grid((time - time[0]) / 1e9, values, step_s)
        for rate, (high, low) in self._parts.items():
            counter = RainflowCounter()
            high.add(counter.feed(values if rate == max(self._parts) else downsample(even, 1 / step_s, rate)))
            low.feed(counter.residue)

    def close(self) -> None:
        for _, low in self._parts.values():
            low.close()

    def result(self) -> SamplingResult:
        self.close()
        whole = sum(part.damage for part in self._parts[max(self._parts)])
        rows = []
        for rate, (high, low) in self._parts.items():
            parts = {"high_part": high.damage / whole, "low_part": low.damage / whole}
            rows.append({"rate_hz": rate, "damage_ratio": (high.damage + low.damage) / whole} | parts)
        lowest = list(takewhile(lambda row: row["damage_ratio"] >= self._keep, rows))[-1]
        return SamplingResult(pd.DataFrame(rows).assign(lowest_that_keeps=[row is lowest for row in rows]), self._keep)

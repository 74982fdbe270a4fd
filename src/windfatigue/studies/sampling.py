"""The damage that slower sampling loses."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from ..fatigue.counting import RainflowCounter
from ..lifetime.damage import Measure
from ..signals.filters import downsample, even_grid
from .tally import Tally

_DIVISORS = (2, 4, 5, 8, 10, 20)


class SamplingStudy:
    """Each window is filtered alone, as `label` would do it. Rates above the signal's own are passed over."""

    def __init__(self, measure: Measure, rates_hz: Sequence[float], keep: float) -> None:
        self._measure, self._asked, self._keep = measure, rates_hz, keep
        self._parts: dict[float, tuple[Tally, Tally]] = {}  # cycles closed in the windows, and from their residues

    def feed(self, time: np.ndarray, values: np.ndarray, step_s: float, wind: float) -> None:
        if not self._parts:
            own = float(f"{1 / step_s:.5g}")
            rates = {own, *(rate for rate in self._asked or [own / divisor for divisor in _DIVISORS] if rate < own)}
            self._parts = {
                rate: (Tally(self._measure, {}), Tally(self._measure, {})) for rate in sorted(rates, reverse=True)
            }
        even = even_grid((time - time[0]) / 1e9, values, step_s)
        for rate, (high, low) in self._parts.items():
            counter = RainflowCounter()
            high.add(counter.feed(values if rate == max(self._parts) else downsample(even, 1 / step_s, rate)))
            low.feed(counter.residue)

    def close(self) -> None:
        for _, low in self._parts.values():
            low.close()

    def results(self) -> dict[str, Any]:
        self.close()
        whole = sum(part.damage for part in self._parts[max(self._parts)])
        rows = [
            {
                "rate_hz": rate,
                "damage_ratio": (high.damage + low.damage) / whole,
                "high_part": high.damage / whole,
                "low_part": low.damage / whole,
            }
            for rate, (high, low) in self._parts.items()
        ]
        lowest = list(takewhile(lambda row: row["damage_ratio"] >= self._keep, rows))[-1]
        return {"sampling": [row | {"lowest_that_keeps": row is lowest} for row in rows], "keep": self._keep}


def answer(results: dict[str, Any]) -> str:
    row = next(row for row in results["sampling"] if row["lowest_that_keeps"])
    rate, wanted = f"{row['rate_hz']:g} Hz", f"{100 * results['keep']:g} % of the damage"
    if row is results["sampling"][0]:
        return f"No rate tried below the recorded {rate} keeps {wanted}."
    return f"{rate} is the lowest rate tried that keeps {wanted}: it keeps {100 * row['damage_ratio']:.1f} %."

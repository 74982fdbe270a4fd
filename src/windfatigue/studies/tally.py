"""Running sums over cycles, so that a study keeps no cycles and no samples."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..fatigue.counting import Cycles, RainflowCounter
from ..fatigue.damage import Measure
from ..fatigue.sn_curves import SNCurve, miner_damage

_BINS_PER_DECADE = 10  # assumed to be enough for a plot; no damage is binned
_DECADES = 20  # range bins from 1e-20 to 1e20


class Tally:
    """Damage ``Σ n·r^m``, Miner sums on some curves, and the range spectrum of the cycles added so far."""

    def __init__(self, measure: Measure, curves: Mapping[str, SNCurve]) -> None:
        self.measure = measure
        self.curves = curves
        self.damage = 0.0
        self.miner = dict.fromkeys(curves, 0.0)
        self.samples = 0
        self._spectrum = np.zeros((2, 2 * _DECADES * _BINS_PER_DECADE))
        self._counter = RainflowCounter()

    def add(self, cycles: Cycles) -> None:
        cycles = self.measure.corrected(cycles)
        damage = cycles.count * cycles.range**self.measure.m
        self.damage += float(damage.sum())
        for name, curve in self.curves.items():
            self.miner[name] += miner_damage(cycles, curve, self.measure.mpa_per_unit)
        size = self._spectrum.shape[1]
        bins = np.clip((np.log10(cycles.range) + _DECADES) * _BINS_PER_DECADE, 0, size - 1).astype(int)
        self._spectrum += [np.bincount(bins, weights, size) for weights in (cycles.count, damage)]

    def feed(self, points: np.ndarray) -> None:
        """Count `points` as the continuation of those fed before."""
        self.samples += len(points)
        self.add(self._counter.feed(points))

    def close(self) -> None:
        """End the record: its residue counts as half cycles, and what is fed next starts a new one."""
        self.add(self._counter.finish())
        self._counter = RainflowCounter()

    def damage_if_closed(self) -> float:
        return self.damage + float(self.measure.of_cycles(self._counter.finish())[0])

    def spectrum(self, total_damage: float) -> pd.DataFrame:
        """The cycles, and the share of `total_damage`, in each range bin that has any."""
        used = np.flatnonzero(self._spectrum[0])
        centres = 10 ** ((used + 0.5) / _BINS_PER_DECADE - _DECADES)
        cycles, damage = self._spectrum[:, used]
        return pd.DataFrame({"range": centres, "cycles": cycles, "damage_share": damage / total_damage})

"""Cycles that span windows. They are counted over the whole record, and then shared out among its windows."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..fatigue.damage import MINER, long_cycle_damage, max_min_damage
from ..tables.records import Aligned, column
from .ledger import UNKNOWN_DAMAGE, Ledger


def counted(
    windows: Aligned,
    name: str,
    ledger: Ledger,
    rows: np.ndarray,
    consecutive: bool,
    long_factor: Sequence[float] | None,
) -> np.ndarray:
    """Their damage in these `rows`: exact from the gauges' residues, and else estimated from the predicted extremes."""
    total = np.zeros(2)
    if (gauged := rows & ledger.from_gauge).any():
        residues = windows.labels.get(f"residue_{name}")
        if residues is None or not consecutive or residues[gauged].isna().any():
            return UNKNOWN_DAMAGE
        total += long_cycle_damage(list(residues[gauged]), ledger.measure)
    if (modelled := rows & ~ledger.from_gauge).any():
        if long_factor is None or f"max_{name}" not in windows.scores:
            return UNKNOWN_DAMAGE
        highs, lows = (column(windows.scores, f"{end}_{name}")[modelled] for end in ("max", "min"))
        total += max_min_damage(highs, lows, ledger.measure) * long_factor
    return total


def entered(ledger: Ledger, count: Callable[[np.ndarray], np.ndarray]) -> Ledger:
    """The ledger with the long cycles that `count` finds in some of its rows.

    Those of usual operation are shared as the trend shares damage, so that no damaging window can dilute them. What
    abnormal operation adds stays in its own windows, and so in the past.
    """
    timeline = ledger.timeline
    total = count(ledger.known)
    if not total[MINER] > 0:
        return replace(ledger, long_total=total)
    usual = ledger.known & (timeline.recurs > 0.5)
    usual = usual if usual.any() else ledger.known
    abnormal = ledger.known & ~usual
    of_usual = max(count(usual)[MINER], 0.0) if abnormal.any() else total[MINER]

    load = ledger.trend(np.nan_to_num(timeline.wind_ms)) * ledger.levels.at(timeline.time)
    shape = np.where(usual & timeline.ran, load / load.max(), 0.0) ** ledger.exponent(MINER)
    shape = shape if shape.any() else usual
    added = max(total[MINER] - of_usual, 0.0) * abnormal / max(abnormal.sum(), 1)
    return replace(ledger, long_total=total, long_cycles=of_usual * shape / shape.sum() + added)

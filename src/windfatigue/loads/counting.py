"""The labels of a batch of windows."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..fatigue.counting import Cycles
from ..fatigue.damage import Measure
from ..fatigue.windows import count_windows, sum_by_window
from .batches import Batch
from .filters import Filter
from .quality import USABLE
from .spectra import rotor_and_tower

PERCENTILES = (50, 90, 99)  # of a window's amplitudes; assumed to describe their spread for the novelty detector
SLOPES = (8, 10, 12)  # assumed to span glass-fibre composites; for the Soderberg index's sensitivity table
_LEAST_SPECTRUM_S = 60  # assumed: a shorter window holds too few revolutions
_COMPOSITE_SLOPE = 6  # assumed: from this m on a channel is a composite, whose slope is uncertain
_TINY = 1e-300  # only keeps a division by zero away


class Counting(NamedTuple):
    """How one channel is counted."""

    measure: Measure
    filter: Filter | None = None
    has_strength: bool = False  # only then is there a Soderberg index, which needs `SLOPES`


def label_batch(
    batch: Batch, channels: Mapping[str, Counting], window_s: float, side_side: str | None, edgewise: str | None
) -> pa.Table:
    """One row for each window. A window that fails its checks has its reason and no numbers."""
    columns = {
        "turbine": pa.repeat(batch.turbine, len(batch.opens)),
        "time": pa.array(batch.opens, pa.timestamp("ns", "UTC")),
    }
    usable = {name: np.isin(checked.quality, USABLE) for name, checked in batch.signals.items()}
    for name, checked in batch.signals.items():
        columns[f"quality_{name}"] = pa.array(checked.quality, pa.string())
        columns[f"repairs_{name}"] = pa.array(np.where(usable[name], checked.repairs, 0))
        found = _count(batch, name, usable[name], channels[name], window_s)
        columns |= {f"{kind}_{name}": values for kind, values in found.items()}
    if side_side in usable and batch.duration_s >= _LEAST_SPECTRUM_S:
        columns |= _spectra(batch, [name for name in (side_side, edgewise) if name in usable], usable)
    return pa.table(columns)


def _count(batch: Batch, name: str, usable: np.ndarray, channel: Counting, window_s: float) -> dict[str, pa.Array]:
    """A simulation that is shorter or longer than a window has its sums stretched to one window."""
    counts = count_windows(*_samples(batch, name, usable, channel))
    how = channel.measure
    raw, ends = counts.by_window()
    cycles = how.corrected(raw)
    stretch = window_s / batch.duration_s
    n_eq = how.n_eq / stretch
    residues = [counts.residues[start:stop].tolist() for start, stop in pairwise(counts.residue_ends.tolist())]
    weights = _relative_damage(cycles, how.m)
    found = {
        "del": _equivalent_loads(cycles, weights, ends, how.m, n_eq),
        "mean": sum_by_window(weights * raw.mean, ends) / np.maximum(sum_by_window(weights, ends), _TINY),
        "max": np.array([max(points, default=0.0) for points in residues]),
        "min": np.array([min(points, default=0.0) for points in residues]),
        "cycles": sum_by_window(cycles.count, ends) * stretch,
        **_amplitudes(raw.range, ends),
    }
    if how.curve:
        damage = cycles.count * how.curve.damage_per_cycle(cycles.range * how.mpa_per_unit)
        found["damage"] = sum_by_window(damage, ends) * stretch
    if channel.has_strength and how.m >= _COMPOSITE_SLOPE:
        found |= {f"slope{m}": _equivalent_loads(cycles, _relative_damage(cycles, m), ends, m, n_eq) for m in SLOPES}
    columns = {kind: pa.array(np.where(usable, values, np.nan)) for kind, values in found.items()}
    offsets = counts.residue_ends.astype(np.int32)
    return columns | {"residue": pa.ListArray.from_arrays(offsets, counts.residues, mask=pa.array(~usable))}


def _samples(batch: Batch, name: str, usable: np.ndarray, channel: Counting) -> tuple[np.ndarray, ...]:
    """The signal to count, and where each window starts and stops in it. An unusable window is empty."""
    values = batch.signals[name].values
    stops = np.where(usable, batch.stops, batch.starts)
    if not (channel.filter and usable.any()):
        return values, batch.starts, stops
    windows = [
        channel.filter(batch.seconds(start, stop), values[start:stop], batch.step_s) if ok else values[:0]
        for start, stop, ok in zip(batch.starts, stops, usable, strict=True)
    ]
    edges = np.cumsum([0, *map(len, windows)])
    return np.concatenate(windows), edges[:-1], edges[1:]


def _relative_damage(cycles: Cycles, m: float) -> np.ndarray:
    """``n·(r / r_max)^m`` for each cycle, which cannot overflow."""
    return cycles.count * (cycles.range / cycles.range.max(initial=_TINY)) ** m


def _equivalent_loads(cycles: Cycles, relative: np.ndarray, ends: np.ndarray, m: float, n_eq: float) -> np.ndarray:
    """``(Σ n·r^m / n_eq)^(1/m)`` for each window, from the cycles' `_relative_damage`."""
    return cycles.range.max(initial=_TINY) * (sum_by_window(relative, ends) / n_eq) ** (1 / m)


def _amplitudes(ranges: np.ndarray, ends: np.ndarray) -> dict[str, np.ndarray]:
    """Percentiles of each window's counted amplitudes, by nearest rank."""
    ordered = np.append(ranges, 0.0)
    for start, stop in pairwise(ends.tolist()):
        ordered[start:stop].sort()
    sizes = np.diff(ends)
    ranks = {percent: ends[:-1] + sizes * percent // 100 for percent in PERCENTILES}
    return {f"amplitude_p{percent}": np.where(sizes > 0, ordered[at] / 2, 0.0) for percent, at in ranks.items()}


def _spectra(batch: Batch, names: Sequence[str], usable: dict[str, np.ndarray]) -> dict[str, pa.Array]:
    """Spectral features of the windows that have all their rows, or lack one at the end."""
    sizes = batch.stops - batch.starts
    samples = batch.duration_s / batch.step_s
    length = round(samples) - 1 if samples % 1 > 1e-6 else round(samples)
    length = min(length, sizes.max())
    all_usable = np.all([usable[name] for name in names], axis=0)
    whole = np.flatnonzero(all_usable & (sizes >= length) & (sizes <= length + 2))
    if not len(whole):
        return {}
    side_side, *edgewise = (
        np.lib.stride_tricks.sliding_window_view(batch.signals[name].values, length)[batch.starts[whole]]
        for name in names
    )
    features = rotor_and_tower(side_side, edgewise[0] if edgewise else None, 1 / batch.step_s)
    table = np.full((len(features), len(sizes)), np.nan)
    table[:, whole] = list(features.values())
    return {name: pa.array(values) for name, values in zip(features, table, strict=True)}

"""The labels of a batch of windows."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pyarrow as pa

from ..config.channels import Channel
from ..fatigue.windows import count_windows, sum_by_window
from ..monitoring.soderberg import SLOPES
from ..signals.quality import USABLE
from ..signals.spectra import rotor_and_tower
from .conditioning import filtered
from .definitions import measure
from .load_windows import Batch, LoadSpec

PERCENTILES = (50, 90, 99)
_LEAST_SPECTRUM_S = 60


def label_batch(batch: Batch, spec: LoadSpec, side_side: str | None, edgewise: str | None) -> pa.Table:
    """One row for each window. A window that fails its checks has its reason and no numbers."""
    columns = {
        "turbine": pa.repeat(batch.turbine, len(batch.opens)),
        "time": pa.array(batch.opens, pa.timestamp("ns", "UTC")),
    }
    usable = {
        name: np.array([verdict in USABLE for verdict in checked.quality]) for name, checked in batch.signals.items()
    }
    for name, checked in batch.signals.items():
        columns[f"quality_{name}"] = pa.array(checked.quality, pa.string())
        columns[f"repairs_{name}"] = pa.array(checked.repairs * usable[name])
        found = _count(batch, name, usable[name], spec.channels[name], spec.window / 1e9)
        columns |= {f"{kind}_{name}": values for kind, values in found.items()}
    if side_side in usable and batch.duration_s >= _LEAST_SPECTRUM_S:
        columns |= _spectra(batch, [name for name in (side_side, edgewise) if name in usable], usable)
    return pa.table(columns)


def _count(batch: Batch, name: str, usable: np.ndarray, channel: Channel, window_s: float) -> dict[str, pa.Array]:
    values, starts, stops = (batch.signals[name].values, batch.starts, np.where(usable, batch.stops, batch.starts))
    if channel.filter and usable.any():
        windows = [
            filtered(batch.time[a:b], values[a:b], batch.step_s, channel.filter) if b > a else values[:0]
            for a, b in zip(starts, stops, strict=True)
        ]
        edges = np.cumsum([0, *map(len, windows)])
        values, starts, stops = np.concatenate(windows), edges[:-1], edges[1:]
    counts, how = count_windows(values, starts, stops), measure(channel, window_s)
    raw, ends = counts.by_window()
    cycles, stretch = how.corrected(raw), window_s / batch.duration_s
    points = [counts.residues[a:b] if b > a else np.zeros(1) for a, b in pairwise(counts.residue_ends.tolist())]
    largest = max(cycles.range.max(initial=0.0), 1e-300)
    relative = cycles.range / largest

    def load(m: float, weights: np.ndarray) -> np.ndarray:
        return largest * (sum_by_window(weights, ends) * stretch / how.n_eq) ** (1 / m)

    weights = cycles.count * relative**channel.m
    found = {
        "del": load(channel.m, weights),
        "mean": sum_by_window(weights * raw.mean, ends) / np.maximum(sum_by_window(weights, ends), 1e-300),
        "max": np.array([max(own.tolist()) for own in points]),
        "min": np.array([min(own.tolist()) for own in points]),
        "cycles": sum_by_window(cycles.count, ends) * stretch,
        **_amplitudes(raw.range, ends),
    }
    if how.curve:
        found["damage"] = (
            sum_by_window(cycles.count * how.curve.damage_per_cycle(cycles.range * how.mpa_per_unit), ends) * stretch
        )
    if channel.strength_mpa and channel.m >= 6:  # a composite, whose slope is uncertain
        found |= {f"slope{m}": load(m, cycles.count * relative**m) for m in SLOPES}
    residues = pa.ListArray.from_arrays(counts.residue_ends.astype(np.int32), counts.residues, mask=pa.array(~usable))
    return {kind: pa.array(np.where(usable, values, np.nan)) for kind, values in found.items()} | {"residue": residues}


def _amplitudes(ranges: np.ndarray, ends: np.ndarray) -> dict[str, np.ndarray]:
    """Percentiles of each window's counted amplitudes, by nearest rank."""
    ordered = np.append(ranges, 0.0)
    for start, stop in pairwise(ends.tolist()):
        ordered[start:stop].sort()
    sizes = np.diff(ends)
    return {f"amplitude_p{p}": ordered[ends[:-1] + sizes * p // 100] / 2 * (sizes > 0) for p in PERCENTILES}


def _spectra(batch: Batch, names: Collection[str], usable: dict[str, np.ndarray]) -> dict[str, pa.Array]:
    """Spectral features of the windows that have all their rows, or lack one at the end."""
    sizes = batch.stops - batch.starts
    length = min(round(batch.duration_s / batch.step_s) - int(batch.duration_s / batch.step_s % 1 > 1e-6), sizes.max())
    whole = np.flatnonzero(np.all([usable[name] for name in names], axis=0) & (sizes >= length) & (sizes <= length + 2))
    if not len(whole):
        return {}
    signals = [
        np.lib.stride_tricks.sliding_window_view(batch.signals[name].values, length)[batch.starts[whole]]
        for name in names
    ]
    features = rotor_and_tower(signals[0], signals[1] if signals[1:] else None, 1 / batch.step_s)
    table = np.full((len(features), len(sizes)), np.nan)
    table[:, whole] = list(features.values())
    return {name: pa.array(values) for name, values in zip(features, table, strict=True)}

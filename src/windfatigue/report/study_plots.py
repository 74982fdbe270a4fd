"""The plots of each study, for one turbine and channel."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..studies.filters import FIGURES, WIND_BIN_MS
from .plots import Figure, bars, figure, line

_LOG = {"type": "log"}
KEYS = {
    "counting": "window: each window counted alone. lffd_high: the cycles that close inside windows. lffd_low: the "
    "windows' residues, joined; with lffd_high it gives all the damage. spve: each window's start, peaks, valleys and "
    "end, joined. max_min: each window's maximum and minimum, joined.",
    "sampling": "Each window is low-passed and thinned, then counted again. Shares are of the damage at the full rate.",
    "filters": "A cut-off removes the frequencies above it, and a threshold those with less than that share of the "
    "largest amplitude. del_m10 is the DEL at slope 10.",
}


def _log_axis(ticks: Iterable[float]) -> dict[str, Any]:
    """Plotly's own ticks would mark 0.3 as 3."""
    return _LOG | {"tickvals": list(ticks), "tickformat": "~g"}


def counting(results: dict[str, Any], unit: str) -> Iterator[Figure]:
    table = pd.DataFrame(results["counting"])
    table = table[~table.method.isin(["continuous", "lffd"])]
    for title, column, axis in (("Damage kept", "damage_ratio", {}), ("Samples to store", "samples_kept", _LOG)):
        methods = (
            bars(method, [f"{s:g} s" for s in own.window_s], 100 * own[column], style)
            for style, (method, own) in enumerate(table.groupby("method", sort=False))
        )
        yield figure(title, methods, "Window length", "Share of continuous counting (%)", yaxis=axis)
    spectra = list(enumerate(results["spectra"].items()))
    counts = (line(name, own["range"], np.cumsum(own["cycles"][::-1])[::-1], style) for style, (name, own) in spectra)
    yield figure("Range–count spectrum", counts, f"Range ({unit})", "Cycles of this range or more", yaxis=_LOG)
    damages = (
        line(name, own["range"], 100 * np.array(own["damage"]) / own["total"], style) for style, (name, own) in spectra
    )
    yield figure("Range–damage spectrum", damages, f"Range ({unit})", "Share of continuous damage (%)")
    history = results["history"]
    over_time = (line(name, history["time_ms"], 100 * np.array(history[name]), style) for style, (name, _) in spectra)
    yield figure("Cumulative damage", over_time, "Time (UTC)", "Share of continuous damage (%)", xaxis={"type": "date"})
    estimates = pd.DataFrame(results["spectral"])
    yield figure(
        "Spectral estimates",
        [bars("", estimates.method, 100 * estimates.del_ratio)],
        "",
        "DEL over that of counted windows (%)",
        showlegend=False,
    )


def sampling(results: dict[str, Any], unit: str) -> Iterator[Figure]:
    table = pd.DataFrame(results["sampling"])
    parts = {"all": "damage_ratio", "closed in windows": "high_part", "spanning windows": "low_part"}
    traces = [
        line(name, table.rate_hz, 100 * table[column], style) | {"mode": "lines+markers"}
        for style, (name, column) in enumerate(parts.items())
    ]
    traces.append(line("wanted", table.rate_hz, [100 * results["keep"]] * len(table), 6))
    yield figure(
        "Damage kept at each rate", traces, "Sampling rate (Hz)", "Share of damage (%)", xaxis=_log_axis(table.rate_hz)
    )


def filters(results: dict[str, Any], unit: str) -> Iterator[Figure]:
    for kind, own in pd.DataFrame(results["filters"]).groupby("filter", sort=False):
        axis, factor = ("Cut-off (Hz)", 1) if kind == "cutoff_hz" else ("Amplitude threshold (% of the largest)", 100)
        worst = own.groupby("setting")[list(FIGURES)].min()
        traces = [line(name, factor * worst.index, 100 * worst[name], style) for style, name in enumerate(FIGURES)]
        traces.append(line("wanted", factor * worst.index, [100 * results["keep"]] * len(worst), 6))
        yield figure(
            "Share kept in the worst wind bin",
            traces,
            axis,
            "Filtered over original (%)",
            xaxis=_log_axis(factor * worst.index),
        )
        if own.wind_from_ms.nunique() > 1:
            by_setting = enumerate(own.dropna(subset="wind_from_ms").groupby("setting"))
            winds = (
                line(f"{factor * setting:g}", rows.wind_from_ms + WIND_BIN_MS / 2, 100 * rows.del_m10, style)
                for style, (setting, rows) in by_setting
            )
            yield figure(
                f"DEL at m = 10, for each {axis[0].lower()}{axis[1:]}",
                winds,
                "Wind speed (m/s)",
                "Filtered over original (%)",
            )

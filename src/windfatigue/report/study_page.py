"""The page of a study: a sentence and some plots for each turbine and channel."""

from collections.abc import Iterable, Iterator
from typing import Any

from ..config.farm import Settings
from ..studies.counting import CountingResult
from ..studies.filters import FIGURES, WIND_BIN_MS, FilterResult
from ..studies.sampling import SamplingResult
from ..studies.step import Finding, Result
from .pages import render
from .plots import Figure, bars, figure, line, lines

_LOG = {"type": "log"}
_TITLES = {
    "counting": "What does counting in windows lose?",
    "sampling": "How slowly can the loads be sampled?",
    "filters": "How strongly can the loads be filtered?",
}
_KEYS = {
    "counting": "window: each window counted alone. lffd_high: the cycles that close inside windows. lffd_low: the "
    "windows' residues, joined; with lffd_high it gives all the damage. spve: each window's start, peaks, valleys and "
    "end, joined. max_min: each window's maximum and minimum, joined.",
    "sampling": "Each window is low-passed and thinned, then counted again. Shares are of the damage at the full rate.",
    "filters": "A cut-off removes the frequencies above it, and a threshold those with less than that share of the "
    "largest amplitude. del_m10 is the DEL at slope 10.",
}


def study_page(kind: str, findings: list[Finding], settings: Settings) -> str:
    parts = [(finding, list(_figures(finding.result, settings.channels[finding.channel].unit))) for finding in findings]
    return render("study.html", title=_TITLES[kind], key=_KEYS[kind], parts=parts, is_simulated=settings.is_simulated)


def _figures(result: Result, unit: str) -> Iterator[Figure]:
    if isinstance(result, CountingResult):
        return _counting(result, unit)
    if isinstance(result, SamplingResult):
        return _sampling(result)
    return _filters(result)


def _log_axis(ticks: Iterable[float]) -> dict[str, Any]:
    """Plotly's own ticks would mark 0.3 as 3."""
    return _LOG | {"tickvals": list(ticks), "tickformat": "~g"}


def _counting(result: CountingResult, unit: str) -> Iterator[Figure]:
    table = result.counting
    table = table[~table.method.isin(["continuous", "lffd"])]
    for title, column, axis in (("Damage kept", "damage_ratio", {}), ("Samples to store", "samples_kept", _LOG)):
        methods = (
            bars(method, [f"{s:g} s" for s in of_method.window_s], 100 * of_method[column], style)
            for style, (method, of_method) in enumerate(table.groupby("method", sort=False))
        )
        yield figure(title, methods, "Window length", "Share of continuous counting (%)", yaxis=axis)
    spectra = result.spectra.items()
    counts = lines((name, spectrum["range"], spectrum.cycles[::-1].cumsum()[::-1]) for name, spectrum in spectra)
    yield figure("Range–count spectrum", counts, f"Range ({unit})", "Cycles of this range or more", yaxis=_LOG)
    damages = lines((name, spectrum["range"], 100 * spectrum.damage_share) for name, spectrum in spectra)
    yield figure("Range–damage spectrum", damages, f"Range ({unit})", "Share of continuous damage (%)")
    over_time = lines((name, result.time_ms, 100 * shares) for name, shares in result.history.items())
    yield figure("Cumulative damage", over_time, "Time (UTC)", "Share of continuous damage (%)", xaxis={"type": "date"})
    estimates = bars("", result.spectral.method, 100 * result.spectral.del_ratio)
    yield figure("Spectral estimates", [estimates], "", "DEL over that of counted windows (%)")


def _sampling(result: SamplingResult) -> Iterator[Figure]:
    table = result.sampling
    parts = {"all": "damage_ratio", "closed in windows": "high_part", "spanning windows": "low_part"}
    kept = lines((name, table.rate_hz, 100 * table[column]) for name, column in parts.items())
    traces = [trace | {"mode": "lines+markers"} for trace in kept]
    traces.append(line("wanted", table.rate_hz, [100 * result.keep] * len(table), 6))
    rates = _log_axis(table.rate_hz)
    yield figure("Damage kept at each rate", traces, "Sampling rate (Hz)", "Share of damage (%)", xaxis=rates)


def _filters(result: FilterResult) -> Iterator[Figure]:
    for kind, of_kind in result.filters.groupby("filter", sort=False):
        axis, factor = ("Cut-off (Hz)", 1) if kind == "cutoff_hz" else ("Amplitude threshold (% of the largest)", 100)
        worst = of_kind.groupby("setting")[list(FIGURES)].min()
        tried = factor * worst.index
        traces = lines((name, tried, 100 * worst[name]) for name in FIGURES)
        traces.append(line("wanted", tried, [100 * result.keep] * len(worst), 6))
        kept = "Filtered over original (%)"
        yield figure("Share kept in the worst wind bin", traces, axis, kept, xaxis=_log_axis(tried))
        if of_kind.wind_from_ms.nunique() > 1:
            winds = lines(
                (f"{factor * setting:g}", rows.wind_from_ms + WIND_BIN_MS / 2, 100 * rows.del_m10)
                for setting, rows in of_kind.dropna(subset="wind_from_ms").groupby("setting")
            )
            yield figure(f"DEL at m = 10, for each {axis[0].lower()}{axis[1:]}", winds, "Wind speed (m/s)", kept)

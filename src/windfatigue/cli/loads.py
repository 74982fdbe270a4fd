"""``windfatigue del``."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, log, without_secrets
from ..fatigue.counting import equivalent_load
from ..formats.clock import NO_UNIT
from ..formats.files import find_files
from ..formats.signal import Signal, read_signal
from ..loads.quality import check_windows
from .text import print_table


def print_loads(
    files: list[str],
    channels: list[str],
    slopes: list[float],
    n_eq: float | None,
    time: tuple[str | None, str | None],
    as_json: bool,
) -> bool:
    """Print the DELs of those files that can be read. Return whether all could. `time` is its column and format."""
    rows = []
    all_read = True
    for pattern in files:
        # The shells of Windows leave wildcards to the program.
        for file in [found.path for found in find_files(pattern, Path().as_posix())] if "*" in pattern else [pattern]:
            for channel in channels:
                try:
                    rows += list(_loads(file, channel, slopes, n_eq, time))
                except InputError as error:
                    log.error("%s", error)
                    all_read = False
    if rows and as_json:
        print(json.dumps(rows, indent=1))
    elif rows:
        cells = ([f"{cell:.7g}" if isinstance(cell, float) else cell for cell in row.values()] for row in rows)
        print_table(list(rows[0]), cells)
    return all_read


def _loads(
    file: str, channel: str, slopes: list[float], n_eq: float | None, time: tuple[str | None, str | None]
) -> Iterator[dict[str, Any]]:
    signal = read_signal(file, channel, *time)
    if (cycles := signal.duration_s if n_eq is None else n_eq) is None:
        raise InputError(
            f"{file} has no column that is clearly its time, so its duration is unknown. Give --n-eq or --time."
        )
    if n_eq is None:
        _doubt_time_unit(file, signal, cycles)
        log.info("%s: %.7g s, from %s.", file, cycles, signal.time_axis)
    try:
        loads = equivalent_load(signal.values, slopes, cycles)
    except InputError as error:
        raise InputError(f"{file}, channel {channel!r}: {error}") from error
    if doubt := _doubt(signal, max(slopes)):
        log.warning("%s, channel %r is counted as it is, but %s.", file, channel, doubt)
    source = {"file": without_secrets(file), "channel": channel, "unit": signal.unit}
    for m, load in zip(slopes, loads.tolist(), strict=True):
        yield source | {"m": m, "n_eq": cycles, "del": load}


def _doubt_time_unit(file: str, signal: Signal, duration_s: float) -> None:
    """Loads are sampled at 1 Hz or more. With no unit stated, steps of 2 or more are as likely to be ms."""
    step = duration_s / len(signal.values)
    if signal.time_axis.endswith(NO_UNIT) and step >= 2:
        doubt = f"its time states no unit, and steps by {step:g}. That is taken as seconds, but can be milliseconds"
        log.warning("%s: %s. Give --time-format, or --n-eq.", file, doubt)


def _doubt(signal: Signal, m: float) -> str:
    """What the quality checks of `label` would say of the signal, if anything."""
    steps = np.ones(1) if signal.time_s is None or len(signal.time_s) < 2 else np.diff(signal.time_s)
    if steps.max() > 2.5 * np.median(steps):
        return f"it has a gap of {steps.max():g} s"
    checked = check_windows(signal.values, np.array([0]), np.array([len(signal.values)]), float(np.median(steps)), m)
    if checked.quality[0] == "repaired":
        factor = equivalent_load(signal.values, m, 1) / equivalent_load(checked.values, m, 1)
        return f"spikes, or a last line that is cut short, make its DEL {factor:.3g} times too high"
    if checked.quality[0] == "ok":
        return ""
    return f"it fails the quality check for {checked.quality[0].replace('_', ' ')}"

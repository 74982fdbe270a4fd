"""A first config, proposed from the names in a user's own files."""

import json
import os
import re
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..formats import names
from ..formats.blocks import naming, open_sheets, read_blocks
from ..formats.columns import unit_of
from ..formats.files import is_url
from ..formats.sheet import Layout, Sheet
from ..scada.catalogue import KNOWN
from ..signals.units import quantity
from .farm import FORMAT_VERSION

_STATE_WORDS = {
    "production": r"run(ning)?|prod.*|ok|normal|operati.*|generating|online",
    "curtailed": r".*(derat|curtail|limit|reduc).*",
    "transient": r"stopping|start.*|shut ?down",
    "idle": r"idl.*|stop(ped)?|park.*|stand.*|fault.*|maint.*|paus.*|service",
}


def propose(scada_file: str, load_file: str | None, folder: Path) -> str:
    """The text of a config that will be saved in `folder`. Lines with ``TODO`` are for the user to decide."""
    sheet = _open(scada_file)
    lines = [
        "# Proposed by `windfatigue init`. Check each line, and settle those marked TODO.",
        f"format_version: {FORMAT_VERSION}",
        "",
        "# TODO: with these, derating is recognised and the unit of power is checked.",
        "# turbine: {rated_power_kw: 2000, cut_in_ms: 3, rated_wind_ms: 12, cut_out_ms: 25}",
        "",
    ]
    signals, wide = _signals(sheet, scada_file)
    lines += ["scada:", *_source(scada_file, sheet, folder, signals["wind_speed"]["mean"][0], wide)]
    if sheet.time is None:
        lines.append("  # stamp: end  # TODO: if a row's time marks the end of its window")
    lines += [*_status(scada_file, sheet), "  signals:"]
    for signal, statistics in signals.items():
        entry = ", ".join(f"{statistic}: {_quote(columns[0])}" for statistic, columns in statistics.items())
        rivals = [column for columns in statistics.values() for column in columns[1:]]
        lines.append(f"    {signal}: {{{entry}}}" + (f"  # TODO: or {_listed(rivals)}?" if rivals else ""))
    used = {
        *(column for statistics in signals.values() for columns in statistics.values() for column in columns),
        names.date_column(sheet.names),
        names.time_column(sheet.names),
        names.turbine_column(sheet.names),
        names.status_column(sheet.names),
    }
    if rest := [
        name for name in sheet.names if name and name not in used and not names.scada_signal(name) and not wide
    ]:
        lines.append(f"    # TODO: not recognised, and unused until you name them: {_listed(rest)}")
    if load_file:
        lines += _loads(load_file, folder, scada_file, _gauged_turbine(load_file, scada_file, sheet, wide))
    else:
        lines += ["", "# TODO: add `loads` and `channels` for gauged turbines, or score with --model."]
    return "\n".join(lines) + "\n"


def _open(path: str) -> Sheet:
    with naming(path):
        return max(open_sheets(path, Layout(), [], []), key=lambda sheet: len(sheet.names))


def _signals(sheet: Sheet, path: str) -> tuple[dict[str, dict[str, list[str]]], bool]:
    """The columns that may hold each signal's statistics, and whether each turbine has its own columns."""
    for wide in (False, True):
        found: dict[str, dict[str, list[str]]] = {}
        for position, name in enumerate(sheet.names):
            parts = re.fullmatch(r"[^\W_]*\d[^\W_]*([\W_]+.+)", sheet.aliases.get(position, name) if wide else "")
            if guess := names.scada_signal(parts[1] if parts else name):
                column = "{turbine}" + parts[1] if parts else _column(sheet, position)
                columns = found.setdefault(guess[0], {}).setdefault(guess[1], [])
                columns += [column] * (column not in columns)
        if "mean" in found.get("wind_speed", {}) and (
            wide or not (sheet.time is None and found["wind_speed"]["mean"][0][0] == "#")
        ):
            return {signal: found[signal] for signal in KNOWN if signal in found}, wide
    speeds = [_column(sheet, at) for at in range(len(sheet.names)) if quantity(unit_of(sheet, at)) == "speed"]
    if not speeds:
        raise InputError(
            f"{path}: no column has a usual name for wind speed, so copy configs/farm.yaml and name the columns "
            f"yourself. It has: {_listed(sheet.names)}."
        )
    return {"wind_speed": {"mean": speeds}} | {key: value for key, value in found.items() if key != "wind_speed"}, False


def _column(sheet: Sheet, position: int) -> str:
    """A column's name, or its number if others have that name too."""
    name = sheet.names[position]
    return f"#{position + sheet.first_number}" if sheet.names.count(name) > 1 else name


def _source(path: str, sheet: Sheet, folder: Path, sample: str, named: bool, turbine: str | None = None) -> list[str]:
    time = names.time_column(sheet.names) if sheet.time is None else None
    column = names.turbine_column(sheet.names)
    lines = [f"  files: {_quote(_relative(path, folder))}  # globs and {{turbine}} work too"]
    if time:
        lines += [
            f"  time: {_quote(time)}",
            "  # timezone: Europe/Berlin  # TODO: if times with no offset are not in UTC",
        ]
        lines += [f"  date: {_quote(date)}"] if (date := names.date_column(sheet.names)) else []
    elif sheet.time is None:
        lines.append("  # time: …  # TODO: no time column was recognised, so rows count as windows in file order")
    try:
        next(read_blocks(path, Layout(time=time, date=names.date_column(sheet.names)), [sample], [], []), None)
    except InputError as error:
        lines.append(f"  # TODO: {' '.join(str(error).removeprefix(f'{path}: ').split())}")
    if column and not named:
        lines.append(f"  turbine_column: {_quote(column)}")
    elif not named:
        lines.append(f"  turbine_name: {turbine or 'WTG1'}")
    return lines


def _status(path: str, sheet: Sheet) -> list[str]:
    if not (column := names.status_column(sheet.names)):
        return []
    found: dict[str, list[str]] = {}
    for value in _values(path, column):
        state = next((key for key, words in _STATE_WORDS.items() if re.fullmatch(words, value, re.IGNORECASE)), "")
        found.setdefault(state, []).append(value)
    lines = ["  status:", f"    column: {_quote(column)}"]
    lines += [f"    {state}: [{', '.join(map(_quote, found[state]))}]" for state in _STATE_WORDS if state in found]
    return lines + [
        f"    # TODO: list each under production, curtailed, transient or idle: {_listed(found[''])}"
        for _ in found.get("", [])[:1]
    ]


def _values(path: str, column: str) -> list[str]:
    blocks = read_blocks(path, Layout(), [], [column], [])
    return list(dict.fromkeys(value for block in blocks for value in pd.unique(block.columns[column]) if value))


def _gauged_turbine(load_file: str, scada_file: str, sheet: Sheet, wide: bool) -> str:
    """The value of the loads' `turbine_name`: the one turbine of the SCADA data that their path names, if any."""
    column = names.turbine_column(sheet.names)
    path = Path(load_file)
    named = {path.parent.name, path.stem, *path.stem.split("_")} & set(_values(scada_file, column) if column else [])
    if len(named) == 1:
        return f"{_quote(named.pop())}  # drop this line if `files` gets a {{turbine}}"
    return "WTG1" + "  # TODO: the name of this turbine in the SCADA data" * bool(wide or column)


def _loads(path: str, folder: Path, scada_file: str, turbine: str) -> list[str]:
    sheet = _open(path)
    roles: dict[str, int] = {}
    for position, name in enumerate(sheet.names):
        if role := names.load_role(name):
            roles.setdefault(role, position)
    if not roles:
        return [
            "",
            f"# TODO: no load channel was recognised in {_quote(Path(path).name)}. It has: {_listed(sheet.names)}",
        ]
    lines = [
        "",
        "loads:",
        *_source(path, sheet, folder, _column(sheet, min(roles.values())), False, turbine),
    ]
    if path == scada_file and sheet.time is not None and sheet.units[0] == "s" and not path.lower().endswith(".tdms"):
        lines += ["", "simulations: {discard_s: 0}  # TODO: the start-up time to drop from each run"]
    else:
        lines += ["", "# training: {turbines: [T01]}  # TODO: the healthy ones, if several turbines have gauges"]
    lines += ["", "channels:  # m is the usual S–N slope: 10 for glass fibre, 4 for welded steel"]
    for role, position in roles.items():
        unit = unit_of(sheet, position)
        m = 4 if role.startswith("tower") else 10
        entry = (
            f"  {role.removeprefix('blade_')}: {{column: {_quote(_column(sheet, position))}, "
            f"unit: {_quote(unit or 'kNm')}, m: {m}}}"
        )
        lines.append(entry + ("" if unit else "  # TODO: the file states no unit"))
    return lines


def _relative(path: str, folder: Path) -> str:
    try:
        return path if is_url(path) else Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive, on Windows
        return Path(path).resolve().as_posix()


def _quote(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z_][\w./-]*", text) and text != "null" else json.dumps(text, ensure_ascii=False)


def _listed(texts: list[str]) -> str:
    return ", ".join(map(_quote, texts[:12])) + (f" and {len(texts) - 12} more" if len(texts) > 12 else "")

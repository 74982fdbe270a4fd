"""The proposed config's text. Lines with ``TODO`` are for the user to decide."""

import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..config.farm import FORMAT_VERSION
from ..errors import InputError, log
from ..formats import names
from ..formats.blocks import read_blocks
from ..formats.files import is_url, suffix
from ..formats.sheet import Layout
from ..turbine import USUAL
from .kinds import Kinds, is_fast, load_roles, position_keys, sort_files, wind_keys
from .signals import Signals, find_signals
from .survey import Survey

_STATE_WORDS = {
    "production": r"run(ning)?|prod.*|ok|normal|operati.*|generating|online",
    "curtailed": r".*(derat|curtail|limit|reduc).*",
    "transient": r"stopping|start.*|shut ?down",
    "idle": r"idl.*|stop(ped)?|park.*|stand.*|fault.*|maint.*|paus.*|service",
}
_USUAL_W_PER_M2 = 350  # rated power over rotor area
_MOST_LISTED = 12
_LOGGED = (".tdms", ".lvm", ".raw")  # formats with a time in seconds that no simulator writes


def propose(paths: Sequence[str], folder: Path) -> str:
    """The text of a config that will be saved in `folder`."""
    kinds = sort_files([Survey.of(path) for path in dict.fromkeys(paths)])
    signals = find_signals(kinds.scada) if kinds.scada else Signals({})
    if not signals.mean("wind_speed") and not (kinds.loads and not kinds.scada):
        file = next(iter([*kinds.scada, *kinds.unknown, *kinds.reference, *kinds.layout]))
        raise InputError(
            f"{file.path}: no column's name, unit or values show the wind speed of a SCADA export, so copy "
            f"configs/farm.yaml and name the columns yourself. It has: {_listed(list(file.cells))}."
        )
    unused = [*kinds.unknown, *kinds.layout[1:], *kinds.reference[1:]]
    for kind, files in vars(kinds).items():
        for file in files:
            log.info("%s: %s", file.path, "not used" if any(file is column for column in unused) else kind)
    sections = [
        [
            "# Proposed by `windfatigue init`. Check each line, and settle those marked TODO.",
            f"format_version: {FORMAT_VERSION}",
        ],
        [f"# TODO: {_quote(Path(file.path).name)} is not used. It has: {_listed(list(file.cells))}" for file in unused],
        _turbine(signals, kinds),
        _scada(kinds.scada, signals, folder) if kinds.scada else [],
        _layout(kinds.layout[0], signals, folder) if kinds.layout else [],
        _loads(kinds, signals, folder) if kinds.loads else [],
        _lifetime(kinds, signals, folder) if kinds.scada else [],
    ]
    return "\n\n".join(text for section in sections if (text := "\n".join(section))) + "\n"


def _turbine(signals: Signals, kinds: Kinds) -> Iterator[str]:
    if not (signals.ratings or kinds.layout):
        yield "# TODO: with these, derating is recognised and the unit of power is checked."
        yield "# turbine: {rated_power_kw: 2000, cut_in_ms: 3, rated_wind_ms: 12, cut_out_ms: 25}"
        return
    yield "turbine:  # TODO: check against the data sheet"
    for key, value in signals.ratings._asdict().items() if signals.ratings else ():
        yield f"  {key}: {value:g}  # {'the usual one' if key == 'cut_out_ms' else 'from the power curve'}"
    for file in kinds.layout[:1]:
        column = file.named(r"(rotor)?diameter(m)?")
        rated_w = 1000 * (signals.ratings or USUAL).resolved().rated_power_kw
        if column in file.numbers:
            yield f"  rotor_diameter_m: {file.numbers[column].max():g}  # from the layout"
        else:
            guess_m = 2 * math.sqrt(rated_w / _USUAL_W_PER_M2 / math.pi)
            yield f"  rotor_diameter_m: {guess_m:.0f}  # TODO: a guess; wakes depend on it"


def _scada(files: Sequence[Survey], signals: Signals, folder: Path) -> Iterator[str]:
    yield "scada:"
    yield from _source(files, folder, None if signals.is_wide else "WTG1")
    if files[0].sheet.time is None:
        yield "  # stamp: end  # TODO: if a row's time marks the end of its window"
    status = next(((file, column) for file in files if (column := names.status_column(file.cells))), None)
    if status:
        yield from _status(*status)
    yield "  signals:"
    for signal, statistics in signals.columns.items():
        entry = {statistic: rivals[0] for statistic, rivals in statistics.items()}
        entry |= {"unit": signals.units[signal]} if signal in signals.units else {}
        others = [column for rivals in statistics.values() for column in rivals[1:]]
        remark = f"  # TODO: or {_listed(others)}?" if others else ""
        if signal in signals.by_values | set(signals.units):
            remark = "  # TODO: told by its values"
        yield f"    {signal}: {_flow(entry)}{remark}"
    used = {column for statistics in signals.columns.values() for rivals in statistics.values() for column in rivals}
    used |= {str(key) for file in files for key in (file.time, file.date, file.turbine_column, status and status[1])}
    rest = list(dict.fromkeys(column for file in files for column in file.cells if column not in used))
    if rest and not signals.is_wide:
        yield f"    # TODO: not recognised, and unused until you name them: {_listed(rest)}"


def _source(files: Sequence[Survey], folder: Path, turbine: str | None) -> Iterator[str]:
    """`turbine` is the name for files that have no column of names."""
    first = files[0]
    paths = [_relative(file.path, folder) for file in files]
    by_path = _turbine_pattern(paths) if turbine and not first.turbine_column and _overlap(files) else None
    quoted = [_quote(path) for path in ([by_path] if by_path else paths)]
    listed = f"[{', '.join(quoted)}]" if quoted[1:] else quoted[0]
    yield f"  files: {listed}  # globs and {{turbine}} work too"
    if first.time:
        yield f"  time: {_quote(first.time)}"
        yield "  # timezone: Europe/Berlin  # TODO: if times with no offset are not in UTC"
    if first.date:
        yield f"  date: {_quote(first.date)}"
    if not first.has_time:
        yield "  # time: …  # TODO: no time column was recognised, so rows count as windows in file order"
    if trouble := first.timing[1]:
        yield f"  # TODO: {trouble}"
    if any((file.time, file.turbine_column) != (first.time, first.turbine_column) for file in files):
        yield "  # TODO: the files name their time or turbine columns differently. Give them the same names."
    if turbine and first.turbine_column:
        yield f"  turbine_column: {_quote(first.turbine_column)}"
    elif turbine and not by_path:
        yield f"  turbine_name: {turbine}"


def _overlap(files: Sequence[Survey]) -> bool:
    """Whether files have the same columns at the same times, and so must be of different turbines."""
    first = files[0]
    second = files[-1]
    if len(files) < 2 or not first.time or list(first.cells) != list(second.cells):
        return False
    stamps = [
        set(zip(*(file.texts(key) for key in (first.date, first.time) if key), strict=True)) for file in (first, second)
    ]
    return len(stamps[0] & stamps[1]) > min(map(len, stamps)) / 2


def _turbine_pattern(paths: Sequence[str]) -> str | None:
    """The paths with ``{turbine}`` for the one word in which they differ."""
    words = [re.split(r"([/_. ])", path) for path in paths]
    places = [place for place, variants in enumerate(zip(*words, strict=False)) if len(set(variants)) > 1]
    if len({len(parts) for parts in words}) > 1 or len(places) != 1:
        return None
    return "".join("{turbine}" if place == places[0] else word for place, word in enumerate(words[0]))


def _status(file: Survey, column: str) -> Iterator[str]:
    found: dict[str, list[str]] = {}
    for value in _values(file.path, column):
        state = next((key for key, words in _STATE_WORDS.items() if re.fullmatch(words, value, re.IGNORECASE)), "")
        found.setdefault(state, []).append(value)
    yield "  status:"
    yield f"    column: {_quote(column)}"
    yield from (f"    {state}: [{', '.join(map(_quote, found[state]))}]" for state in _STATE_WORDS if state in found)
    if "" in found:
        yield f"    # TODO: list each under production, curtailed, transient or idle: {_listed(found[''])}"


def _values(path: str, column: str) -> list[str]:
    blocks = read_blocks(path, Layout(), [], [column], [])
    return list(dict.fromkeys(value for block in blocks for value in pd.unique(block.columns[column]) if value))


def _layout(file: Survey, signals: Signals, folder: Path) -> Iterator[str]:
    keys = {"files": _relative(file.path, folder), "turbine_column": str(file.turbine_column), **position_keys(file)}
    if signals.mean("wind_direction") or signals.mean("nacelle_direction"):
        yield f"layout: {_flow(keys)}"
    else:
        yield "# TODO: wakes need the signal wind_direction or nacelle_direction. Name one, and uncomment this."
        yield f"# layout: {_flow(keys)}"
    if "std" not in signals.columns.get("wind_speed", {}):
        yield "site: {ambient_turbulence: 0.12}  # TODO: an assumption. Give the site's mean intensity at 15 m/s"


def _lifetime(kinds: Kinds, signals: Signals, folder: Path) -> Iterator[str]:
    keys = []
    if kinds.layout and signals.ratings:
        keys.append("  design_class: IIA  # TODO: an assumption. Give the class on the type certificate")
    for file in kinds.reference[:1]:
        source = {"files": _relative(file.path, folder), "time": str(file.time)} | (
            {"date": file.date} if file.date else {}
        )
        keys.append(f"  reference_wind: {_flow(source | wind_keys(file))}")
    if keys:
        yield from ("lifetime:", *keys, "  # commissioned: 2015-01-01  # TODO: for the years that are left")
    if not kinds.loads and not (kinds.layout and signals.ratings):
        yield "# TODO: for lives, add `layout` and `lifetime.design_class`; or `loads` and `channels`; or use --model."


def _gauged_turbine(kinds: Kinds, signals: Signals) -> str:
    """The value of the loads' `turbine_name`: the one turbine of the SCADA data that their path names, if any."""
    known = [name for file in kinds.scada if file.turbine_column for name in _values(file.path, file.turbine_column)]
    path = Path(kinds.loads[0].path)
    named = {path.parent.name, path.stem, *path.stem.split("_")} & set(known)
    if len(named) == 1:
        return f"{_quote(named.pop())}  # drop this line if `files` gets a {{turbine}}"
    return "WTG1  # TODO: the name of this turbine in the SCADA data" if known or signals.is_wide else "WTG1"


def _loads(kinds: Kinds, signals: Signals, folder: Path) -> Iterator[str]:
    file = kinds.loads[0]
    roles = load_roles(file)
    if not roles:
        name = _quote(Path(file.path).name)
        yield f"# TODO: no load channel was recognised in {name}. It has: {_listed(list(file.cells))}"
        return
    is_simulation = file.sheet.time is not None and file.sheet.units[0] == "s" and suffix(file.path) not in _LOGGED
    is_run = is_simulation and (not kinds.scada or kinds.scada[0] is file)
    yield (
        "loads:" if is_fast(file) or not file.timing[0] else "labels:  # a row for each window, so these are ready DELs"
    )
    yield from _source(kinds.loads, folder, _gauged_turbine(kinds, signals))
    yield ""
    if is_run:
        yield "simulations: {discard_s: 0}  # TODO: the start-up time to drop from each run"
    else:
        yield "# training: {turbines: [T01]}  # TODO: the healthy ones, if several turbines have gauges"
    yield ""
    yield "channels:  # m is the usual S–N slope: 10 for glass fibre, 4 for welded steel"
    for role, column in roles.items():
        unit = file.unit(column)
        entry = (
            f"{{column: {_quote(column)}, unit: {_quote(unit or 'kNm')}, m: {4 if role.startswith('tower') else 10}}}"
        )
        yield f"  {role.removeprefix('blade_')}: {entry}{'' if unit else '  # TODO: the file states no unit'}"


def _relative(path: str, folder: Path) -> str:
    try:
        return path if is_url(path) else Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive, on Windows
        return Path(path).resolve().as_posix()


def _quote(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z_][\w./-]*", text) and text != "null" else json.dumps(text, ensure_ascii=False)


def _flow(keys: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{key}: {_quote(value)}" for key, value in keys.items()) + "}"


def _listed(texts: list[str]) -> str:
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(map(_quote, texts[:_MOST_LISTED])) + more

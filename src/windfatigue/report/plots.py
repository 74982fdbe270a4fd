"""The few helpers behind every plot. A figure is Plotly's plain JSON; ``page.js`` adds the shared layout."""

import html
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Figure(NamedTuple):
    title: str
    data: list[dict[str, Any]]
    layout: dict[str, Any]
    wide: bool = False


CATEGORIES = {"type": "category"}
POLAR = {
    "polar": {
        "angularaxis": {"rotation": 90, "direction": "clockwise"},
        "radialaxis": {"rangemode": "tozero", "ticksuffix": " %", "nticks": 4, "angle": 45, "tickangle": 45},
    },
    "margin": {"l": 40, "r": 40, "t": 50, "b": 25},
}

# Okabe and Ito's colours, which stay apart for colour-blind readers. Each comes with a symbol and a dash.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "cross", "star")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "solid")
_PATTERNS = ("", "/", ".", "x", "-", "\\", "+")


def text(words: object) -> str:
    """Plotly reads tags and templates in its labels, so users' text is escaped."""
    return html.escape(str(words), quote=False).replace("%{", "%&#123;")


def numbers(values: Iterable[float | None], digits: int = 4) -> list[float | int | None]:
    """Rounded, to keep the page small."""
    return [_rounded(value, digits) for value in np.asarray(list(values), dtype=float).tolist()]


def _rounded(value: float, digits: int) -> float | int | None:
    if not math.isfinite(value):
        return None
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() else rounded


def dots(name: str, x: Iterable[float], y: Iterable[float], style: int = 0, size: int = 5) -> dict[str, Any]:
    marker = {"color": COLOURS[style % 7], "symbol": _SYMBOLS[style % 7], "size": size, "opacity": 0.7}
    return {"name": text(name), "x": numbers(x), "y": numbers(y), "mode": "markers", "marker": marker}


def line(name: str, x: Iterable[float | None], y: Iterable[float], style: int = 0) -> dict[str, Any]:
    look = {"color": COLOURS[style % 7], "dash": _DASHES[style % 7], "width": 2}
    return {"name": text(name), "x": numbers(x, 14), "y": numbers(y), "mode": "lines", "line": look}


def bars(
    name: str, labels: Iterable[object], values: Iterable[float], style: int = 0, horizontal: bool = False
) -> dict[str, Any]:
    along, across = ("y", "x") if horizontal else ("x", "y")
    marker = {
        "color": COLOURS[style % 7],
        "pattern": {"shape": _PATTERNS[style % 7], "fgcolor": "white", "fillmode": "overlay", "size": 6},
    }
    trace = {"name": text(name), along: [text(label) for label in labels], across: numbers(values), "marker": marker}
    return trace | {"type": "bar", "orientation": "h" if horizontal else "v"}


def lines(curves: Iterable[tuple[str, Iterable[float], Iterable[float]]]) -> list[dict[str, Any]]:
    """Each name, x and y as a line of its own style."""
    return [line(*curve, style) for style, curve in enumerate(curves)]


def error_bars(rows: pd.DataFrame, name: str) -> dict[str, Any]:
    """The interval of the column `name`."""
    above = numbers(rows[f"{name}_hi"] - rows[name], 3)
    return {"array": above, "arrayminus": numbers(rows[name] - rows[f"{name}_lo"], 3), "thickness": 1.2, "width": 0}


def figure(title: str, traces: Iterable[dict[str, Any]], x: str, y: str, wide: bool = False, **layout: Any) -> Figure:
    """`x` and `y` are the axes' titles; `xaxis` and `yaxis` in `layout` add to them. Named traces get a legend."""
    axes = {key: {"title": {"text": text(label)}} | layout.pop(key, {}) for key, label in (("xaxis", x), ("yaxis", y))}
    data = list(traces)
    return Figure(title, data, axes | layout | {"showlegend": any(trace.get("name") for trace in data)}, wide)

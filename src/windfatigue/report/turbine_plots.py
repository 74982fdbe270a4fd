"""The plots of one turbine, from its summary."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ..scada.catalogue import STATES
from .plots import COLOURS, Figure, bars, figure, line, numbers, text

_ROW_PX = 125


def over_time(summary: dict[str, Any], units: Mapping[str, str], window_s: float, numbered: bool) -> Figure:
    """A panel for each channel's DEL, above one for the status."""
    step = 1 if numbered else window_s * 1000
    start = summary["first"] if numbered else pd.Timestamp(summary["first"] * window_s, unit="s").isoformat()
    when = {"x0": start, "dx": summary["stride"] * step, "mode": "lines"}
    panels: list[dict[str, Any]] = []
    traces = []
    shown = set()

    def add(values: list, name: str, **look: Any) -> None:
        if any(value is not None for value in values):
            traces.append(
                when
                | {
                    "y": values,
                    "name": name,
                    "yaxis": f"y{len(panels) + 1}",
                    "legendgroup": name,
                    "showlegend": name not in shown,
                }
                | look
            )
            shown.update([name] * look.get("showlegend", True))

    for name, series in summary["series"].items():
        if any(series.values()):
            add(series["lo"], "90 % band", line={"width": 0}, showlegend=False, connectgaps=True)
            add(
                series["hi"],
                "90 % band",
                line={"width": 0},
                fill="tonexty",
                fillcolor="rgba(0,114,178,0.2)",
                connectgaps=True,
            )
            add(series["predicted"], "predicted", line={"color": COLOURS[0], "width": 1.2})
            add(series["measured"], "measured", mode="markers", marker={"color": COLOURS[1], "size": 3})
            panels.append({"title": {"text": f"{text(name)}<br>({text(units[name])})"}})
    if any(level is not None for level in summary["status"]):
        add(summary["status"], "status", line={"color": COLOURS[6], "shape": "hv", "width": 1.5}, showlegend=False)
        panels.append(
            {"tickvals": [0, 1, 2, 3], "ticktext": ["NoData", "Normal", "Alert", "Alarm"], "range": [-0.3, 3.3]}
        )
    n = len(panels)
    layout = {
        f"yaxis{i + 1 if i else ''}": panel | {"domain": [(n - 1 - i) / n, (n - i - 0.12) / n]}
        for i, panel in enumerate(panels)
    }
    layout["xaxis"] = {
        "anchor": f"y{n}",
        "type": "linear" if numbered else "date",
        "title": {"text": "Row" if numbered else "Time (UTC)"},
    }
    span = f", in spans of {summary['stride']} windows" * (summary["stride"] > 1)
    return {
        "title": f"DEL and status over time{span}",
        "data": traces,
        "layout": layout | {"height": _ROW_PX * n + 90},
        "wide": True,
    }


def damage_shares(summary: dict[str, Any], directions: pd.DataFrame) -> Iterator[Figure]:
    """Where the damage comes from, with each window counted alone."""
    damage = summary["damage"]
    used = [i for i, count in enumerate(summary["states"]) if count]
    if damage:
        states = (
            bars(name, [STATES[i] for i in used], [own["state"][i] for i in used], style)
            for style, (name, own) in enumerate(damage.items())
        )
        yield figure("Damage by state", states, "", "Share of damage (%)")
        centres = [summary["wind_bin_ms"] * (i + 0.5) for i in range(max(len(own["wind"]) for own in damage.values()))]
        winds = (line(name, centres, own["wind"], style) for style, (name, own) in enumerate(damage.items()))
        yield figure("Damage by wind speed", winds, "Wind speed (m/s)", "Share of damage (%)")
    if len(directions):
        rings = []
        for style, (method, own) in enumerate(directions.groupby("method")):
            closed = pd.concat([own, own[:1]])
            look = {key: value for key, value in line(method, [], [], style).items() if key not in "xy"}
            rings.append(
                look
                | {
                    "type": "scatterpolar",
                    "r": numbers(100 * closed.share_of_worst, 3),
                    "theta": closed.bearing_deg.tolist(),
                }
            )
        worst = int(directions.bearing_deg[directions.worst].iloc[0])
        polar = {
            "angularaxis": {"rotation": 90, "direction": "clockwise"},
            "radialaxis": {"range": [0, 105], "ticksuffix": " %", "dtick": 50},
        }
        layout = {"polar": polar, "margin": {"l": 40, "r": 40, "t": 60, "b": 25}}
        yield {
            "title": f"Tower damage by bearing: worst at {worst}° and {(worst + 180) % 360}°",
            "data": rings,
            "layout": layout,
        }

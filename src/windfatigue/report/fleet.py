"""The fleet report: the answer, then each turbine, then the evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..lifetime.ranking import governing
from ..monitoring.reasons import CAUSES
from ..monitoring.soderberg import Limits
from ..scada.catalogue import STATES
from ..surrogate.model import Surrogate
from . import evidence_plots, turbine_plots
from .pages import render

RECENT_DAYS = 30  # events that ended within this time of a turbine's last window ask for attention


@dataclass(frozen=True)
class Results:
    """The tables of a run. Those of a stage that did not run are empty."""

    name: str
    simulated: bool
    window_s: float
    numbered: bool
    units: Mapping[str, str]
    summaries: Mapping[str, dict[str, Any]]
    tables: Mapping[str, pd.DataFrame]  # lifetime, directions, stiffness, events, drift, quality and test
    monitoring: dict[str, Any]
    metrics: dict[str, Any]
    model: Surrogate | None
    limits: Mapping[str, Limits]
    soderberg: tuple[float, float]
    cautions: list[str]
    settings: str
    versions: Mapping[str, str]

    def of(self, table: str, turbine: str) -> pd.DataFrame:
        rows = self.tables[table]
        return rows[rows.turbine == turbine] if len(rows) else rows

    def when(self, time: pd.Timestamp) -> str:
        return f"row {round(time.timestamp() / self.window_s)}" if self.numbered else f"{time:%Y-%m-%d %H:%M}"


def overview(results: Results) -> list[dict[str, Any]]:
    """A line for each turbine. Those that need attention come first, then those with the least life left."""
    lives = {row["turbine"]: row for row in governing(results.tables["lifetime"]).to_dict("records")}
    lines = []
    for turbine, summary in results.summaries.items():
        start, end = (
            pd.Timestamp(n * results.window_s, unit="s", tz="UTC") for n in (summary["first"], summary["last"] + 1)
        )
        events = results.of("events", turbine).to_dict("records")[::-1]
        recent = [event for event in events if event["end"] > end - pd.Timedelta(days=RECENT_DAYS)]
        recent.sort(key=lambda event: (event["status"] != "Alarm", CAUSES.index(event["cause"])))
        watched = results.monitoring.get("turbines", {}).get(turbine, {})
        lines.append(
            {
                "turbine": turbine,
                "summary": summary,
                "start": start,
                "end": end,
                "latest": watched.get("latest", "NoData"),
                "stale": watched.get("stale", False),
                "as_of": watched.get("as_of"),
                "unwatched": watched.get("stale") or watched.get("latest", "NoData") == "NoData",
                "events": events,
                "recent": recent,
                "life": lives.get(turbine),
            }
        )

    def urgency(line: dict[str, Any]) -> tuple[int, float]:
        worst = ("Alarm", "Alert").index(line["recent"][0]["status"]) if line["recent"] else 2
        return worst, line["life"]["rank"] if line["life"] else float("inf")

    return sorted(lines, key=urgency)


def fleet_page(results: Results) -> str:
    turbines = overview(results)
    for line in turbines:
        name = line["turbine"]
        summary = line["summary"]
        timeline = turbine_plots.over_time(summary, results.units, results.window_s, results.numbered)
        line["figures"] = [
            *[timeline] * bool(timeline["data"]),
            *turbine_plots.damage_shares(summary, results.of("directions", name)),
        ]
        line |= {table: results.of(table, name).to_dict("records") for table in ("lifetime", "stiffness", "drift")}
    sample = pd.concat(
        pd.DataFrame(s["sample"], dtype=float).astype({"state": int}).assign(turbine=t)
        for t, s in results.summaries.items()
    )
    lives = [line["life"] for line in turbines if line["life"]]
    return render(
        "report.html",
        results=results,
        turbines=turbines,
        states=STATES,
        recent_days=RECENT_DAYS,
        shortest=min(lives, key=lambda life: life["rank"], default=None),
        quality=results.tables["quality"].to_dict("records"),
        operation=list(
            evidence_plots.operation(sample, results.model.frontend.modes.explained if results.model else None)
        ),
        accuracy=list(evidence_plots.accuracy(results.metrics, results.tables["test"])) if results.metrics else [],
        detectors=list(evidence_plots.detectors(sample, results.limits, results.soderberg)),
    )

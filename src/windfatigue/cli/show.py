"""What each command prints. Asking the flow for a result is what runs its stages."""

from typing import Any

import pandas as pd

from ..analysis.tasks import Months
from ..lifetime.ranking import governing
from ..monitoring.soderberg import CLASSES
from ..pipeline.flow import Flow
from ..report.pages import figure_text, years
from .text import print_table, printable

_MOST_TURBINES = 20


def _total(periods: Months, key: str) -> int:
    return sum(getattr(part.summary, key) for part in periods.values())


def _finish(flow: Flow, header: list[str], rows: list[list[Any]], result: str) -> None:
    if flow.opened.config.is_simulated:
        print("Simulated data")
    print_table(header, rows[:_MOST_TURBINES])
    if rows[_MOST_TURBINES:]:
        print(f"and {len(rows) - _MOST_TURBINES} more")
    print(f"\n{flow.opened.folder.path / result}")


def _latest(flow: Flow, turbine: str) -> str:
    own = flow.watched.summary["turbines"].get(turbine) if flow.model_if_any else None
    return "NoData" if not own else f"{own['latest']} on {own['as_of'][:10]}" if own["stale"] else own["latest"]


def _years_left(life: dict[str, Any] | None) -> list[str]:
    if not life:
        return ["-", "-"]
    column, suffix = ("remaining_years", "") if pd.notna(life["remaining_years"]) else ("life_years", " in all")
    middle, low, high = (years(life[column + end]).replace("−", "-") for end in ("", "_lo", "_hi"))
    return [f"{middle}{suffix} ({low} to {high})", life["channel"]]


def features(flow: Flow) -> None:
    _finish(
        flow,
        ["Turbine", "Windows"],
        [[t, _total(own, "windows")] for t, own in flow.features.fleet.items()],
        "features.parquet",
    )


def labels(flow: Flow) -> None:
    channels = len(flow.opened.config.channels)
    rows = [
        [t, _total(own, "windows"), f"{_total(own, 'usable') / channels / _total(own, 'windows') * 100:.1f} %"]
        for t, own in flow.labels.fleet.items()
    ]
    _finish(flow, ["Turbine", "Windows", "Usable"], rows, "labels.parquet")


def model(flow: Flow) -> None:
    channels = flow.trained.model().metrics["channels"]
    figures = {
        n: (c["r2"], c["baselines"]["binned"]["r2"], c["coverage"], c["damage_ratio"]) for n, c in channels.items()
    }
    header = ["Channel", "Test R2", "Wind-bin R2", "90 % coverage", "Damage ratio"]
    _finish(flow, header, [[name, *map(figure_text, own)] for name, own in figures.items()], "model")
    if flow.trained.uri:
        print(flow.trained.uri)


def scores(flow: Flow) -> None:
    rows = [[t, *(_total(own, key) for key in ("windows", "scored", "inside"))] for t, own in flow.scores.fleet.items()]
    _finish(flow, ["Turbine", "Windows", "Scored", "In envelope"], rows, "scores.parquet")


def statuses(flow: Flow) -> None:
    rows = [
        [t, _latest(flow, t), len(part.summary["events"]), *part.summary["windows"].values()]
        for t, part in flow.watched.statuses.items()
    ]
    _finish(flow, ["Turbine", "Latest", "Events", *CLASSES], sorted(rows, key=lambda row: -row[2]), "events.csv")


def lifetimes(flow: Flow) -> None:
    rows = [
        [life["turbine"], *_years_left(life), life["method"], life["note"]]
        for life in governing(flow.lives.lifetime).sort_values("rank").to_dict("records")
    ]
    _finish(
        flow,
        ["Turbine", "Years left (90 %)", "Set by", "Method", "Note"],
        rows or [["-"] * 4 + [flow.lives.lifetime.note.iloc[0]]],
        "lifetime.csv",
    )


def fleet(flow: Flow) -> None:
    page = flow.report.path
    rows = []
    for line in flow.report.overview:
        worst = (
            f"{line['recent'][0]['status']}: {line['recent'][0]['reason'].split('; ')[0]}" if line["recent"] else "-"
        )
        rows.append(
            [line["turbine"], _latest(flow, line["turbine"]), *_years_left(line["life"]), len(line["events"]), worst]
        )
    _finish(flow, ["Turbine", "Latest", "Years left (90 %)", "Set by", "Events", "Worst recent event"], rows, page.name)


def study(flow: Flow, kind: str) -> None:
    simulated = " (simulated)" if flow.opened.config.is_simulated else ""
    for finding in flow.study(kind):
        print(printable(f"{finding.turbine}, {finding.channel}{simulated}: {finding.result.answer()}"))
    print(f"\n{flow.opened.folder.path / 'studies' / f'{kind}.html'}")

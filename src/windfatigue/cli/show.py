"""What each command prints. Asking the flow for a result is what runs its stages."""

from functools import partial
from typing import Any

from ..config.farm import Settings
from ..lifetime.capture import most_missed
from ..lifetime.order import governing
from ..lifetime.step import LifeTables
from ..monitoring.soderberg import CLASSES
from ..monitoring.step import TurbineStatus
from ..pipeline.flow import Flow
from ..report import overview, what_ifs
from ..report.pages import figure_text
from ..tables.columns import Row
from ..tables.tasks import Months
from .text import print_table, printable

_MOST_TURBINES = 20


def _total(months: Months, key: str) -> int:
    return sum(getattr(result.summary, key) for result in months.values())


def _table(flow: Flow, header: list[str], rows: list[list[Any]]) -> None:
    if flow.opened.config.is_simulated:
        print("Simulated data")
    print_table(header, rows[:_MOST_TURBINES])
    if rows[_MOST_TURBINES:]:
        print(f"and {len(rows) - _MOST_TURBINES} more")


def _path(flow: Flow, result: str) -> None:
    flow.opened.background.wait()
    print(f"\n{flow.opened.folder.path / result}")


def _ascii(text: str) -> str:
    return text.replace("−", "-").replace("–", "-")


def _latest(status: TurbineStatus | None) -> str:
    if status is None:
        return "NoData"
    return f"{status.latest} on {str(status.as_of)[:10]}" if status.stale else status.latest


def _life(life: Row | None) -> list[str]:
    if not life:
        return ["-", "-"]
    return [_ascii(overview.years_left(life)), life["channel"] + " (screening)" * (life["method"] == "generic")]


def _standing(row: Row | None) -> str:
    if not row:
        return "-"
    low, middle, high = (row[f"relative_damage{end}"] for end in ("_lo", "", "_hi"))
    return f"{middle:.2f} ({low:.2f} to {high:.2f}) {row['standing'].split()[0]}"


def _life_header(lives: LifeTables, settings: Settings) -> list[str]:
    return [f"{overview.leading_channel(lives, settings)} damage / fleet", "Years left (90 %)", "Set by"]


def _conclusions(lives: LifeTables, settings: Settings) -> None:
    sentences = [overview.hardest_loaded(lives, settings), overview.shortest_life(lives)]
    if len(lives.capture):
        sentences.append(most_missed(lives.capture))
    print()
    for sentence in filter(None, sentences):
        print(printable(_ascii(sentence)))
    if outcomes := what_ifs.outcomes(lives.scenarios):
        shown = list(lives.lifetime.turbine.unique()[:_MOST_TURBINES])  # those with the least life left
        print()
        print_table(
            ["What if", "Turbine", "Record's energy lost", "Ends first, years left", "With the rules", "More damage"],
            [
                [row.scenario, row.turbine, f"{100 * (1 - row.energy_ratio):.1f} %"]
                + [_ascii(words) for words in (row.before, row.after, row.worse)]
                for row in outcomes
                if row.turbine in shown
            ],
        )
        doubted = [row for row in outcomes if row.caveat or row.after == "–"]
        by_kind = {(row.scenario, row.caveat.partition(":")[0]): row for row in reversed(doubted)}
        for row in by_kind.values():
            print(printable(f"{row.scenario}, as for {row.turbine}: {row.caveat or 'there is no life to compare'}."))


def features(flow: Flow) -> None:
    rows = [[name, _total(months, "windows")] for name, months in flow.features.fleet.items()]
    _table(flow, ["Turbine", "Windows"], rows)
    _path(flow, "features.parquet")


def labels(flow: Flow) -> None:
    rows = []
    for name, months in flow.labels.fleet.items():
        usable = _total(months, "usable") / len(flow.opened.config.channels) / _total(months, "windows")
        rows.append([name, _total(months, "windows"), f"{100 * usable:.1f} %"])
    _table(flow, ["Turbine", "Windows", "Usable"], rows)
    _path(flow, "labels.parquet")


def model(flow: Flow) -> None:
    rows = [
        [name, *map(figure_text, (its.held_out_r2, its.r2, its.baselines["binned"].r2, its.coverage, its.damage_ratio))]
        for name, its in flow.trained.model().metrics.channels.items()
    ]
    _table(flow, ["Channel", "Held-out R2", "Test R2", "Wind-bin R2", "90 % coverage", "Damage ratio"], rows)
    _path(flow, "model")
    if flow.trained.uri:
        print(flow.trained.uri)


def scores(flow: Flow) -> None:
    counts = ("windows", "scored", "inside")
    rows = [[name, *(_total(months, key) for key in counts)] for name, months in flow.scores.fleet.items()]
    _table(flow, ["Turbine", "Windows", "Scored", "In envelope"], rows)
    _path(flow, "scores.parquet")


def statuses(flow: Flow) -> None:
    rows: list[list[Any]] = [
        [name, _latest(status), len(flow.watched.by_turbine[name]), *status.windows.values()]
        for name, status in flow.watched.summary.turbines.items()
    ]
    _table(flow, ["Turbine", "Latest", "Events", *CLASSES], sorted(rows, key=lambda row: -row[2]))
    _path(flow, "events.csv")


def lifetimes(flow: Flow) -> None:
    lives = flow.lives.tables
    settings = flow.run.config
    standings = overview.leading_ranking(lives, settings)
    shortest = {row["turbine"]: row for row in governing(lives.lifetime).to_dict("records")}
    rows = []
    for first in lives.lifetime.drop_duplicates("turbine").to_dict("records"):
        name = first["turbine"]
        shown = shortest.get(name, first)
        rows.append([name, _standing(standings.get(name)), *_life(shortest.get(name)), shown["method"], shown["note"]])
    _table(flow, ["Turbine", *_life_header(lives, settings), "Method", "Note"], rows)
    _conclusions(lives, settings)
    _path(flow, "lifetime.csv")


def fleet(flow: Flow) -> None:
    content = flow.report
    lives = content.lives
    rows = []
    for line in overview.overview(content):
        worst = f"{line.recent[0].status}: {line.recent[0].reason.split('; ')[0]}" if line.recent else "-"
        loads = [_standing(line.standing), *_life(line.life)] if lives else []
        rows.append([line.turbine, _latest(line.status), *loads, len(line.events), worst])
    header = _life_header(lives, content.settings) if lives else []
    _table(flow, ["Turbine", "Latest", *header, "Events", "Worst recent event"], rows)
    if lives:
        _conclusions(lives, content.settings)
    else:
        print("\nFor a ranking and lives, add `lifetime.design_class` and `layout`; or `loads` and `channels`.")
    _path(flow, "report.html")


def study(flow: Flow, kind: str) -> None:
    simulated = " (simulated)" if flow.opened.config.is_simulated else ""
    for finding in flow.study(kind):
        print(printable(f"{finding.turbine}, {finding.channel}{simulated}: {finding.result.answer()}"))
    _path(flow, f"studies/{kind}.html")


def result(flow: Flow, name: str) -> None:
    """What the command, or else the kind of study, with this `name` prints."""
    early = {"features": features, "label": labels, "train": model, "score": scores}
    late = {"monitor": statuses, "lifetime": lifetimes, "report": fleet, "run": fleet}
    (early | late).get(name, partial(study, kind=name))(flow)

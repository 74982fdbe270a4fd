"""The fleet report: the answers, the fleet, each turbine, and then the evidence."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..formats.catalogue import STATES
from ..lifetime.capture import most_missed
from ..lifetime.order import without_repeats
from ..lifetime.ranking import with_peers
from ..monitoring.step import soderberg_limits
from . import evidence_plots, fleet_plots, overview, turbine_plots, what_ifs
from .content import Content
from .overview import Line
from .pages import render
from .plots import Figure


def fleet_page(content: Content) -> str:
    lines = overview.overview(content)
    lives = content.lives
    settings = content.settings
    channel = overview.leading_channel(lives, settings) if lives else None
    outcomes = what_ifs.outcomes(lives.scenarios) if lives else []
    return render(
        "report.html",
        content=content,
        lines=lines,
        turbines=[_turbine(content, line) for line in lines],
        channel=channel,
        peers=overview.compared_with(lives.ranking) if lives else "",
        operation=_operation(content),
        answers=list(filter(None, answers(content, lines))),
        years_left=overview.years_left,
        figures=dict(_figures(content, lines, channel, outcomes)),
        outcomes=outcomes,
        most_missed=most_missed(lives.capture) if lives and len(lives.capture) else "",
        further_inputs=list(overview.further_inputs(content)),
        states=STATES,
        quality=content.quality.to_dict("records"),
    )


def answers(content: Content, lines: list[Line]) -> Iterator[str]:
    if content.watched:
        yield overview.attention(lines)
    if content.lives:
        yield overview.hardest_loaded(content.lives, content.settings)
        yield overview.shortest_life(content.lives)


def _operation(content: Content) -> list[dict[str, Any]]:
    """The rows of the turbines whose starts and stops could be counted, with None for a count that is missing."""
    table = content.farm_tables.get("operation")
    return [] if table is None else table.dropna(subset="stops").to_dict("records")


def _figures(
    content: Content, lines: list[Line], channel: str | None, outcomes: list[what_ifs.Outcome]
) -> Iterator[tuple[str, list[Figure]]]:
    """The plots of each section that this farm has."""
    lives = content.lives
    settings = content.settings
    standings = {line.turbine: line.standing for line in lines if line.standing}
    farm = [fleet_plots.farm_map(content.sited.positions, standings, channel)] if content.sited else []
    yield "farm", [*farm, *fleet_plots.wind_rose(content)]
    if content.watched:
        yield "timeline", [fleet_plots.timeline(content, lines)]
    if lives and channel:
        if (ranking := with_peers(lives.ranking)).turbine.nunique() > 1:
            yield "ranking", list(fleet_plots.rankings(without_repeats(ranking)))
        if len(lives.site):
            yield "site", list(fleet_plots.site_against_class(lives.site))
        if outcomes:
            leading = lives.scenarios[lives.scenarios.channel == channel]
            gains = [
                (f"{channel} damage saved (%)", leading.assign(gain=100 * (1 - leading.damage_ratio))),
                ("years gained", pd.DataFrame(outcomes).rename(columns={"years_gained": "gain"})),
            ]
            yield (
                "scenarios",
                [fleet_plots.gain_against_loss(rows, label) for label, rows in gains if rows.gain.notna().any()],
            )
        if len(lives.capture):
            yield "capture", list(fleet_plots.capture_matrices(lives.capture))

    sample = pd.concat(plot_data.sample.assign(turbine=name) for name, plot_data in content.plot_data.items())
    model = content.model
    yield "operation", list(evidence_plots.operation(sample, model.frontend.modes.explained if model else None))
    if model:
        thresholds = (settings.monitoring.soderberg_alert, settings.monitoring.soderberg_alarm)
        yield "accuracy", list(evidence_plots.accuracy(model.metrics, model.test))
        yield "by_direction", list(evidence_plots.by_direction(model.metrics))
        yield "detectors", list(evidence_plots.detectors(sample, soderberg_limits(settings), thresholds))


def _turbine(content: Content, line: Line) -> dict[str, Any]:
    """Its line, its plots, and its rows of each table."""
    tables = (content.lives.by_name() if content.lives else {}) | {"drift": content.drift}
    if content.lives:
        tables["months"] = without_repeats(content.lives.months)

    def part(name: str) -> pd.DataFrame:
        table = tables.get(name)
        return pd.DataFrame() if table is None else table[table.turbine == line.turbine]

    figures = [
        turbine_plots.over_time(line.plot_data, content.settings, content.numbered),
        *turbine_plots.damage_shares(line.plot_data),
        *turbine_plots.around_the_tower(part("directions")),
        *turbine_plots.stiffness_loss(part("stiffness_curve"), part("stiffness_draws")),
    ]
    rows = {name: part(name).to_dict("records") for name in ("lifetime", "stiffness", "drift")}
    return rows | {"line": line, "monthly": list(turbine_plots.by_month(part("months"))), "figures": figures}

"""The fleet at a glance: a line for each turbine, and the answers in words. The page and the terminal share them."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ..config.farm import Settings
from ..errors import listed
from ..lifetime import ranking
from ..lifetime.order import governing, without_repeats
from ..lifetime.step import LifeTables
from ..monitoring.events import Event
from ..monitoring.step import TurbineStatus
from ..scada.sensors.findings import CAUSES
from ..tables.columns import ENDS, Row
from .content import Content
from .pages import years
from .plot_data import PlotData

RECENT_DAYS = 30  # events that ended within this time of a turbine's last window ask for attention
_NOTABLE = 1.15  # times the fleet's damage; less is under 4 % in any DEL, and no reason to inspect


@dataclass(frozen=True)
class Line:
    turbine: str
    plot_data: PlotData
    start: pd.Timestamp
    end: pd.Timestamp
    status: TurbineStatus | None
    events: list[Event]  # the latest first
    recent: list[Event]  # the gravest first
    life: Row | None  # its shortest
    standing: Row | None  # in the ranking of the leading channel

    @property
    def latest(self) -> str:
        return self.status.latest if self.status else "NoData"

    @property
    def is_silent(self) -> bool:
        return self.latest == "NoData" or bool(self.status and self.status.stale)


def leading_channel(lives: LifeTables, settings: Settings) -> str:
    """The channel by which the fleet is shown: the tower's fore-aft, which feels wind, turbulence and wakes alike."""
    channels = list(lives.ranking.channel)
    return next(name for name in (settings.channel_with("tower_fa") or "", "tower_fa", *channels) if name in channels)


def overview(content: Content) -> list[Line]:
    """Those that need attention come first, then the most loaded."""
    lives: dict[str, Row] = {}
    standings: dict[str, Row] = {}
    if content.lives:
        lives = _by_turbine(governing(content.lives.lifetime))
        standings = leading_ranking(content.lives, content.settings)
    watched = content.watched
    lines = []
    for turbine, plot_data in content.plot_data.items():
        start = pd.Timestamp(plot_data.first * content.settings.window, tz="UTC")
        end = pd.Timestamp((plot_data.last + 1) * content.settings.window, tz="UTC")
        events = watched.by_turbine.get(turbine, [])[::-1] if watched else []
        recent = [event for event in events if event.end > end - pd.Timedelta(days=RECENT_DAYS)]
        recent.sort(key=lambda event: (event.status != "Alarm", CAUSES.index(event.cause)))
        status = watched.summary.turbines.get(turbine) if watched else None
        life = lives.get(turbine)
        lines.append(Line(turbine, plot_data, start, end, status, events, recent, life, standings.get(turbine)))
    return sorted(lines, key=_urgency)


def leading_ranking(lives: LifeTables, settings: Settings) -> dict[str, Row]:
    table = ranking.with_peers(lives.ranking)
    return _by_turbine(table[table.channel == leading_channel(lives, settings)])


def _by_turbine(table: pd.DataFrame) -> dict[str, Row]:
    return {row["turbine"]: row for row in table.to_dict("records")}


def _urgency(line: Line) -> tuple[int, float]:
    worst = ("Alarm", "Alert").index(line.recent[0].status) if line.recent else 2
    return worst, -line.standing["relative_damage"] if line.standing else 0.0


def attention(lines: list[Line]) -> str:
    flagged = [line.turbine for line in lines if line.recent]
    silent = [line.turbine for line in lines if line.is_silent]
    answer = f"No turbine needs attention: none had an Alert or Alarm in its last {RECENT_DAYS} days of data."
    if flagged:
        verb = "need" if flagged[1:] else "needs"
        answer = f"{len(flagged)} of {len(lines)} turbines {verb} attention: {listed(flagged)}."
    if silent:
        answer += f" There is no status for the fleet's last day from {listed(silent)}."
    return answer


def compared_with(table: pd.DataFrame) -> str:
    return "its type's" if table.type.nunique() > 1 else "the fleet's"


def hardest_loaded(lives: LifeTables, settings: Settings) -> str:
    """It names a worst turbine only where the ranking can tell. Empty if no turbine has another of its type."""
    table = without_repeats(ranking.with_peers(lives.ranking))
    if table.turbine.nunique() < 2:
        return ""
    leading = leading_channel(lives, settings)
    peers = compared_with(lives.ranking)
    for channel in dict.fromkeys([leading, *table.channel]):
        rows = table[table.channel == channel]
        if rows.relative_damage.max() >= _NOTABLE and (worst := ranking.clearly_worst(rows)):
            top = rows[rows.turbine == worst].iloc[0]
            interval = f"{top.relative_damage_lo:.2f} to {top.relative_damage_hi:.2f}"
            return f"{worst} is loaded hardest: {top.relative_damage:.2f} ({interval}) times {peers} {channel} damage."
    above = table[(table.standing == ranking.ABOVE) & (table.relative_damage >= _NOTABLE)]
    if above.empty:
        return f"The most loaded turbines are alike: on no channel is one clearly {_NOTABLE:g} times {peers} damage."
    channel = leading if leading in set(above.channel) else above.channel.iloc[0]
    turbines = listed(list(above.turbine[above.channel == channel]))
    return f"Above the fleet in {channel} damage: {turbines}. The ranking cannot tell the first from the next."


def years_left(life: Row) -> str:
    """With its 90 % interval; the whole life where the age is unknown."""
    has_age = pd.notna(life["remaining_years"])
    figure = "remaining_years" if has_age else "life_years"
    middle, low, high = (years(life[figure + end]) for end in ENDS)
    interval = "" if low == "over 100" else f" ({low} to {high})"
    return f"{middle}{interval}{'' if has_age else ' in all'}"


def shortest_life(lives: LifeTables) -> str:
    """It names the turbine only if the others' lives lie outside its interval."""
    rows = governing(lives.lifetime).sort_values("rank").to_dict("records")
    if not rows:
        return f"No life can be given: {lives.lifetime.note.iloc[0]}."
    first, *others = rows
    figure = "remaining_years" if pd.notna(first["remaining_years"]) else "life_years"
    is_apart = all(other[f"{figure}_lo"] > first[f"{figure}_hi"] for other in others)
    subject = f"{first['turbine']} has" if is_apart else "The shortest lives cannot be told apart, and have"
    amount = years_left(first)
    amount = amount.replace(" in all", " years in all") if amount.endswith("all") else f"{amount} years left"
    care = f" Read with care: {first['note']}." if first["note"] else ""
    return f"{subject} {amount}, set by {first['channel']}.{care}"


def further_inputs(content: Content) -> Iterator[tuple[str, str]]:
    """What this farm lacks, and what each would add."""
    settings = content.settings
    lifetime = settings.lifetime
    if not content.watched:
        yield "scada", "statuses and events, a model for the turbines with no gauges, and lives on the long-term wind"
        return
    if not settings.layout:
        yield "layout", "true north, wakes, effective turbulence, and a map"
    if not settings.has_class:
        yield "lifetime.design_class", "screening lives against the IEC class, and a ranking, with no gauges"
    if not (lifetime.reference_wind or lifetime.long_term_wind):
        yield "lifetime.reference_wind", "the long-term wind from a series such as ERA5, in place of this record's"
    if not any(settings.turbine_named(name).commissioned for name in content.plot_data):
        yield "lifetime.commissioned", "the years that are left, beside the whole life"
    if not settings.scenarios:
        yield "scenarios", "the damage saved and the energy lost by stopping or derating in some winds or at some times"
    if not content.model:
        yield "loads", "from gauges or simulations: loads in real units, structural alerts, and lives on S–N curves"

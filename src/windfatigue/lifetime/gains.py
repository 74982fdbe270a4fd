"""What one channel gains under a what-if: its ledger with the altered record, against its ledger as it was."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..fatigue.damage import POWER
from ..tables.columns import Row, with_interval
from .channel_life import ChannelLife
from .estimate import Estimate
from .exposure import Exposure
from .ledger import Ledger
from .order import HORIZON_YEARS
from .screening import EVENT_BOUND, SCREENING
from .timeline import Timeline

_MOSTLY = 0.5  # a gain rests mostly on what can move it by this share of itself
_SLIGHT = 0.02  # of the damage; assumed, as too little to act on


@dataclass(frozen=True)
class Altered:
    """One turbine's record under one scenario."""

    recorded: Exposure
    past: Exposure  # with the neighbours that stood at the time
    future: Exposure  # with all that will be built
    timelines: Mapping[Timeline, Timeline]  # each one with the rules' stands. Its outages stay those that were real
    season_weight: float

    @property
    def derates(self) -> bool:
        return bool((self.past.conditions.power_share < self.recorded.conditions.power_share).any())


def gain_of(assessed: ChannelLife, altered: Altered) -> Row:
    """Its part of a row of ``scenarios.csv``."""
    estimate = assessed.estimate
    before = estimate.ledger
    after = estimate.under(altered.past)
    notes = [SCREENING] if estimate.method == "generic" else []
    row: Row = {"component": estimate.component}
    if assessed.shortest:
        row["years_left_before"] = assessed.shortest.years - np.nan_to_num(assessed.service.age_years)
    if (before.known & ~after.known).any():
        source = "gauge" if estimate.method == "measured" else "model"
        return row | {"note": f"the {source} never saw this turbine derated so, and gives no figure"}

    ratio = _damage(after) / _damage(before)
    bounds = {"stops": [_damage(after, factor) / _damage(before, factor) for factor in (1 / EVENT_BOUND, EVENT_BOUND)]}
    if estimate.method == "generic" and altered.derates:
        bounds["derating"] = list(_with_other_derating(estimate, altered))
    for cause, ends in bounds.items():
        if np.ptp(ends) / 2 > max(_MOSTLY * abs(1 - ratio), _SLIGHT):
            span = f"{min(ends):.2f} to {max(ends):.2f}"
            notes.append(f"it rests mostly on the generic turbine's {cause}: the damage ratio may be {span}")
    errors = np.log([[min(ratio, *ends), max(ratio, *ends)] for ends in bounds.values()]) - np.log(ratio)
    row |= with_interval("damage_ratio", ratio * np.exp([0, *np.linalg.norm(errors, axis=0) * [-1, 1]]))

    if assessed.shortest:
        in_future = after if altered.future is altered.past else estimate.under(altered.future)
        rate_ratio = _rate_ratio(assessed, replace(in_future, timeline=altered.timelines[before.timeline]))
        years, note = _years(row["years_left_before"], 1 - altered.season_weight * (1 - rate_ratio))
        row |= years
        notes += filter(None, [note])
    return row | {"note": "; ".join(notes)}


def _damage(ledger: Ledger, event_factor: float = 1.0) -> float:
    """The plain sum, with the starts and stops that were entered at `event_factor` times their damage."""
    return float(np.nansum(ledger.damage[:, POWER] * (1 + (event_factor - 1) * ledger.event_share))) or np.nan


def _with_other_derating(estimate: Estimate, altered: Altered) -> Iterator[float]:
    for doubt in (-1, 1):
        after, before = (estimate.under(replace(its, derating_doubt=doubt)) for its in (altered.past, altered.recorded))
        yield _damage(after) / _damage(before)


def _rate_ratio(assessed: ChannelLife, after: Ledger) -> float:
    """Of the long-term rates with the rules and without, at the latest level of loads and with every neighbour."""
    assert assessed.shortest is not None
    before = assessed.estimate.ledger.scaled(assessed.service.eras[-1].load_ratio)
    column = assessed.shortest.limit.column
    with_rules, without = (
        assessed.long_term.future(ledger).mean(ledger.at_latest_level(), column) for ledger in (after, before)
    )
    return with_rules / without if without else 1.0


def _years(years_left: float, rate_ratio: float) -> tuple[Row, str]:
    """If the rules hold from the end of the data on, or for the whole life where the age is unknown."""
    if years_left <= 0:
        return {"years_left_after": years_left, "years_gained": 0.0}, "its life is used up"
    after = years_left / rate_ratio if rate_ratio > 0 else np.inf
    if rate_ratio == 1:
        return {"years_left_after": after, "years_gained": 0.0}, ""
    gained = min(after, HORIZON_YEARS) - min(years_left, HORIZON_YEARS)
    note = (
        f"years beyond the horizon of {HORIZON_YEARS} are not counted" if max(after, years_left) > HORIZON_YEARS else ""
    )
    return {"years_left_after": after, "years_gained": gained}, note

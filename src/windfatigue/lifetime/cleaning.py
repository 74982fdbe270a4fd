"""Cleaning is not free. Each step that removes or replaces windows hands on the ledger as it would be without it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..formats.units import DAY_S
from .changes import Changes
from .ledger import Ledger
from .levels import ONE_LEVEL
from .timeline import Timeline

NOTABLE = 0.1  # of the damage; assumed, as less than any life's interval holds
# What each step does, as a note says it.
STEPS = {
    "gauge_faults": "{windows} windows of a gauge fault are replaced",
    "gauge_jumps": "{windows} windows of a jump are taken for a gauge fault, and replaced",
    "possible_wakes": "{windows} windows of a jump are taken for a wake that was seen once, and kept",
    "model_level": "the model is brought to the gauge's level in {windows} windows",
    "accelerometer_faults": "{windows} windows of an accelerometer's fault are left out",
    "accelerometer_jumps": "{windows} windows of a jump, a spike or a fall are taken for an accelerometer's fault",
    "odd_turbulence": "{days:.0f} days of odd turbulence readings are left out",
    "declared_faults": "the declared faults are taken not to recur",
    "events": "events in {windows} windows are taken not to recur",
    "outages": "outages of {days:.0f} days are taken not to recur",
    "unsure_changes": "a change of loads that is small, gradual or near an end of the record, is not taken to last",
    "unclear_split": "that change is not taken for a season's",
    "fallen_loads": "a fall in loads is taken for the structure's, not the sensor's",
}


class Repair(NamedTuple):
    step: str  # one of `STEPS`
    windows: int  # that it touched
    is_certain: bool  # the user declared it, or it is beyond doubt
    without: Ledger

    def sentence(self, window_s: float) -> str:
        return STEPS[self.step].format(windows=self.windows, days=self.windows * window_s / DAY_S)


class Cost(NamedTuple):
    """What a repair does to one life."""

    repair: Repair
    years_without: float
    damage_removed: float  # as a share of the damage without it; negative where it added some

    @property
    def is_notable(self) -> bool:
        return abs(self.damage_removed) > NOTABLE

    @property
    def widens(self) -> bool:
        """Whether the interval reaches to the life without it."""
        return self.is_notable and not self.repair.is_certain

    def sentence(self, window_s: float) -> str:
        done = self.repair.sentence(window_s)
        reach = ", to which the interval reaches" if self.widens else ""
        return f"{done} (or else the life is {self.years_without:.3g} years{reach})" if self.is_notable else done


class PastOnly(NamedTuple):
    """A step that keeps windows in the past, but out of the future."""

    step: str
    windows: int
    is_certain: bool
    without: Timeline


def past_only(timeline: Timeline, declared: np.ndarray) -> list[PastOnly]:
    """`declared` are the windows in which the user says that the turbine was at fault."""
    found = (timeline.recurs < 1) & ~declared
    steps = [
        ("declared_faults", declared, True, replace(timeline, recurs=np.where(declared, 1.0, timeline.recurs))),
        ("events", found, False, replace(timeline, recurs=np.where(found, 1.0, timeline.recurs))),
        ("outages", timeline.outage, True, replace(timeline, outage=np.zeros_like(timeline.outage))),
    ]
    return [
        PastOnly(step, int(rows.sum()), is_certain, without) for step, rows, is_certain, without in steps if rows.any()
    ]


def of_timeline(ledger: Ledger, steps: Sequence[PastOnly]) -> Iterator[Repair]:
    for step in steps:
        yield Repair(step.step, step.windows, step.is_certain, replace(ledger, timeline=step.without))


def of_levels(ledger: Ledger, changes: Changes, renewed: int) -> Iterator[Repair]:
    """The other ways to read a record's changes: that unsure ones last too, that none does, or that no fall was real.

    `renewed` is when the part was replaced, in ns, which explains any fall up to then.
    """
    time = ledger.timeline.time
    levels = ledger.levels
    windows = int(ledger.known.sum())
    if len(changes.with_unsure.starts) > len(levels.starts):
        yield Repair("unsure_changes", windows, False, replace(ledger, levels=changes.with_unsure))
    if levels.has_change and not changes.is_clear:
        yield Repair("unclear_split", windows, False, replace(ledger, levels=ONE_LEVEL))
    unfallen = levels.without_falls(renewed)
    if (raised := unfallen.at(time) / levels.at(time)).max() > 1:
        yield Repair("fallen_loads", int((raised > 1).sum()), False, replace(ledger.scaled(raised), levels=unfallen))

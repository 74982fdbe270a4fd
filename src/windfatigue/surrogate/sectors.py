"""The gauged turbines' own directions. They stand for each one's wakes and terrain, and carry to no other turbine."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.catalogue import DEFAULT_TURBINE, HEADINGS
from ..scada.angles import sector_of
from ..scada.sensors.directions import Lead, leads_at
from ..site.placing import TRUE_HEADING
from ..tables.time_grid import run_starts
from .inputs import LEAST_PRESENT, as_numbers

FACING = "facing_deg"  # the recorded direction, less any step of the encoder since `Compass.anchor`
# The expected relevance of its sine and cosine, where another input's is 1. On made-up sites, 1.4 did nearly as well.
RELEVANCE = 5.0
SECTORS = 36  # assumed: a wake at 3 diameters is a few of them wide
_LEAST_SEEN = 3  # assumed: windows in a sector and the two beside it. With fewer, it is scored as for another turbine


class Compass(NamedTuple):
    """What a gauged turbine's directions mean."""

    signal: str  # one of `HEADINGS`
    anchor: int  # the time at which its encoder had the zero that `FACING` keeps, in ns
    true_offset_deg: float | None  # by which the truth then led it, if north was known

    def turns(self, leads: Sequence[Lead], true_offsets: Sequence[Lead], first_time: int) -> list[Lead]:
        """What to add to the recorded direction to give `FACING`, from each time on.

        The steps that a record shows are undone. One between the training and a later record shows only in true north.

        Parameters
        ----------
        leads, true_offsets : sequence of Lead
            The turbine's, from the sensor step and from the site's. The latter are empty with north unknown.
        first_time : int
            Of the record. [ns]
        """
        if true_offsets and self.true_offset_deg is not None and first_time > self.anchor:
            return [Lead(start, degrees - self.true_offset_deg) for start, degrees in true_offsets]
        at_anchor = float(leads_at(leads, self.anchor))
        return [Lead(start, at_anchor - degrees) for start, degrees in leads]


@dataclass(frozen=True)
class Sectors:
    compasses: dict[str, Compass]  # by turbine
    seen: np.ndarray  # by turbine and sector, whether training saw it

    def facing(self, features: pd.DataFrame) -> np.ndarray:
        """By turbine and row, its direction in degrees; NaN in the rows of any other turbine."""
        return _by_turbine(features, self.compasses)

    def covers(self, facing_deg: np.ndarray) -> np.ndarray:
        """The rows of a gauged turbine in a sector that training saw."""
        is_seen = np.take_along_axis(self.seen, sector_of(facing_deg, SECTORS), axis=1)
        return (is_seen & np.isfinite(facing_deg)).any(axis=0)


def as_inputs(facing_deg: np.ndarray) -> np.ndarray:
    """A column of each turbine's sine, then of each one's cosine; 0 where it has no direction."""
    radians = np.radians(facing_deg.T)
    return np.nan_to_num(np.hstack([np.sin(radians), np.cos(radians)]))


def heading_signal(features: pd.DataFrame) -> str | None:
    """The best of `HEADINGS` that most of one turbine's windows have, and that moves."""
    present = (name for name in HEADINGS if name in features and features[name].notna().mean() >= LEAST_PRESENT)
    return next((name for name in present if features[name].nunique() > 1), None)


def is_frozen(recorded_deg: np.ndarray, running: np.ndarray, day_windows: int) -> np.ndarray:
    """Where a direction has not moved at all for a day of running. Each window is judged by those up to it."""
    starts = run_starts(recorded_deg)
    ran = np.cumsum(running)
    return ran - np.repeat(ran[starts], np.diff(starts, append=len(ran))) >= day_windows


def fit_sectors(rows: pd.DataFrame, compasses: dict[str, Compass]) -> Sectors:
    facing_deg = _by_turbine(rows, compasses)
    sectors = (sector_of(degrees[np.isfinite(degrees)], SECTORS) for degrees in facing_deg)
    counts = np.array([np.bincount(its, minlength=SECTORS) for its in sectors])
    nearby = counts + np.roll(counts, 1, axis=1) + np.roll(counts, -1, axis=1)
    return Sectors(compasses, nearby >= _LEAST_SEEN)


def _by_turbine(features: pd.DataFrame, compasses: dict[str, Compass]) -> np.ndarray:
    facing_deg = np.full((len(compasses), len(features)), np.nan)
    names = np.full(len(features), DEFAULT_TURBINE) if "turbine" not in features else features.turbine.astype(str)
    for degrees, (turbine, compass) in zip(facing_deg, compasses.items(), strict=True):
        rows = np.asarray(names == turbine, dtype=bool)
        degrees[rows] = _facing(features[rows], compass)
    return facing_deg


def _facing(features: pd.DataFrame, compass: Compass) -> np.ndarray:
    """A run gives `FACING`. In a user's table, true directions stand in for it if they differ from the recorded."""
    facing, recorded, true = (
        as_numbers(features[name]) if name in features else np.full(len(features), np.nan)
        for name in (FACING, compass.signal, TRUE_HEADING)
    )
    if FACING in features:
        return facing
    if compass.true_offset_deg is None:
        return recorded
    return np.where(np.isnan(true) | np.isclose(true, recorded), recorded, true - compass.true_offset_deg)

"""True north. Recorded directions are often tens of degrees off, and step when a nacelle's encoder is reset.

Steps show against the other turbines. What all are off by shows where a turbine's power dips behind a neighbour.
Both are followed through the record in time order, and an estimate is replaced only by one that clearly differs. So a
new day seldom changes anything, and a daily run still agrees with a run over the whole record.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..scada.angles import median_angle, wrap
from .layout import Neighbour
from .wakes import SMOOTH_WIDTH_DEG

BIN_DEG = 2  # assumed: a tenth of a wake's width
BINS = 360 // BIN_DEG  # round the compass
_CLEAR_DEG = 2.5  # assumed: a smaller change moves no wake by much
_STEPS = ((3, 25.0), (7, 12.0))  # days in a row, and degrees off; assumed, as a day's median scatters by 3° to 4°
_LEAST_TURBINES = 3  # of two that differ, nothing tells which one stepped
_FULL_BIN = 30  # assumed: more windows make a bin's mean no better
_LEAST_IN_BIN = 4  # assumed: windows
_BROAD_DEG = 60  # assumed: terrain acts over wider sectors than a wake does
_LEAST_CORRELATION = 0.35  # at La Haute Borne the true layout gives 0.65, and its mirror image 0.3
_LEAST_SIGNIFICANCE = 7.0  # assumed: the correlation times the root of the bins; chance gives up to about 4
_RIVAL_DEG = 20  # about a wake's width: a turn further from the best is another answer
_LEAST_LEAD = 1.25  # assumed: of the best correlation over any rival's


@dataclass
class Segment:
    """Days in which a turbine read `lead_deg` more than the farm."""

    first_day: int  # an index
    lead_deg: float
    days: list[int] = field(default_factory=list)  # indices of the days that are in it
    seen_deg: list[float] = field(default_factory=list)

    def add(self, day: int, lead_deg: float) -> None:
        """Each time the days have doubled, the lead is checked against their median."""
        self.days.append(day)
        self.seen_deg.append(lead_deg)
        if len(self.days) & (len(self.days) - 1) == 0:
            self._revise()

    def _revise(self) -> None:
        change = float(np.median(wrap(np.array(self.seen_deg) - self.lead_deg)))
        if abs(change) > _CLEAR_DEG:
            self.lead_deg = float(wrap(np.round(self.lead_deg + change)))

    def after_step(self) -> "Segment | None":
        """The segment that has begun, if the latest days show a step. They are then taken out of this one."""
        for count, least_deg in _STEPS:
            if len(self.days) <= count or abs(wrap(self.seen_deg[-1] - self.lead_deg)) < least_deg / 2:
                continue
            latest = np.array(self.seen_deg[-count:])
            level = median_angle(latest)
            step = abs(wrap(level - self.lead_deg))
            if step >= least_deg and (np.abs(wrap(latest - level)) < step / 2).all():
                following = Segment(self.days[-count], round(level), self.days[-count:], self.seen_deg[-count:])
                del self.days[-count:], self.seen_deg[-count:]
                return following
        return None


def find_segments(headings_deg: np.ndarray) -> list[list[Segment]]:
    """Each turbine's segments, from `daily_headings`."""
    turbines: list[list[Segment]] = [[] for _ in range(headings_deg.shape[1])]
    for day, headings in enumerate(headings_deg):
        seen = np.flatnonzero(np.isfinite(headings))
        placed = [turbine for turbine in seen if turbines[turbine]]
        if len(seen) < 2 or (any(turbines) and not placed):
            continue
        leads = np.array([turbines[turbine][-1].lead_deg for turbine in placed])
        farm_deg = median_angle(wrap(headings[placed] - leads)) if placed else median_angle(headings[seen])
        for turbine, lead in zip(seen, wrap(headings[seen] - farm_deg).tolist(), strict=True):
            segments = turbines[turbine]
            if not segments:
                segments.append(Segment(0, round(lead)))
            elif len(placed) < _LEAST_TURBINES and len(segments[-1].days) >= _STEPS[-1][0]:
                continue
            segments[-1].add(day, lead)
            if following := segments[-1].after_step():
                segments.append(following)
    return [segments or [Segment(0, 0.0)] for segments in turbines]


def power_by_direction(power_kw: np.ndarray, farm_deg: np.ndarray) -> np.ndarray:
    """The sum and the count of ``log(power / the farm's)``, by turbine and direction bin. They are stacked.

    The farm's power is the geometric mean of the turbines, in windows that two or more have.

    Parameters
    ----------
    power_kw : array
        By turbine and window, with NaN wherever it is not at partial load. [kW]
    farm_deg : array
        Each window's wind direction, in the farm's own frame. [degrees]
    """
    logs = np.log(power_kw)
    known = np.isfinite(logs) & np.isfinite(farm_deg)
    known &= known.sum(axis=0) > 1
    logs = np.where(known, logs, 0.0)
    relative = np.where(known, logs - logs.sum(axis=0) / np.maximum(known.sum(axis=0), 1), 0.0)
    bins = np.round(np.nan_to_num(farm_deg) / BIN_DEG).astype(int) % BINS
    return np.array([[np.bincount(bins, row, BINS) for row in values] for values in (relative, known)])


def common_offset(months: Sequence[np.ndarray], neighbours: Sequence[Sequence[Neighbour]]) -> float | None:
    """What to add to the farm's direction to get the true one; None if no dip can be found.

    `months` come from `power_by_direction`. The last one, which may still be growing, counts only as a last resort.
    """
    expected = _expected_dips(neighbours)
    *whole, with_last = np.cumsum(months, axis=0)
    offset = None
    for totals in whole:
        found = _best_offset(totals, expected)
        if found is not None and (offset is None or abs(wrap(found - offset)) > _CLEAR_DEG):
            offset = found
    return _best_offset(with_last, expected) if offset is None else offset


def _expected_dips(neighbours: Sequence[Sequence[Neighbour]]) -> np.ndarray:
    """The shape of each turbine's power over the farm's, by true direction. A wake's depth falls with the distance."""
    directions = BIN_DEG * np.arange(BINS)
    dips = np.zeros((len(neighbours), BINS))
    for row, around in zip(dips, neighbours, strict=True):
        for neighbour in around:
            off_centre = wrap(directions - neighbour.bearing_deg) / SMOOTH_WIDTH_DEG
            np.minimum(row, -np.exp(-(off_centre**2) / 2) / neighbour.diameters, out=row)
    dips -= dips.mean(axis=0)
    return dips - uniform_filter1d(dips, _BROAD_DEG // BIN_DEG, mode="wrap")


def _best_offset(totals: np.ndarray, expected: np.ndarray) -> float | None:
    """The turn at which the dips that were seen correlate best with the `expected` ones, if that is clear."""
    sums, counts = totals
    weights = np.where(counts >= _LEAST_IN_BIN, np.minimum(counts, _FULL_BIN), 0.0)
    means = sums / np.maximum(counts, 1)
    broad, support = uniform_filter1d([weights * means, weights], _BROAD_DEG // BIN_DEG, mode="wrap")
    seen = means - broad / np.maximum(support, 1e-9)

    def at_each_turn(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.fft.irfft((np.fft.rfft(a).conj() * np.fft.rfft(b)).sum(axis=0), BINS)

    norm = np.sqrt(np.sum(weights * seen**2) * np.maximum(at_each_turn(weights, expected**2), 0))
    if not norm.max() > 1e-9:
        return None
    correlation = at_each_turn(weights * seen, expected) / np.maximum(norm, 0.3 * norm.max())
    best = int(correlation.argmax())
    rivals = correlation[np.abs(wrap(BIN_DEG * (np.arange(BINS) - best))) > _RIVAL_DEG]
    beyond_chance = _LEAST_SIGNIFICANCE / np.sqrt(np.count_nonzero(weights))
    least = max(_LEAST_CORRELATION, beyond_chance, _LEAST_LEAD * rivals.max())
    return float(wrap(BIN_DEG * best)) if correlation[best] >= least else None

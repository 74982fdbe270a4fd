"""True north: the turn at which the dips in each turbine's power fall behind its neighbours."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..scada.angles import wrap
from ..scada.sensors.directions import BAND_DEG
from .layout import Neighbour
from .wakes import SMOOTH_WIDTH_DEG

BIN_DEG = 2  # assumed: a tenth of a wake's width
BINS = 360 // BIN_DEG  # round the compass
_FULL_BIN = 30  # assumed: more windows make a bin's mean no better
_LEAST_IN_BIN = 4  # assumed: windows
_BROAD_DEG = 60  # assumed: terrain acts over wider sectors than a wake does
_LEAST_CORRELATION = 0.35  # at La Haute Borne the true layout gives 0.65, and its mirror image 0.3
_LEAST_SIGNIFICANCE = 7.0  # assumed: the correlation times the root of the bins; chance gives up to about 4
_RIVAL_DEG = 20  # about a wake's width: a turn further from the best is another answer
_LEAST_LEAD = 1.25  # assumed: of the best correlation over any rival's
_OWN_MIRROR = 0.9  # assumed: a layout whose dips correlate so well with a rival's cannot be told from it
_CLEARLY_LESS = 0.9  # assumed: of what a rival leaves unexplained
Layout = Sequence[Sequence[Neighbour]]  # each turbine's neighbours


class North(NamedTuple):
    offset_deg: float | None  # what to add to the farm's direction to get the true one; None if it is not known
    better_layout: str | None = None  # the name of a rival that clearly fits better than the given one
    odd_months: tuple[int, ...] = ()  # the indices of those whose own dips clearly give another offset


class _Fit(NamedTuple):
    offset_deg: float
    correlation: float
    is_clear: bool

    def is_better_than(self, other: "_Fit") -> bool:
        """By the share of the dips' variance that each leaves unexplained, ``1 − r²``."""
        return 1 - self.correlation**2 < _CLEARLY_LESS * (1 - other.correlation**2)


def power_by_direction(power_share: np.ndarray, farm_deg: np.ndarray) -> np.ndarray:
    """The sum and the count of ``log(power / the farm's)``, by turbine and direction bin. They are stacked.

    The farm's power is the geometric mean of the turbines, in windows that two or more have.

    Parameters
    ----------
    power_share : array
        Of rated power, by turbine and window, with NaN wherever it is not at partial load.
    farm_deg : array
        Each window's wind direction, in the farm's own frame. [degrees]
    """
    logs = np.log(power_share)
    known = np.isfinite(logs) & np.isfinite(farm_deg)
    known &= known.sum(axis=0) > 1
    logs = np.where(known, logs, 0.0)
    relative = np.where(known, logs - logs.sum(axis=0) / np.maximum(known.sum(axis=0), 1), 0.0)
    bins = np.round(np.nan_to_num(farm_deg) / BIN_DEG).astype(int) % BINS
    return np.array([[np.bincount(bins, row, BINS) for row in values] for values in (relative, known)])


def find_north(months: Sequence[np.ndarray], layout: Layout, rivals: Mapping[str, Layout]) -> North:
    """North is claimed only if the layout fits the dips clearly, and better than each of its `rivals`.

    The first rival is the mirror image, over which the lead must be clear. `months` come from `power_by_direction`. The
    last one, which may still be growing, sets the offset only as a last resort.
    """
    expected = _expected_dips(layout)
    *whole, totals = np.cumsum(months, axis=0)
    offset = None
    for fit in (_best_fit(so_far, expected) for so_far in whole):
        if fit.is_clear and (offset is None or abs(wrap(fit.offset_deg - offset)) > BAND_DEG):
            offset = fit.offset_deg
    given = _best_fit(totals, expected)
    if offset is None and given.is_clear:
        offset = given.offset_deg

    better = {}
    for number, (name, rival) in enumerate(rivals.items()):
        rival_dips = _expected_dips(rival)
        if _correlations(expected, rival_dips, np.ones(expected.shape)).max() > _OWN_MIRROR:
            continue
        fit = _best_fit(totals, rival_dips)
        is_beaten = given.is_better_than(fit) if number == 0 else given.correlation > fit.correlation
        if not is_beaten:
            offset = None
        if fit.is_clear and fit.is_better_than(given):
            better[name] = fit.correlation
    odd_months = () if offset is None else _odd_months(months, expected, offset)
    return North(offset, max(better, key=better.__getitem__, default=None), odd_months)


def _odd_months(months: Sequence[np.ndarray], expected: np.ndarray, offset_deg: float) -> tuple[int, ...]:
    """A turn of all directions at once shows only in the dips. One odd month may be chance, so it takes two."""
    fits = enumerate(_best_fit(totals, expected) for totals in months)
    odd = tuple(month for month, fit in fits if fit.is_clear and abs(wrap(fit.offset_deg - offset_deg)) > _RIVAL_DEG)
    return odd if len(odd) > 1 else ()


def _expected_dips(neighbours: Layout) -> np.ndarray:
    """The shape of each turbine's power over the farm's, by true direction. A wake's depth falls with the distance."""
    directions = BIN_DEG * np.arange(BINS)
    dips = np.zeros((len(neighbours), BINS))
    for row, around in zip(dips, neighbours, strict=True):
        for neighbour in around:
            off_centre = wrap(directions - neighbour.bearing_deg) / SMOOTH_WIDTH_DEG
            np.minimum(row, -np.exp(-(off_centre**2) / 2) / neighbour.diameters, out=row)
    dips -= dips.mean(axis=0)
    return dips - uniform_filter1d(dips, _BROAD_DEG // BIN_DEG, mode="wrap")


def _best_fit(totals: np.ndarray, expected: np.ndarray) -> _Fit:
    """The turn at which the dips that were seen correlate best with the `expected` ones."""
    sums, counts = totals
    weights = np.where(counts >= _LEAST_IN_BIN, np.minimum(counts, _FULL_BIN), 0.0)
    means = sums / np.maximum(counts, 1)
    broad, support = uniform_filter1d([weights * means, weights], _BROAD_DEG // BIN_DEG, mode="wrap")
    seen = means - broad / np.maximum(support, 1e-9)
    correlations = _correlations(seen, expected, weights)
    best = int(correlations.argmax())
    other_turns = correlations[np.abs(wrap(BIN_DEG * (np.arange(BINS) - best))) > _RIVAL_DEG]
    beyond_chance = _LEAST_SIGNIFICANCE / np.sqrt(np.count_nonzero(weights) or 1)
    least = max(_LEAST_CORRELATION, beyond_chance, _LEAST_LEAD * other_turns.max())
    return _Fit(float(wrap(BIN_DEG * best)), float(correlations[best]), bool(correlations[best] >= least))


def _correlations(seen: np.ndarray, expected: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """At each turn of `expected`, by bins. A turn that puts few dips where there are weights gets less credit."""

    def at_each_turn(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.fft.irfft((np.fft.rfft(a).conj() * np.fft.rfft(b)).sum(axis=0), BINS)

    norm = np.sqrt(np.sum(weights * seen**2) * np.maximum(at_each_turn(weights, expected**2), 0))
    if not norm.max() > 1e-9:
        return np.zeros(BINS)
    return at_each_turn(weights * seen, expected) / np.maximum(norm, 0.3 * norm.max())

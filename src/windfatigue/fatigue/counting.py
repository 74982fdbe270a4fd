"""Rainflow counting (ASTM E1049) and the damage-equivalent load. Nothing is binned."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, get_args, overload

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, nearest
from . import kernels
from .jit import frozen

Residue = Literal["half", "drop", "full", "repeat"]
Slopes = Sequence[float] | np.ndarray
_RESIDUES = get_args(Residue)
_CHUNK = 1 << 16  # samples converted at a time, so that a long record is never copied whole; it changes no result


@dataclass(frozen=True, eq=False)
class Cycles:
    """Counted cycles, in no particular order.

    Parameters
    ----------
    range : array
        From valley to peak, which is twice the amplitude. [the signal's unit]
    mean : array
        Halfway between them. [the signal's unit]
    count : array
        1 for a closed cycle, and 0.5 for half a cycle.
    """

    range: np.ndarray
    mean: np.ndarray
    count: np.ndarray

    def __len__(self) -> int:
        return len(self.range)

    def __add__(self, other: "Cycles") -> "Cycles":
        return join_cycles([self, other])

    def equivalent_load(self, m: float, n_eq: float) -> float:
        """The damage-equivalent load ``(Σ count·range^m / n_eq)^(1/m)``: a range, in the cycles' unit.

        Parameters
        ----------
        m : float
            The slope of the S–N curve.
        n_eq : float
            The number of equivalent cycles. For the 1 Hz DEL it is the duration in seconds.
        """
        _check_slopes([m], n_eq)
        scale = self.range.max(initial=0.0)
        if not scale:
            return 0.0
        relative_damage = self.count @ (self.range / scale) ** m
        return float(scale * (relative_damage / n_eq) ** (1 / m))

    def matrix(self, range_bins: Any = 32, mean_bins: Any = 32) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The range–mean matrix of counts, with its range edges and its mean edges.

        Parameters
        ----------
        range_bins, mean_bins : int or sequence
            A number of bins, or their edges. [the cycles' unit]
        """
        counts, ranges, means = np.histogram2d(self.range, self.mean, [range_bins, mean_bins], weights=self.count)
        if not np.isclose(counts.sum(), self.count.sum(), rtol=1e-12):
            raise InputError("Some cycles lie outside the bin edges. Widen the edges, or give a number of bins.")
        return counts, ranges, means


def cycles_between(first: np.ndarray, second: np.ndarray, count: float) -> Cycles:
    """Cycles from their two ends, without those of range zero."""
    moved = first != second
    first = first[moved]
    second = second[moved]
    return Cycles(np.abs(first - second), (first + second) / 2, np.full(len(first), count))


def join_cycles(parts: Sequence[Cycles]) -> Cycles:
    """All the cycles of `parts` together."""
    fields = ("range", "mean", "count")
    return Cycles(*(np.concatenate([np.empty(0), *(getattr(p, name) for p in parts)]) for name in fields))


class RainflowCounter:
    """A counter that is fed in chunks. It holds only the residue, however long the record is.

    >>> counter = RainflowCounter()
    >>> len(counter.feed([0, 3, 1]))
    0
    >>> counter.feed([2, -1]).range
    array([1.])
    >>> counter.residue, counter.finish().count
    (array([ 0.,  3., -1.]), array([0.5, 0.5]))
    """

    def __init__(self) -> None:
        self._stack = np.empty(0)
        self._depth = 0
        self._seen = 0

    @property
    def residue(self) -> np.ndarray:
        """The turning points that no cycle has closed yet. Feed them to a new counter to resume."""
        return self._stack[: self._depth].copy()

    def feed(self, x: ArrayLike) -> Cycles:
        """Take the next samples and return the cycles that they close."""
        samples = frozen(_one_dimensional(x))
        if not np.isfinite(samples).all():
            _refuse(samples, self._seen)
        self._stack = _with_room(self._stack, self._depth, len(samples))
        first, second = np.empty((2, (self._depth + len(samples)) // 2 + 2))
        self._depth, closed = kernels.close_cycles(samples, self._stack, self._depth, first, second)
        self._seen += len(samples)
        return cycles_between(first[:closed], second[:closed], 1.0)

    def finish(self, residue: Residue = "half") -> Cycles:
        """The cycles of the residue, by a rule of `count_cycles`. The counter can still be fed afterwards."""
        return cycles_between(*_residue_ends(self.residue, residue))


def count_cycles(x: ArrayLike, residue: Residue = "half") -> Cycles:
    """Count the rainflow cycles of `x` with the four-point rule (ASTM E1049).

    Parameters
    ----------
    x : array
        The samples, in any unit and at any spacing. A NaN is an error.
    residue : str
        What becomes of the turning points that close no cycle: each step is ``"half"`` a cycle or a ``"full"``
        one, they are dropped (``"drop"``), or they close as if the signal repeated (``"repeat"``).

    Examples
    --------
    >>> cycles = count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    >>> float(cycles.count[cycles.range == 4].sum())
    1.5
    """
    counter = RainflowCounter()
    return counter.feed(x) + counter.finish(residue)


@overload
def equivalent_load(x: ArrayLike, m: float, n_eq: float, residue: Residue = ...) -> float: ...
@overload
def equivalent_load(x: ArrayLike, m: Slopes, n_eq: float, residue: Residue = ...) -> np.ndarray: ...
def equivalent_load(x: ArrayLike, m: Any, n_eq: float, residue: Residue = "half") -> float | np.ndarray:
    """The damage-equivalent load ``(Σ n·r^m / n_eq)^(1/m)`` of `x`: a range, in the unit of `x`.

    Parameters
    ----------
    x : array
        The samples, in any unit. Their rainflow cycles have the ranges ``r`` and the counts ``n``.
    m : float or sequence
        The slope of the S–N curve. A sequence gives an array, from one pass over the signal.
    n_eq : float
        The number of equivalent cycles. For the 1 Hz DEL it is the signal's duration in seconds.
    residue : str
        As for `count_cycles`.

    Examples
    --------
    >>> round(equivalent_load([-2, 1, -3, 5, -1, 3, -4, 4, -2], m=10, n_eq=1), 6)
    8.820004
    """
    samples = _one_dimensional(x)
    slopes = np.array(m, dtype=np.float64)
    single = slopes.ndim == 0
    slopes = slopes.ravel()
    exponents = slopes.tolist()
    _check_slopes(exponents, n_eq)
    stack = np.empty(0)
    depth = 0
    scale = 0.0
    sums = np.zeros(len(slopes))
    for start in range(0, len(samples), _CHUNK):
        chunk = frozen(samples[start : start + _CHUNK])
        stack = _with_room(stack, depth, len(chunk))
        depth, scale = kernels.add_damage(chunk, stack, depth, scale, slopes, sums)
        if depth < 0:
            _refuse(chunk, start)
    first, second, count = _residue_ends(stack[:depth], residue)
    loads = [0.0] * len(exponents)
    for index, slope in enumerate(exponents if scale else []):
        relative_damage = float(sums[index]) + count * kernels.power_sum(first, second, scale, slope)
        loads[index] = scale * (relative_damage / n_eq) ** (1 / slope)
    return loads[0] if single else np.array(loads)


def _residue_ends(points: np.ndarray, rule: Residue) -> tuple[np.ndarray, np.ndarray, float]:
    """The two ends of each cycle that `rule` makes of a residue, and the count of each."""
    if rule not in _RESIDUES:
        raise InputError(f"Unknown residue rule {rule!r}. {nearest(str(rule), _RESIDUES)}")
    if rule == "repeat":
        closed = RainflowCounter().feed(np.tile(points, 2))
        return closed.mean - closed.range / 2, closed.mean + closed.range / 2, 1.0
    if rule == "drop":
        points = points[:0]
    return points[:-1], points[1:], 0.5 if rule == "half" else 1.0


def _with_room(stack: np.ndarray, depth: int, more: int) -> np.ndarray:
    """`stack`, or a copy that has room for `more` points. Doubling keeps the time linear."""
    if depth + more < len(stack):
        return stack
    grown = np.empty(2 * depth + more + 64)
    grown[:depth] = stack[:depth]
    return grown


def _one_dimensional(x: ArrayLike) -> np.ndarray:
    if isinstance(x, np.ma.MaskedArray):
        x = np.ma.filled(x.astype(np.float64), np.nan)
    samples = np.asarray(x)
    if samples.ndim != 1:
        raise InputError(f"A signal must have one dimension; this one has shape {samples.shape}.")
    if samples.dtype.kind in "biuf":
        return samples
    for position, value in enumerate(samples):
        if not isinstance(value, int | float | np.integer | np.floating) or isinstance(value, np.timedelta64):
            raise InputError(f"The signal has {value!r} at position {position}, which is not a real number.")
    return samples.astype(np.float64)


def _check_slopes(slopes: Sequence[float], n_eq: float) -> None:
    if not all(0 < value < np.inf for value in (*slopes, n_eq)):
        raise InputError(f"m and n_eq must be positive and finite; got m = {slopes} and n_eq = {n_eq}.")


def _refuse(samples: np.ndarray, offset: int) -> NoReturn:
    position = int(np.argmin(np.isfinite(samples)))
    raise InputError(
        f"The signal has {samples[position]} at position {offset + position}. "
        "Repair or cut out missing samples before counting."
    )

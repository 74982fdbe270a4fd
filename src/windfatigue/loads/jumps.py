"""Small jumps and pulses: one shift in level that the signal's own motion does not explain.

A vibrating blade bends its curve nearly as sharply as a small jump does, but predictably. So each step from sample to
sample is compared with what the two steps before it and the two after it imply, under a second-order autoregression.
"""

import numpy as np

from ..fatigue.counting import equivalent_load
from ..fatigue.jit import compiled, compiled_sum, frozen
from .kinks import HARMLESS, KINK_SCALES, KINK_SHARE

_ALONE = 2.0  # assumed: a fault is this many times any other surprise in its window
_LEAST_SAMPLES = 128  # assumed to be the fewest that fit the autoregression


def shift_fault(x: np.ndarray, resolution: float, m: float) -> str:
    """``jump`` or ``spike`` if a lone shift moves the DEL at slope `m`, up or down; else empty."""
    start, stop, size = lone_shift(frozen(x), max(KINK_SHARE * float(np.ptp(x)), 4 * resolution))
    if not size:
        return ""
    level = x.copy()
    level[start:stop] -= size
    if abs(equivalent_load(level, m, 1) / equivalent_load(x, m, 1) - 1) <= HARMLESS:
        return ""
    return "jump" if stop == len(x) else "spike"


@compiled_sum
def lone_shift(x: np.ndarray, above: float) -> tuple[int, int, float]:
    """The start, stop and size of a shift that is larger than `above` and stands alone. With none, the size is 0.

    The steps ``d`` are taken to follow ``d[i] = a1·d[i−1] + a2·d[i−2] + noise``. Given its four neighbours, a step is
    then a surprise by ``d[i] + near·(d[i−1] + d[i+1]) + far·(d[i−2] + d[i+2])``.

    Parameters
    ----------
    x : array
        One window's samples, read-only, with no NaN.
    above : float
        The least size. [the unit of `x`]
    """
    n = len(x) - 5
    if n < _LEAST_SAMPLES:
        return 0, 0, 0.0
    steps = x[1:] - x[:-1]
    r0 = 0.0
    r1 = 0.0
    r2 = 0.0
    for i in range(n):
        r0 = r0 + steps[i] ** 2
        r1 = r1 + steps[i] * steps[i + 1]
        r2 = r2 + steps[i] * steps[i + 2]
    if not abs(r1) < 0.9999 * r0:  # a straight line or a zigzag
        return 0, 0, 0.0
    a1 = r1 * (r0 - r2) / (r0**2 - r1**2)
    a2 = (r0 * r2 - r1**2) / (r0**2 - r1**2)  # Yule–Walker
    near = a1 * (a2 - 1) / (1 + a1**2 + a2**2)
    far = -a2 / (1 + a1**2 + a2**2)
    surprises = np.empty(n)
    total = 0.0
    for i in range(n):
        surprises[i] = steps[i + 2] + near * (steps[i + 1] + steps[i + 3]) + far * (steps[i] + steps[i + 4])
        total += abs(surprises[i])
    if not _exceeding(surprises, max(above, KINK_SCALES * total / n)):
        return 0, 0, 0.0
    at, size = _take_largest(surprises, near, far)
    if not _exceeding(surprises, abs(size) / _ALONE):
        return at, len(x), size
    back, rest = _take_largest(surprises, near, far)
    if size * rest < 0 and not _exceeding(surprises, abs(size - rest) / 2 / _ALONE):
        return min(at, back), max(at, back), np.sign(back - at) * (size - rest) / 2
    return 0, 0, 0.0


@compiled
def _exceeding(values: np.ndarray, limit: float) -> int:
    found = 0
    for i in range(len(values)):
        found += abs(values[i]) > limit
    return found


@compiled
def _take_largest(surprises: np.ndarray, near: float, far: float) -> tuple[int, float]:
    """Remove the largest step, with its echo in its neighbours. Return the first sample after it, and its size."""
    at = int(np.argmax(np.abs(surprises)))
    size = surprises[at]
    for offset, share in ((-2, far), (-1, near), (0, 1.0), (1, near), (2, far)):
        if 0 <= at + offset < len(surprises):
            surprises[at + offset] -= share * size
    return at + 3, size

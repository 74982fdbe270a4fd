"""The compiled loops of the rainflow counter.

A textbook counter spends its time on mispredicted branches. Here each block of samples passes three steps,
and only the last has a branch that depends on the data:

1. `_turning_points` keeps the samples at which the slope changes sign.
2. `_sweep`, repeated, removes every pair of points that its two neighbours enclose. The four-point rule gives
   the same cycles in whatever order enclosed pairs are removed, so this is exact.
3. `_push` runs the four-point rule on a stack for the few points that are left.

A closed cycle is written as its two ends, ``first[i]`` and ``second[i]``. Indices are unsigned where that
spares Numba its check for negative ones.
"""

import numpy as np

from .jit import compiled, compiled_sum

BLOCK = 16384  # samples; sized for the second-level cache, and it changes no result
_FEW = 24  # points; assumed to be where the stack is quicker than one more sweep


@compiled
def _turning_points(x: np.ndarray, flags: np.ndarray, points: np.ndarray) -> int:
    """Write the ends and turning points of `x` to `points` and return their number, or -1 if not finite.

    A tie counts as a rise. A plateau on a falling flank then leaves a cycle of range zero, which does no
    damage and is dropped where cycles are listed.
    """
    n = len(x)
    finite = np.isfinite(x[0]) & np.isfinite(x[n - 1])
    for i in range(n - 2):
        flags[i] = (x[i + 1] >= x[i]) != (x[i + 2] >= x[i + 1])
        finite &= abs(x[i + 1]) < np.inf
    if not finite:
        return -1
    points[0] = x[0]
    kept = np.uint64(1)
    for i in range(n - 2):
        points[kept] = x[i + 1]
        kept += flags[i]
    points[kept] = x[n - 1]
    return int(kept) + 1


@compiled
def _sweep(points: np.ndarray, n: int, flags: np.ndarray, first: np.ndarray, second: np.ndarray) -> int:
    """Move enclosed pairs from ``points[:n]`` to `first` and `second`; return how many pairs."""
    for i in range(n - 3):
        inner = abs(points[i + 2] - points[i + 1])
        # One strict comparison keeps two pairs that share a point from both being chosen.
        flags[i] = (inner <= abs(points[i + 1] - points[i])) & (inner < abs(points[i + 3] - points[i + 2]))
    flags[n - 3] = 0
    kept = np.uint64(1)
    closed = np.uint64(0)
    previous = np.uint64(0)
    here = points[1]
    for i in range(n - 2):
        following = points[i + 2]
        starts = np.uint64(flags[i])
        first[closed] = here
        second[closed] = following
        points[kept] = here
        closed += starts
        kept += np.uint64(1) - starts - previous
        here = following
        previous = starts
    points[kept] = here
    return int(closed)


@compiled
def _push(points: np.ndarray, stack: np.ndarray, depth: int, first: np.ndarray, second: np.ndarray) -> tuple[int, int]:
    """The four-point rule. Return the stack's new depth and the number of cycles closed."""
    closed = 0
    for point in points:
        if depth > 0 and point == stack[depth - 1]:
            continue
        if depth > 1 and (point > stack[depth - 1]) == (stack[depth - 1] > stack[depth - 2]):
            depth -= 1  # the flank goes on: the top was a block's end, not a turning point
        while depth > 2:
            inner = abs(stack[depth - 1] - stack[depth - 2])
            if inner > abs(point - stack[depth - 1]) or inner > abs(stack[depth - 2] - stack[depth - 3]):
                break
            first[closed] = stack[depth - 2]
            second[closed] = stack[depth - 1]
            closed += 1
            depth -= 2
        stack[depth] = point
        depth += 1
    return depth, closed


@compiled
def close_cycles(
    x: np.ndarray, stack: np.ndarray, depth: int, first: np.ndarray, second: np.ndarray
) -> tuple[int, int]:
    """Count `x` on top of the residue ``stack[:depth]``. Return the new depth and the cycles closed.

    `stack` needs room for ``depth + len(x) + 1`` points, and `first` and `second` for half as many and one.
    The depth is -1 if a sample is not finite.
    """
    room = min(len(x), BLOCK) + 1
    flags = np.empty(room, np.uint8)
    points = np.empty(room)
    closed = 0
    for start in range(0, len(x), BLOCK):
        n = _turning_points(x[start : start + BLOCK], flags, points)
        if n < 0:
            return -1, 0
        while n > _FEW:
            pairs = _sweep(points, n, flags, first[closed:], second[closed:])
            closed += pairs
            n -= 2 * pairs
            if pairs * 16 < n:  # an amplitude that only grows or shrinks gives up one pair a sweep
                break
        depth, pairs = _push(points[:n], stack, depth, first[closed:], second[closed:])
        closed += pairs
    return depth, closed


@compiled_sum
def power_sum(first: np.ndarray, second: np.ndarray, scale: float, m: float) -> float:
    """``Σ (|first − second| / scale)^m``, by multiplication for the usual whole slopes."""
    total = 0.0
    factor = 1.0 / scale
    whole = int(m)
    if whole != m or whole > 15:
        for i in range(len(first)):
            total += (abs(first[i] - second[i]) * factor) ** m
        return total
    for i in range(len(first)):
        r = abs(first[i] - second[i]) * factor
        r2 = r * r
        r4 = r2 * r2
        low = (r if whole & 1 else 1.0) * (r2 if whole & 2 else 1.0)
        total += low * (r4 if whole & 4 else 1.0) * (r4 * r4 if whole & 8 else 1.0)
    return total


@compiled
def add_damage(
    x: np.ndarray, stack: np.ndarray, depth: int, scale: float, slopes: np.ndarray, sums: np.ndarray
) -> tuple[int, float]:
    """As `close_cycles`, but only add ``Σ (range / scale)^m`` to `sums` for each slope.

    `scale` follows the largest range so far, so no power overflows. Return the new depth and scale.
    """
    room = (depth + len(x)) // 2 + 2
    first = np.empty(room)
    second = np.empty(room)
    before = depth
    depth, closed = close_cycles(x, stack, depth, first, second)
    # A closed cycle is never larger than the step of the residue that took its place.
    largest = scale
    for i in range(max(before - 2 * closed - 2, 0), depth - 1):
        largest = max(largest, abs(stack[i + 1] - stack[i]))
    for k in range(len(slopes) if largest > 0 else 0):
        sums[k] *= (scale / largest) ** slopes[k]
        sums[k] += power_sum(first[:closed], second[:closed], largest, slopes[k])
    return depth, largest


@compiled
def close_windows(
    x: np.ndarray, starts: np.ndarray, stops: np.ndarray, first: np.ndarray, second: np.ndarray, rest: np.ndarray
) -> np.ndarray:
    """Count each ``x[start:stop]`` alone, and write its residue to `rest`.

    Return the running totals of closed cycles and of residue points, one row for each window after a row of
    zeros. The last row is -1 if a sample is not finite.
    """
    ends = np.zeros((len(starts) + 1, 2), np.int64)
    for w in range(len(starts)):
        done = ends[w, 0]
        used = ends[w, 1]
        empty = ends[0, 0]  # a literal 0 would compile a second version
        depth, closed = close_cycles(x[starts[w] : stops[w]], rest[used:], empty, first[done:], second[done:])
        if depth < 0:
            ends[len(starts), 0] = -1
            break
        ends[w + 1, 0] = done + closed
        ends[w + 1, 1] = used + depth
    return ends


@compiled
def list_cycles(
    first: np.ndarray,
    second: np.ndarray,
    closed_ends: np.ndarray,
    rest: np.ndarray,
    rest_ends: np.ndarray,
    ranges: np.ndarray,
    means: np.ndarray,
    counts: np.ndarray,
) -> np.ndarray:
    """Write each window's closed and half cycles, window by window; return where each window's cycles end."""
    ends = np.zeros(len(closed_ends), np.int64)
    n = 0
    for w in range(len(closed_ends) - 1):
        for i in range(closed_ends[w], closed_ends[w + 1]):
            ranges[n] = abs(first[i] - second[i])
            means[n] = (first[i] + second[i]) / 2
            counts[n] = 1.0
            n += first[i] != second[i]
        for i in range(rest_ends[w], rest_ends[w + 1] - 1):
            ranges[n] = abs(rest[i] - rest[i + 1])
            means[n] = (rest[i] + rest[i + 1]) / 2
            counts[n] = 0.5
            n += 1
        ends[w + 1] = n
    return ends

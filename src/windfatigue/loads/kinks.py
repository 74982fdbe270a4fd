"""Spikes and jumps: samples at which a load curve bends far more sharply than it does nearby."""

import numpy as np

from ..fatigue.counting import equivalent_load
from ..fatigue.jit import compiled, compiled_sum, frozen

KINK_SCALES = 9.0  # local mean absolute second differences; for normal noise that is 9·√(2/π) ≈ 7 σ
CERTAIN_SCALES = 30.0  # the same; assumed to be far sharper than a stall or a generator trip
KINK_SHARE = 0.03  # assumed: a smaller share of the window's range cannot move its DEL much
HARMLESS = 0.015  # a kink that changes the DEL by less is left alone; a gauge's assumed error is as large
REPAIRED_SAMPLES = 3  # assumed: the widest spike that a straight line may replace
PULSE_SAMPLES = 24  # assumed: the widest spike that is looked for here; `jumps` finds wider ones
MOST_KINKS = 20  # assumed: a window that needs so many repairs is refused
USUAL_KINKS = 9  # assumed: with more samples that bend nearly as much, a mild kink is the signal's nature
_LEVEL_SAMPLES = 600  # assumed: on each side of a jump, to see whether the level stays changed
_BLOCK = 16  # assumed: the samples behind each local scale


def mend_kinks(x: np.ndarray, resolution: float, m: float) -> tuple[str, int]:
    """Repair isolated spikes in place. Return the fault that remains, if any, and the samples repaired.

    Real signals have kinks too, where a blade stalls or the generator trips. So a kink counts as a fault only
    if taking it out lowers the DEL at slope `m`, or if it is both large and far sharper than any of those.

    Parameters
    ----------
    x : array
        One window's samples, with no NaN.
    resolution : float
        The logger's smallest step. [the unit of `x`]
    m : float
        The slope of the S–N curve.
    """
    repaired = 0
    below = np.inf
    spread = float(np.ptp(x))
    load = 0.0
    mildest = np.inf
    for _ in range(MOST_KINKS):  # a large spike hides a smaller fault, so look again after each one
        at, bend, scale = sharpest_kink(frozen(x), max(KINK_SHARE * spread, 4 * resolution), below)
        if at < 0:
            break
        mended = x.copy()
        load = load or equivalent_load(x, m, 1)
        start, stop = _take_out(mended, at, min(KINK_SCALES * scale, 0.3 * bend))
        lowered = 1 - equivalent_load(mended, m, 1) / load
        certain = bend > CERTAIN_SCALES * scale and (-lowered > HARMLESS or bend > spread / 2)
        if lowered <= HARMLESS and not certain:
            below = bend
            continue
        if stop - start > REPAIRED_SAMPLES:
            return ("jump" if stop == len(x) else "spike"), 0
        spread = float(np.ptp(mended))
        load = 0.0
        patch = mended[start:stop]
        if min(mended.max() - patch.max(), patch.min() - mended.min()) < 3 * scale > spread / 200:
            return "spike", 0  # the true value is lost, and it may have been the window's extreme
        x[start:stop] = patch
        repaired = repaired + stop - start
        mildest = min(mildest, bend)
    has_more = repaired >= MOST_KINKS or (repaired > 0 and _rest_matters(x, mildest / 2, m))
    return ("spike" if has_more else ""), repaired


def _rest_matters(x: np.ndarray, least_bend: float, m: float) -> bool:
    """Whether the kinks that are left raise the DEL together. Spikes in a cluster hide each other one by one."""
    is_sharp = np.pad(np.abs(np.diff(x, 2)) > least_bend, 1)
    without = np.interp(np.arange(len(x)), np.flatnonzero(~is_sharp), x[~is_sharp])
    return 1 - equivalent_load(without, m, 1) / equivalent_load(x, m, 1) > HARMLESS


@compiled
def _take_out(x: np.ndarray, at: int, allowed: float) -> tuple[int, int]:
    """Remove the kink at `at` in place, as a spike, else a pulse, else a step. Return the samples changed.

    A spike is the fewest samples that stick out, and whose straight replacement bends by `allowed` at most.
    """
    n = len(x)
    for width in range(1, REPAIRED_SAMPLES + 1):
        for start in range(max(at - width, 0), min(at + 2, n - width + 1)):
            stop = start + width
            before = x[start - 1 if start else stop]
            after = x[stop if stop < n else start - 1]
            slope = (after - before) / (width + 1)
            height = 0.0
            bend = 0.0
            for i in range(start, stop):
                height = max(height, abs(x[i] - before - slope * (i - start + 1)))
            if start > 1:
                bend = abs(before - x[start - 2] - slope)
            if stop < n - 1:
                bend = max(bend, abs(x[stop + 1] - after - slope))
            if bend <= allowed and height > abs(after - before) + allowed:
                for i in range(start, stop):
                    x[i] = before + slope * (i - start + 1)
                return start, stop
    rise = x[at] - x[at - 1]
    next_rise = x[at + 1] - x[at]
    start, size = (at, rise - next_rise) if abs(rise) > abs(next_rise) else (at + 1, next_rise - rise)
    stop = n
    for i in range(max(start - PULSE_SAMPLES, 1), min(start + PULSE_SAMPLES, n)):
        if abs(x[i] - x[i - 1] + size) < 0.35 * abs(size) and abs(i - start) > REPAIRED_SAMPLES:
            start, stop, size = (start, i, size) if i > start else (i, start, -size)
            break
    for i in range(start, stop):
        x[i] -= size
    return start, stop


@compiled_sum
def sharpest_kink(x: np.ndarray, above: float, below: float) -> tuple[int, float, float]:
    """The kink with the largest second difference between the bounds, or -1; that size; its local scale.

    The scale is the median over three blocks, on whichever side is rougher. An event that sets the structure
    ringing is therefore no kink, and one spike cannot hide the next.
    """
    n = len(x) - 2
    if n < 8 * _BLOCK:
        return -1, 0.0, 0.0
    bends = np.empty(n)
    for i in range(n):
        bends[i] = abs(x[i] - 2 * x[i + 1] + x[i + 2])
    blocks = n // _BLOCK
    sums = np.empty(blocks + 1)
    medians = np.zeros(blocks + 5)
    for b in range(blocks):
        total = 0.0
        for k in range(_BLOCK):
            total += bends[np.uint64(b * _BLOCK + k)]
        sums[b] = total
    sums[blocks] = np.inf
    for b in range(blocks - 2):
        u = sums[b]
        v = sums[b + 1]
        w = sums[b + 2]
        medians[b + 3] = max(min(u, v), min(max(u, v), w)) / _BLOCK
    sharpest = above
    at = -1
    its_scale = 0.0
    for b in range(blocks + 1):
        scale = max(medians[b], medians[b + 4])
        limit = max(KINK_SCALES * scale, sharpest)
        found = 0
        block = bends[b * _BLOCK : (b + 1) * _BLOCK]
        if sums[b] > limit:
            for k in range(len(block)):
                found += block[k] > limit
        for k in range(len(block) if found else 0):
            if max(limit, sharpest) < block[k] < below:
                sharpest = block[k]
                at = b * _BLOCK + k + 1
                its_scale = scale
    alike = 0
    for i in range(n if at >= 0 and sharpest < CERTAIN_SCALES * its_scale else 0):
        alike += sharpest / 2.5 < bends[i] < below
    if alike > USUAL_KINKS:  # unless the level stays changed afterwards
        before = x[max(at - _LEVEL_SAMPLES, 0) : at]
        after = x[at + 1 : at + 1 + _LEVEL_SAMPLES]
        at = at if abs(after.sum() / len(after) - before.sum() / len(before)) > 0.6 * sharpest else -1
    return at, sharpest, its_scale

"""Quality checks on the windows of a load signal.

A structure has inertia, so even a stop or a gust bends its load curve over many samples. A sensor fault is
abrupt. Every check therefore measures a sample against its surroundings and the logger's resolution, never
against a load level. A compiled screen clears most windows; the few suspects get a closer look.
"""

from dataclasses import dataclass

import numpy as np

from ..fatigue.jit import compiled, frozen
from ..tables.time_grid import runs
from .jumps import lone_shift, shift_fault
from .kinks import KINK_SHARE, mend_kinks, sharpest_kink

USABLE = ("ok", "repaired")
FAULTS = ("gap", "flat_line", "saturation", "spike", "jump", "implausible")

SHORT_GAP_S = 0.25  # the longest hole that is bridged; assumed to be a small part of any damaging cycle
MOST_MISSING = 0.01  # assumed: the largest share of a window's samples that is bridged
FLAT_S = 2.0  # assumed: the shortest frozen reading
FLAT_SAMPLES = 8  # the same, in samples
_KINKED = 1  # a code of the screen: it found only a kink
_SUSPECT = 2  # a code of the screen: it found any other sign


@dataclass(frozen=True)
class Checked:
    """A signal with its repairs made, and each window's verdict and number of repaired samples."""

    values: np.ndarray  # in the channel's unit
    quality: np.ndarray  # one of `USABLE` or `FAULTS`
    repairs: np.ndarray  # samples


def check_windows(
    values: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    step_s: float,
    m: float,
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> Checked:
    """Judge each ``values[start:stop]``: ``ok``, ``repaired``, or the fault's name.

    The faults are ``gap``, ``flat_line``, ``saturation``, ``spike``, ``jump`` and ``implausible`` (outside
    `limits`). Missing rows are not seen here: see `missing_time`.

    Parameters
    ----------
    values : array
        The signal, with NaN for a missing sample. It is not changed. [the channel's unit]
    starts, stops : array of int
        Each window's first sample, and the one after its last.
    step_s : float
        The time between samples. [s]
    m : float
        The slope of the S–N curve, at which a fault must move the DEL to matter.
    limits : tuple
        The least and the greatest plausible value. [the channel's unit]
    """
    x = frozen(values)
    quality = np.full(len(starts), "ok", dtype=object)
    repairs = np.zeros(len(starts), dtype=np.int64)
    signs = _screen(x, np.array(starts), np.array(stops), float(limits[0]), float(limits[1]))
    for w in np.flatnonzero(signs):
        window = x[starts[w] : stops[w]].copy()
        quality[w], repairs[w] = _examine(window, step_s, m, limits, signs[w] == _SUSPECT)
        if repairs[w]:
            x = x if x.flags.writeable else x.copy()
            x[starts[w] : stops[w]] = window
    return Checked(x, quality, repairs)


def missing_time(
    time: np.ndarray, starts: np.ndarray, stops: np.ndarray, opens: np.ndarray, length: int, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Whether each window lacks too many rows to be counted, and how many it lacks. Times are in ns.

    A step of up to 2.5 times the usual one is uneven sampling, not a hole.

    Parameters
    ----------
    time : array
        Of each row, rising. [ns]
    starts, stops : array of int
        Each window's first row, and the one after its last.
    opens : array
        When each window begins. [ns]
    length, step : number
        A window's length, and the usual time between rows. [ns]
    """
    steps = np.diff(time)
    holes = np.flatnonzero(steps > 2.5 * step)
    owner = np.searchsorted(starts, holes, side="right") - 1
    inside = (owner >= 0) & (holes + 1 < stops[owner])
    lengths = np.concatenate([steps[holes[inside]], time[starts] - opens, opens + length - time[stops - 1]]) - step
    owner = np.concatenate([owner[inside], np.arange(len(starts)), np.arange(len(starts))])
    lengths = np.where(lengths > 1.5 * step, lengths, 0.0)
    lost = np.bincount(owner, lengths, len(starts))
    too_long = np.bincount(owner, lengths > SHORT_GAP_S * 1e9, len(starts)) > 0
    return too_long | (lost > MOST_MISSING * length), np.round(lost / step).astype(np.int64)


def _examine(x: np.ndarray, step_s: float, m: float, limits: tuple[float, float], fully: bool) -> tuple[str, int]:
    """The verdict on one window, and the samples repaired in place."""
    missing = ~np.isfinite(x)
    if missing.any():
        if missing.mean() > MOST_MISSING or _longest(missing) > max(1, SHORT_GAP_S / step_s):
            return "gap", 0
        x[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), x[~missing])
    steps = np.abs(np.diff(x))
    resolution = float(steps[steps > 0].min(initial=np.inf))
    if fully and (_saturated(x, resolution) or _saturated(-x, resolution)):
        return "saturation", 0
    if fully and (not steps.any() or _frozen(steps, max(FLAT_SAMPLES, FLAT_S / step_s), resolution)):
        return "flat_line", 0
    fault, repaired = mend_kinks(x, resolution, m)
    if fault or (fully and _bursts(x, resolution)):
        return fault or "spike", 0
    if fault := shift_fault(x, resolution, m):
        return fault, 0
    if x.min() < limits[0] or x.max() > limits[1]:
        return "implausible", 0
    repaired += int(missing.sum())
    return ("repaired" if repaired else "ok"), repaired


def _longest(mask: np.ndarray) -> int:
    return max(stop - start for start, stop in runs(mask))


def _saturated(x: np.ndarray, resolution: float) -> bool:
    """Samples pile up at the maximum. Rounding alone leaves as many in the three levels below it."""
    top = x == x.max()
    below = np.count_nonzero(x >= x.max() - 3.5 * resolution) - top.sum()
    return bool(top.sum() >= max(4, 3 * below) and _longest(top) >= 3 and np.ptp(x) > 10 * resolution)


def _frozen(steps: np.ndarray, shortest: float, resolution: float) -> bool:
    """A reading stands still, though next to it the signal moves by much more than the resolution."""
    for start, stop in (run for run in runs(steps == 0) if run[1] - run[0] >= shortest):
        sides = (steps[max(start - 16, 0) : start], steps[stop : stop + 16])
        if any(len(side) and np.median(side) > 1.5 * resolution for side in sides):
            return True
    return False


def _bursts(x: np.ndarray, resolution: float) -> bool:
    """A smooth signal crosses half its range in one step: noise too long to stand out from its neighbours."""
    bends = np.abs(np.diff(x, 2))
    spread = np.ptp(x)
    return bool(spread > 20 * resolution and bends.max() > spread and np.mean(bends > 0.1 * spread) < 0.05)


@compiled
def _extremes(x: np.ndarray) -> tuple[float, float]:
    """The least and the greatest value, found on the bits as integers, which the compiler can vectorise."""
    bits = x.view(np.int64)
    magnitude = np.int64(0x7FFFFFFFFFFFFFFF)
    low = magnitude
    high = -magnitude
    for i in range(len(bits)):
        ordered = bits[i] ^ ((bits[i] >> 63) & magnitude)
        low = min(low, ordered)
        high = max(high, ordered)
    ends = np.empty(2, np.int64)
    ends[0] = low ^ ((low >> 63) & magnitude)
    ends[1] = high ^ ((high >> 63) & magnitude)
    return ends.view(np.float64)[0], ends.view(np.float64)[1]


@compiled
def _screen(values: np.ndarray, starts: np.ndarray, stops: np.ndarray, least: float, most: float) -> np.ndarray:
    """For each window, 0 if it shows no sign of a fault. It passes nothing that `_examine` would refuse.

    Its compiled copy holds `sharpest_kink` and `lone_shift`, but Numba renews it only when this file changes.
    """
    found = np.empty(len(starts), np.int64)
    for w in range(len(starts)):
        x = values[starts[w] : stops[w]]
        found[w] = _SUSPECT
        low, high = _extremes(x)  # a NaN sorts beyond the infinities
        if not (least <= low < high <= most and np.isfinite(high - low)):
            continue
        signs = 0
        for i in range(len(x) - 2):
            still = (x[i] == x[i + 1]) & (x[i + 1] == x[i + 2])
            wild = abs(x[i] - 2 * x[i + 1] + x[i + 2]) > high - low
            signs += wild | (still & ((x[i] == low) | (x[i] == high)))
        for i in range(len(x) - 7):  # a frozen reading has at least eight equal samples
            signs += (x[i] == x[i + 2]) & (x[i] == x[i + 3]) & (x[i] == x[i + 5]) & (x[i] == x[i + 7])
        if signs == 0:
            above = KINK_SHARE * (high - low)
            found[w] = _KINKED if sharpest_kink(x, above, np.inf)[0] >= 0 or lone_shift(x, above)[2] else 0
    return found

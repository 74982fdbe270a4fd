"""ASTM E1049, section 5.4.4, in plain Python; and signals and tallies to hold a counter against it."""

from collections import Counter
from itertools import groupby, pairwise

import numpy as np
from hypothesis import strategies as st

from windfatigue import Cycles
from windfatigue.fatigue.kernels import BLOCK


def turning_points(series):
    values = [value for value, _ in groupby(series)]
    inner = [b for a, b, c in zip(values, values[1:], values[2:], strict=False) if (b > a) != (c > b)]
    return values[:1] + inner + values[1:][-1:]


def reference_cycles(series):
    """A list of (range, mean, count)."""
    cycles, points = [], []
    for point in turning_points(series):
        points.append(point)
        while len(points) >= 3:
            x, y = abs(points[-1] - points[-2]), abs(points[-2] - points[-3])
            if x < y:
                break
            mean = (points[-2] + points[-3]) / 2
            if len(points) == 3:  # Y holds the starting point: half a cycle, and the start moves on
                cycles.append((y, mean, 0.5))
                del points[0]
            else:
                cycles.append((y, mean, 1.0))
                del points[-3:-1]
    return cycles + [(abs(a - b), (a + b) / 2, 0.5) for a, b in pairwise(points)]


def cycle(size, mean=0.0, count=1.0):
    return Cycles(np.array([float(size)]), np.array([float(mean)]), np.array([float(count)]))


def tally(rows):
    total = Counter()
    for *key, count in rows:
        total[tuple(key) if len(key) > 1 else key[0]] += count
    return dict(total)


def by_range(cycles):
    return tally(zip(cycles.range, cycles.count, strict=True))


def by_range_and_mean(cycles):
    return tally(zip(cycles.range, cycles.mean, cycles.count, strict=True))


@st.composite
def tied_signals(draw):
    """Short lists, and records of several blocks, with few levels and so with many ties."""
    if draw(st.booleans()):
        return np.array(draw(st.lists(st.integers(-3, 3), max_size=80)), dtype=float)
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    levels = draw(st.sampled_from([1, 3, 50]))
    steps = rng.integers(-levels, levels + 1, draw(st.sampled_from([100, 1000, 3000, BLOCK, BLOCK + 1, 2 * BLOCK + 2])))
    return (np.cumsum(steps) if draw(st.booleans()) else steps).astype(float)

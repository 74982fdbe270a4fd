"""ASTM E1049, section 5.4.4, in plain Python."""

from itertools import groupby, pairwise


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

"""Damage around the tower's circumference."""

import numpy as np

BEARINGS_DEG = np.arange(0, 360, 15)


def load_by_bearing(fore_aft: np.ndarray, side_side: np.ndarray, heading_deg: np.ndarray, m: float) -> np.ndarray:
    """The period's DEL at each of `BEARINGS_DEG` on the wall, from each window's two DELs and its heading.

    At an angle θ from the heading the wall sees ``fa·cos θ + ss·sin θ``. The two are taken as independent, so
    their DELs add in squares. Opposite sides get the same damage.
    """
    heading = np.radians(heading_deg)
    cos = np.cos(heading)
    sin = np.sin(heading)
    loads = []
    for bearing in np.radians(BEARINGS_DEG[:12]):
        along = np.cos(bearing) * cos + np.sin(bearing) * sin
        across = np.sin(bearing) * cos - np.cos(bearing) * sin
        loads.append(np.mean(((fore_aft * along) ** 2 + (side_side * across) ** 2) ** (m / 2)) ** (1 / m))
    return np.tile(loads, 2)

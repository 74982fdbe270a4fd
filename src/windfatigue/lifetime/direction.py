"""Damage around the tower's circumference."""

import numpy as np

BEARINGS_DEG = np.arange(0, 360, 15)


def load_by_bearing(fore_aft: np.ndarray, side_side: np.ndarray, heading_deg: np.ndarray, m: float) -> np.ndarray:
    """The period's DEL at each of `BEARINGS_DEG` on the wall, from each window's two DELs and its heading.

    At an angle θ from the heading the wall sees ``fa·cos θ + ss·sin θ``. The two are taken as independent, so
    their DELs add in squares. Opposite sides get the same damage.
    """
    angle = np.radians(BEARINGS_DEG[:12, None] - heading_deg)
    along = np.cos(angle) ** 2
    return np.tile(np.mean((fore_aft**2 * along + side_side**2 * (1 - along)) ** (m / 2), axis=1) ** (1 / m), 2)

"""Damage around the tower's circumference."""

import numpy as np

BEARINGS_DEG = np.arange(0, 360, 15)


def load_by_bearing(fore_aft: np.ndarray, side_side: np.ndarray, heading_deg: np.ndarray, m: float) -> np.ndarray:
    """The period's DEL at each of `BEARINGS_DEG` on the wall: ``mean((fa²·cos²θ + ss²·sin²θ)^(m/2))^(1/m)``.

    At an angle θ from the heading the wall sees ``fa·cos θ + ss·sin θ``. The two are taken as independent, so
    their DELs add in squares. Opposite sides get the same damage.

    Parameters
    ----------
    fore_aft, side_side : array
        Each window's DEL, in one unit, which the result has too.
    heading_deg : array
        Where the nacelle faced. [degrees clockwise from north]
    m : float
        The slope of the S–N curve.
    """
    mean_square = (fore_aft**2 + side_side**2) / 2
    swing = (fore_aft**2 - side_side**2) / 2
    swing_north = swing * np.cos(2 * np.radians(heading_deg))
    swing_east = swing * np.sin(2 * np.radians(heading_deg))
    loads = []
    for bearing in np.radians(BEARINGS_DEG[: len(BEARINGS_DEG) // 2]):
        squared = mean_square + swing_north * np.cos(2 * bearing) + swing_east * np.sin(2 * bearing)
        loads.append(np.mean(np.maximum(squared, 0) ** (m / 2)) ** (1 / m))
    return np.tile(loads, 2)

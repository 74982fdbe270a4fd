"""From a strain gauge's output to strain, and from gauges around a tower to its bending."""

import numpy as np

from ..errors import InputError


def bridge_strain(ratio: np.ndarray, bridge: str, gauge_factor: float, poisson: float = 0.3) -> np.ndarray:
    """Strain from a Wheatstone bridge's output over its excitation, in V/V, positive in tension.

    ``ε = 4·ratio / (k·(arms − 2·curvature·ratio))``. ``half`` and ``full`` have their active gauges in opposite
    strain (bending or torsion). The ``poisson`` types replace half of them with transverse gauges. A bridge whose
    arms do not change in opposite pairs is not linear: a quarter bridge gives ``ratio = k·ε / (4 + 2·k·ε)``.

    Parameters
    ----------
    ratio : array
        The output over the excitation. [V/V]
    bridge : str
        Which arms are active.
    gauge_factor : float
        ``k``, the relative change of resistance over the strain.
    poisson : float
        The material's Poisson ratio.
    """
    arms, curvature = {
        "quarter": (1, 1),
        "half": (2, 0),
        "half_poisson": (1 + poisson, 1 - poisson),
        "full": (4, 0),
        "full_poisson": (2 * (1 + poisson), 0),
        "full_poisson_axial": (2 * (1 + poisson), 1 - poisson),
    }[bridge]
    return 4 * ratio / (gauge_factor * (arms - 2 * curvature * ratio))


def tower_bending(
    readings: np.ndarray, bearings_deg: np.ndarray, heading_deg: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Fore-aft and side-side bending from gauges around a tower, one row of `readings` for each.

    Least squares fits ``reading = axial + north·cos(bearing) + east·sin(bearing)``. Fore-aft is the bending
    at the wall that the nacelle faces, so thrust is positive; side-side is 90° clockwise from there.

    Parameters
    ----------
    readings : array
        Strain, stress or moment. The results have the same unit.
    bearings_deg : array
        Where each gauge is on the wall. [degrees clockwise from north]
    heading_deg : array or float
        Where the nacelle faces. [degrees clockwise from north]
    """
    bearings = np.radians(bearings_deg)
    heading = np.radians(heading_deg)
    design = np.column_stack([np.ones(len(bearings)), np.cos(bearings), np.sin(bearings)])
    if np.linalg.matrix_rank(design, tol=1e-3) < 3:
        raise InputError("Tower bending needs gauges at three or more different bearings.")
    _, north, east = np.linalg.pinv(design) @ readings
    fore_aft = north * np.cos(heading) + east * np.sin(heading)
    side_side = east * np.cos(heading) - north * np.sin(heading)
    return fore_aft, side_side

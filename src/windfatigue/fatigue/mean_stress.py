"""Mean-stress corrections: the zero-mean range that does the same damage as each cycle."""

from typing import Literal, get_args

import numpy as np

from ..errors import InputError, nearest
from .counting import Cycles

Method = Literal["goodman", "gerber", "soderberg"]


def correct_mean_stress(cycles: Cycles, method: Method, strength: float) -> Cycles:
    """Divide each range by ``1 − |μ|/S`` (Goodman, Soderberg) or by ``1 − (μ/S)²`` (Gerber).

    Parameters
    ----------
    cycles : Cycles
        With the means ``μ``. Their sign is ignored, as a bending moment puts one side in tension either way.
    method : str
        ``"goodman"``, ``"gerber"`` or ``"soderberg"``.
    strength : float
        ``S``: the ultimate strength for Goodman and Gerber, the yield strength for Soderberg. [the cycles' unit]

    Examples
    --------
    >>> cycle = Cycles(np.array([10.0]), np.array([50.0]), np.array([1.0]))
    >>> correct_mean_stress(cycle, "goodman", strength=100).range
    array([20.])
    """
    if method not in get_args(Method):
        raise InputError(f"Unknown mean-stress correction {method!r}. {nearest(method, get_args(Method))}")
    largest = np.abs(cycles.mean).max(initial=0.0)
    if not largest < strength:
        raise InputError(
            f"A cycle's mean ({largest:g}) reaches the strength ({strength:g}), so it has no fatigue life. "
            "Check that both have the same unit."
        )
    return Cycles(cycles.range / share_left(cycles.mean, method, strength), np.zeros(len(cycles)), cycles.count)


def share_left(mean: np.ndarray, method: Method, strength: float) -> np.ndarray:
    """The share of the fatigue strength that a mean leaves: ``1 − (|μ|/S)^k``, with k = 2 for Gerber and else 1.

    Times a corrected range, it gives the real one.

    Parameters
    ----------
    mean : array
        ``μ``. [the unit of `strength`]
    method : str
        As for `correct_mean_stress`.
    strength : float
        ``S``.
    """
    exponent = 2 if method == "gerber" else 1
    return np.maximum(1 - (np.abs(mean) / strength) ** exponent, 0)

"""Fatigue from a power spectrum, for stationary Gaussian loads."""

from math import exp, gamma, sqrt
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, nearest

Method = Literal["narrow_band", "dirlik", "tovo_benasciutti"]


def spectral_equivalent_load(frequency_hz: ArrayLike, psd: ArrayLike, m: float, method: Method = "dirlik") -> float:
    """The 1 Hz DEL of a Gaussian load: a range, in the load's unit.

    With the moments ``λi = ∫ f^i·G(f) df``, Bendat's narrow-band estimate is
    ``DEL^m = √(λ2/λ0) · (2·√(2·λ0))^m · Γ(1 + m/2)``. Dirlik (1985) and Benasciutti and Tovo (2005) correct
    it for bandwidth.

    Parameters
    ----------
    frequency_hz : array
        Rising frequencies ``f``. [Hz]
    psd : array
        The one-sided spectrum ``G`` at each. [unit²/Hz]
    m : float
        The slope of the S–N curve.
    method : str
        ``"dirlik"``, ``"tovo_benasciutti"`` or ``"narrow_band"``.
    """
    if method not in get_args(Method):
        raise InputError(f"Unknown spectral method {method!r}. {nearest(method, get_args(Method))}")
    f = np.asarray(frequency_hz, dtype=np.float64)
    density = np.asarray(psd, dtype=np.float64)
    usable = f.ndim == 1 and f.shape == density.shape and np.isfinite(density).all()
    if not (usable and (f >= 0).all() and (np.diff(f) > 0).all() and (density >= 0).all() and m > 0):
        raise InputError("Give rising frequencies from 0 Hz up, one density of 0 or more for each, and m > 0.")
    l0, l1, l2, l4 = (float(np.trapezoid(f**order * density, f)) for order in (0, 1, 2, 4))
    if l2 == 0:
        return 0.0
    alpha1 = l1 / sqrt(l0 * l2)
    alpha2 = l2 / sqrt(l0 * l4)
    crossings_hz = sqrt(l2 / l0)
    peaks_hz = sqrt(l4 / l2)
    # Damage per second, with ranges in units of 2·σ. For one line both corrections tend to 1, but as 0/0.
    if method == "narrow_band" or alpha2 > 1 - 1e-6:
        rate = crossings_hz * _rayleigh_moment(m)
    elif method == "dirlik":
        rate = peaks_hz * _dirlik_moment(alpha1, alpha2, m)
    else:
        rate = crossings_hz * _rayleigh_moment(m) * _tovo_benasciutti_factor(alpha1, alpha2, m)
    return float(2 * sqrt(l0) * rate ** (1 / m))


def _rayleigh_moment(m: float) -> float:
    """``E[z^m]`` of the density ``z·exp(−z²/2)``."""
    return 2 ** (m / 2) * gamma(1 + m / 2)


def _dirlik_moment(alpha1: float, alpha2: float, m: float) -> float:
    """``E[z^m]`` of Dirlik's mix of an exponential density (scale q) and two Rayleigh ones (scales r and 1)."""
    mean_frequency = alpha1 * alpha2
    d1 = 2 * (mean_frequency - alpha2**2) / (1 + alpha2**2)
    r = (alpha2 - mean_frequency - d1**2) / (1 - alpha2 - d1 + d1**2)
    d2 = (1 - alpha2 - d1 + d1**2) / (1 - r)
    d3 = 1 - d1 - d2
    q = max(1.25 * (alpha2 - d3 - d2 * r) / d1, 0.0) if d1 > 0 else 0.0
    exponential_part = d1 * q**m * gamma(1 + m)
    return exponential_part + _rayleigh_moment(m) * (d2 * abs(r) ** m + d3)


def _tovo_benasciutti_factor(alpha1: float, alpha2: float, m: float) -> float:
    """Damage over the narrow-band one: a weight ``b`` between that upper bound and range counting, the lower."""
    gap = alpha1 - alpha2
    b = gap * (1.112 * (1 + alpha1 * alpha2 - alpha1 - alpha2) * exp(2.11 * alpha2) + gap) / (alpha2 - 1) ** 2
    return b + (1 - b) * alpha2 ** (m - 1)

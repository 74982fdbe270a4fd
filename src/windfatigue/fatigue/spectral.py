"""Fatigue from a power spectrum, for stationary Gaussian loads."""

from math import gamma, sqrt
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, nearest

Method = Literal["narrow_band", "dirlik", "tovo_benasciutti"]


def spectral_equivalent_load(frequency_hz: ArrayLike, psd: ArrayLike, m: float, method: Method = "dirlik") -> float:
    """The 1 Hz DEL (a range) of a Gaussian load with the one-sided spectrum `psd`, in unit² per Hz.

    With the moments ``λi = ∫ f^i·G(f) df``, Bendat's narrow-band estimate is
    ``DEL^m = √(λ2/λ0) · (2·√(2·λ0))^m · Γ(1 + m/2)``. Dirlik (1985) and Benasciutti and Tovo (2005) correct
    it for bandwidth.
    """
    if method not in get_args(Method):
        raise InputError(f"Unknown spectral method {method!r}. {nearest(method, get_args(Method))}")
    f, density = np.asarray(frequency_hz, dtype=np.float64), np.asarray(psd, dtype=np.float64)
    usable = f.ndim == 1 and f.shape == density.shape and np.isfinite(density).all()
    if not (usable and (f >= 0).all() and (np.diff(f) > 0).all() and (density >= 0).all() and m > 0):
        raise InputError("Give rising frequencies from 0 Hz up, one density of 0 or more for each, and m > 0.")
    l0, l1, l2, l4 = (float(np.trapezoid(f**order * density, f)) for order in (0, 1, 2, 4))
    if l2 == 0:
        return 0.0
    a1, a2 = l1 / sqrt(l0 * l2), l2 / sqrt(l0 * l4)
    rayleigh = 2 ** (m / 2) * gamma(1 + m / 2)
    rate = sqrt(l2 / l0) * rayleigh  # damage per second, with ranges in units of 2·σ
    if method == "narrow_band" or a2 > 1 - 1e-6:  # both corrections tend to 1, but as 0/0
        pass
    elif method == "dirlik":
        xm = a1 * a2
        d1 = 2 * (xm - a2**2) / (1 + a2**2)
        r = (a2 - xm - d1**2) / (1 - a2 - d1 + d1**2)
        d2 = (1 - a2 - d1 + d1**2) / (1 - r)
        d3 = 1 - d1 - d2
        q = max(1.25 * (a2 - d3 - d2 * r) / d1, 0.0) if d1 > 0 else 0.0
        rate = sqrt(l4 / l2) * (d1 * q**m * gamma(1 + m) + rayleigh * (d2 * abs(r) ** m + d3))
    else:
        b = (a1 - a2) * (1.112 * (1 + a1 * a2 - a1 - a2) * np.exp(2.11 * a2) + a1 - a2) / (a2 - 1) ** 2
        rate *= b + (1 - b) * a2 ** (m - 1)
    return float(2 * sqrt(l0) * rate ** (1 / m))

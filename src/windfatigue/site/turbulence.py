"""A site's turbulence, and an IEC class's."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..fatigue.damage import power_mean
from ..tables.columns import table_of
from ..turbine import DesignClass
from .wakes import added_sigma

_SLOPES = (4, 10)  # of ``site.csv``; assumed for welded steel and for glass fibre
_LEAST_DIRECTIONS = 500  # windows; assumed to be enough for a wind rose


def normal_sigma(reference_turbulence: float, wind_ms: np.ndarray | float) -> np.ndarray:
    """The normal turbulence model of IEC 61400-1, ``Iref·(0.75·V + 5.6)``: the 90 % quantile of the wind's σ, in m/s.

    Parameters
    ----------
    reference_turbulence : float
        ``Iref``, an intensity.
    wind_ms : array or float
        ``V``, the mean wind speed at hub height. [m/s]
    """
    return reference_turbulence * (0.75 * np.asarray(wind_ms) + 5.6)


def mean_sigma(reference_turbulence: float, wind_ms: np.ndarray | float) -> np.ndarray:
    """The mean σ of the site whose 90 % quantile is `normal_sigma`: ``Iref·(0.75·V + 3.8)``, in m/s."""
    return reference_turbulence * (0.75 * np.asarray(wind_ms) + 3.8)


def reference_of(mean_turbulence_at_15: float) -> float:
    """The ``Iref`` of a site whose mean σ is `mean_sigma`.

    Parameters
    ----------
    mean_turbulence_at_15 : float
        The site's mean intensity ``σ / V`` at 15 m/s.
    """
    return mean_turbulence_at_15 * 15 / float(mean_sigma(1.0, 15))


class _AtSpeed(NamedTuple):
    ambient: float  # σ, in m/s
    sigmas: np.ndarray  # of all the winds that it meets
    shares: np.ndarray  # of the time, for each of those
    waked_share: float


@dataclass(frozen=True)
class Turbulence:
    """One turbine's turbulence, at the 90 % quantile. Arrays have one value for each window."""

    wind_ms: np.ndarray  # the free wind
    measured_sigma: np.ndarray  # from `sigma_at_quantile`; NaN if none is measured
    wake_diameters: np.ndarray  # NaN with no wake
    reference_turbulence: float  # of the ambient wind, for the windows with no measurement; may be NaN

    @cached_property
    def is_measured(self) -> bool:
        return bool(np.isfinite(self.measured_sigma).any())

    @cached_property
    def sigma(self) -> np.ndarray:
        """Each window's σ in m/s. One that the nacelle measured already holds the wakes, and is taken as it is."""
        ambient = normal_sigma(self.reference_turbulence, self.wind_ms)
        modelled = np.hypot(ambient, added_sigma(self.wind_ms, self.wake_diameters))
        return np.where(np.isnan(self.measured_sigma), modelled, self.measured_sigma)

    def sigma_behind(self, wake_diameters: np.ndarray) -> np.ndarray:
        """Each window's σ in m/s, had it stood in these wakes and not its own. Half of a measured σ always stays."""
        sigma = self.sigma
        change = added_sigma(self.wind_ms, wake_diameters) ** 2 - added_sigma(self.wind_ms, self.wake_diameters) ** 2
        least = np.where(np.isnan(self.measured_sigma), 0.0, sigma / 2)
        return np.where(change == 0, sigma, np.sqrt(np.maximum(sigma**2 + change, least**2)))

    def table(self, design: DesignClass | None, cut_out_ms: float) -> pd.DataFrame:
        """The turbine's rows of ``site.csv``: intensities at the 90 % quantile, every 2 m/s."""
        rows = []
        for speed in np.arange(4, cut_out_ms + 0.01, 2).astype(int).tolist():
            in_bin = (self.wind_ms >= speed - 1) & (self.wind_ms <= speed + 1)
            found = self._measured(speed, in_bin) if self.is_measured else self._modelled(speed, in_bin)
            if found is None:
                continue
            ambient, sigmas, shares, waked_share = found
            in_class = normal_sigma(design.reference_turbulence, speed) if design else np.nan
            for m in _SLOPES:
                effective = power_mean(sigmas, m, shares) if (sigmas[shares > 0] != ambient).any() else ambient
                by_kind = {"ambient": ambient, "effective": effective, "class": in_class}
                row = {f"{kind}_turbulence": sigma / speed for kind, sigma in by_kind.items()}
                rows.append(row | {"wind_ms": speed, "m": m, "waked_share": waked_share, "windows": in_bin.sum()})
        return table_of("site", rows)

    def _measured(self, speed: int, in_bin: np.ndarray) -> _AtSpeed | None:
        """The ambient σ is the median of those outside known wakes."""
        at_speed = self.measured_sigma[in_bin] / self.wind_ms[in_bin] * speed
        waked = np.isfinite(self.wake_diameters[in_bin])
        if waked.all():
            return None
        return _AtSpeed(float(np.median(at_speed[~waked])), at_speed, np.full(len(waked), 1 / len(waked)), waked.mean())

    def _modelled(self, speed: int, in_bin: np.ndarray) -> _AtSpeed | None:
        """From the free wind and each neighbour. A rare wind speed borrows nearby speeds' directions."""
        if in_bin.sum() < _LEAST_DIRECTIONS:
            distance = np.abs(self.wind_ms - speed)
            nearest = min(_LEAST_DIRECTIONS, len(distance)) - 1
            in_bin = distance <= np.fmin(np.partition(distance, nearest)[nearest], np.inf)
        if not in_bin.any() or np.isnan(self.reference_turbulence):
            return None
        wakes = self.wake_diameters[in_bin]
        diameters, counts = np.unique(wakes[np.isfinite(wakes)], return_counts=True)
        ambient = normal_sigma(self.reference_turbulence, speed)
        sigmas = np.hypot(ambient, added_sigma(speed, np.append(np.nan, diameters)))
        shares = np.append(len(wakes) - counts.sum(), counts) / len(wakes)
        return _AtSpeed(float(ambient), sigmas, shares, 1 - shares[0])

"""A site's turbulence, and an IEC class's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..fatigue.damage import power_mean
from ..tables.columns import table_of
from ..turbine import DesignClass
from .wakes import added_sigma

CLASS_SHEAR = 0.2  # the exponent of the normal wind profile in IEC 61400-1
_SLOPES = (4, 10)  # of ``site.csv``; assumed for welded steel and for glass fibre
_QUANTILE = 0.9  # IEC 61400-1 states turbulence at it
_LEAST_MEASURED = 10  # windows; assumed to be enough for that quantile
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


def reference_of(mean_turbulence_at_15: float) -> float:
    """The ``Iref`` of a site whose mean σ is ``Iref·(0.75·V + 3.8)``, as in IEC 61400-1.

    Parameters
    ----------
    mean_turbulence_at_15 : float
        The site's mean intensity ``σ / V`` at 15 m/s.
    """
    return mean_turbulence_at_15 * 15 / (0.75 * 15 + 3.8)


@dataclass(frozen=True)
class Turbulence:
    """What is known of one turbine's turbulence. Arrays have one value for each window."""

    wind_ms: np.ndarray
    measured_sigma: np.ndarray  # NaN where SCADA has none
    wake_diameters: np.ndarray  # NaN with no wake
    reference_turbulence: float  # of the ambient wind, for the windows with no measurement; may be NaN

    @property
    def is_measured(self) -> bool:
        return bool(np.isfinite(self.measured_sigma).sum() > np.isfinite(self.wind_ms).sum() / 2)

    def sigma(self) -> np.ndarray:
        """Each window's σ in m/s. One that the nacelle measured already holds the wakes, and is taken as it is."""
        ambient = normal_sigma(self.reference_turbulence, self.wind_ms)
        modelled = np.hypot(ambient, added_sigma(self.wind_ms, self.wake_diameters))
        return np.where(np.isnan(self.measured_sigma), modelled, self.measured_sigma)

    def sigma_behind(self, wake_diameters: np.ndarray) -> np.ndarray:
        """Each window's σ in m/s, had it stood in these wakes and not its own. Half of a measured σ always stays."""
        sigma = self.sigma()
        change = added_sigma(self.wind_ms, wake_diameters) ** 2 - added_sigma(self.wind_ms, self.wake_diameters) ** 2
        least = np.where(np.isnan(self.measured_sigma), 0.0, sigma / 2)
        return np.where(change == 0, sigma, np.sqrt(np.maximum(sigma**2 + change, least**2)))

    def table(self, design: DesignClass | None, cut_out_ms: float) -> pd.DataFrame:
        """The turbine's rows of ``site.csv``: intensities at the 90 % quantile, every 2 m/s."""
        rows = []
        for speed in np.arange(4, cut_out_ms + 0.01, 2).astype(int).tolist():
            in_bin = np.abs(self.wind_ms - speed) <= 1
            found = self._measured(speed, in_bin) if self.is_measured else self._modelled(speed)
            if found is None:
                continue
            sigmas, shares = found
            in_class = normal_sigma(design.reference_turbulence, speed) if design else np.nan
            for m in _SLOPES:
                effective = power_mean(sigmas, m, shares) if shares[0] < 1 else sigmas[0]
                by_kind = {"ambient": sigmas[0], "effective": effective, "class": in_class}
                row = {f"{kind}_turbulence": sigma / speed for kind, sigma in by_kind.items()}
                rows.append(row | {"wind_ms": speed, "m": m, "waked_share": 1 - shares[0], "windows": in_bin.sum()})
        return table_of("site", rows)

    def _measured(self, speed: int, in_bin: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The σ of the free wind and of the waked, and their shares of the time."""
        rows = in_bin & np.isfinite(self.measured_sigma)
        at_speed = self.measured_sigma[rows] / self.wind_ms[rows] * speed
        waked = np.isfinite(self.wake_diameters[rows])
        if (~waked).sum() < _LEAST_MEASURED:
            return None
        free = np.quantile(at_speed[~waked], _QUANTILE)
        behind = max(np.quantile(at_speed[waked], _QUANTILE), free) if waked.any() else free
        return np.array([free, behind]), np.array([1 - waked.mean(), waked.mean()])

    def _modelled(self, speed: int) -> tuple[np.ndarray, np.ndarray] | None:
        """The same for the free wind and for each neighbour. A rare wind speed borrows nearby speeds' directions."""
        distance = np.abs(self.wind_ms - speed)
        known = np.flatnonzero(np.isfinite(distance))
        if not len(known) or np.isnan(self.reference_turbulence):
            return None
        nearest = min(_LEAST_DIRECTIONS, len(known)) - 1
        wakes = self.wake_diameters[distance <= max(np.partition(distance[known], nearest)[nearest], 1.0)]
        diameters, counts = np.unique(wakes[np.isfinite(wakes)], return_counts=True)
        ambient = normal_sigma(self.reference_turbulence, speed)
        sigmas = np.hypot(ambient, added_sigma(speed, np.append(np.nan, diameters)))
        return sigmas, np.append(len(wakes) - counts.sum(), counts) / len(wakes)

"""Whether the clocks of loads and SCADA differ, by a window or by a time zone."""

import numpy as np
import pandas as pd

from ..tables.time_grid import nanoseconds

_DRIVERS = ("wind_speed_mean", "wind_speed_std", "power_mean", "rotor_speed_mean", "pitch_mean", "acc_fa_std")
_ZONES = pd.timedelta_range("-14h", "14h", freq="30min")
_LEAST_ROWS = 40  # assumed to be enough for a linear fit
_MOST_ROWS = 2000  # assumed to be enough; it bounds the cost
_CLEARLY_BETTER = 0.1  # of the variance; assumed. Of many zones one fits by chance, so they need twice this


def best_shift(table: pd.DataFrame, labels: list[str], window: pd.Timedelta) -> int:
    """By how many windows the SCADA that the labels follow is later than their own; 0 unless that is clear.

    Levels drift too slowly to tell, so this compares how well changes in SCADA explain changes in the labels.
    """
    table = table[-_MOST_ROWS:]
    number = nanoseconds(table.time) // window.value
    keys = pd.Index(pd.factorize(table.turbine)[0] * 10**12 + number)

    def shifted(values: np.ndarray, shift: int) -> np.ndarray:
        padded = np.vstack([values, np.full(values.shape[1], np.nan)])
        return padded[keys.get_indexer(keys + shift)]

    drivers = table[[name for name in _DRIVERS if name in table]].to_numpy(float)
    loads = table[labels].rank().to_numpy(float)
    driver_changes = drivers - shifted(drivers, -1)
    load_changes = loads - shifted(loads, -1)
    fits = {}
    for shift in dict.fromkeys([0, -1, 1, *(round(zone / window) for zone in _ZONES)]):
        x = shifted(driver_changes, shift)
        shares = [share for y in load_changes.T if (share := _explained(x, y)) is not None]
        fits[shift] = np.mean(shares or [0.0]) - _CLEARLY_BETTER * min(abs(shift), 2)
    return max(fits, key=lambda shift: fits[shift])


def _explained(x: np.ndarray, y: np.ndarray) -> float | None:
    """The adjusted R² of a linear fit; None if there are too few rows."""
    rows = np.isfinite(x).all(axis=1) & np.isfinite(y)
    if rows.sum() < _LEAST_ROWS or not y[rows].any():
        return None
    x = x[rows]
    y = y[rows]
    rest = y - x @ np.linalg.lstsq(x, y)[0]
    return float(1 - rest @ rest / (y @ y) / (1 - x.shape[1] / len(y)))

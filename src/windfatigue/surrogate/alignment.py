"""Whether the clocks of loads and SCADA differ, by a window or by a time zone."""

import numpy as np
import pandas as pd

_DRIVERS = ("wind_speed_mean", "wind_speed_std", "power_mean", "rotor_speed_mean", "pitch_mean", "acc_fa_std")
_ZONES = pd.timedelta_range("-14h", "14h", freq="30min")
_LEAST_ROWS = 40
_MOST_ROWS = 5000
_CLEARLY_BETTER = 0.1


def best_shift(table: pd.DataFrame, labels: list[str], window: pd.Timedelta) -> int:
    """By how many windows the SCADA that the labels follow is later than their own; 0 unless that is clear.

    Levels drift too slowly to tell, so this compares how well changes in SCADA explain changes in the labels.
    """
    indexed = table[-_MOST_ROWS:].set_index(["turbine", "time"])

    def at(frame: pd.DataFrame, shift: int) -> np.ndarray:
        times = indexed.index.set_levels(indexed.index.levels[1] + shift * window, level="time")
        return frame.reindex(times).to_numpy(float)

    drivers = indexed[[name for name in _DRIVERS if name in indexed]]
    loads = indexed[labels].rank()
    changes = at(loads, 0) - at(loads, -1)
    fits = {}
    for shift in dict.fromkeys([0, -1, 1, *(round(zone / window) for zone in _ZONES)]):
        x = at(drivers, shift) - at(drivers, shift - 1)
        shares = []
        for y in changes.T:
            rows = np.isfinite(x).all(axis=1) & np.isfinite(y)
            if rows.sum() >= _LEAST_ROWS and y[rows].any():
                rest = y[rows] - x[rows] @ np.linalg.lstsq(x[rows], y[rows])[0]
                shares.append(1 - rest @ rest / (y[rows] @ y[rows]) / (1 - x.shape[1] / rows.sum()))
        # Of many zones, one fits a little by chance, so they must win by more.
        fits[shift] = np.mean(shares or [0.0]) - _CLEARLY_BETTER * min(abs(shift), 2)
    return max(fits, key=lambda shift: fits[shift])

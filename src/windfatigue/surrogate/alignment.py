"""Whether loads and SCADA are stamped one window apart."""

import numpy as np
import pandas as pd

_DRIVERS = ("wind_speed_mean", "wind_speed_std", "power_mean", "rotor_speed_mean", "pitch_mean", "acc_fa_std")
_LEAST_ROWS, _CLEARLY_BETTER = 40, 0.1


def best_shift(table: pd.DataFrame, labels: list[str], window: pd.Timedelta) -> int:
    """1 if the labels follow the SCADA of the next window clearly better than their own, -1 for the one before.

    Levels drift too slowly to tell, so this compares how well changes in SCADA explain changes in the labels.
    """
    indexed = table.set_index(["turbine", "time"])

    def at(frame: pd.DataFrame, shift: int) -> np.ndarray:
        return frame.reindex(pd.MultiIndex.from_arrays([table.turbine, table.time + shift * window])).to_numpy(float)

    drivers, loads = indexed[[name for name in _DRIVERS if name in indexed]], indexed[labels].rank()
    changes, fits = at(loads, 0) - at(loads, -1), {}
    for shift in (0, -1, 1):
        x, shares = at(drivers, shift) - at(drivers, shift - 1), []
        for y in changes.T:
            rows = np.isfinite(x).all(axis=1) & np.isfinite(y)
            if rows.sum() >= _LEAST_ROWS and y[rows].any():
                rest = y[rows] - x[rows] @ np.linalg.lstsq(x[rows], y[rows])[0]
                shares.append(1 - rest @ rest / (y[rows] @ y[rows]))
        fits[shift] = np.mean(shares or [0.0]) + _CLEARLY_BETTER * (shift == 0)
    return max(fits, key=lambda shift: fits[shift])

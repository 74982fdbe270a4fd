"""Windows whose features are unusual for their wind speed and state."""

import numpy as np

BIN_MS = 1.0
LEAST_ROWS = 12


def flag_outliers(values: np.ndarray, wind: np.ndarray, state: np.ndarray, multiple: float) -> np.ndarray:
    """Rows with a feature more than `multiple` interquartile ranges outside its wind bin's quartiles.

    Quartiles over all rows would flag everything above rated wind, since pitch hardly varies below it. For the
    same reason a bin's range counts as at least 5 % of the feature's whole span.
    """
    flagged = np.zeros(len(values), dtype=bool)
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))
    if not len(rows):
        return flagged
    floor = 0.05 * np.ptp(values[rows], axis=0)
    group = np.floor(wind[rows] / BIN_MS) * 10 + state[rows]
    order = np.argsort(group, kind="stable")
    for members in np.split(rows[order], np.flatnonzero(np.diff(group[order])) + 1):
        if len(members) >= LEAST_ROWS:
            low, high = np.sort(values[members], axis=0)[[len(members) // 4, -1 - len(members) // 4]]
            reach = multiple * np.maximum(high - low, floor)
            flagged[members] = ((values[members] < low - reach) | (values[members] > high + reach)).any(axis=1)
    return flagged

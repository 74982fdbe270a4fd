"""Windows whose features are unusual for their wind speed and state."""

import numpy as np

BIN_MS = 1.0  # assumed to be narrow enough that no feature follows the wind within a bin
LEAST_ROWS = 12  # assumed to be enough for quartiles


def flag_outliers(values: np.ndarray, wind: np.ndarray, state: np.ndarray, multiple: float) -> np.ndarray:
    """Rows with a feature more than `multiple` interquartile ranges outside its wind bin's quartiles.

    Quartiles over all rows would flag everything above rated wind, since pitch hardly varies below it. For the
    same reason a bin's range counts as at least 5 % of the feature's whole span.

    Parameters
    ----------
    values : array
        By window and feature, in any units. A row with a NaN is not flagged.
    wind : array
        Each window's mean wind speed. [m/s]
    state : array of int
        Indices into `STATES`.
    multiple : float
        Of the interquartile range.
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

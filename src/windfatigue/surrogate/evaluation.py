"""Errors of held-out predictions, beside two baselines."""

from typing import Any

import numpy as np
import pandas as pd

from .trees import Choice, fit_trees

WIND_BIN_MS = 2


def errors(true: np.ndarray, predicted: np.ndarray, m: float, damage_del: np.ndarray | None = None) -> dict[str, Any]:
    """Shares, not percent. A figure that the rows do not define is None."""
    miss = predicted - true
    top = true.max()
    expected = predicted if damage_del is None else damage_del
    return {
        "n": len(true),
        "r2": float(1 - np.mean(miss**2) / true.var()) if true.var() > 0 else None,
        "mae": float(np.abs(miss).mean()),
        "rmse": float(np.sqrt(np.mean(miss**2))),
        "mape": float(np.mean(np.abs(miss[true > 0] / true[true > 0]))) if top > 0 else None,
        "damage_ratio": float(np.sum((np.maximum(expected, 0) / top) ** m) / np.sum((true / top) ** m))
        if top > 0
        else None,
    }


def binned_baseline(wind: np.ndarray, true: np.ndarray, new_wind: np.ndarray) -> np.ndarray:
    """The mean DEL of each 1 m/s wind bin; an empty bin is interpolated."""
    means = pd.Series(true).groupby(np.floor(wind)).mean()
    return np.interp(np.floor(new_wind), means.index, means)


def default_lightgbm(x: np.ndarray, true: np.ndarray, new_x: np.ndarray) -> np.ndarray:
    """LightGBM with its default settings, on the measured columns as they are."""
    return fit_trees(x, true, Choice(0.0, "raw", 100, {}), seed=0).predict(new_x, num_threads=1)


def summarise(test: pd.DataFrame, m: float) -> dict[str, Any]:
    """Errors on production windows (on all, if there are none), then overall, by state and by wind bin.

    `test` has state, wind, measured, predicted, lo, hi, damage_del, and the baselines binned and lightgbm.
    """

    def of(rows: pd.DataFrame) -> dict[str, Any]:
        true = rows.measured.to_numpy()
        return errors(true, rows.predicted.to_numpy(), m, rows.damage_del.to_numpy()) | {
            "coverage": float(rows.measured.between(rows.lo, rows.hi).mean()),
            "baselines": {name: errors(true, rows[name].to_numpy(), m) for name in ("binned", "lightgbm")},
        }

    production = test[test.state == "production"]
    bins = (test.wind // WIND_BIN_MS * WIND_BIN_MS).astype(int)
    return of(production if len(production) else test) | {
        "overall": of(test),
        "by_state": {state: of(rows) for state, rows in test.groupby("state")},
        "by_wind_ms": {f"{low}-{low + WIND_BIN_MS}": of(rows) for low, rows in test.groupby(bins)},
    }

"""One turbine's record, cut down to what its plots need. The result is plain JSON of bounded size."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..lifetime.histories import MEASURED
from ..lifetime.wind import BIN_MS, bin_of
from ..scada.catalogue import STATES
from .plots import numbers

SAMPLED = ("wind_speed_mean", "power_mean", "pc1", "pc2", "novelty_score")
_LEVELS = {"NoData": 0, "Normal": 1, "Alert": 2, "Alarm": 3}


def summarise(
    table: pd.DataFrame, slopes: Mapping[str, float], window: int, points: int, samples: int
) -> dict[str, Any]:
    """`table` has the features, scores and status of each window, and its labels with the prefix ``measured_``.

    Time is cut into at most `points` spans. A span's DEL does the same damage as its windows, and its status is
    their worst.
    """
    number = table.time.to_numpy("datetime64[ns]").view(np.int64) // window
    stride = int(number[-1] - number[0]) // points + 1
    span = (number - number[0]) // stride

    def column(name: str) -> np.ndarray:
        return table[name].to_numpy(float) if name in table else np.full(len(table), np.nan)

    def over_spans(values: np.ndarray, m: float) -> list:
        known = np.isfinite(values)
        with np.errstate(invalid="ignore"):
            means = np.bincount(span[known], values[known] ** m, span[-1] + 1) / np.bincount(
                span[known], minlength=span[-1] + 1
            )
        return numbers(means ** (1 / m)) if known.any() else []

    state = pd.Index(STATES).get_indexer(
        table.get("state", pd.Series(index=table.index, dtype="str")).fillna("unknown")
    )
    rows = np.unique(np.linspace(0, len(table) - 1, samples).astype(int))
    wind = column("wind_speed_mean")
    series = {}
    damage = {}
    sample = {name: numbers(column(name)[rows]) for name in SAMPLED}
    for name, m in slopes.items():
        shown = {
            "predicted": f"del_{name}",
            "lo": f"del_{name}_lo",
            "hi": f"del_{name}_hi",
            "measured": f"{MEASURED}del_{name}",
        }
        series[name] = {key: over_spans(column(source), m) for key, source in shown.items()}
        gauged = np.isfinite(column(shown["measured"]))
        load, mean = (
            np.where(gauged, column(f"{MEASURED}{kind}_{name}"), column(f"{kind}_{name}")) for kind in ("del", "mean")
        )
        sample |= {f"del_{name}": numbers(load[rows]), f"mean_{name}": numbers(mean[rows])}
        each = np.nan_to_num(np.where(gauged, load, column(f"damage_del_{name}")) ** m)
        if each.any():
            by_wind = np.bincount(bin_of(wind[np.isfinite(wind)]), each[np.isfinite(wind)])
            damage[name] = {
                "state": numbers(100 * np.bincount(state, each, len(STATES)) / each.sum(), 3),
                "wind": numbers(100 * by_wind / each.sum(), 3),
            }
    status = np.full(span[-1] + 1, -1)
    np.maximum.at(status, span, pd.Index(list(_LEVELS)).get_indexer(table.status.astype("str")))
    return {
        "first": int(number[0]),
        "last": int(number[-1]),
        "stride": stride,
        "windows": len(table),
        "gauged": int(np.any([np.isfinite(column(f"{MEASURED}del_{name}")) for name in slopes], axis=0).sum()),
        "states": np.bincount(state, minlength=len(STATES)).tolist(),
        "series": series,
        "status": [level if level >= 0 else None for level in status.tolist()],
        "damage": damage,
        "wind_bin_ms": BIN_MS,
        "sample": sample | {"state": state[rows].tolist()},
    }

"""What Fourier filters keep of a signal's variance, extreme and DELs, in each wind bin."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pandas as pd

from ..fatigue.counting import equivalent_load
from ..loads.filters import even_grid, fourier_filter

SLOPES = (1, 3, 6, 10)  # assumed to span steel and composites
FIGURES = ("variance", "extreme", *(f"del_m{m}" for m in SLOPES))
WIND_BIN_MS = 2  # assumed
_NYQUIST_SHARES = (0.8, 0.6, 0.4, 0.3, 0.2, 0.1, 0.05)  # assumed: the cut-offs where none are given


def _figures(x: np.ndarray) -> np.ndarray:
    return np.array([x.var(), np.abs(x).max(), *equivalent_load(x, SLOPES, 1)])


@dataclass(frozen=True)
class FilterResult:
    filters: pd.DataFrame  # filtered over original, for each filter and wind bin
    strongest: pd.DataFrame  # the strongest setting of each kind that keeps enough of each figure
    keep: float  # the share of each figure that was asked for

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"filters": self.filters, "strongest_filters": self.strongest}

    def answer(self) -> str:
        return (
            f"The strongest filter that keeps {100 * self.keep:g} % of every figure in every wind bin is "
            f"{self._best('all')}. For the DEL at m = 10 alone, it is {self._best('del_m10')}."
        )

    def _best(self, figure: str) -> str:
        cutoff_hz, threshold = self.strongest.setting[self.strongest.figure == figure]
        found = []
        if cutoff_hz > 0:
            found.append(f"a cut-off of {cutoff_hz:g} Hz")
        if threshold > 0:
            found.append(f"a threshold of {100 * threshold:g} %")
        return " or ".join(found) or "none of those tried"


class FilterStudy:
    def __init__(self, cutoffs_hz: Sequence[float], thresholds: Sequence[float], keep: float) -> None:
        # Of each kind, the weakest comes first.
        self._settings = {"cutoff_hz": sorted(cutoffs_hz, reverse=True), "amplitude_threshold": sorted(thresholds)}
        self._keep = keep
        self._windows = Counter[float]()
        self._sums: dict[float, np.ndarray] = {}

    def feed(self, time: np.ndarray, values: np.ndarray, step_s: float, wind: float) -> None:
        """One checked window. With no wind speed, it goes in a bin of its own."""
        if not self._settings["cutoff_hz"]:
            self._settings["cutoff_hz"] = [float(f"{share / step_s / 2:.3g}") for share in _NYQUIST_SHARES]
        cutoffs = self._settings["cutoff_hz"]
        x = even_grid((time - time[0]) / 1e9, values, step_s)
        kept = [_figures(fourier_filter(x, 1 / step_s, cutoff_hz=cutoff)) for cutoff in cutoffs]
        thresholds = self._settings["amplitude_threshold"]
        kept += [_figures(fourier_filter(x, 1 / step_s, threshold=share)) for share in thresholds]
        low = wind // WIND_BIN_MS * WIND_BIN_MS if np.isfinite(wind) else np.inf
        self._sums[low] = self._sums.get(low, 0) + np.array(kept) / _figures(x)
        self._windows[low] += 1

    def close(self) -> None:
        """Each window is filtered alone, so a gap changes nothing."""

    def result(self) -> FilterResult:
        filters = [(kind, setting) for kind, settings in self._settings.items() for setting in settings]
        means = {low: self._sums[low] / self._windows[low] for low in sorted(self._sums)}
        rows = []
        for index, (kind, setting) in enumerate(filters):
            for low, mean in means.items():
                row = {"filter": kind, "setting": setting, "wind_from_ms": low if low < np.inf else np.nan}
                rows.append(row | {"windows": self._windows[low]} | dict(zip(FIGURES, mean[index], strict=True)))
        worst = dict(zip(filters, np.min(list(means.values()), axis=0), strict=True))
        chosen = {"all": slice(None)} | {figure: slice(i, i + 1) for i, figure in enumerate(FIGURES)}
        strongest = []
        for kind, settings in self._settings.items():
            for figure, columns in chosen.items():
                passing = list(takewhile(lambda s: worst[kind, s][columns].min() >= self._keep, settings))  # noqa: B023
                strongest.append({"filter": kind, "figure": figure, "setting": passing[-1] if passing else np.nan})
        return FilterResult(pd.DataFrame(rows), pd.DataFrame(strongest), self._keep)

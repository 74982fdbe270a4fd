"""One turbine's record, cut down to what its plots need. Its size does not grow with the record's."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..formats.catalogue import STATES
from ..monitoring.judging import TurbineHealth
from ..scada.angles import sector_of
from ..scada.states import state_indices
from ..site.climate import bin_of
from ..site.placing import WIND_DIRECTIONS, best_direction
from ..tables.records import Aligned, Record, column
from ..tables.tasks import Output, TaskResult, read_frame
from ..tables.time_grid import means_by, nanoseconds

LEVELS = ("NoData", "Normal", "Alert", "Alarm")
SECTORS = 24
_SAMPLED = ("wind_speed_mean", "power_mean")


@dataclass(frozen=True)
class Detail:
    """How much of it a page has room for."""

    spans: int
    samples: int


@dataclass(frozen=True)
class ChannelPlotData:
    loads: dict[str, np.ndarray]  # each span's predicted, lo, hi and measured DEL, of those that there are
    by_state: np.ndarray  # shares of its damage
    by_wind: np.ndarray


@dataclass(frozen=True)
class PlotData:
    """Time is cut into spans of `stride` windows. A span has its windows' damage, and their worst status."""

    first: int  # windows since 1970
    last: int
    stride: int
    windows: int
    gauged: int
    states: list[int]
    rose: np.ndarray  # windows in each sector of wind direction
    wind_ms: np.ndarray
    status: np.ndarray  # a place in `LEVELS`, or NaN
    channels: dict[str, ChannelPlotData]
    sample: pd.DataFrame


class _Spans:
    def __init__(self, numbers: np.ndarray, most: int) -> None:
        self.stride = int(numbers[-1] - numbers[0]) // most + 1
        self.of_window = (numbers - numbers[0]) // self.stride
        self.count = int(self.of_window[-1]) + 1

    def power_mean(self, values: np.ndarray, m: float) -> np.ndarray:
        return means_by(self.of_window, values**m) ** (1 / m)


def plot_data(
    record: Record, judged: TaskResult[TurbineHealth] | None, slopes: Mapping[str, float], window: int, detail: Detail
) -> Output[PlotData]:
    kinds = ("del_{}", "del_{}_lo", "del_{}_hi", "damage_del_{}", "mean_{}")
    loads = [kind.format(name) for name in slopes for kind in kinds]
    windows = record.read(["state", *_SAMPLED, *best_direction(record.features)], loads, [*loads, "pc1", "pc2"])
    numbers = windows.time // window
    spans = _Spans(numbers, detail.spans)
    state = state_indices(windows.features)
    level, novelty = _verdicts(judged, windows.time)
    status = np.full(spans.count, np.nan)
    np.fmax.at(status, spans.of_window, level)

    sample = {name: column(windows.features, name) for name in _SAMPLED}
    sample |= {name: column(windows.scores, name) for name in ("pc1", "pc2")}
    sample |= {"state": state, "novelty_score": novelty}
    sample |= {f"{kind}_{name}": _best(windows, name, kind, kind) for name in slopes for kind in ("del", "mean")}
    sampled = np.unique(np.linspace(0, len(numbers) - 1, detail.samples).astype(int))

    from_deg = column(windows.features, *WIND_DIRECTIONS)
    sectors = sector_of(from_deg[np.isfinite(from_deg)], SECTORS)
    gauged = [np.isfinite(column(windows.labels, f"del_{name}")) for name in slopes]
    found = PlotData(
        first=int(numbers[0]),
        last=int(numbers[-1]),
        stride=spans.stride,
        windows=len(numbers),
        gauged=int(np.any(gauged, axis=0).sum()),
        states=np.bincount(state, minlength=len(STATES)).tolist(),
        rose=np.bincount(sectors, minlength=SECTORS),
        wind_ms=spans.power_mean(column(windows.features, "wind_speed_mean"), 1),
        status=status,
        channels={name: _channel(windows, name, m, state, spans) for name, m in slopes.items()},
        sample=pd.DataFrame({name: values[sampled] for name, values in sample.items()}),
    )
    return Output(found)


def _verdicts(judged: TaskResult[TurbineHealth] | None, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each window's place in `LEVELS`, and its novelty score."""
    level = np.full(len(time), np.nan)
    novelty = np.full(len(time), np.nan)
    if judged:
        table = read_frame([judged], ["time", "status", "novelty_score"])
        rows = np.searchsorted(time, nanoseconds(table.time))
        codes, names = pd.factorize(table.status)
        level[rows] = pd.Index(LEVELS).get_indexer(names)[codes]
        novelty[rows] = table.novelty_score
    return level, novelty


def _best(windows: Aligned, name: str, measured: str, predicted: str) -> np.ndarray:
    """The gauge's figure of this kind, where there is one, and else the model's."""
    gauged = np.isfinite(column(windows.labels, f"del_{name}"))
    return np.where(gauged, column(windows.labels, f"{measured}_{name}"), column(windows.scores, f"{predicted}_{name}"))


def _channel(windows: Aligned, name: str, m: float, state: np.ndarray, spans: _Spans) -> ChannelPlotData:
    loads = {
        "predicted": column(windows.scores, f"del_{name}"),
        "lo": column(windows.scores, f"del_{name}_lo"),
        "hi": column(windows.scores, f"del_{name}_hi"),
        "measured": column(windows.labels, f"del_{name}"),
    }
    damage = np.nan_to_num(_best(windows, name, "del", "damage_del") ** m)
    shares = damage / (damage.sum() or 1.0)
    wind = column(windows.features, "wind_speed_mean")
    return ChannelPlotData(
        {key: spans.power_mean(values, m) for key, values in loads.items() if np.isfinite(values).any()},
        np.bincount(state, shares, len(STATES)),
        np.bincount(bin_of(wind[np.isfinite(wind)]), shares[np.isfinite(wind)]).astype(float),
    )

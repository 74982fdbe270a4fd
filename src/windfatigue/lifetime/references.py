"""What the gauged turbines showed of each channel, beyond their DELs. It is stored with the model."""

from dataclasses import dataclass

import numpy as np

from .acceleration import AccelerationCurves
from .damage import POWER, Measure
from .trend import Points

_BIN_MS = 2.0
_BINS = 20
_LEAST_WINDOWS = 3
_MOST_FACTOR = 5.0


@dataclass(frozen=True)
class ChannelReference:
    long_factor: list[float]  # true damage of cycles that span windows, over the Max–Min estimate
    by_wind: np.ndarray  # a window's mean damage in each 2 m/s bin; NaN for a bin with too few
    acceleration: AccelerationCurves | None

    def points(self, measure: Measure) -> Points:
        filled = np.flatnonzero(self.by_wind[:, POWER] > 0)
        load = measure.load_of(self.by_wind[filled, POWER])
        return Points(_BIN_MS * (filled + 0.5), load, np.full(len(filled), np.inf))


@dataclass(frozen=True)
class References:
    channels: dict[str, ChannelReference]


def damage_by_wind(damage: np.ndarray, wind_ms: np.ndarray) -> np.ndarray:
    """`ChannelReference.by_wind`, from the windows in which the turbines ran."""
    bins = np.clip(wind_ms / _BIN_MS, 0, _BINS - 1).astype(int)
    counts = np.bincount(bins, minlength=_BINS)
    divisor = np.where(counts >= _LEAST_WINDOWS, counts, np.nan)
    return np.column_stack([np.bincount(bins, column, _BINS) / divisor for column in damage.T])


def long_factor(counted: np.ndarray, estimated: np.ndarray) -> list[float]:
    """`ChannelReference.long_factor`; 1 where either is not known."""
    factor = np.divide(counted, estimated, out=np.ones(2), where=(estimated > 0) & np.isfinite(counted))
    return np.clip(factor, 0, _MOST_FACTOR).tolist()

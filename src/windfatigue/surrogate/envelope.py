"""What the training data covers: for each state and wind speed, the span of each feature."""

from dataclasses import dataclass, replace

import numpy as np

from ..formats.catalogue import STATES, split_name
from .inputs import AMBIENT, Columns

LEAST_STATE_ROWS = 3  # assumed: with fewer, a state counts as never seen
_NEIGHBOURS = 40  # assumed: the fewest rows behind a span
_WIND_NODES = 48  # assumed: about 0.5 m/s apart
_INSIDE_SHARE = 0.96  # assumed: of held-out rows
_SENSOR_SHARE = 0.02  # assumed: sensors differ between turbines by this share of their whole span
_LOW, _HIGH, _MEDIAN, _SPREAD = range(4)


@dataclass(frozen=True)
class Envelope:
    features: list[str]
    wind: np.ndarray  # the wind speeds at which the spans are given, in m/s
    bounds: np.ndarray  # by state, wind speed, statistic (low, high, median, spread) and feature
    seen: np.ndarray  # whether each state had enough rows
    margin: float = 0.0  # how far past a span, as a share of it, a row still counts as inside

    def _local(self, columns: Columns, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        nearest = np.searchsorted((self.wind[1:] + self.wind[:-1]) / 2, columns["wind_speed_mean"])
        return np.column_stack([columns[name] for name in self.features]), self.bounds[states, nearest]

    def excess(self, columns: Columns, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each row lies past the margin, in spans (0 if inside), and the feature that is furthest out."""
        values, local = self._local(columns, states)
        low = local[:, _LOW]
        high = local[:, _HIGH]
        past = np.nan_to_num(np.maximum(low - values, values - high) / (high - low))
        # The turbine only answers to the wind, so wind that is out of range is named before its effects.
        is_wind = np.array([split_name(name)[0] == "wind_speed" for name in self.features])
        priority = np.where(is_wind & (past > self.margin), past + 1e6, past)
        return np.maximum(past.max(axis=1) - self.margin, 0), priority.argmax(axis=1)

    def shifts(self, columns: Columns, states: np.ndarray) -> np.ndarray:
        """Each feature's distance from the training median at that wind speed, in standard deviations."""
        values, local = self._local(columns, states)
        shifts = (values - local[:, _MEDIAN]) / local[:, _SPREAD]
        return np.where(np.isnan(columns["wind_speed_mean"])[:, None], np.nan, shifts)


def fit_envelope(columns: Columns, measured: list[str], states: np.ndarray, folds: np.ndarray) -> Envelope:
    """The margin is set so that 96 % of the rows lie inside the envelope of the other folds."""
    names = [name for name in measured if split_name(name)[0] not in AMBIENT]
    past = []
    for fold in np.unique(folds):
        held = folds == fold
        others = _spans({name: columns[name][~held] for name in names}, states[~held])
        past.append(others.excess({name: columns[name][held] for name in names}, states[held])[0])
    margin = float(np.clip(np.quantile(np.concatenate(past), _INSIDE_SHARE), 0.05, 0.4))
    return replace(_spans({name: columns[name] for name in names}, states), margin=margin)


def _spans(columns: Columns, states: np.ndarray) -> Envelope:
    values = np.column_stack(list(columns.values()))
    wind = columns["wind_speed_mean"]
    grid = np.linspace(wind.min(), wind.max(), _WIND_NODES)
    pad = _SENSOR_SHARE * (np.ptp(values, axis=0) + 1e-9)
    seen = np.bincount(states, minlength=len(STATES)) >= LEAST_STATE_ROWS
    bounds = np.empty((len(STATES), _WIND_NODES, 4, len(columns)))
    if not seen.all():
        bounds[:] = _spans_by_wind(values, wind, grid, pad)
    for state in np.flatnonzero(seen):
        bounds[state] = _spans_by_wind(values[states == state], wind[states == state], grid, pad)
    return Envelope(list(columns), grid, bounds, seen)


def _spans_by_wind(values: np.ndarray, wind: np.ndarray, grid: np.ndarray, pad: np.ndarray) -> np.ndarray:
    """At each node, over the rows within 1 m/s of it, or over the nearest few if those reach further."""
    spans = []
    for speed in grid:
        distance = np.abs(wind - speed)
        nearest = min(_NEIGHBOURS, len(wind)) - 1
        near = values[distance <= max(1.0, np.partition(distance, nearest)[nearest])]
        spans.append([near.min(axis=0) - pad, near.max(axis=0) + pad, np.median(near, axis=0), near.std(axis=0) + pad])
    return np.array(spans)

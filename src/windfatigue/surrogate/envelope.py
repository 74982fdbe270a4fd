"""What the training data covers: for each state and wind speed, the span of each feature."""

from dataclasses import dataclass, replace

import numpy as np

from ..scada.catalogue import STATES, split_name
from .inputs import AMBIENT, Columns

LEAST_STATE_ROWS = 3  # with fewer, a state counts as never seen
_NEIGHBOURS = 40
_GRID = 48
_INSIDE_SHARE = 0.96


@dataclass(frozen=True)
class Envelope:
    features: list[str]
    wind: np.ndarray  # the wind speeds at which the spans are given
    bounds: np.ndarray  # by state, wind speed, statistic (low, high, median, spread) and feature
    seen: np.ndarray  # whether each state had enough rows
    margin: float = 0.0  # how far past a span, as a share of it, a row still counts as inside

    def _local(self, columns: Columns, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        nearest = np.searchsorted((self.wind[1:] + self.wind[:-1]) / 2, columns["wind_speed_mean"])
        return np.column_stack([columns[name] for name in self.features]), self.bounds[states, nearest]

    def excess(self, columns: Columns, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each row lies past the margin, in spans (0 if inside), and the feature that is furthest out."""
        values, local = self._local(columns, states)
        low = local[:, 0]
        high = local[:, 1]
        past = np.maximum(low - values, values - high) / (high - low)
        # The turbine only answers to the wind, so wind that is out of range is named before its effects.
        is_cause = (past > self.margin) & [split_name(name)[0] == "wind_speed" for name in self.features]
        return np.maximum(past.max(axis=1) - self.margin, 0), (past + 1e6 * is_cause).argmax(axis=1)

    def shifts(self, columns: Columns, states: np.ndarray) -> np.ndarray:
        """Each feature's distance from the training median at that wind speed, in standard deviations."""
        values, local = self._local(columns, states)
        return (values - local[:, 2]) / local[:, 3]


def fit_envelope(columns: Columns, measured: list[str], states: np.ndarray, folds: np.ndarray) -> Envelope:
    """The margin is set so that 96 % of the rows lie inside the envelope of the other folds."""
    names = [name for name in measured if split_name(name)[0] not in AMBIENT]
    past = []
    for fold in np.unique(folds):
        inner, outer = ({name: columns[name][rows] for name in names} for rows in (folds != fold, folds == fold))
        past.append(_spans(inner, names, states[folds != fold]).excess(outer, states[folds == fold])[0])
    margin = float(np.clip(np.quantile(np.concatenate(past), _INSIDE_SHARE), 0.05, 0.4))
    return replace(_spans(columns, names, states), margin=margin)


def _spans(columns: Columns, names: list[str], states: np.ndarray) -> Envelope:
    values = np.column_stack([columns[name] for name in names])
    wind = columns["wind_speed_mean"]
    grid = np.linspace(wind.min(), wind.max(), _GRID)
    whole = np.ptp(values, axis=0) + 1e-9
    seen = np.bincount(states, minlength=len(STATES)) >= LEAST_STATE_ROWS
    bounds = np.empty((len(STATES), _GRID, 4, len(names)))
    for state in range(len(STATES)):
        rows = np.flatnonzero(states == state if seen[state] else states >= 0)
        for node, speed in enumerate(grid):
            distance = np.abs(wind[rows] - speed)
            near = values[rows[distance <= max(1.0, np.sort(distance)[:_NEIGHBOURS][-1])]]
            pad = 0.02 * whole  # sensors differ by this much between turbines
            bounds[state, node] = near.min(0) - pad, near.max(0) + pad, np.median(near, 0), near.std(0) + pad
    return Envelope(names, grid, bounds, seen)

"""From a check's residuals, window by window, to the spans in which it is raised. Only the past is used."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..fatigue.jit import compiled

RAISE_AFTER = 3
OUT_OF = 4  # windows past the threshold, among the latest
CLEAR_AFTER = 2
CLEAR_SHARE = 0.8  # windows in a row under this share of the threshold
LEAST_THRESHOLD = 3.0  # standard deviations
MOST_OFFSET = 2.5  # a turbine's own offset is learned up to this many of the check's `turbine_sd`
_DRIFT_WINDOWS = 4320  # an offset may wander by one `turbine_sd` in a month, as with the seasons
_RELATED_WINDOWS = 4.0  # consecutive residuals that carry the information of one


@dataclass(frozen=True)
class Tail:
    """The upper tail of a check's persistent score on held-out healthy windows: normal-like, past `start`."""

    start: float
    scale: float
    highest: float
    windows: int

    def threshold(self, false_share: float) -> float:
        """The score that a share `false_share` of healthy windows would persistently exceed.

        That share is usually far smaller than the data can show, so this extrapolates.
        """
        fitted = np.sqrt(self.start**2 + self.scale * max(np.log(0.1 / false_share), 0))
        return float(max(fitted, LEAST_THRESHOLD, self.highest if false_share * self.windows < 1 else 0))


def fit_tail(scores: np.ndarray) -> Tail:
    """`scores` are held-out residuals in standard deviations, in time order."""
    latest = np.sort(np.lib.stride_tricks.sliding_window_view(np.abs(scores), OUT_OF), axis=1)
    lasting = latest[:, OUT_OF - RAISE_AFTER]
    start = float(np.quantile(lasting, 0.9))
    return Tail(
        start, float(np.mean(lasting[lasting >= start] ** 2 - start**2)), 1.1 * float(lasting.max()), len(lasting)
    )


class Track(NamedTuple):
    score: np.ndarray  # each window's shift in standard deviations; 0 where the check could not judge
    shift: np.ndarray  # the residual less the turbine's offset, at the latest window past the threshold


@compiled
def track(
    residual: np.ndarray, sd: np.ndarray, healthy: np.ndarray, turbine_sd: float, threshold: float, steps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Score complex residuals against the turbine's own offset. Returns the fields of a `Track`.

    The offset allows for sensor gains and small structural differences. A Kalman filter learns it from earlier
    calm windows, within bounds, so that a slow fault cannot be learned away. When a period that is known to be
    `healthy` ends, its mean residual becomes the centre of those bounds. `steps` counts the windows since the
    row before.
    """
    score = np.zeros(len(residual))
    shift = np.zeros(len(residual), np.complex128)
    centre = 0j
    offset = 0j
    latest = 0j
    total = 0j
    count = 0
    variance = turbine_sd**2
    for i in range(len(residual)):
        if count and not healthy[i]:
            centre = offset = total / count
            total = 0j
            count = 0
        variance = min(variance + steps[i] * turbine_sd**2 / _DRIFT_WINDOWS, turbine_sd**2)
        error = residual[i] - offset
        if abs(error) < np.inf and sd[i] > 0:
            score[i] = abs(error) / np.sqrt(sd[i] ** 2 + variance)
            if healthy[i]:
                total = total + residual[i]
                count = count + 1
            if score[i] > threshold:
                latest = error
            elif score[i] < CLEAR_SHARE * threshold and turbine_sd > 0:
                gain = variance / (variance + _RELATED_WINDOWS * sd[i] ** 2)
                offset = offset + gain * error
                variance = (1 - gain) * variance
                offset = centre + (offset - centre) / max(abs(offset - centre) / (MOST_OFFSET * turbine_sd), 1.0)
        shift[i] = latest
    return score, shift


@compiled
def persist(over: np.ndarray, calm: np.ndarray, judged: np.ndarray, steps: np.ndarray, hold: float) -> np.ndarray:
    """Whether a check is raised: from `RAISE_AFTER` of `OUT_OF` windows `over`, until `CLEAR_AFTER` are `calm`.

    A stop cures nothing, so a check stays raised through gaps and through windows that are not `judged`. After
    `hold` windows of those, it lapses.
    """
    raised = np.zeros(len(over), np.bool_)
    recent = np.zeros(OUT_OF, np.bool_)
    active = False
    calm_run = 0
    unjudged = 0.0
    for i in range(len(over)):
        unjudged += steps[i]
        active = active and unjudged <= hold
        if judged[i]:
            if unjudged > OUT_OF:  # the count starts again
                recent[:] = False
                calm_run = 0
            for k in range(OUT_OF - 1):
                recent[k] = recent[k + 1]
            recent[-1] = over[i]
            unjudged = 0.0
            calm_run = calm_run + 1 if calm[i] else 0
            active = calm_run < CLEAR_AFTER if active else over[i] and recent.sum() >= RAISE_AFTER
        raised[i] = active
    return raised

"""From a check's residuals, window by window, to the spans in which it is raised. Only the past is used."""

from typing import NamedTuple

import numpy as np

from ..fatigue.jit import compiled

RAISE_AFTER = 3  # assumed: windows past the threshold,
OUT_OF = 4  # among so many of the latest
CLEAR_AFTER = 2  # assumed: windows in a row,
CLEAR_SHARE = 0.8  # under this share of the threshold
MOST_OFFSET = 2.5  # assumed: a turbine's own offset is learned up to this many of the check's `turbine_sd`
_DRIFT_WINDOWS = 4320  # assumed: an offset may wander by one `turbine_sd` in a month, as with the seasons
_RELATED_WINDOWS = 4.0  # assumed: consecutive residuals that carry the information of one


class Hold(NamedTuple):
    """How long something must last to be raised, and stays raised. All are numbers of windows."""

    raise_after: int = RAISE_AFTER
    out_of: int = OUT_OF
    lapse_after: float = OUT_OF  # with nothing to judge, a raised check lapses
    forget_after: float = OUT_OF  # with nothing to judge, the count starts again


class Track(NamedTuple):
    score: np.ndarray  # each window's shift in standard deviations; 0 where the check could not judge
    shift: np.ndarray  # the residual less the turbine's offset, at the latest window past the threshold


def track(
    residual: np.ndarray, sd: np.ndarray, healthy: np.ndarray, turbine_sd: float, threshold: float, steps: np.ndarray
) -> Track:
    """Score residuals, which may be complex, against the turbine's own offset.

    The offset allows for sensor gains and small structural differences. A Kalman filter learns it from earlier
    calm windows, within bounds, so that a slow fault cannot be learned away. When a period that is known to be
    `healthy` ends, its mean residual becomes the centre of those bounds. `steps` counts the windows since the
    row before.
    """
    arrays = (np.array(residual, dtype=complex), np.array(sd, dtype=float), np.array(healthy))
    return Track(*_track(*arrays, float(turbine_sd), float(threshold), np.array(steps, dtype=float)))


@compiled
def _track(
    residual: np.ndarray, sd: np.ndarray, healthy: np.ndarray, turbine_sd: float, threshold: float, steps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    score = np.zeros(len(residual))
    shift = np.zeros(len(residual), np.complex128)
    centre = offset = latest = healthy_sum = 0j
    healthy_count = 0
    variance = turbine_sd**2
    for i in range(len(residual)):
        if healthy_count and not healthy[i]:
            centre = offset = healthy_sum / healthy_count
            healthy_sum = 0j
            healthy_count = 0
        variance = min(variance + steps[i] * turbine_sd**2 / _DRIFT_WINDOWS, turbine_sd**2)
        error = residual[i] - offset
        if sd[i] > 0 and abs(error) < np.inf:
            score[i] = abs(error) / np.sqrt(sd[i] ** 2 + variance)
            if healthy[i]:
                healthy_sum += residual[i]
                healthy_count += 1
            if score[i] > threshold:
                latest = error
            elif score[i] < CLEAR_SHARE * threshold and turbine_sd > 0:
                gain = variance / (variance + _RELATED_WINDOWS * sd[i] ** 2)
                offset += gain * error
                variance *= 1 - gain
                past_bound = abs(offset - centre) / (MOST_OFFSET * turbine_sd)
                offset = centre + (offset - centre) / max(past_bound, 1.0)
        shift[i] = latest
    return score, shift


def persist(over: np.ndarray, calm: np.ndarray, judged: np.ndarray, steps: np.ndarray, hold: Hold) -> np.ndarray:
    """Whether a check is raised: from enough windows that are `over`, until `CLEAR_AFTER` in a row are `calm`.

    A stop cures nothing, so a check stays raised through gaps and through windows that are not `judged`.
    """
    if np.count_nonzero(over) < hold.raise_after:
        return np.zeros(len(over), dtype=bool)
    arrays = (np.array(over), np.array(calm), np.array(judged), np.array(steps, dtype=float))
    return _persist(*arrays, hold.raise_after, hold.out_of, float(hold.lapse_after), float(hold.forget_after))


@compiled
def _persist(
    over: np.ndarray,
    calm: np.ndarray,
    judged: np.ndarray,
    steps: np.ndarray,
    raise_after: int,
    out_of: int,
    lapse_after: float,
    forget_after: float,
) -> np.ndarray:
    raised = np.zeros(len(over), np.bool_)
    running_count = np.zeros(len(over) + 1, np.int64)  # of the judged windows that were over, since the count began
    counted = calm_run = 0
    active = False
    unjudged = 0.0
    for i in range(len(over)):
        unjudged += steps[i]
        active = active and unjudged <= lapse_after
        if judged[i]:
            if unjudged > forget_after:
                counted = calm_run = 0
            unjudged = 0.0
            counted += 1
            running_count[counted] = running_count[counted - 1] + over[i]
            calm_run = calm_run + 1 if calm[i] else 0
            if active:
                active = calm_run < CLEAR_AFTER
            else:
                active = over[i] and running_count[counted] - running_count[max(counted - out_of, 0)] >= raise_after
        raised[i] = active
    return raised

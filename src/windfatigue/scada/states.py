"""The operating state of each window, as an index into `STATES`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import InputError
from ..formats.catalogue import CURTAILED, IDLE, PRODUCTION, STATES, TRANSIENT, UNKNOWN
from ..formats.units import HOUR_NS
from ..turbine import Ratings

_FEATHERING_DEG = 40  # assumed to be beyond any pitch at which a rotor makes power
_FLAT_WINDOWS = 4  # assumed: free power does not keep within `_FLAT` for so long while the wind changes
_FLAT = 0.015  # of the cap; assumed, as how closely a controller holds a set point
_WIND_CHANGE = 0.05  # assumed: it would move free power by ten times `_FLAT`
_HIGHEST_CAP = 0.9  # of full power; assumed: above it, the plateau is the turbine's own
_LONGEST_TRANSIENT = HOUR_NS  # assumed, as far more than any start or stop takes
CAPPED = "capped"  # the column of windows that only a flat cap shows to be curtailed


def infer_states(features: Mapping[str, np.ndarray], ratings: Ratings) -> np.ndarray:
    """States from power, pitch and rotor speed, with whichever statistics there are.

    The limits are assumed, and ``docs/methods.md`` lists them. No window is called curtailed on a rating that is only
    assumed.

    Parameters
    ----------
    features : mapping
        Arrays named ``<signal>_<statistic>``. [m/s, kW, degrees, rpm]
    ratings : Ratings
        The turbine's.
    """
    wind = features["wind_speed_mean"]

    def get(*columns: str) -> np.ndarray:
        return next((features[column] for column in columns if column in features), np.full(len(wind), np.nan))

    rated = ratings.stated.rated_power_kw or np.nan
    power = get("power_mean")
    pitch = get("pitch_mean")
    rotor = get("rotor_speed_mean")
    peak = get("power_max", "power_mean")
    most_pitch = get("pitch_max", "pitch_mean")
    if "power_mean" in features:
        runs = power > np.fmax(0.001 * rated, 0)
        stands = power <= np.fmax(0.001 * rated, 0)
    else:
        stands = (rotor < 3) | (get("pitch_min", "pitch_mean") > _FEATHERING_DEG)
        runs = (rotor >= 3) & ~stands
    changes = (most_pitch > _FEATHERING_DEG) | (get("rotor_speed_min") < 0.25 * get("rotor_speed_max"))
    if "pitch_mean" not in features:
        changes |= (get("power_min") <= 0) & (get("wind_speed_min") > ratings.cut_in_ms + 2)
    well_above_rated = wind > (ratings.stated.rated_wind_ms or np.inf) + 2
    sheds = (pitch > 3) & (wind > 6) if "pitch_mean" in features else well_above_rated
    held_back = sheds & (peak < (0.95 if "power_max" in features else 0.8) * rated)
    conditions = [stands, runs & changes, runs & held_back, runs]
    return np.select(conditions, [IDLE, TRANSIENT, CURTAILED, PRODUCTION], UNKNOWN)


def at_flat_cap(wind_ms: np.ndarray, power_kw: np.ndarray, ratings: Ratings) -> np.ndarray:
    """The windows in which power is held at a cap below rated. Each rests only on those before it.

    A cap shows as power that stays flat while the wind changes. It then holds until the power rises above it.

    Parameters
    ----------
    wind_ms, power_kw : array
        The means of consecutive windows. [m/s, kW]
    ratings : Ratings
        With no stated rated power, the highest so far stands in.
    """
    if len(power_kw) < _FLAT_WINDOWS:
        return np.zeros(len(power_kw), dtype=bool)
    full_kw = ratings.stated.rated_power_kw or np.fmax.accumulate(power_kw)
    power_span, wind_span = (
        np.pad(
            np.ptp(sliding_window_view(values, _FLAT_WINDOWS), axis=1), (_FLAT_WINDOWS - 1, 0), constant_values=np.nan
        )
        for values in (power_kw, wind_ms)
    )
    is_flat = (power_span < _FLAT * power_kw) & (wind_span > _WIND_CHANGE * wind_ms)
    is_flat &= ratings.makes_power(power_kw) & (power_kw < _HIGHEST_CAP * full_kw)
    cap_kw = pd.Series(power_kw).where(is_flat).ffill().to_numpy()
    is_lifted = pd.Series(power_kw > (1 + 2 * _FLAT) * cap_kw).groupby(np.cumsum(is_flat)).cummax().to_numpy(bool)
    return (power_kw > (1 - 2 * _FLAT) * cap_kw) & ~is_lifted


def without_caps(features: pd.DataFrame) -> pd.DataFrame:
    """The table with the states that models of formats 1 and 2 know, in which a flat cap is production."""
    if CAPPED not in features or "state" not in features:
        return features
    return features.drop(columns=CAPPED).assign(state=features.state.mask(features[CAPPED].eq(True), "production"))


def state_indices(features: pd.DataFrame) -> np.ndarray:
    """The table's ``state`` column as indices; `UNKNOWN` where it has none."""
    if "state" not in features:
        return np.full(len(features), UNKNOWN)
    codes, names = pd.factorize(features["state"])
    if strange := [name for name in names if name not in STATES]:
        raise InputError(f"The state {strange[0]!r} is none of {', '.join(STATES)}.")
    return np.array([*map(STATES.index, names), UNKNOWN])[codes]


def given_or_inferred(features: pd.DataFrame, columns: Mapping[str, np.ndarray], ratings: Ratings) -> np.ndarray:
    """The states that the table gives, and elsewhere those that its `columns` show."""
    given = state_indices(features)
    return np.where(given == UNKNOWN, infer_states(columns, ratings), given)


def belied_states(signals: np.ndarray, features: Mapping[str, np.ndarray], ratings: Ratings) -> dict[int, np.ndarray]:
    """For each state that a status may give, the windows that cannot have been in it throughout.

    `signals` are the states from `infer_states`.
    """
    power_kw = features.get("power_mean", np.full(len(signals), np.nan))
    has_no_power = (signals == IDLE) & ~ratings.makes_power(features.get("power_max", power_kw))
    return {
        IDLE: ratings.makes_power(power_kw),
        TRANSIENT: np.isin(signals, (PRODUCTION, CURTAILED)),
        CURTAILED: power_kw > (1 - _FLAT) * (ratings.stated.rated_power_kw or np.inf),
        PRODUCTION: has_no_power,
    }


def outlasts_a_transient(stated: np.ndarray, signals: np.ndarray, has_no_power: np.ndarray, window: int) -> np.ndarray:
    """Where a status still says "stopping" or "starting", although the signals show that to be over.

    It is over after its first window with no power at all, and after `_LONGEST_TRANSIENT` with steady power.
    """
    is_stated = stated == TRANSIENT
    place = np.arange(len(stated))
    windows_before = place - np.maximum.accumulate(np.where(is_stated, -1, place)) - 1
    is_steady = np.isin(signals, (PRODUCTION, CURTAILED))
    return (has_no_power & (windows_before > 0)) | (is_steady & (windows_before * window >= _LONGEST_TRANSIENT))


def from_shares(shares: np.ndarray, signals: np.ndarray) -> np.ndarray:
    """States from the time that each window spent in each of `STATES`. In unknown time, it is as the `signals` show."""
    shares = shares.copy()
    unknown = shares[:, UNKNOWN].copy()
    shares[:, UNKNOWN] = 0
    is_told = shares.any(axis=1)
    shares[np.arange(len(shares)), signals] += unknown
    running = shares[:, PRODUCTION] + shares[:, CURTAILED]
    mostly_unknown = shares[:, UNKNOWN] >= shares.sum(axis=1) / 2
    changes = (shares[:, TRANSIENT] > 0) | ((running > 0) & (shares[:, IDLE] > 0))
    conditions = [~is_told, mostly_unknown, changes, running == 0, shares[:, CURTAILED] > shares[:, PRODUCTION]]
    return np.select(conditions, [signals, UNKNOWN, TRANSIENT, IDLE, CURTAILED], PRODUCTION)


def row_shares(states: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The rows that each window has in each state. NaN counts for none."""
    return np.column_stack([np.add.reduceat((states == s).astype(np.int64), starts) for s in range(len(STATES))])

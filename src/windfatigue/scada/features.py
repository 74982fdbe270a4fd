"""One turbine's SCADA rows to its table of features."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import Note
from . import checks, states
from .catalogue import ANGLES, STATES, USUAL_RATED_KW, Ratings, split_name
from .derived import derive
from .outliers import flag_outliers
from .windows import cut, is_fast, merge_repeats, usual_step, window_statistics

STATUS = "status"  # the column of rows that holds an index into STATES


@dataclass(frozen=True)
class Rows:
    """Rows of one turbine in file order: when each begins, in ns, and columns named ``<signal>_<statistic>``."""

    time: np.ndarray
    columns: dict[str, np.ndarray]
    step: float | None  # their usual spacing in the files that they came from


def build_features(
    rows: Rows,
    window: int,
    ratings: Ratings,
    outlier_multiple: float,
    events: tuple[np.ndarray, np.ndarray] | None,
    consecutive: bool,
    notes: list[Note],
) -> pd.DataFrame:
    """One row for each window. `events` holds the times and states of a status log, if there is one.

    Simulations are not `consecutive`, and may well share one mean wind speed.
    """
    time, columns = merge_repeats(rows.time, dict(rows.columns), notes)
    opens, starts, _ = cut(time, window)
    status = columns.pop(STATUS, None)
    expected: dict[str, float] = {}
    present = checks.check_missing(columns, time, notes)
    for column, values in present.items():
        step: float = window
        if is_fast(rows.step, window):  # a slow signal in a fast table has few rows for each window
            step = usual_step(time[~np.isnan(values)]) or rows.step or window
            expected[split_name(column)[0]] = window / step
        columns[column] = checks.check_rows(column, values, time, step / 1e9, ratings.rated_power_kw, notes)
    checks.spoil_with_extremes(columns, present)
    features = window_statistics(columns, starts, expected)
    if consecutive:
        checks.check_anemometer(features, opens, notes)
    checks.check_statistics(features, opens, ratings.rated_power_kw, notes)
    checks.check_directions(features, opens, notes)
    checks.check_power_unit(features, ratings.rated_power_kw)

    state = states.infer_states(features, ratings)
    if events:
        state = _as_stated(states.event_shares(*events, opens, window), state, features, ratings, opens, notes)
    elif status is not None:
        state = _as_stated(states.row_shares(status, starts), state, features, ratings, opens, notes)
    checks.check_wind_unit(features, state == states.PRODUCTION, ratings, notes)
    watched = np.column_stack([values for name, values in features.items() if split_name(name)[0] not in ANGLES])
    return pd.DataFrame(
        {
            "time": pd.to_datetime(opens, unit="ns", utc=True),
            "state": pd.Index(STATES)[state],
            "outlier": flag_outliers(watched, features["wind_speed_mean"], state, outlier_multiple),
            **features,
            **derive(features, ratings.rated_wind_ms),
        }
    )


def _as_stated(
    shares: np.ndarray,
    inferred: np.ndarray,
    features: dict[str, np.ndarray],
    ratings: Ratings,
    opens: np.ndarray,
    notes: list[Note],
) -> np.ndarray:
    """The states that the status gives, unless power belies them.

    A log that ends early leaves its last stop in force.
    """
    stated = states.from_shares(shares)
    power = features.get("power_mean", np.zeros(len(stated)))
    belied = (stated == states.IDLE) & (power > 0.05 * (ratings.rated_power_kw or USUAL_RATED_KW))
    if belied.any():
        first = str(pd.Timestamp(opens[belied][0]))
        notes.append(Note(STATUS, "idle, but with power", "state taken from the signals", int(belied.sum()), first))
    return np.where((stated == states.UNKNOWN) | belied, inferred, stated)

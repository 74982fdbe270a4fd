"""One turbine's SCADA rows to its table of features."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import Note
from ..formats.catalogue import ANGLES, CURTAILED, PRODUCTION, STATES, UNKNOWN, split_name
from ..tables.time_grid import STATUS, Rows, cut, is_fast, merge_repeats, usual_step
from ..turbine import Ratings
from . import checks, states
from .derived import derive
from .outliers import flag_outliers
from .statistics import window_statistics

StateLog = tuple[np.ndarray, np.ndarray]  # when each state begins, in ns, and its index into `STATES`


class Windows(NamedTuple):
    opens: np.ndarray  # ns
    states: np.ndarray  # indices into `STATES`
    statistics: dict[str, np.ndarray]  # named ``<signal>_<statistic>``, with NaN for what cannot be right
    capped: np.ndarray  # where only a flat cap on power shows the curtailment


def checked_windows(
    rows: Rows, window: int, ratings: Ratings, log: StateLog | None, consecutive: bool, notes: list[Note]
) -> Windows:
    """Every check on SCADA, in order. Files, a user's DataFrame and rows posted to the server all pass here.

    Simulations and posted rows are not `consecutive`, so the checks that compare a window with those before it are
    left out.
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
        columns[column] = checks.check_rows(column, values, time, step / 1e9, ratings.stated.rated_power_kw, notes)
    checks.spoil_with_extremes(columns, present)
    statistics = window_statistics(columns, starts, expected)
    if consecutive:
        checks.check_anemometer(statistics, opens, notes)
    checks.check_statistics(statistics, opens, ratings, notes)
    checks.check_directions(statistics, opens, consecutive, notes)
    checks.check_power_unit(statistics, ratings.stated.rated_power_kw)

    state = states.infer_states(statistics, ratings)
    if log or status is not None:
        shares = states.event_shares(*log, opens, window) if log else states.row_shares(np.asarray(status), starts)
        stated = checks.check_status(states.from_shares(shares), statistics, opens, ratings, notes)
        state = np.where(stated == UNKNOWN, state, stated)
    capped = np.zeros(len(state), dtype=bool)
    if consecutive and "power_mean" in statistics:
        capped = states.at_flat_cap(statistics["wind_speed_mean"], statistics["power_mean"], ratings)
        capped &= state == PRODUCTION
    state = np.where(capped, CURTAILED, state)
    checks.check_wind_unit(statistics, state == PRODUCTION, ratings, notes)
    return Windows(opens, state, statistics, capped)


def features_table(windows: Windows, ratings: Ratings, outlier_multiple: float) -> pd.DataFrame:
    """One row of ``features.parquet`` for each window."""
    opens, state, statistics, capped = windows
    watched = np.column_stack([values for name, values in statistics.items() if split_name(name)[0] not in ANGLES])
    columns = {
        "time": pd.to_datetime(opens, unit="ns", utc=True),
        "state": pd.Index(STATES)[state],
        "outlier": flag_outliers(watched, statistics["wind_speed_mean"], state, outlier_multiple),
    }
    return pd.DataFrame(
        columns | statistics | derive(statistics, ratings.stated.rated_wind_ms) | {states.CAPPED: capped}
    )

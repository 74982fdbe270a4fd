"""Giving a user's table the kind of wind speed that a model was trained on: as recorded, or as corrected."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..errors import listed, log
from ..formats.catalogue import STATISTICS
from ..scada.sensors.corrected import GAIN
from ..tables.time_grid import held_at, nanoseconds
from .inputs import as_numbers

KnownGains = Mapping[str, Sequence[tuple[str, float]]]  # by turbine, each gain and the ISO time from which it held


def as_in_training(features: pd.DataFrame, is_corrected: bool, known: KnownGains) -> pd.DataFrame:
    """A row with a value in the column `GAIN` is corrected, and any other is as recorded.

    Parameters
    ----------
    is_corrected : bool
        Whether the model was trained on corrected wind speeds.
    known : mapping
        The gains of its training turbines, which are all that a model can correct by itself.
    """
    applied = as_numbers(features[GAIN]) if GAIN in features else np.full(len(features), np.nan)
    is_recorded = np.isnan(applied)
    if not is_corrected:
        return features if is_recorded.all() else _with_wind_times(features, np.where(is_recorded, 1.0, applied))
    if not known or not (is_recorded & pd.notna(features.get("wind_speed_mean"))).any():
        return features
    log.warning(
        "The model was trained on corrected wind speeds of %s. Rows whose `turbine` names one get that correction, and "
        "others none. To correct every anemometer up to date, give `correct_sensors` the whole farm's record first.",
        listed(list(known)),
    )
    gains = np.ones(len(features))
    for turbine, pieces in known.items() if "turbine" in features else ():
        rows = (features.turbine.astype(str) == turbine).to_numpy() & is_recorded
        starts, sizes = zip(*pieces, strict=True)
        gains[rows] = held_at(_times(features[rows]), [pd.Timestamp(start).value for start in starts], sizes)
    return _with_wind_times(features, 1 / gains)


def _times(features: pd.DataFrame) -> np.ndarray:
    """In ns. A table with no times is taken to be of today."""
    if "time" not in features or pd.api.types.is_numeric_dtype(features.time):
        return np.full(len(features), np.iinfo(np.int64).max)
    return nanoseconds(pd.to_datetime(features.time, utc=True).dt.as_unit("ns"))


def _with_wind_times(features: pd.DataFrame, factors: np.ndarray) -> pd.DataFrame:
    names = [name for statistic in STATISTICS if (name := f"wind_speed_{statistic}") in features]
    return features.assign(**{name: as_numbers(features[name]) * factors for name in names})

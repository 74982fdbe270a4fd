"""``anemometers.csv`` and ``sensors.csv``."""

import numpy as np
import pandas as pd

from ...formats.dates import FOREVER
from ...tables.columns import table_of
from ...tables.records import Month, first_time
from ...tables.tasks import Fleet
from ...tables.time_grid import held_at, nanoseconds, timestamps
from .checking import Sensors


def anemometers_table(sensors: Sensors, features: Fleet[Month]) -> pd.DataFrame:
    rows = []
    for name, turbine in sensors.turbines.items():
        first = first_time(features[name])
        for piece in turbine.anemometer.gains:
            basis = "power and neighbours" if turbine.anemometer.is_checked else "too few turbines or days"
            basis = "does not follow the wind" if pd.isna(piece.gain) else basis
            rows.append(piece._asdict() | {"turbine": name, "start": max(piece.start, first), "basis": basis})
    table = table_of("anemometers", rows)
    return table.assign(start=timestamps(table.start))


def gain_of_rows(sensors: Sensors, table: pd.DataFrame) -> np.ndarray:
    """By each row's ``turbine`` and ``time``; NaN where the anemometer could not be checked."""
    gains = np.full(len(table), np.nan)
    for name, turbine in sensors.turbines.items():
        if turbine.anemometer.is_checked:
            rows = (table.turbine == name).to_numpy()
            starts, sizes, *_ = zip(*turbine.anemometer.gains, strict=True)
            gains[rows] = held_at(nanoseconds(table.time[rows]), starts, sizes)
    return gains


def findings_table(sensors: Sensors, features: Fleet[Month]) -> pd.DataFrame:
    rows = [
        {
            "turbine": name,
            "since": max(fault.since, first_time(features[name])),
            "mended": fault.mended,
            "cause": fault.finding.cause,
            "reason": fault.finding.reason,
        }
        for name, turbine in sensors.turbines.items()
        for fault in turbine.faults
    ]
    table = table_of("sensors", rows)
    return table.assign(since=timestamps(table.since), mended=timestamps(table.mended).where(table.mended < FOREVER))

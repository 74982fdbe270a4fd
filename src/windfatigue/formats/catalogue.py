"""The SCADA signals that have a known meaning, and the states of a turbine."""

from typing import NamedTuple

DEFAULT_TURBINE = "WTG1"  # the name of one that no file or table names
INF = float("inf")
STATISTICS = ("mean", "std", "min", "max", "p10", "p50", "p90")
STATES = ("production", "curtailed", "transient", "idle", "unknown")
PRODUCTION, CURTAILED, TRANSIENT, IDLE, UNKNOWN = range(len(STATES))
GAIN_SD = 0.015  # assumed, between the same analogue sensor on two turbines
# Assumed, as what loggers and exports write for no value.
MISSING_CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0)


class Known(NamedTuple):
    """A signal's unit, the values that any turbine can give, and a leap that none makes and undoes in seconds."""

    unit: str
    low: float = -INF
    high: float = INF
    leap: float = INF


# The limits are assumed, wide enough for any turbine.
KNOWN = {
    "wind_speed": Known("m/s", -5, 90, leap=15),
    "wind_direction": Known("deg", -720, 720),
    "nacelle_direction": Known("deg", -1080, 1080),
    "yaw_misalignment": Known("deg", -360, 360),
    "power": Known("kW", -2_000, 30_000),
    "pitch": Known("deg", -30, 185, leap=25),
    "rotor_speed": Known("rpm", -20, 1_000, leap=5),
    "generator_speed": Known("rpm", -2_000, 5_000, leap=500),
    "acc_fa": Known("m/s2"),
    "acc_ss": Known("m/s2"),
    "temperature": Known("°C", -70, 70, leap=10),
    "pressure": Known("hPa", 500, 1_150, leap=20),
    "air_density": Known("kg/m3", 0.6, 1.7),
}
BEARINGS = ("wind_direction", "nacelle_direction")  # from 0° to 360°
HEADINGS = ("nacelle_direction_mean", "wind_direction_mean")  # where the rotor faces, from the best source
ANGLES = (*BEARINGS, "yaw_misalignment")  # the last from −180° to 180°


def split_name(column: str) -> tuple[str, str]:
    """``"wind_speed_std"`` as its signal and statistic."""
    signal, _, statistic = column.rpartition("_")
    return signal, statistic

"""The units that loads and SCADA come in, and the factors between them."""

import math
import re
import unicodedata
from functools import lru_cache

from ..errors import InputError

DAY_S = 86400
YEAR_S = 365.25 * DAY_S  # the Julian year
HOUR_NS = 3600 * 10**9
DAY_NS = DAY_S * 10**9

# For each quantity, a spelling and its size. Where two spellings differ only by case (mNm, MNm), case counts.
_QUANTITIES: dict[str, dict[str, float]] = {
    "moment": {"Nm": 1.0, "kNm": 1e3, "MNm": 1e6, "mNm": 1e-3, "Nmm": 1e-3}
    | dict.fromkeys(["ftlbf", "lbfft"], 1.3558179483),
    "force": {"N": 1.0, "kN": 1e3, "MN": 1e6, "mN": 1e-3, "Newtons": 1.0, "lbf": 4.4482216153},
    "stress": {"Pa": 1.0, "kPa": 1e3, "bar": 1e5, "MPa": 1e6, "GPa": 1e9}
    | dict.fromkeys(["hPa", "mbar", "millibars"], 100.0)
    | {"N/mm2": 1e6, "N/m2": 1.0, "psi": 6894.757, "ksi": 6894757.0},
    "strain": {"strain": 1.0, "m/m": 1.0, "mm/m": 1e-3, "microstrain": 1e-6, "μm/m": 1e-6, "um/m": 1e-6}
    | {"με": 1e-6, "ue": 1e-6, "ustrain": 1e-6, "μstrain": 1e-6},
    "bridge output": {"V/V": 1.0, "mV/V": 1e-3},
    "power": {"W": 1.0, "kW": 1e3, "MW": 1e6, "Watt": 1.0, "Watts": 1.0, "kilowatt": 1e3, "kilowatts": 1e3},
    "speed": dict.fromkeys(["m/s", "m/sec", "mps", "ms1", "metres/second", "meters/second"], 1.0)
    | {"km/h": 1 / 3.6, "mph": 0.44704, "kph": 1 / 3.6, "ft/s": 0.3048}
    | dict.fromkeys(["knots", "kt", "kts"], 0.514444),
    "angle": dict.fromkeys(["deg", "degree", "degrees", "degs", "°N", "°E", "degN", "Grad", "°"], 1.0)
    | {"rad": 180 / math.pi},
    "rotation": dict.fromkeys(["rpm", "1/min", "U/min", "tr/min", "r/min", "rev/min", "min1"], 1.0)
    | {"rad/s": 30 / math.pi, "deg/s": 1 / 6},
    "acceleration": {"g": 9.80665, "mg": 9.80665e-3}
    | dict.fromkeys(["m/s2", "m/ss", "m/s/s", "m/sec2", "ms2"], 1.0)
    | dict.fromkeys(["mm/s2", "mm/ss", "mm/s/s"], 1e-3),
    "length": {"m": 1.0, "metres": 1.0, "meters": 1.0, "mm": 1e-3, "km": 1e3, "ft": 0.3048},
    "density": {"kg/m3": 1.0},
    # Temperature scales differ by more than a factor, so each is a quantity of its own and none converts.
    "Celsius": dict.fromkeys(["°C", "C", "oC", "degC", "degreesC", "Celsius", "Celcius"], 1.0),
    "Fahrenheit": dict.fromkeys(["°F", "degF", "Fahrenheit"], 1.0),
    "kelvin": {"kelvin": 1.0},
    "time": dict.fromkeys(["s", "sec", "secs", "second", "seconds", "Sek", "Sekunden"], 1.0)
    | dict.fromkeys(["ms", "msec", "msecs", "millis", "millisecond", "milliseconds"], 1e-3)
    | dict.fromkeys(["us", "μs", "usec", "μsec", "microsecond", "microseconds"], 1e-6)
    | dict.fromkeys(["ns", "nsec", "nanoseconds"], 1e-9)
    | dict.fromkeys(["min", "mins", "minute", "minutes", "Minuten"], 60.0)
    | dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0)
    | dict.fromkeys(["d", "day", "days"], 86400.0),
}
_BRACKETED = re.compile(r"[\s_]*(?:\[([^\[\]]+)\]|\(([^()]+)\))\s*$")
_AFTER_A_NAME = ("moment", "force", "stress", "strain", "power", "speed")  # `_min` or `_rad` may mean anything
_UNIT_LIKE = re.compile(r"[a-zA-Z][a-z]{0,5}(-[a-z]{1,3})?|\S*[/°%µμ^²]\S*")
_QUALIFIER = re.compile(
    r"(?i)\d+|[abcxyz]|avg|ave|average|mean|std|stdev|stddev|sd|min|max|raw|total|net|gross|calc|abs|rel|act|actual|set|"
    r"new|old|hub|mast|true|corr|grid|top|base|root|left|right"
)
_UNITS = {name: (kind, size) for kind, names in _QUANTITIES.items() for name, size in names.items()}


@lru_cache(1024)
def _look_up(unit: str) -> tuple[str, float] | None:
    plain = re.sub(r"[\s()\[\]^·⋅*._-]", "", unicodedata.normalize("NFKC", unit))
    if plain in _UNITS:
        return _UNITS[plain]
    matches = {value for name, value in _UNITS.items() if name.casefold() == plain.casefold()}
    return matches.pop() if len(matches) == 1 else None


def quantity(unit: str) -> str | None:
    """What `unit` measures, such as ``"moment"``; None for a spelling that is not known."""
    known = _look_up(unit)
    return known[0] if known else None


def conversion(source: str, target: str) -> float:
    """The factor that turns a value in `source` into one in `target`."""
    if source.strip() == target.strip():
        return 1.0
    old = _look_up(source)
    new = _look_up(target)
    if not old or not new or old[0] != new[0]:
        raise InputError(f"Values in {source!r} cannot be converted to {target!r}.")
    return old[1] / new[1]


def unit_in_name(name: str) -> str:
    """The unit that ends a column's name, as in ``Power [kW]`` or ``flap_kNm``, known or not; empty for none."""
    if match := _BRACKETED.search(name):
        text = (match[1] or match[2]).strip()
        is_unit = match[1] or quantity(text) or _UNIT_LIKE.fullmatch(text)
        return text if is_unit and not _QUALIFIER.fullmatch(text) else ""
    for separator in re.finditer(r"[_ /,]+", name):
        unit = name[separator.end() :]
        if separator.start() and len(unit) > 1 and quantity(unit) in _AFTER_A_NAME:
            return unit
    return ""


def without_unit(name: str) -> str:
    """A column's name, less the brackets or the unit that end it."""
    if match := _BRACKETED.search(name):
        return name[: match.start()]
    return name.removesuffix(unit_in_name(name)).rstrip("_ /,").removesuffix(" in")


def time_unit_in_name(name: str) -> tuple[str, str]:
    """A time column's name and unit: ``Time [ticks]``, ``t_ms``, ``TimeSec``, ``Zeit in s``. The unit may be empty."""
    if match := _BRACKETED.search(name):
        unit = (match[1] or match[2]).strip().removeprefix("in ")
        is_remark = unit.lower() in ("relative", "elapsed", "absolute", "start", "end")
        return time_unit_in_name(name[: match.start()]) if is_remark else (name[: match.start()], unit)
    words = [
        word
        for word in re.split(r"[\W_\d]+|(?<=[a-z])(?=[A-Z])|(?i:(?<=time)(?=[mun]?s(?:ec)?$))", name)
        if word != "in"
    ]
    for place, word in enumerate(words):
        is_alone = len(words) == 1 and word.lower() not in ("s", "d", "h", "day", "min", "hour", "minute")
        if (place or is_alone) and (quantity(word) == "time" or word.lower() in ("ticks", "samples", "counts")):
            return " ".join(words[:place]) or "elapsed", word
    return name, ""


def same_unit(one: str, other: str) -> bool:
    """Whether these are two spellings of one unit, as ``kN-m`` and ``kNm`` are."""
    comparable = quantity(one) is not None and quantity(one) == quantity(other)
    return one == other or (comparable and conversion(one, other) == 1)

"""The units that loads and SCADA come in, and the factors between them."""

import math
import re
import unicodedata
from functools import lru_cache

from ..errors import InputError

# For each quantity, a spelling and its size. Where two spellings differ only by case (mNm, MNm), case counts.
_QUANTITIES: dict[str, dict[str, float]] = {
    "moment": {"Nm": 1, "kNm": 1e3, "MNm": 1e6, "mNm": 1e-3, "Nmm": 1e-3, "ftlbf": 1.3558179483},
    "force": {"N": 1, "kN": 1e3, "MN": 1e6, "mN": 1e-3},
    "stress": {"Pa": 1, "hPa": 100, "mbar": 100, "millibars": 100, "kPa": 1e3, "bar": 1e5, "MPa": 1e6, "GPa": 1e9}
    | {"N/mm2": 1e6, "N/m2": 1, "psi": 6894.757, "ksi": 6894757},
    "strain": {"strain": 1, "m/m": 1, "mm/m": 1e-3, "microstrain": 1e-6, "μm/m": 1e-6, "um/m": 1e-6}
    | {"με": 1e-6, "ue": 1e-6, "ustrain": 1e-6, "μstrain": 1e-6},
    "bridge output": {"V/V": 1, "mV/V": 1e-3},
    "power": {"W": 1, "kW": 1e3, "MW": 1e6},
    "speed": {"m/s": 1, "metres/second": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kph": 1 / 3.6}
    | dict.fromkeys(["knots", "kt", "kts"], 0.514444),
    "angle": {"deg": 1, "degree": 1, "degrees": 1, "°": 1, "rad": 180 / math.pi},
    "rotation": {"rpm": 1, "1/min": 1, "rad/s": 30 / math.pi, "deg/s": 1 / 6},
    "acceleration": {"m/s2": 1, "mm/s2": 1e-3, "g": 9.80665, "mg": 9.80665e-3},
    "length": {"m": 1, "km": 1e3, "ft": 0.3048},
    "density": {"kg/m3": 1},
    # Temperature scales differ by more than a factor, so each is a quantity of its own and none converts.
    "Celsius": dict.fromkeys(["°C", "degC", "Celsius", "Celcius"], 1),
    "Fahrenheit": dict.fromkeys(["°F", "degF", "Fahrenheit"], 1),
    "kelvin": {"kelvin": 1},
    "time": {"s": 1, "sec": 1, "ms": 1e-3, "min": 60, "h": 3600},
}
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
    """The unit that ends a column's name, as in ``Power [kW]`` or ``flap_kNm``; empty if there is none."""
    if (match := re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", name)) and quantity(match[1]) not in (None, "time"):
        return match[1].strip()
    match = re.search(r"[_ ]([kM]?Nm|[kM]W|MPa)$", name)
    return match[1] if match else ""

"""An asset table: each turbine's type and date, and the rows that are no turbine."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ..errors import InputError
from ..formats.dates import NO_TIME, holds_dates, parse_dates, settle_day_first
from ..formats.numbers import BadCell, to_numbers
from ..formats.units import conversion, quantity
from ..turbine import TurbineType
from . import curves
from .survey import Survey

_POWER = r"(rated|nominal|installed)(power|capacity)(k|m)?w?|(power|capacity|rating|nennleistung)(k|m)?w?"
_ROTOR = r"(rotor)?(diameter|durchmesser)(m)?"
_MODEL = r"(turbine|wtg)?(model|type|typ)"
_KIND = r"(asset)?(type|kind|category|class)"
_DATE = (
    r"(dateof|yearof)?(commission(ed|ing)?|commercialoperations?|cod|installed|installation|built|inbetriebnahme)"
    r"(date|year|on)?"
)
_NO_TURBINE = re.compile(r".*(mast|lidar|sodar|substation).*|(met\W*)?tower|met", re.IGNORECASE)
_MAST_NAME = re.compile(r".*(mast|lidar|sodar).*|(mm|met)[\W_]*\d*", re.IGNORECASE)


@dataclass(frozen=True)
class Assets:
    types: dict[str, TurbineType]  # of each turbine
    models: dict[str, str]  # the maker's name for it, where the table has one
    commissioned: dict[str, str]  # ISO dates, where the table has them
    others: list[str]  # the rows that are no turbine
    unread_dates: str = ""  # why its column of dates is not used

    @property
    def usual_type(self) -> TurbineType:
        return Counter(self.types.values()).most_common(1)[0][0] if self.types else TurbineType()


NO_ASSETS = Assets({}, {}, {}, [])


def states_assets(file: Survey) -> bool:
    return any(file.named(pattern) for pattern in (_POWER, _ROTOR, _DATE))


def read_assets(file: Survey) -> Assets:
    """`file` has a row for each turbine."""
    names = file.texts(str(file.turbine_column))
    is_other = np.array([bool(_MAST_NAME.fullmatch(name)) for name in names])
    for column in file.matching(f"{_KIND}|{_MODEL}"):
        is_other |= [bool(_NO_TURBINE.fullmatch(kind)) for kind in file.texts(column)]
    rows = np.flatnonzero(~is_other & (names != ""))
    power_kw = _power_kw(file)
    rotor_m = _numbers(file, file.named(_ROTOR))
    types = {names[row]: TurbineType(_positive(power_kw[row]), _positive(rotor_m[row])) for row in rows}
    models = {names[row]: file.texts(column)[row] for column in file.matching(_MODEL)[-1:] for row in rows}
    others = list(dict.fromkeys(names[is_other]))
    try:
        dates = _dates(file)
    except (InputError, BadCell) as error:
        return Assets(types, models, {}, others, " ".join(str(error).split()))
    return Assets(types, models, {names[row]: dates[row] for row in rows if dates[row]}, others)


def _positive(value: float) -> float | None:
    return round(float(value), 6) if value > 0 else None


def _numbers(file: Survey, column: str | None) -> np.ndarray:
    """NaN for a column that it lacks, or that holds other text."""
    with suppress(BadCell, pa.ArrowException):
        if column:
            return to_numbers(file.cells[column], file.sheet.decimal)
    return np.full(len(file.texts(str(file.turbine_column))), np.nan)


def _power_kw(file: Survey) -> np.ndarray:
    column = file.named(_POWER)
    power = _numbers(file, column)
    unit = file.unit(column) if column else ""
    return power * conversion(unit if quantity(unit) == "power" else curves.power_unit(pd.Series(power)), "kW")


def _dates(file: Survey) -> list[str]:
    """Empty for a row with none. A year alone stands for its middle."""
    column = file.named(_DATE)
    years = _numbers(file, column)
    if column is None or ((years > 1970) & (years < 2100)).any():
        return [f"{year:.0f}-07-01" if year > 0 else "" for year in years]
    cells = file.cells[column]
    if not holds_dates(cells):
        raise InputError(f"the column {column!r} holds no dates.")
    times, _ = parse_dates(cells, None, lambda: settle_day_first([cells]))
    return ["" if time == NO_TIME else f"{pd.Timestamp(time):%Y-%m-%d}" for time in times]

"""An asset table: each turbine's type and date, and the rows that are no turbine."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..formats.dates import holds_dates, parse_dates, settle_day_first
from ..formats.numbers import BadCell
from ..formats.units import conversion, quantity
from . import curves
from .survey import Survey

# For each key of ``turbines``, the names of its column, the surest first.
_COLUMNS = {
    "rated_power_kw": (
        r"(rated|nominal)(power|capacity)?(k|m)?w?|nennleistung|tcap",
        r"(installed)?(power|capacity|rating)(k|m)?w?",
    ),
    "rotor_diameter_m": (r"rotor(diameter|durchmesser)?m?|diameterm?|trd",),
    "commissioned": (
        r"(dateof|yearof)?(commission(ed|ing)?|commercialoperations?|startofoperation|cod|inbetriebnahme)(date|year|on)?",
        r"install(ed|ation)(date|year|on)|built|pyear",
    ),
}
_MODEL = r"(turbine|wtg|t)?(model|type|typ)"
_KIND = r"(asset)?(type|kind|category)"
_BEARS_ON_LIVES = r".*(class|life|replac|decommis|dismantl|repower).*"
_OTHER_KIND = re.compile(r".*(mast|lidar|sodar|substation).*|(met\W*)?tower|met", re.IGNORECASE)
_OTHER_NAME = re.compile(_OTHER_KIND.pattern + r"|w?(mm|met)[\W_]*\d*|total", re.IGNORECASE)
_FIGURE = re.compile(r"(\d[\d.,]*)\s*([A-Za-z]*)")
_FIRST_YEAR = 1975  # assumed: an earlier date is a placeholder
_YEARS_AHEAD = 15  # assumed: no turbine is planned further ahead


@dataclass(frozen=True)
class Assets:
    turbines: pd.DataFrame  # by name: the keys of `_COLUMNS`, and the maker's ``model``. NaN where a table has none
    others: list[str]  # the rows that are no turbine
    todo: list[str]  # what is left for the user to carry over


def states_assets(file: Survey) -> bool:
    return any(_column(file, key) for key in _COLUMNS)


def read_assets(files: Sequence[Survey], with_power: Collection[str]) -> Assets:
    """Each file has a row for each turbine. Where two give one figure, the first is taken.

    The rows whose SCADA data is `with_power` are turbines, whatever they are called.
    """
    turbines = pd.DataFrame(columns=[*_COLUMNS, "model"])
    others: list[str] = []
    todo: list[str] = []
    for file in files:
        names = file.texts(str(file.turbine_column))
        words = np.column_stack([names, *map(file.texts, file.matching(f"{_KIND}|{_MODEL}"))])
        others += [row[0] for row in words if _OTHER_NAME.fullmatch(row[0]) or any(map(_OTHER_KIND.fullmatch, row))]
        table = pd.DataFrame({"rated_power_kw": _figures(file, "rated_power_kw", "kW")}, index=names)
        table["rotor_diameter_m"] = _figures(file, "rotor_diameter_m", "m")
        table["commissioned"] = _dates(file, todo)
        table["model"] = next((file.texts(column) for column in file.matching(_MODEL)[-1:]), None)
        table = table[~table.index.duplicated() & (names != "")].astype(object)
        turbines = pd.concat([turbines, table]).groupby(level=0, sort=False).first()
        todo += [f"carry the asset table's column {name!r} over" for name in file.matching(_BEARS_ON_LIVES)]
    others = [name for name in dict.fromkeys(others) if name not in with_power]
    return Assets(turbines.drop(index=others, errors="ignore"), others, todo)


def _column(file: Survey, key: str) -> str | None:
    return next(filter(None, map(file.named, _COLUMNS[key])), None)


def _figures(file: Survey, key: str, unit: str) -> np.ndarray | float:
    """In `unit`, from cells such as ``3400``, ``3,400`` or ``3.4 MW``."""
    column = _column(file, key)
    if column is None:
        return np.nan
    cells = pd.Series(file.texts(column), dtype=str).str.extract(f"^{_FIGURE.pattern}$")
    digits = cells[0].fillna("").str.replace(r",(?=\d{3}\b)", "", regex=True).str.replace(",", ".")
    figures = pd.to_numeric(digits, errors="coerce")
    usual = curves.power_unit(figures) if unit == "kW" else unit
    units = [
        next((one for one in (own, file.unit(column)) if quantity(one) == quantity(unit)), usual)
        for own in cells[1].fillna("")
    ]
    return (figures * [conversion(one, unit) for one in units]).where(figures > 0).round(1).to_numpy()


def _dates(file: Survey, todo: list[str]) -> np.ndarray | None:
    """As ISO text. A year alone stands for its first day, which gives the fewest years left."""
    column = _column(file, "commissioned")
    if column is None:
        return None
    cells = file.cells[column]
    if column in file.numbers or not holds_dates(cells):
        years = pd.Series(file.texts(column), dtype=str).str.removesuffix(".0")
        dates = pd.to_datetime(years, format="%Y", errors="coerce")
    else:
        try:
            dates = pd.Series(parse_dates(cells, None, lambda: settle_day_first([cells]))[0].view("datetime64[ns]"))
        except (InputError, BadCell):
            dates = pd.Series(pd.NaT, index=range(len(cells)), dtype="datetime64[ns]")
    if dates.isna().all():
        todo.append(f"the dates in the asset table's column {column!r} are not clear. Give each as `commissioned`")
    is_last_century = dates.dt.year > pd.Timestamp.now().year + _YEARS_AHEAD  # as from a year of two digits
    dates = dates.mask(is_last_century, dates - pd.DateOffset(years=100))
    return dates.where(dates.dt.year >= _FIRST_YEAR).dt.strftime("%Y-%m-%d").to_numpy()

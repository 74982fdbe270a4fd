"""Scoring SCADA rows that come one window each, outside any run."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..config.farm import Config
from ..errors import InputError
from ..formats.catalogue import HEADINGS, STATES
from ..model import Model
from ..scada.features import checked_windows
from ..scada.states import state_indices
from ..scada.step import scada_spec
from ..site.layout import Neighbour
from ..site.placing import RECORDED_WINDS, WAKE
from ..site.wakes import wake_turbulence
from ..surrogate.sectors import FACING
from ..tables.columns import ENDS
from ..tables.records import column
from ..tables.rows import Wanted, converted, state_codes
from ..tables.time_grid import STATUS, Rows

PostedRow = dict[str, float | str | None]


class Site(NamedTuple):
    """The latest run's ``north.csv`` and ``neighbours.csv``."""

    north: pd.DataFrame
    neighbours: pd.DataFrame


def score_rows(
    rows: list[PostedRow],
    config: Config,
    model: Model,
    site: Site | None = None,
    turns_deg: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """A field is named as in the SCADA files, and then has their unit; or as in ``features.parquet``.

    A row that names its turbine and has a direction gets that turbine's wakes and, for a gauged one, its sectors.
    `turns_deg` undo the steps of the gauged turbines' encoders that the latest run found.
    """
    table = pd.DataFrame(rows, index=range(len(rows)), dtype=object)
    turbines = _turbines(table, config)
    _check_types(list(turbines.dropna().unique()), config, model)
    in_files = scada_spec(config.scada, config.window).wanted if config.scada else {}
    directions = [name for name in HEADINGS if name in table or (name in in_files and in_files[name].column in table)]
    signals = dict.fromkeys(name for name in (*model.features, *directions) if name != WAKE)
    columns = {name: _field(table, name, in_files.get(name)) for name in signals}
    status = config.scada.status if config.scada else None
    if "state" in table:
        columns[STATUS] = state_indices(table).astype(float)
    elif status and status.column in table:
        words = np.array(["" if pd.isna(word) else str(word) for word in table[status.column]], dtype=object)
        columns[STATUS] = state_codes(words, status, [])
    has_one_type = config.turbine.model_fields_set and not config.turbines
    ratings = (config if has_one_type else model.settings).turbine.stated.resolved()
    numbered = Rows(np.arange(len(rows)) * config.window, columns, None)
    windows = checked_windows(numbered, config.window, ratings, None, consecutive=False, notes=[])
    features = pd.DataFrame(windows.statistics).assign(state=pd.Index(STATES)[windows.states], turbine=turbines)
    features[WAKE] = _wakes(features, site)
    if sectors := model.surrogate.sectors:
        features[FACING] = np.nan
        for turbine, compass in sectors.compasses.items():
            rows_of_it = features.turbine == turbine
            turn_deg = (turns_deg or {}).get(turbine, 0.0)
            features.loc[rows_of_it, FACING] = column(features[rows_of_it], compass.signal) + turn_deg
    if WAKE in table:
        features[WAKE] = pd.Series(_field(table, WAKE, None)).fillna(features[WAKE])
    scores = model.predict(features)
    return scores[["in_envelope", "outside", *(f"del_{name}{end}" for name in model.channels for end in ENDS)]]


def _turbines(table: pd.DataFrame, config: Config) -> pd.Series:
    """Each row's name, or a missing value."""
    field = config.scada.turbine_column if config.scada and config.scada.turbine_column in table else "turbine"
    return table[field].map(_name, na_action="ignore") if field in table else pd.Series(None, table.index, object)


def _name(cell: float | str) -> str:
    return cell if isinstance(cell, str) else str(cell).removesuffix(".0")


def _wakes(features: pd.DataFrame, site: Site | None) -> pd.Series:
    """With the latest north, and every neighbour running. They are NaN for a row that cannot be placed."""
    placed = pd.Series(np.nan, features.index)
    if site is None:
        return placed
    for turbine, offset_deg in site.north.groupby("turbine").offset_deg.last().items():
        rows = features[features.turbine == turbine]
        around = site.neighbours[site.neighbours.turbine == turbine]
        neighbours = [Neighbour(one.neighbour, one.from_deg, one.diameters) for one in around.itertuples()]
        from_deg = column(rows, *RECORDED_WINDS) + offset_deg
        running = np.ones((len(neighbours), len(rows)), dtype=bool)
        placed[rows.index] = wake_turbulence(from_deg, column(rows, "wind_speed_mean"), neighbours, running)
    return placed


def _check_types(named: list[str], config: Config, model: Model) -> None:
    """A row that names no turbine is taken to be of the model's type, if the farm has that."""
    fits = {name: config.section_of(name).type.may_be(model.turbine_type) for name in [*named, *config.turbines, ""]}
    others = [name for name in named if not fits[name]]
    if others or not any(fits.values()):
        other = others[0] if others else "this farm's"
        raise InputError(f"rows: the model scores only its own turbine type ({model.turbine_type}), not {other}")


def _field(table: pd.DataFrame, feature: str, in_files: Wanted | None) -> np.ndarray:
    if feature in table:
        return pd.to_numeric(table[feature], errors="coerce").to_numpy(float)
    if in_files is None:
        raise InputError(f"rows: the model needs the field {feature!r}")
    if in_files.column not in table:
        raise InputError(f"rows: the model needs the field {in_files.column!r} or {feature!r}")
    return converted(pd.to_numeric(table[in_files.column], errors="coerce").to_numpy(float), in_files, "", "rows")

"""Scoring SCADA rows that come one window each, outside any run."""

import numpy as np
import pandas as pd

from ..config.farm import Config
from ..errors import InputError
from ..formats.catalogue import STATES
from ..model import Model
from ..scada.features import checked_windows
from ..scada.states import state_indices
from ..scada.step import scada_spec
from ..tables.columns import ENDS
from ..tables.rows import Wanted, converted, state_codes
from ..tables.time_grid import STATUS, Rows

PostedRow = dict[str, float | str | None]


def score_rows(rows: list[PostedRow], config: Config, model: Model) -> pd.DataFrame:
    """A field is named as in the SCADA files, and then has their unit; or as in ``features.parquet``."""
    table = pd.DataFrame(rows, index=range(len(rows)), dtype=object)
    _check_types(table, config, model)
    in_files = scada_spec(config.scada, config.window).wanted if config.scada else {}
    columns = {name: _field(table, name, in_files.get(name)) for name in model.features}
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
    scores = model.predict(pd.DataFrame(windows.statistics).assign(state=pd.Index(STATES)[windows.states]))
    return scores[["in_envelope", "outside", *(f"del_{name}{end}" for name in model.channels for end in ENDS)]]


def _check_types(table: pd.DataFrame, config: Config, model: Model) -> None:
    """A row that names no turbine is taken to be of the model's type, if the farm has that."""
    column = config.scada.turbine_column if config.scada and config.scada.turbine_column in table else "turbine"
    named = list(map(str, table[column].dropna().unique())) if column in table else []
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

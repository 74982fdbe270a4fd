"""Scoring SCADA rows that come one window each, outside any run."""

import numpy as np
import pandas as pd

from ..config.farm import Config
from ..errors import InputError
from ..scada.catalogue import STATES
from ..scada.checks import check_missing, check_rows, check_statistics, spoil_with_extremes
from ..scada.states import UNKNOWN
from .features import scada_spec
from .model import Model
from .rows import Wanted, converted, state_codes

Row = dict[str, float | str | None]


def score_rows(rows: list[Row], config: Config, model: Model) -> pd.DataFrame:
    """A field is named as in the SCADA files, and then has their unit; or as in ``features.parquet``."""
    table = pd.DataFrame(rows, index=range(len(rows)), dtype=object)
    in_files = scada_spec(config.scada, config.window).wanted if config.scada else {}
    no_time = np.zeros(len(rows), dtype=np.int64)
    rated_kw = config.turbine.rated_power_kw
    present = check_missing({name: _field(table, name, in_files.get(name)) for name in model.features}, no_time, [])
    features = {name: check_rows(name, own, no_time, config.window_s, rated_kw, []) for name, own in present.items()}
    spoil_with_extremes(features, present)
    check_statistics(features, no_time, rated_kw, [])
    frame = pd.DataFrame(features)
    status = config.scada.status if config.scada else None
    if "state" in table:
        frame["state"] = table["state"]
    elif status and status.column in table:
        words = np.array(["" if pd.isna(word) else str(word) for word in table[status.column]], dtype=object)
        codes = np.nan_to_num(state_codes(words, status, []), nan=UNKNOWN)
        frame["state"] = np.array(STATES)[codes.astype(int)]
    loads = [f"del_{name}{end}" for name in model.channels for end in ("", "_lo", "_hi")]
    return model.predict(frame)[["in_envelope", "outside", *loads]]


def _field(table: pd.DataFrame, feature: str, in_files: Wanted | None) -> np.ndarray:
    if feature in table:
        return pd.to_numeric(table[feature], errors="coerce").to_numpy(float)
    if in_files is None:
        raise InputError(f"rows: the model needs the field {feature!r}")
    if in_files.column not in table:
        raise InputError(f"rows: the model needs the field {in_files.column!r} or {feature!r}")
    return converted(pd.to_numeric(table[in_files.column], errors="coerce").to_numpy(float), in_files, "", "rows")

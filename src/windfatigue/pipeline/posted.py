"""Scoring SCADA rows that come one window each, outside any run."""

import numpy as np
import pandas as pd

from ..config.farm import Config
from ..errors import InputError
from ..scada.catalogue import STATES
from ..scada.checks import check_rows, check_statistics
from ..surrogate.model import Surrogate
from .features import wanted_columns
from .ingest import converted, state_codes

Row = dict[str, float | str | None]


def score_rows(rows: list[Row], config: Config, model: Surrogate) -> pd.DataFrame:
    """A field is named as in the SCADA files, and then has their unit; or as in ``features.parquet``."""
    table, scada = pd.DataFrame(rows, index=range(len(rows)), dtype=object), config.scada
    wanted, features = wanted_columns(scada) if scada else {}, {}
    for feature in model.features:
        own = wanted.get(feature) if feature not in table else None
        field = own.column if own else feature
        if field not in table:
            raise InputError(f"rows: the model needs the field {field!r}" + f" or {feature!r}" * bool(own))
        values = pd.to_numeric(table[field], errors="coerce").to_numpy(float)
        values = converted(values, own, "", "rows", []) if own else values
        features[feature] = check_rows(
            feature, values, np.zeros(len(values), dtype=np.int64), config.window_s, config.turbine.rated_power_kw, []
        )
    check_statistics(features, np.zeros(len(rows), dtype=np.int64), [])
    frame = pd.DataFrame(features)
    if "state" in table:
        frame["state"] = table["state"]
    elif scada and scada.status and scada.status.column in table:
        codes = state_codes(table[scada.status.column].fillna("").astype(str).to_numpy(object), scada.status, [])
        frame["state"] = np.array(STATES)[np.nan_to_num(codes, nan=STATES.index("unknown")).astype(int)]
    kept = ["in_envelope", "outside", *(f"del_{name}{end}" for name in model.channels for end in ("", "_lo", "_hi"))]
    return model.predict(frame)[kept]

"""The score stage: features and a model to ``scores.parquet`` and ``drift.csv``."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import log
from .context import Run
from .models import Model, record_use
from .parts import Fleet, Meta, Part, Periods, read_frame, write_table
from .tables import publish_fleet, publish_frame

_PUBLISHED = ("del_{}", "del_{}_lo", "del_{}_hi", "damage_del_{}", "damage_{}", "mean_{}")


def score(run: Run, features: Fleet, model: Model) -> Fleet:
    tasks = {
        (turbine, month): (part, model) for turbine, periods in features.items() for month, part in periods.items()
    }
    fleet = run.store.ensure_fleet("Scoring", _score, tasks)
    frontend = model.open().surrogate.frontend
    columns = [pattern.format(name) for name in run.config.channels for pattern in _PUBLISHED]
    modes = [f"pc{number + 1}" for number in range(len(frontend.modes.explained))]
    publish_fleet(run, "scores", fleet, ["time", "state", "in_envelope", "outside", *columns, *modes])
    drift = pd.DataFrame(
        [{"turbine": turbine, **_drift(periods, frontend.envelope.features)} for turbine, periods in fleet.items()]
    )
    publish_frame(run, "drift", drift)
    record_use(run, model)
    run.summary["drift"] = drift
    for row in drift[drift.in_envelope_share < 0.5].head(5).itertuples():
        run.caution(
            f"{row.turbine}: only {100 * row.in_envelope_share:.0f} % of the windows are like the training data. At "
            f"equal wind speed, {row.most_shifted} differs most: check its unit and sensor, and the wind speed's."
        )
    if unscored := int((drift.windows - drift.scored).sum()):
        log.warning(
            "%d windows lack a signal that the model needs, and have no score. Column `outside` names it.", unscored
        )
    return fleet


def _score(target: Path, part: Part, model: Model) -> Meta:
    surrogate = model.open().surrogate
    inputs, envelope = surrogate.frontend.inputs, surrogate.frontend.envelope
    features = read_frame([part], ["time", "state", *inputs.needs])
    scores = surrogate.predict(features)
    write_table(target, pd.concat([features[["time", "state"]], scores], axis=1))
    columns = inputs.columns(features)
    scored = scores[f"del_{next(iter(surrogate.channels))}"].notna().to_numpy()
    shifts = envelope.shifts(columns, inputs.states(features, columns))[scored]
    return {
        "windows": len(scores),
        "scored": int(scored.sum()),
        "inside": int(scores.in_envelope.sum()),
        "shifts": shifts.sum(axis=0).tolist(),
    }


def _drift(periods: Periods, features: list[str]) -> dict[str, object]:
    """How far a turbine is from the training data: mean shifts at equal wind speed, in standard deviations."""
    windows, scored, inside, shifts = (
        np.sum([p.meta[key] for p in periods.values()], axis=0) for key in ("windows", "scored", "inside", "shifts")
    )
    furthest = int(np.abs(shifts).argmax())
    drift = (
        {
            "in_envelope_share": inside / scored,
            "most_shifted": features[furthest],
            "shift_sd": shifts[furthest] / scored,
        }
        if scored
        else {}
    )
    return {
        "windows": windows,
        "scored": scored,
        "in_envelope_share": np.nan,
        "most_shifted": "",
        "shift_sd": np.nan,
    } | drift

"""The training rows as one frontend sees them. All channels share this work."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..formats.catalogue import GAIN_SD
from ..scada.pca import fit_modes
from ..scada.power_curve import fit_power_curve
from ..turbine import StatedRatings
from .calibrating import Variants
from .envelope import fit_envelope
from .filling import fit_mixture
from .folds import thinned
from .inputs import fit_inputs
from .metrics import Settings
from .model import Frontend
from .predictor import Design
from .sectors import Compass, Sectors, fit_sectors

_ANALOGUE = ("wind_speed", "acc_fa", "acc_ss")  # speeds are counted, and power is metered far more closely
_VARIANT_ROWS = 400  # assumed to be enough; it bounds the cost


@dataclass(frozen=True)
class Prepared:
    rows: pd.DataFrame
    frontend: Frontend
    design: Design
    excess: np.ndarray  # past the envelope
    variants: Variants
    sectors: Sectors | None
    facing_deg: np.ndarray  # as `Sectors.facing` gives it


def prepare(
    rows: pd.DataFrame,
    count: int,
    needs: list[str],
    ratings: StatedRatings,
    settings: Settings,
    compasses: dict[str, Compass],
) -> Prepared:
    """Fit a frontend on the first `count` of `rows`, and apply it to all."""
    fitted = rows[:count]
    frontend = _fit_frontend(fitted, needs, ratings, settings)
    columns = frontend.inputs.columns(rows)
    states = frontend.inputs.states(rows, columns)
    sample = fitted.iloc[thinned(np.arange(count), _VARIANT_ROWS)]
    excess = frontend.envelope.excess(columns, states)[0]
    sectors = fit_sectors(fitted, compasses) if compasses else None
    facing_deg = sectors.facing(rows) if sectors else np.empty((0, len(rows)))
    design = frontend.design(columns, states)
    return Prepared(rows, frontend, design, excess, _variants(frontend, sample), sectors, facing_deg)


def _fit_frontend(rows: pd.DataFrame, needs: list[str], ratings: StatedRatings, settings: Settings) -> Frontend:
    inputs = fit_inputs(rows, needs, ratings)
    columns = inputs.columns(rows)
    states = inputs.states(rows, columns)
    x = inputs.matrix(columns, states)
    return Frontend(
        inputs,
        fit_modes(x[:, : len(inputs.terms)], settings.pca_components),
        fit_envelope(columns, needs, states, rows.fold.to_numpy()),
        fit_mixture(x, settings.seed),
        fit_power_curve(columns, states, ratings.rated_power_kw),
    )


def _variants(frontend: Frontend, rows: pd.DataFrame) -> Variants:
    inputs = frontend.inputs
    columns = inputs.columns(rows)
    states = inputs.states(rows, columns)
    regained = []
    for signal in _ANALOGUE:
        if names := inputs.features_of(signal):
            higher = rows.assign(**{name: rows[name] * (1 + GAIN_SD) for name in names})
            regained.append(frontend.design(inputs.columns(higher), states))
    lacking = {signal: frontend.design(inputs.without(columns, signal), states) for signal in inputs.measured_signals}
    return Variants(frontend.design(columns, states), regained, lacking, rows.index.to_numpy())

"""From a table of features to the matrix that the models see. Columns are found by name, never by position."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, log
from ..scada.catalogue import BEARINGS, MISSING_CODES, STATES, STATISTICS, Ratings, split_name
from ..scada.derived import DERIVED_FROM, derive
from ..scada.states import UNKNOWN, infer_states, state_indices

Columns = Mapping[str, np.ndarray]

# A short campaign ties these to its weather by chance, so they start with little weight and never extrapolate.
AMBIENT = (*BEARINGS, "temperature", "pressure", "air_density")
_AMBIENT_PRIOR = 0.2
_LEAST_PRESENT = 0.7


@dataclass(frozen=True)
class Term:
    """One column of the matrix: ``(form(feature) − centre) / scale``, kept between `low` and `high`.

    ``asinh`` is a logarithm that allows zero: loads follow powers of the standard deviations.
    """

    feature: str
    form: str  # plain, asinh, sin or cos
    knee: float = 1.0
    centre: float = 0.0
    scale: float = 1.0
    low: float = -1e3
    high: float = 1e3

    @property
    def signal(self) -> str:
        return DERIVED_FROM.get(self.feature, split_name(self.feature)[0])

    def __call__(self, columns: Columns) -> np.ndarray:
        values = columns[self.feature]
        if self.form == "asinh":
            values = np.arcsinh(values / self.knee)
        elif self.form != "plain":
            values = (np.sin if self.form == "sin" else np.cos)(np.radians(values))
        return np.clip((values - self.centre) / self.scale, self.low, self.high)


@dataclass(frozen=True)
class Inputs:
    """The measured features that a model needs, and how they become its matrix."""

    needs: list[str]
    terms: list[Term]
    ratings: Ratings
    has_states: bool

    def columns(self, features: pd.DataFrame) -> dict[str, np.ndarray]:
        """The needed features as floats, and those derived from them."""
        if absent := [name for name in self.needs if name not in features]:
            raise InputError(
                f"The model needs {', '.join(absent)}, which the SCADA data lacks. Add to `scada.signals`, or "
                "train a model on the signals that you have."
            )
        return _with_derived(features, self.needs, self.ratings)

    def states(self, features: pd.DataFrame, columns: Columns) -> np.ndarray:
        """Each row's index into `STATES`; inferred where the table does not give it."""
        if not self.has_states:
            return np.full(len(features), UNKNOWN)
        given = state_indices(features)
        return np.where(given == UNKNOWN, infer_states(columns, self.ratings), given)

    def matrix(self, columns: Columns, states: np.ndarray) -> np.ndarray:
        """The terms, then one column that marks each state but production."""
        marks = [2.0 * (states == state) for state in range(1, len(STATES) - 1)]
        return np.column_stack([*(term(columns) for term in self.terms), *marks])

    @property
    def signals(self) -> list[str]:
        """The signal behind each column of the matrix."""
        return [term.signal for term in self.terms] + ["state"] * (len(STATES) - 2)

    @property
    def prior(self) -> np.ndarray:
        return np.array([_AMBIENT_PRIOR if signal in AMBIENT else 1.0 for signal in self.signals])


def usable_features(features: pd.DataFrame, measured: Sequence[str]) -> list[str]:
    """Those of the `measured` columns that most training rows have."""
    present = features[list(measured)].notna().mean()
    for name, share in present[present < _LEAST_PRESENT].items():
        if name == "wind_speed_mean":
            raise InputError(f"Only {100 * share:.0f} % of the windows with loads have a wind speed. Check its column.")
        log.warning(
            "%s has a value in only %.0f %% of the training windows, so the model does not use it.", name, 100 * share
        )
    return list(present.index[present >= _LEAST_PRESENT])


def fit_inputs(features: pd.DataFrame, needs: list[str], ratings: Ratings) -> Inputs:
    """Scale each feature of `features`, which has no missing value, and drop those that never change."""
    columns = _with_derived(features, needs, ratings)
    terms = []
    for feature, values in columns.items():
        signal, statistic = split_name(feature)
        if np.ptp(values) <= 1e-9 * np.abs(values).max():
            continue
        forms = ["plain"]
        knee = 1.0
        if signal in BEARINGS and statistic != "std":
            forms = ["sin", "cos"]
        elif statistic == "std" or feature == "turbulence_intensity":
            # Turbulence and vibration never cease, but a controller can hold pitch or speed quite still.
            never_still = signal.startswith(("wind", "acc", "turbulence"))
            forms = ["asinh"]
            knee = float(np.abs(values).mean() * (0.05 if never_still else 0.5))
        elif signal == "pitch" and statistic in STATISTICS:
            forms = ["asinh"]
            knee = 5.0  # degrees: keeps a feathered blade from flattening the working range
        for form in forms:
            raw = Term(feature, form, knee, low=-np.inf, high=np.inf)(columns)
            centre = float(raw.mean())
            scale = float(raw.std()) or 1.0
            span = [float((end - centre) / scale) for end in (raw.min(), raw.max())] if signal in AMBIENT else []
            terms.append(Term(feature, form, knee, centre, scale, *span))
    if not terms:
        raise InputError("No SCADA signal changes over the training windows, so there is nothing to learn from.")
    return Inputs(needs, terms, ratings, has_states=bool((state_indices(features) != UNKNOWN).any()))


def _with_derived(features: pd.DataFrame, needs: Sequence[str], ratings: Ratings) -> dict[str, np.ndarray]:
    columns = {}
    for name in needs:
        given = features[name]
        values = (given if given.dtype == float else pd.to_numeric(given, errors="coerce")).to_numpy(
            float, na_value=np.nan
        )
        columns[name] = np.where((np.abs(values) < 1e30) & ~np.isin(values, MISSING_CODES), values, np.nan)
    return columns | derive(columns, ratings.rated_wind_ms)

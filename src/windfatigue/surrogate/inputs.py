"""From a table of features to the matrix that the models see. Columns are found by name, never by position."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..formats.catalogue import BEARINGS, MISSING_CODES, STATES, STATISTICS, UNKNOWN, split_name
from ..scada.derived import DERIVED_FROM, derive
from ..scada.states import given_or_inferred, state_indices, without_caps
from ..site.placing import WAKE
from ..turbine import StatedRatings

Columns = Mapping[str, np.ndarray]

# A short campaign ties these to its weather by chance, so they start with little weight and never extrapolate.
AMBIENT = (*BEARINGS, "temperature", "pressure", "air_density")
# A bearing does not carry to another turbine, so it is an input only through `Sectors`, and in format 1.
_COMPASS = tuple(f"{signal}_{name}" for signal in BEARINGS for name in STATISTICS if name != "std")
_AMBIENT_PRIOR = 0.2  # assumed: their relevance, where another input's is 1
# Within a gauge campaign, temperature mostly marks night and its shear, and a slope learned from that is wrong in
# another season. So such an input is held within these quantiles of its training values.
_USUAL_AMBIENT = (0.1, 0.9)  # assumed
LEAST_PRESENT = 0.7  # assumed: the share of the training rows that must have a feature
_PITCH_KNEE_DEG = 5.0  # assumed: keeps a feathered blade from flattening the working range


@dataclass(frozen=True)
class Term:
    """One column of the matrix: ``(form(feature) − centre) / scale``, kept between `low` and `high`.

    ``asinh(feature / knee)`` is a logarithm that allows zero: loads follow powers of the standard deviations.
    """

    feature: str
    form: str  # plain, asinh, sin or cos
    knee: float = 1.0  # in the feature's unit
    centre: float = 0.0  # the mean of the formed feature in training
    scale: float = 1.0  # its standard deviation
    low: float = -1e3  # in standard deviations
    high: float = 1e3  # in standard deviations

    @property
    def signal(self) -> str:
        return DERIVED_FROM.get(self.feature, split_name(self.feature)[0])

    def formed(self, values: np.ndarray) -> np.ndarray:
        if self.form == "asinh":
            return np.arcsinh(values / self.knee)
        if self.form == "sin":
            return np.sin(np.radians(values))
        if self.form == "cos":
            return np.cos(np.radians(values))
        return values

    def __call__(self, columns: Columns) -> np.ndarray:
        standardised = (self.formed(columns[self.feature]) - self.centre) / self.scale
        return np.clip(standardised, self.low, self.high)


@dataclass(frozen=True)
class Inputs:
    """The measured features that a model needs, and how they become its matrix."""

    needs: list[str]
    terms: list[Term]
    ratings: StatedRatings
    has_states: bool
    is_corrected: bool = False  # it was trained on the corrected record; formats 1 and 2 were on the recorded one

    def columns(self, features: pd.DataFrame) -> dict[str, np.ndarray]:
        """The needed features as floats, and those derived from them."""
        absent = [name for name in self.needs if name not in features]
        if absent == [WAKE]:
            raise InputError(
                "The model was trained with wakes as an input, so it needs the farm's layout. Add `layout` and "
                "`turbine.rotor_diameter_m` to the config, or use `add_wakes` on the features."
            )
        if absent:
            raise InputError(
                f"The model needs {', '.join(absent)}, which the SCADA data lacks. Add to `scada.signals`, or "
                "train a model on the signals that you have."
            )
        return numeric_columns(features, self.needs, self.ratings)

    def without(self, columns: Columns, signal: str, rows: np.ndarray | bool = True) -> dict[str, np.ndarray]:
        """`columns` with one signal, and all that is derived from it, missing in these `rows`."""
        kept = {name: columns[name] for name in self.needs}
        blanked = {name: np.where(rows, np.nan, kept[name]) for name in self.features_of(signal)}
        return kept | blanked | derive(kept | blanked, self.ratings.rated_wind_ms)

    def states(self, features: pd.DataFrame, columns: Columns) -> np.ndarray:
        """Each row's index into `STATES`; inferred where the table does not give it."""
        if not self.has_states:
            return np.full(len(features), UNKNOWN)
        return given_or_inferred(
            features if self.is_corrected else without_caps(features), columns, self.ratings.resolved()
        )

    def matrix(self, columns: Columns, states: np.ndarray) -> np.ndarray:
        """The terms, then one column that marks each state but production."""
        marks = [np.where(states == state, 2.0, 0.0) for state in range(1, len(STATES) - 1)]
        return np.column_stack([*(term(columns) for term in self.terms), *marks])

    def features_of(self, signal: str) -> list[str]:
        return [name for name in self.needs if split_name(name)[0] == signal]

    @property
    def measured_signals(self) -> list[str]:
        return list(dict.fromkeys(split_name(name)[0] for name in self.needs))

    @property
    def signals(self) -> list[str]:
        """The signal behind each column of the matrix."""
        return [term.signal for term in self.terms] + ["state"] * (len(STATES) - 2)

    @property
    def prior(self) -> np.ndarray:
        """How relevant each column of the matrix is expected to be."""
        return np.array([_AMBIENT_PRIOR if signal in AMBIENT else 1.0 for signal in self.signals])


def usable_features(features: pd.DataFrame, measured: Sequence[str]) -> list[str]:
    """Those of the `measured` columns that most training rows have, and that carry over to another turbine."""
    present = features[list(measured)].notna().mean()
    if (share := present.get("wind_speed_mean", 1.0)) < LEAST_PRESENT:
        raise InputError(f"Only {100 * share:.0f} % of the windows with loads have a wind speed. Check its column.")
    usable = [name for name in measured if not present[name] < LEAST_PRESENT]
    bearings = {"wind_direction_mean", "nacelle_direction_mean"}
    gives_yaw = bearings <= set(usable) and "yaw_misalignment_mean" not in usable
    return [name for name in usable if name not in _COMPASS or (gives_yaw and name in bearings)]


def fit_inputs(features: pd.DataFrame, needs: list[str], ratings: StatedRatings) -> Inputs:
    """Scale each feature of `features`, which has no missing value, and drop those that never change."""
    terms = [
        _fit_term(feature, values)
        for feature, values in numeric_columns(features, needs, ratings).items()
        if feature not in _COMPASS and np.ptp(values) > 1e-9 * np.abs(values).max()
    ]
    if not terms:
        raise InputError("No SCADA signal changes over the training windows, so there is nothing to learn from.")
    return Inputs(needs, terms, ratings, has_states=bool((state_indices(features) != UNKNOWN).any()), is_corrected=True)


def _fit_term(feature: str, values: np.ndarray) -> Term:
    term = _unscaled_term(feature, values)
    formed = term.formed(values)
    term = replace(term, centre=float(formed.mean()), scale=float(formed.std()) or 1.0)
    if term.signal not in AMBIENT:
        return term
    seen = term({feature: values})
    low, high = np.quantile(seen, _USUAL_AMBIENT).tolist()
    return replace(term, low=low, high=high)


def _unscaled_term(feature: str, values: np.ndarray) -> Term:
    signal, statistic = split_name(feature)
    if statistic == "std" or feature == "turbulence_intensity":
        # Turbulence and vibration never cease, but a controller can hold pitch or speed quite still.
        knee_share = 0.05 if signal.startswith(("wind", "acc", "turbulence")) else 0.5
        return Term(feature, "asinh", knee_share * float(np.abs(values).mean()))
    if signal == "pitch":
        return Term(feature, "asinh", _PITCH_KNEE_DEG)
    return Term(feature, "plain")


def numeric_columns(features: pd.DataFrame, needs: Sequence[str], ratings: StatedRatings) -> dict[str, np.ndarray]:
    """The `needs` as floats, with NaN for whatever is no number, and the features that follow from them."""
    columns = {name: as_numbers(features[name]) for name in needs}
    return columns | derive(columns, ratings.rated_wind_ms)


def as_numbers(column: pd.Series) -> np.ndarray:
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    is_number = (np.abs(values) < 1e30) & ~np.isin(values, MISSING_CODES)
    return np.where(is_number, values, np.nan)

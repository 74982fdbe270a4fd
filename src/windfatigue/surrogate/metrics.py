"""What training reports: the content of ``metrics.json``. Shares are fractions, and an undefined figure is None."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..site.climate import by_wind_bin
from .by_direction import Sector, wake_sentences
from .trees import Choice

WIND_BIN_MS = 2  # assumed: of the errors by wind speed
BASELINES = ("binned", "lightgbm")


@dataclass(frozen=True)
class Settings:
    """The config's ``training`` keys that steer the fit."""

    model: str = "auto"  # or "lightgbm", for trees with no smooth base
    trials: int = 8
    folds: int = 5
    test_share: float = 0.15
    pca_components: int = 4
    seed: int = 0


@dataclass(frozen=True)
class Errors:
    n: int  # windows
    r2: float | None  # the share of the variance that is explained
    mae: float  # the mean absolute error, in the channel's unit
    rmse: float  # the root-mean-square error, in the same
    mape: float | None  # the mean absolute error as a share of each measured DEL
    damage_ratio: float | None  # Σ predicted^m / Σ measured^m


@dataclass(frozen=True)
class Refit(Errors):
    """The errors of a model that was fitted on fewer rows."""

    training_windows: int


@dataclass(frozen=True)
class ErrorsAndBaselines(Errors):
    """The errors of the model, beside those of each of `BASELINES`."""

    coverage: float  # of the 90 % interval
    baselines: dict[str, Errors]


@dataclass(frozen=True)
class ChannelMetrics(ErrorsAndBaselines):
    """Its own errors are those of the test block's production windows, or of all its windows if there are none."""

    overall: ErrorsAndBaselines
    by_state: dict[str, ErrorsAndBaselines]
    by_wind_ms: dict[str, ErrorsAndBaselines]
    unit: str
    m: float  # the slope of the S–N curve
    n_eq: float  # the equivalent cycles of a window's DEL
    choice: Choice
    validation_loss: dict[str, float]  # the least of each set of inputs: about a relative RMSE
    learning_curve: list[Refit]
    leave_one_turbine_out: dict[str, Refit]
    shap: dict[str, float]  # each signal's mean |SHAP|, in the channel's unit
    windiest_days: Refit | None = None
    held_out: Errors | None = None  # of the production windows of all folds and the test block
    uses_direction: bool = False  # on the gauged turbines
    by_direction: dict[str, list[Sector]] = field(default_factory=dict)  # by turbine

    @property
    def held_out_r2(self) -> float | None:
        """Formats 1 and 2 have only the test block's."""
        return (self.held_out or self).r2


@dataclass(frozen=True)
class Split:
    windows: int
    test_windows: int
    folds: int


@dataclass(frozen=True)
class Data:
    turbines: list[str]
    start: str
    end: str
    features: list[str]
    simulated: bool
    fingerprint: str
    key: str
    left_out: list[str] = field(default_factory=list)  # a sentence on each kind of window that was not learned from
    # For each turbine whose wind speed was corrected, the gains that it was divided by, each from an ISO time on.
    gains: dict[str, list[tuple[str, float]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Metrics:
    data: Data
    settings: Settings
    split: Split
    channels: dict[str, ChannelMetrics]

    def wake_sentences(self) -> list[str]:
        return list(wake_sentences({name: channel.by_direction for name, channel in self.channels.items()}))


def errors(true: np.ndarray, predicted: np.ndarray, m: float, damage_del: np.ndarray | None = None) -> Errors:
    """How well `predicted` matches `true`.

    Parameters
    ----------
    true, predicted : array
        DELs, in one unit.
    m : float
        The slope of the S–N curve.
    damage_del : array, optional
        The DEL that stands for each window's damage, where the prediction itself does not.
    """
    miss = predicted - true
    expected = predicted if damage_del is None else damage_del
    r2 = float(1 - np.mean(miss**2) / true.var()) if true.var() > 0 else None
    mape = None
    damage_ratio = None
    if (top := true.max()) > 0:
        mape = float(np.mean(np.abs(miss[true > 0] / true[true > 0])))
        damage_ratio = float(np.sum((np.maximum(expected, 0) / top) ** m) / np.sum((true / top) ** m))
    return Errors(len(true), r2, float(np.abs(miss).mean()), float(np.sqrt(np.mean(miss**2))), mape, damage_ratio)


def judged(test: pd.DataFrame, m: float) -> ErrorsAndBaselines:
    """`test` has the columns measured, predicted, lo, hi, damage_del, and one for each baseline."""
    true = test.measured.to_numpy()
    return ErrorsAndBaselines(
        **vars(errors(true, test.predicted.to_numpy(), m, test.damage_del.to_numpy())),
        coverage=float(test.measured.between(test.lo, test.hi).mean()),
        baselines={name: errors(true, test[name].to_numpy(), m) for name in BASELINES},
    )


def by_wind(test: pd.DataFrame, m: float) -> dict[str, ErrorsAndBaselines]:
    starts = (test.wind // WIND_BIN_MS * WIND_BIN_MS).astype(int)
    return {f"{start}-{start + WIND_BIN_MS}": judged(rows, m) for start, rows in test.groupby(starts)}


def binned_baseline(wind: np.ndarray, true: np.ndarray, new_wind: np.ndarray) -> np.ndarray:
    """The mean DEL of each 1 m/s wind bin; an empty bin is interpolated."""
    means = by_wind_bin(wind, true, np.mean)
    return np.interp(np.floor(new_wind), means.numbers, means.values)

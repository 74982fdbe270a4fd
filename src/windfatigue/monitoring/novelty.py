"""A one-class SVM on fatigue features, with its threshold set on held-out normal windows.

ν is not a false-alarm rate: on new data the rate depends as much on γ. So ν and γ only shape the boundary, and
the threshold places it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

from ..surrogate.folds import thinned

FALSE_SHARE = 0.01  # assumed: of single held-out windows that score above zero
_MOST_ROWS = 1500  # assumed to be enough; it bounds the cost
_NUS = (0.02, 0.1)  # assumed
_GAMMAS = (0.1, 0.3, 1.0)  # assumed: over the number of features


@dataclass(frozen=True)
class Detector:
    features: list[str]
    centre: np.ndarray  # each feature's mean
    scale: np.ndarray  # and its standard deviation
    nu: float  # the SVM's ν
    gamma: float  # of its kernel, for standardised features
    support: np.ndarray  # its support vectors, standardised
    weights: np.ndarray  # one for each
    threshold: float  # the distance that `FALSE_SHARE` of the normal windows pass

    def score(self, columns: Mapping[str, np.ndarray]) -> np.ndarray:
        """Above 0 is novel. It is minus the logarithm of the SVM's kernel sum, so it keeps growing far out."""
        x = (np.column_stack([columns[name] for name in self.features]) - self.centre) / self.scale
        return _distance(x, self.support, self.weights, self.gamma) - self.threshold


def _distance(x: np.ndarray, support: np.ndarray, weights: np.ndarray, gamma: float) -> np.ndarray:
    """``−log Σ w·exp(−γ·|x − s|²)`` over the support vectors ``s``, with weights that add up to 1."""
    exponents = -gamma * cdist(x, support, "sqeuclidean")
    nearest = exponents.max(axis=1, keepdims=True)
    return -nearest[:, 0] - np.log(np.exp(exponents - nearest) @ (weights / weights.sum()))


def fit_detector(columns: Mapping[str, np.ndarray], folds: np.ndarray, seed: int) -> tuple[Detector, np.ndarray]:
    """Fit on normal windows, and return their held-out scores too.

    Of the ν and γ tried, the pair wins that rejects the most disturbed copies of held-out windows, at a
    threshold that rejects `FALSE_SHARE` of the windows themselves.
    """
    raw = np.column_stack(list(columns.values()))
    centre = raw.mean(axis=0)
    scale = np.where(raw.std(axis=0) > 0, raw.std(axis=0), 1.0)
    x = (raw - centre) / scale
    sample = thinned(np.arange(len(x)), _MOST_ROWS)
    disturbed = x[sample] + np.random.default_rng(seed).normal(size=x[sample].shape)

    def share_rejected(pair: tuple[float, float]) -> float:
        normal, odd = _held_out(x[sample], folds[sample], *pair, [x[sample], disturbed])
        return float(np.mean(odd > np.quantile(normal, 1 - FALSE_SHARE)))

    nu, gamma = max(product(_NUS, [per_feature / x.shape[1] for per_feature in _GAMMAS]), key=share_rejected)
    (normal,) = _held_out(x, folds, nu, gamma, [x])
    threshold = float(np.quantile(normal, 1 - FALSE_SHARE))
    return Detector(list(columns), centre, scale, nu, gamma, *_fit(x, nu, gamma), threshold), normal - threshold


def _held_out(x: np.ndarray, folds: np.ndarray, nu: float, gamma: float, scored: list[np.ndarray]) -> np.ndarray:
    """The distances of each table in `scored`, whose rows go with those of `x`, from an SVM of the other folds."""
    distances = np.empty((len(scored), len(x)))
    for fold in np.unique(folds):
        held = folds == fold
        svm = _fit(x[~held] if not held.all() else x, nu, gamma)
        distances[:, held] = [_distance(table[held], *svm, gamma) for table in scored]
    return distances


def _fit(x: np.ndarray, nu: float, gamma: float) -> tuple[np.ndarray, np.ndarray]:
    from sklearn.svm import OneClassSVM

    svm = OneClassSVM(nu=nu, gamma=gamma).fit(thinned(x, _MOST_ROWS))
    return svm.support_vectors_, svm.dual_coef_[0]

"""A one-class SVM on fatigue features, with its threshold set on held-out normal windows.

ν is not a false-alarm rate: on new data the rate depends as much on γ. So ν and γ only shape the boundary, and
the threshold places it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

FALSE_SHARE = 0.01  # of single held-out windows that score above zero
_MOST_ROWS = 1500


@dataclass(frozen=True)
class Detector:
    features: list[str]
    centre: np.ndarray
    scale: np.ndarray
    nu: float
    gamma: float
    support: np.ndarray
    weights: np.ndarray
    threshold: float

    def score(self, columns: Mapping[str, np.ndarray]) -> np.ndarray:
        """Above 0 is novel. It is minus the logarithm of the SVM's kernel sum, so it keeps growing far out."""
        x = (np.column_stack([columns[name] for name in self.features]) - self.centre) / self.scale
        return _distance(x, self.support, self.weights, self.gamma) - self.threshold


def _distance(x: np.ndarray, support: np.ndarray, weights: np.ndarray, gamma: float) -> np.ndarray:
    return -logsumexp(-gamma * cdist(x, support, "sqeuclidean") + np.log(weights / weights.sum()), axis=1)


def fit_detector(columns: Mapping[str, np.ndarray], folds: np.ndarray, seed: int) -> tuple[Detector, np.ndarray]:
    """Fit on normal windows, and return their held-out scores too.

    Of the ν and γ tried, the pair wins that rejects the most disturbed copies of held-out windows, at a
    threshold that rejects `FALSE_SHARE` of the windows themselves.
    """
    from sklearn.svm import OneClassSVM

    raw = np.column_stack(list(columns.values()))
    centre = raw.mean(axis=0)
    scale = np.where(raw.std(axis=0) > 0, raw.std(axis=0), 1.0)
    x = (raw - centre) / scale
    disturbed = x + np.random.default_rng(seed).normal(scale=1.0, size=x.shape)

    def fit(rows: np.ndarray, nu: float, gamma: float) -> tuple[np.ndarray, np.ndarray]:
        svm = OneClassSVM(nu=nu, gamma=gamma).fit(rows[:: 1 + len(rows) // _MOST_ROWS])
        return svm.support_vectors_, svm.dual_coef_[0]

    results = []
    for nu, gamma in product((0.02, 0.1), np.array([0.1, 0.3, 1.0]) / x.shape[1]):
        normal, odd = np.empty((2, len(x)))
        for fold in np.unique(folds):
            held = folds == fold
            model = fit(x[folds != fold], nu, gamma)
            normal[held], odd[held] = (_distance(rows[held], *model, gamma) for rows in (x, disturbed))
        threshold = float(np.quantile(normal, 1 - FALSE_SHARE))
        results.append((np.mean(odd > threshold), nu, float(gamma), threshold, normal))
    _, nu, gamma, threshold, normal = max(results, key=lambda result: result[0])
    return Detector(list(columns), centre, scale, nu, gamma, *fit(x, nu, gamma), threshold), normal - threshold

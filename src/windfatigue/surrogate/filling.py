"""What a missing signal probably read, given the others.

A mixture of Gaussians is fitted to the training matrix. Within each component the missing columns follow linearly
from the present ones, and the components are weighted by how well they explain those (Ghahramani and Jordan, 1994).
That serves any combination of missing signals with one small model.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

_MOST_ROWS = 4000  # assumed to be enough; it bounds the cost
_MOST_COMPONENTS = 16  # assumed, likewise
_ROWS_IN_COMPONENT = 60  # assumed to be enough for a covariance
_RIDGE = 0.003  # assumed: added to each standardised variance, as many columns are constant within a component


@dataclass(frozen=True)
class Mixture:
    weights: np.ndarray  # each component's share of the rows
    means: np.ndarray  # by component and column
    covariances: np.ndarray  # by component and two columns; all are standardised
    low: np.ndarray  # the span of each column in training, which a filled value keeps to
    high: np.ndarray  # and its upper end

    def filled(self, x: np.ndarray) -> np.ndarray:
        """`x` with its expected value in place of each NaN."""
        incomplete = np.flatnonzero(np.isnan(x).any(axis=1))
        if not len(incomplete):
            return x
        x = x.copy()
        patterns, pattern_of = np.unique(np.isnan(x[incomplete]), axis=0, return_inverse=True)
        for number, absent in enumerate(patterns):
            rows = incomplete[pattern_of.ravel() == number]
            expected = self._expected(x[np.ix_(rows, ~absent)], absent)
            x[np.ix_(rows, absent)] = np.clip(expected, self.low[absent], self.high[absent])
        return x

    def _expected(self, present: np.ndarray, absent: np.ndarray) -> np.ndarray:
        log_weights = []
        estimates = []
        for weight, mean, covariance in zip(self.weights, self.means, self.covariances, strict=True):
            known = covariance[np.ix_(~absent, ~absent)]
            deviation = present - mean[~absent]
            whitened = np.linalg.solve(known, deviation.T).T
            distance = (deviation * whitened).sum(axis=1)
            log_weights.append(np.log(weight) - (distance + np.linalg.slogdet(known)[1]) / 2)
            estimates.append(mean[absent] + whitened @ covariance[np.ix_(~absent, absent)])
        return np.einsum("kr,krc->rc", softmax(log_weights, axis=0), estimates)


def fit_mixture(x: np.ndarray, seed: int) -> Mixture:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    sample = x[:: 1 + len(x) // _MOST_ROWS]
    components = int(np.clip(len(sample) // _ROWS_IN_COMPONENT, 1, _MOST_COMPONENTS))
    mixture = GaussianMixture(components, reg_covar=_RIDGE, max_iter=30, init_params="k-means++", random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the last rounds of the fit change little
        mixture.fit(sample)
    return Mixture(mixture.weights_, mixture.means_, mixture.covariances_, x.min(axis=0), x.max(axis=0))

"""The smooth base of the surrogate: a Gaussian process with a linear trend.

The kernel is Matérn 3/2 with one length scale for each input, plus a linear kernel, so that a storm beyond the
training data follows the trend instead of falling back to the mean. Each operating state has its own noise.
Past `MOST_CENTRES` rows the posterior is projected on that many centres (deterministic training conditional;
Rasmussen and Williams 2006, section 8.3.4), which bounds the cost of scoring.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, optimize

from ..fatigue.jit import compiled

MOST_CENTRES = 512
MOST_TUNING_ROWS = 600
_VARIANCE_CENTRES = 128  # the first centres span the data; they are enough to tell how new a row is
_ROWS_AT_ONCE = 96


@dataclass(frozen=True)
class Kernel:
    """Hyperparameters, for targets scaled to unit variance."""

    relevance: np.ndarray  # one over each input's length scale
    variance: float
    trend: np.ndarray  # the prior variance of each input's slope
    noise: np.ndarray  # the variance for each group of rows

    def smooth_part(self, a: np.ndarray, b: np.ndarray, times: np.ndarray | None = None) -> np.ndarray:
        """The Matérn covariance of `a` and `b`, or its product with `times`, in blocks that stay in the cache."""
        left, right = _distance_factors(a * self.relevance, b * self.relevance)
        result = np.empty((len(a), len(b) if times is None else times.shape[1]))
        buffers = np.empty((2, _ROWS_AT_ONCE, len(b)))
        for start in range(0, len(a), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            distance, decay = buffers[:, : len(result[rows])]
            _roots(np.matmul(left[rows], right, out=distance).ravel(), decay.ravel())
            distance *= np.exp(decay, out=decay)
            result[rows] = distance if times is None else distance @ times
        return self.variance * result

    def __call__(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return self.smooth_part(a, b) + (a * self.trend) @ b.T + 1


@dataclass(frozen=True)
class Smooth:
    """A fitted process for one or more targets that share a kernel."""

    kernel: Kernel
    centres: np.ndarray
    weights: np.ndarray  # one row for each centre, and one column for each target
    slopes: np.ndarray
    intercept: np.ndarray

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.kernel.smooth_part(x, self.centres, self.weights) + x @ self.slopes + self.intercept

    def novelty(self, x: np.ndarray) -> np.ndarray:
        """The posterior variance: near 0 among the training rows, and growing with the distance from them."""
        result = self.kernel.variance + x**2 @ self.kernel.trend + 1
        for start in range(0, len(x), 8 * _ROWS_AT_ONCE):
            rows = slice(start, start + 8 * _ROWS_AT_ONCE)
            explained = self.kernel(x[rows], self.centres[:_VARIANCE_CENTRES]) @ self._whitening
            result[rows] -= np.einsum("ij,ij->i", explained, explained)
        return np.maximum(result, 0)

    @cached_property
    def _whitening(self) -> np.ndarray:
        centres = self.centres[:_VARIANCE_CENTRES]
        covariance = self.kernel(centres, centres) + self.kernel.noise.min() / 2 * np.eye(len(centres))
        return linalg.inv(linalg.cholesky(covariance))


def _distance_factors(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two matrices whose product holds all squared distances."""
    left = np.column_stack([a, (a**2).sum(axis=1), np.ones(len(a))])
    return left, np.vstack([-2 * b.T, np.ones(len(b)), (b**2).sum(axis=1)])


@compiled
def _roots(squared: np.ndarray, negative: np.ndarray) -> None:
    """In one pass, turn each squared distance d² into 1 + d, and write −d."""
    for i in range(len(squared)):
        distance = np.sqrt(abs(squared[i]))
        squared[i] = 1 + distance
        negative[i] = -distance


def tune_kernel(x: np.ndarray, y: np.ndarray, groups: np.ndarray, n_groups: int, prior: np.ndarray) -> Kernel:
    """The most probable hyperparameters for the targets in the columns of `y`.

    `prior` is each input's expected relevance. Log-normal priors keep a few hundred rows from overfitting
    one length scale for each input.
    """
    rows = _spread_rows(groups, MOST_TUNING_ROWS)
    x = x[rows]
    y = ((y - y.mean(axis=0)) / _scale(y))[rows]
    groups = groups[rows]
    (n, d) = x.shape
    targets = y.shape[1]
    centre = np.concatenate([np.log(0.08 * prior), [0.0], np.log(0.01 * prior**2), np.full(n_groups, np.log(0.01))])
    width = np.concatenate([np.full(d, 0.8), [1.5], np.full(d, 1.5), np.full(n_groups, 2.0)])

    def unpack(logs: np.ndarray) -> Kernel:
        values = np.exp(logs)
        return Kernel(values[:d], float(values[d]), values[d + 1 : 2 * d + 1], values[2 * d + 1 :] + 1e-5)

    def loss(steps: np.ndarray) -> tuple[float, np.ndarray]:
        kernel = unpack(centre + width * steps)
        scaled = x * kernel.relevance
        distance = np.sqrt(np.abs(np.matmul(*_distance_factors(scaled, scaled))))
        decay = kernel.variance * np.exp(-distance)
        smooth = decay * (1 + distance)
        covariance = smooth + (x * kernel.trend) @ x.T + 1
        covariance.flat[:: n + 1] += kernel.noise[groups]
        factor = linalg.cholesky(covariance, check_finite=False)
        upper = linalg.lapack.dpotri(factor)[0]
        inverse = upper + upper.T
        inverse.flat[:: n + 1] /= 2
        alpha = inverse @ y
        slope = (targets * inverse - alpha @ alpha.T) / 2  # of the loss, by each entry of the covariance
        decay *= slope
        gradient = [
            2 * ((decay @ scaled) * scaled).sum(axis=0) - 2 * decay.sum(axis=1) @ scaled**2,
            [np.vdot(slope, smooth)],
            kernel.trend * ((slope @ x) * x).sum(axis=0),
            (kernel.noise - 1e-5) * np.bincount(groups, slope.diagonal(), n_groups),
        ]
        value = np.vdot(y, alpha) / 2 + targets * np.log(factor.diagonal()).sum()
        return value + steps @ steps / 2, np.concatenate(gradient) * width + steps

    bounds = [(-4.0, 4.0)] * len(centre)
    best = optimize.minimize(
        loss, 0 * centre, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 40, "ftol": 1e-4}
    )
    return unpack(centre + width * best.x)


def fit_smooth(x: np.ndarray, y: np.ndarray, groups: np.ndarray, kernel: Kernel) -> Smooth:
    """Condition on every row. With no more rows than centres, this is the exact process."""
    level = y.mean(axis=0)
    scale = _scale(y)
    y = (y - level) / scale
    noise = kernel.noise[groups]
    order = _spanning_rows(x, kernel, groups)
    centres = x[order]
    if len(order) == len(x):
        weights = linalg.solve(kernel(centres, centres) + np.diag(noise[order]), y[order], assume_a="pos")
    else:
        whitening = linalg.inv(linalg.cholesky(kernel(centres, centres) + 1e-8 * np.eye(len(order))))
        precision = np.eye(len(order))
        moment = np.zeros((len(order), y.shape[1]))
        for start in range(0, len(x), 4096):
            rows = slice(start, start + 4096)
            basis = kernel(x[rows], centres) @ whitening / np.sqrt(noise[rows, None])
            precision += basis.T @ basis
            moment += basis.T @ (y[rows] / np.sqrt(noise[rows, None]))
        weights = whitening @ linalg.solve(precision, moment, assume_a="pos")
    weights = weights * scale
    return Smooth(kernel, centres, weights, (centres * kernel.trend).T @ weights, level + weights.sum(axis=0))


def _scale(y: np.ndarray) -> np.ndarray:
    return np.where(y.std(axis=0) > 0, y.std(axis=0), 1.0)


def _spread_rows(groups: np.ndarray, most: int) -> np.ndarray:
    """About `most` rows, evenly spaced within each group, and never only a handful of a rare one."""
    chosen = []
    for group in np.unique(groups):
        rows = np.flatnonzero(groups == group)
        wanted = min(len(rows), max(most // 12, most * len(rows) // len(groups)))
        chosen.append(rows[np.linspace(0, len(rows) - 1, wanted).astype(int)])
    return np.sort(np.concatenate(chosen))


def _spanning_rows(x: np.ndarray, kernel: Kernel, groups: np.ndarray) -> np.ndarray:
    """Rows for centres, each the one that those before it explain least (a pivoted Cholesky factorisation)."""
    rows = _spread_rows(groups, 4 * MOST_CENTRES)
    covariance = kernel(x[rows], x[rows])
    covariance.flat[:: len(rows) + 1] += kernel.noise.min()
    return rows[linalg.lapack.dpstrf(covariance, tol=0.0)[1][:MOST_CENTRES] - 1]

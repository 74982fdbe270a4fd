"""The smooth base of the surrogate: a Gaussian process with a linear trend.

The kernel is Matérn 3/2 with one length scale for each input, plus a linear kernel, so that a storm beyond the
training data follows the trend instead of falling back to the mean. The noise has two parts: one for each window,
whose size depends on the operating state, and one that all windows of a day share. Without the second, an odd day
would be explained by whatever input happened to be odd on that day.

Past `MOST_CENTRES` rows the posterior is projected on that many centres (deterministic training conditional;
Rasmussen and Williams 2006, section 8.3.4), which bounds the cost of scoring.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from ..fatigue.jit import compiled
from .folds import thinned

MOST_CENTRES = 512  # assumed to be enough; it bounds the cost of scoring
MOST_TUNING_ROWS = 600  # assumed to be enough; the cost grows with their cube
_VARIANCE_CENTRES = 128  # the first centres span the data, and are assumed to tell how new a row is
_ROWS_AT_ONCE = 96  # sized for the processor's cache; it changes no result
_LEAST_NOISE = 1e-5  # assumed: a variance that keeps the covariance invertible


class Sample(NamedTuple):
    """Rows to learn from."""

    x: np.ndarray  # the standardised inputs, by row and column
    y: np.ndarray  # a column for each target
    groups: np.ndarray  # each has its own noise
    days: np.ndarray  # the rows of one share a part of their error

    def take(self, rows: np.ndarray) -> "Sample":
        return Sample(*(values[rows] for values in self))


@dataclass(frozen=True)
class Kernel:
    """Hyperparameters, for targets scaled to unit variance."""

    relevance: np.ndarray  # one over each input's length scale
    variance: float  # of the smooth part
    trend: np.ndarray  # the prior variance of each input's slope
    noise: np.ndarray  # the variance for each group of rows
    day_noise: float = 0.0  # the variance that the rows of a day share

    def smooth_part(self, a: np.ndarray, b: np.ndarray, times: np.ndarray | None = None) -> np.ndarray:
        """``variance·(1 + d)·exp(−d)`` at the scaled distances ``d`` of `a` and `b`, or its product with `times`.

        The rows go in blocks that stay in the processor's cache.
        """
        left, right = _distance_factors(a * self.relevance, b * self.relevance)
        result = np.empty((len(a), len(b) if times is None else times.shape[1]))
        buffers = np.empty((2, _ROWS_AT_ONCE, len(b)))
        for start in range(0, len(a), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            covariance, decay = buffers[:, : len(result[rows])]
            np.matmul(left[rows], right, out=covariance)
            _roots(covariance.ravel(), decay.ravel())
            covariance *= np.exp(decay, out=decay)
            result[rows] = covariance if times is None else covariance @ times
        return self.variance * result

    def __call__(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return self.smooth_part(a, b) + (a * self.trend) @ b.T + 1


@dataclass(frozen=True)
class Smooth:
    """A fitted process for one or more targets that share a kernel."""

    kernel: Kernel
    centres: np.ndarray  # rows of standardised inputs
    weights: np.ndarray  # one row for each centre, and one column for each target
    slopes: np.ndarray  # of the trend, by input and target
    intercept: np.ndarray  # for each target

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
    right = np.vstack([-2 * b.T, np.ones(len(b)), (b**2).sum(axis=1)])
    return left, right


@compiled
def _roots(squared: np.ndarray, negative: np.ndarray) -> None:
    """In one pass, turn each squared distance d² into 1 + d, and write −d."""
    for i in range(len(squared)):
        distance = np.sqrt(abs(squared[i]))
        squared[i] = 1 + distance
        negative[i] = -distance


def tune_kernel(sample: Sample, n_groups: int, prior: np.ndarray, start: Kernel | None = None) -> Kernel:
    """The most probable hyperparameters, given each input's expected relevance `prior`.

    Log-normal priors keep a few hundred rows from overfitting one length scale for each input. The search is shorter
    from a `start` that was tuned on like rows, which may lack the last inputs.
    """
    sample = sample._replace(y=(sample.y - sample.y.mean(axis=0)) / _scale(sample.y))
    sample = sample.take(_spread_rows(sample.groups, MOST_TUNING_ROWS))
    same_day = (sample.days[:, None] == sample.days).astype(float)
    inputs = len(prior)
    centre = np.log(np.concatenate([0.08 * prior, [1.0], 0.01 * prior**2, np.full(n_groups + 1, 0.01)]))
    width = np.concatenate([np.full(inputs, 0.8), np.full(inputs + 1, 1.5), np.full(n_groups + 1, 2.0)])

    def kernel_at(steps: np.ndarray) -> Kernel:
        values = np.exp(centre + width * steps)
        relevance, variance, trend, noise, day_noise = np.split(values, np.cumsum([inputs, 1, inputs, n_groups]))
        return Kernel(relevance, float(variance[0]), trend, noise + _LEAST_NOISE, float(day_noise[0]))

    def loss(steps: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = _surprise(kernel_at(steps), sample, same_day)
        return value + steps @ steps / 2, gradient * width + steps

    first = np.zeros(len(centre))
    if start is not None:
        added = np.full(inputs - len(start.relevance), np.nan)
        values = np.hstack([start.relevance, added, start.variance, start.trend, added, start.noise, start.day_noise])
        first = np.nan_to_num((np.log(values) - centre) / width).clip(-4, 4)
    bounds = [(-4.0, 4.0)] * len(centre)
    options = {"maxiter": 40, "ftol": 1e-4}
    best = optimize.minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return kernel_at(best.x)


def _surprise(kernel: Kernel, sample: Sample, same_day: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the log likelihood, ``(yᵀK⁻¹y + log|K|) / 2``, and its gradient by the logarithm of each hyperparameter."""
    x = sample.x
    targets = sample.y.shape[1]
    scaled = x * kernel.relevance
    smooth = np.matmul(*_distance_factors(scaled, scaled))
    decay = np.empty_like(smooth)
    _roots(smooth.ravel(), decay.ravel())
    np.exp(decay, out=decay)
    decay *= kernel.variance
    smooth *= decay
    covariance = (x * kernel.trend) @ x.T
    covariance += smooth
    covariance += 1 + kernel.day_noise * same_day
    covariance[np.diag_indices(len(x))] += kernel.noise[sample.groups]

    factor = linalg.cholesky(covariance.T, overwrite_a=True, check_finite=False)
    upper = linalg.lapack.dpotri(factor)[0]
    inverse = upper + upper.T
    inverse[np.diag_indices(len(x))] /= 2
    alpha = inverse @ sample.y
    value = np.vdot(sample.y, alpha) / 2 + targets * np.log(factor.diagonal()).sum()

    slope = alpha @ (-alpha.T / 2)  # of the value, by each entry of the covariance
    slope += targets / 2 * inverse
    decay *= slope
    gradient = [
        2 * ((decay @ scaled) * scaled).sum(axis=0) - 2 * decay.sum(axis=1) @ scaled**2,
        [np.vdot(slope, smooth)],
        kernel.trend * ((slope @ x) * x).sum(axis=0),
        (kernel.noise - _LEAST_NOISE) * np.bincount(sample.groups, slope.diagonal(), len(kernel.noise)),
        [kernel.day_noise * np.vdot(slope, same_day)],
    ]
    return float(value), np.concatenate(gradient)


def fit_smooth(sample: Sample, kernel: Kernel, most_centres: int = MOST_CENTRES) -> Smooth:
    """Condition on every row. With no more rows than centres, this is the exact process."""
    level = sample.y.mean(axis=0)
    scale = _scale(sample.y)
    sample = sample._replace(y=(sample.y - level) / scale)
    order = _spanning_rows(sample, kernel, most_centres)
    centres = sample.x[order]
    if len(order) == len(sample.x):
        weights = scale * _exact_weights(sample.take(order), kernel)
    else:
        weights = scale * _projected_weights(sample, centres, kernel)
    return Smooth(kernel, centres, weights, (centres * kernel.trend).T @ weights, level + weights.sum(axis=0))


def _exact_weights(sample: Sample, kernel: Kernel) -> np.ndarray:
    noise = np.diag(kernel.noise[sample.groups]) + kernel.day_noise * (sample.days[:, None] == sample.days)
    return linalg.solve(kernel(sample.x, sample.x) + noise, sample.y, assume_a="pos")


def _projected_weights(sample: Sample, centres: np.ndarray, kernel: Kernel) -> np.ndarray:
    """Ridge regression on whitened kernel columns. A day's shared noise comes out by the Sherman–Morrison formula."""
    whitening = linalg.lapack.dtrtri(linalg.cholesky(kernel(centres, centres) + 1e-8 * np.eye(len(centres))))[0]
    products = np.zeros((len(centres) + sample.y.shape[1],) * 2)
    order = np.argsort(sample.days, kind="stable")
    day_starts = np.flatnonzero(np.diff(sample.days[order], prepend=-np.inf))
    for starts in np.array_split(day_starts, min(1 + len(order) // 4096, len(day_starts))):
        stop = np.searchsorted(sample.days[order], sample.days[order[starts[-1]]], side="right")
        part = sample.take(order[starts[0] : stop])
        precision = 1 / kernel.noise[part.groups]
        columns = np.column_stack(
            [linalg.blas.dtrmm(1.0, whitening, kernel(part.x, centres).T, trans_a=True).T, part.y]
        )
        weighted = columns * np.sqrt(precision)[:, None]
        day_sums = np.add.reduceat(columns * precision[:, None], starts - starts[0])
        shared = kernel.day_noise / (1 + kernel.day_noise * np.add.reduceat(precision, starts - starts[0]))
        products += weighted.T @ weighted - (day_sums.T * shared) @ day_sums
    basis = slice(len(centres))
    moment = products[basis, len(centres) :]
    return whitening @ linalg.solve(products[basis, basis] + np.eye(len(centres)), moment, assume_a="pos")


def _scale(y: np.ndarray) -> np.ndarray:
    return np.where(y.std(axis=0) > 0, y.std(axis=0), 1.0)


def _spread_rows(groups: np.ndarray, most: int) -> np.ndarray:
    """About `most` rows, evenly spaced within each group, and never only a handful of a rare one."""
    chosen = []
    for group in np.unique(groups):
        rows = np.flatnonzero(groups == group)
        chosen.append(thinned(rows, max(most // 12, most * len(rows) // len(groups))))
    return np.sort(np.concatenate(chosen))


def _spanning_rows(sample: Sample, kernel: Kernel, most: int) -> np.ndarray:
    """Rows for centres, each the one that those before it explain least (a pivoted Cholesky factorisation)."""
    rows = _spread_rows(sample.groups, 2 * most)
    covariance = kernel(sample.x[rows], sample.x[rows])
    covariance[np.diag_indices(len(rows))] += kernel.noise.min()
    pivots = linalg.lapack.dpstrf(covariance, tol=0.0)[1]
    return rows[pivots[:most] - 1]

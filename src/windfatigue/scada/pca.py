"""Operating modes: the principal components of the standardised features."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Modes:
    centre: np.ndarray  # each standardised feature's mean
    loadings: np.ndarray  # one row for each component
    explained: np.ndarray  # each component's share of the variance

    def scores(self, standardised: np.ndarray) -> np.ndarray:
        return (standardised - self.centre) @ self.loadings.T


def fit_modes(standardised: np.ndarray, components: int) -> Modes:
    from sklearn.decomposition import PCA

    pca = PCA(min(components, *standardised.shape), svd_solver="full").fit(standardised)
    return Modes(pca.mean_, np.ascontiguousarray(pca.components_), pca.explained_variance_ratio_)

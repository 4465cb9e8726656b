"""An empirical-Bayes prior for each point of the components, from the wavelet sparsity of the whole curves.

This is one pass of expectation propagation. The Gamma likelihood of a point is summarised by a normal "site": its
posterior mean under a flat prior, with an error covariance. Wavelet shrinkage of the sites gives a normal posterior for
each point. Dividing that by the point's own site leaves what the other points say about it, which is its prior. The
exact likelihood then replaces the site.

A second pass would have to divide Monte Carlo estimates by a strong prior, and adds more error than it removes.
"""

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from ..shrinkage._joint import shrink_jointly
from ..shrinkage._residual_noise import NoiseShape
from .pooled import PooledChains

# The prior's precision stays within these multiples of the site's: it is proper, and never overrules the data.
_WEAKEST, _STRONGEST = 0.02, 50.0
# Its mean stays within this many of its sds of the posterior mean. A remote prior would tilt a long tail far out.
_REMOTEST = 2.0


def learn_prior(chains: PooledChains) -> None:
    """Replace the flat prior of warmed-up chains by one that favours sparse wavelet coefficients."""
    sites, covariances = chains.moments(100)
    covariance = covariances.mean(axis=0)
    mean, variance = shrink_jointly(sites, covariance, NoiseShape(np.ones(sites.shape[1])))
    root, noise = np.linalg.cholesky(covariance), np.diag(covariance)[:, None]
    mean = sites + root @ _rounded(np.linalg.solve(root, mean - sites))
    variance = noise * np.exp(_rounded(np.log(np.maximum(variance / noise, 1e-6))))
    chains.set_prior(*divide(mean, variance, sites, covariance))
    chains.warm_up(4)


def _rounded(values: NDArray[np.floating]) -> Array:
    """Drop the last digits, which differ between processors and would send the chains down different paths."""
    return np.round(32 * values.astype(float)) / 32


def divide(mean: Array, variance: Array, sites: Array, covariance: Array) -> tuple[Array, Array]:
    """Find the prior that turns ``sites``, with their error ``covariance``, into a posterior ``mean`` and ``variance``.

    The covariance is (L, L) and the others (L, M). The prior is independent between components: the result is its
    mean, (L, M), and its diagonal precision, (M, L, L).
    """
    information, scale, eye = np.linalg.inv(covariance), 1 / np.diag(covariance), np.eye(len(sites))
    wanted = 1 / variance.T
    pull = (information @ (mean - sites)).T
    weakest = np.maximum(_WEAKEST * scale, (pull / _REMOTEST) ** 2)
    precision = np.tile(scale, (sites.shape[1], 1))
    for _ in range(12):
        reached = 1 / np.linalg.inv(information + precision[..., None] * eye).diagonal(axis1=1, axis2=2)
        # Damped, since the components all move at once.
        precision = np.maximum(np.minimum(precision + 0.7 * (wanted - reached), _STRONGEST * scale), weakest)
    return mean + (pull / precision).T, precision[..., None] * eye

"""Predict a curve's weights from the components and the residuals' covariance."""

import numpy as np

from ._checks import Array

_RIDGES = np.logspace(-14, 0, 43)


def linear_predictor(curves: Array, weights: Array, components: Array, residuals: Array) -> tuple[Array, Array]:
    """Return the slopes (M, L) and the intercepts (L,) that turn a curve into its weights."""
    centre, mean = curves.mean(axis=0), weights.mean(axis=0)
    u, s, vt = np.linalg.svd(curves - centre, full_matrices=False)
    y = weights - mean
    best = None
    for ridge in _RIDGES * s[0] ** 2 + 1e-300:
        kept = s**2 / (s**2 + ridge)
        error = np.sum(((y - (u * kept) @ (u.T @ y)) / np.maximum(1 - 1 / len(y) - u**2 @ kept, 1e-14)[:, None]) ** 2)
        if best is None or error < best[0]:
            best = error, ridge
    assert best is not None
    slopes = vt.T @ ((s / (s**2 + best[1]))[:, None] * (u.T @ y))
    return slopes, mean - centre @ slopes

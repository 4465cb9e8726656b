"""The recommended estimator: regress first, then shrink."""

import numpy as np
from scipy.special import ndtri

from .._checks import Array
from ..prediction import linear_predictor
from ..regression import Regression
from ..shrinkage import _residual_noise
from ..shrinkage._joint import shrink_jointly
from ..spikes import remove_spikes
from .base import IntervalEstimator


class PooledShrinkage(IntervalEstimator):
    """Regress the curves on the weights, then shrink the components' wavelet coefficients together.

    Attributes
    ----------
    components_ : ndarray of shape (L, M)
    spikes_ : ndarray of bool, shape (N, M)
        Where a spike was removed from a curve.
    """

    def _fit(self, curves: Array, weights: Array) -> Array:
        regression = Regression(weights)
        curves, self.spikes_ = remove_spikes(curves, regression)
        estimates, residuals = regression.solve(curves), regression.residuals(curves)
        if regression.dof:
            noise = _residual_noise.from_residuals(residuals, regression.dof)
        else:
            noise = _residual_noise.from_finest_level(estimates, np.diag(regression.covariance))
        components, variance = shrink_jointly(estimates, regression.covariance, noise)
        self._standard_error, self._dof = np.sqrt(variance), regression.dof
        self._slopes, self._intercepts = linear_predictor(curves, weights, components, residuals)
        return components

    def _predict(self, curves: Array) -> Array:
        return curves @ self._slopes + self._intercepts

    def _interval(self, level: float) -> tuple[Array, Array]:
        half_width = ndtri((1 + level) / 2) * self._standard_error
        return self.components_ - half_width, self.components_ + half_width

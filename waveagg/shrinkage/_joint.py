"""Shrink curves whose noise is shared."""

import numpy as np
from scipy import fft

from .._checks import Array
from . import _mixture
from ._frame import fold, frame, mirror
from ._residual_noise import NoiseShape


def shrink_jointly(estimates: Array, covariance: Array, noise: NoiseShape) -> tuple[Array, Array]:
    """Return shrunk curves and their pointwise variances, given noise of covariance ``covariance`` ⊗ ``noise``."""
    basis = frame(estimates.shape[1], ("haar", "db2", "sym4"))
    if not noise.spectrum.any():
        return estimates, np.zeros(estimates.shape)
    unit = np.sqrt(np.diag(covariance))[:, None]
    correlation = covariance / unit / unit.T
    variance = basis.variances(noise.spectrum, basis.filters)
    variance = np.maximum(variance, 0.05 * variance.mean(axis=-1, keepdims=True) + 1e-20 * noise.spectrum.max())
    if noise.profiles is not None:
        variance = variance * mirror(noise.profiles)
    sd = np.sqrt(variance)
    data = fft.rfft(mirror(estimates / unit))
    z = basis.analyse(data) / sd
    removed = z * (1 - _mixture.gains(z, basis.share / 2))
    for _ in range(2):
        prior = (basis.analyse(data - basis.synthesise(removed * sd) / 3) / sd) ** 2
        total = correlation + np.moveaxis(prior, 0, -1)[..., None] * np.eye(len(unit))
        removed = np.moveaxis(correlation @ np.linalg.solve(total, np.moveaxis(z, 0, -1)[..., None]), -2, 0)[..., 0]
    left = (prior / (1 + prior) * variance * basis.share).mean(axis=1).sum(axis=1) + noise.spectrum[0] / basis.size * 2
    return estimates - unit * fold(fft.irfft(basis.synthesise(removed * sd) / 3)), 1.3 * unit**2 * fold(left)

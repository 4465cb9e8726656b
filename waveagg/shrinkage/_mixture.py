"""Empirical Bayes under a scale mixture of normals, with one mixture fitted to each row of coefficients."""

import numpy as np

from .._checks import Array

# Everything depends on a coefficient through its size alone, so sizes are binned, on an asinh scale.
_STEP, _BINS = 0.08, 96
_SIZES = np.sinh(_STEP * np.arange(_BINS))
_VARIANCES = np.r_[0, 4.0 ** np.arange(-0.5, 10)]
_LIKELIHOOD = np.exp(-(_SIZES[:, None] ** 2) / (2 + 2 * _VARIANCES)) / np.sqrt(1 + _VARIANCES)
_GAINS = _VARIANCES / (1 + _VARIANCES)
_EM_STEPS = 30


def gains(z: Array, share: Array) -> Array:
    """Return the factor E[θ | z] / z for each z = θ + N(0, 1).

    Each row along the last axis gets its own prior for θ: a point mass at zero and normals of a wide range of
    variances, in proportions fitted by EM. ``share`` is how many independent values one entry is worth.
    """
    rows = z.size // z.shape[-1]
    position = np.minimum(np.arcsinh(np.abs(z)).reshape(rows, -1) / _STEP, _BINS - 1.001)
    cell = position.astype(np.intp)
    above = position - cell
    cell += _BINS * np.arange(rows)[:, None]
    # Sharing each value between two bins keeps the result continuous in the data.
    upper = np.bincount(cell.ravel(), above.ravel(), rows * _BINS)
    counts = np.bincount(cell.ravel(), minlength=rows * _BINS) - upper + np.roll(upper, 1)
    counts = counts.reshape(rows, _BINS) * np.broadcast_to(share, (*z.shape[:-1], 1)).reshape(rows, 1)
    proportions = np.ones((rows, len(_VARIANCES)))
    for _ in range(_EM_STEPS):
        proportions *= (counts / (proportions @ _LIKELIHOOD.T)) @ _LIKELIHOOD
        proportions += 1e-12
        # Half an imagined zero settles the doubt between no signal and a very weak one.
        proportions[:, 0] += 0.5
    table = ((proportions * _GAINS) @ _LIKELIHOOD.T / (proportions @ _LIKELIHOOD.T)).ravel()
    return (table[cell] + above * np.diff(table)[cell]).reshape(z.shape)

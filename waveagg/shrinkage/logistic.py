"""The posterior mean under a spike-and-logistic prior and Gaussian noise.

Both ways of integrating work with z = |d| / sigma and r = sigma / tau. Each returns the shift of the slab's
posterior mean from |d|, in units of sigma, and the likelihood ratio of the spike to the slab.
"""

import math

import numpy as np
from numba import njit
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import ArrayLike
from scipy.special import erfcx

from .. import _checks
from .._checks import Array

# The trapezoid rule needs about r² nodes, so the series takes over above this r.
_TRAPEZOID_LIMIT = 10.0
_MAX_NODES = 512

# With q = exp(-|t|), the logistic density is q / (1 + q)². A polynomial in q matches that to a relative 1e-11,
# tails included, and each power of q is a Laplace density, whose convolution with a normal is known.
_LAPLACE_WEIGHTS = Chebyshev.interpolate(lambda q: (1 + q) ** -2, 16, (0, 1)).convert(kind=Polynomial).coef


def logistic_rule(d: ArrayLike, sigma: ArrayLike, tau: ArrayLike, p: ArrayLike) -> Array:
    """Shrink wavelet coefficients with the paper's Bayesian rule.

    The result is E(θ | d), where d ~ N(θ, sigma²), and θ is zero with probability ``p`` and otherwise logistic
    with scale ``tau``. The arguments broadcast like those of a ufunc. The rule is deterministic, and within
    1e-6·sigma of the exact value for sigma/tau from 1e-4 to 1e3 and ``|d|/sigma`` up to 1e4.

    Parameters
    ----------
    d : array_like
        Empirical coefficients.
    sigma : array_like
        The noise's standard deviation, 0 or more. At 0, ``d`` is returned unchanged.
    tau : array_like
        The scale of the logistic slab, above 0, in the units of ``d``. Large coefficients lose sigma²/tau, so
        raising it spares them.
    p : array_like
        The prior probability of zero, in [0, 1). Raising it widens the range of ``d`` that is sent near zero.
    """
    d, sigma = _checks.finite("d", d), _checks.finite("sigma", sigma)
    tau, p = _checks.finite("tau", tau), _checks.finite("p", p)
    for extreme in (np.min, np.max):
        _checks.number("sigma", float(extreme(sigma)) if sigma.size else 0, 0, ends="[)")
        _checks.number("tau", float(extreme(tau)) if tau.size else 1, 0)
        _checks.number("p", float(extreme(p)) if p.size else 0, 0, 1, ends="[)")
    shape = np.broadcast_shapes(d.shape, sigma.shape, tau.shape, p.shape)
    size = np.abs(d)
    with np.errstate(over="ignore"):
        # The limits keep every product finite, and lie far beyond any change in the result.
        r = np.clip(sigma / tau, 1e-100, 1e12)
        z = np.minimum(size / np.maximum(sigma, np.finfo(float).tiny), 1e100)
    z, r = (np.broadcast_to(values, shape).flatten() for values in (z, r))
    shift, ratio = _trapezoid(z, r)
    wide = np.flatnonzero(r > _TRAPEZOID_LIMIT)
    if wide.size:
        shift[wide], ratio[wide] = _laplace_series(z[wide], r[wide])
    slab_mean = np.clip(size + sigma * shift.reshape(shape), 0, size)
    return np.copysign(slab_mean / (1 + p / (1 - p) * ratio.reshape(shape)), d)


def spike_probability(level: ArrayLike, primary_level: int = 0, h: float = 2.0) -> Array:
    """Return the paper's p(j) = 1 - 1 / (j - J0 + 1)^h, the prior probability of zero at level j.

    Parameters
    ----------
    level : array_like
        The levels j, such as :attr:`waveagg.WaveletTransform.levels`.
    primary_level : int
        J0. At this level and all coarser ones, the probability is 0.
    h : float
        Above 0. Raising it makes fine levels sparser.
    """
    steps = _checks.finite("level", level) - _checks.integer("primary_level", primary_level, 0)
    p = 1 - (np.maximum(steps, 0) + 1) ** -_checks.number("h", h, 0)
    return np.minimum(p, np.nextafter(1, 0))


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _trapezoid(z: Array, r: Array) -> tuple[Array, Array]:
    """Integrate over the noise u on an even grid, which converges geometrically for this analytic integrand.

    At θ/tau = r (z + u), the logistic density is q c / (1 + q c)², with q = exp(-r z) and c = exp(-r u). The
    values of c are reused for as long as r stays the same, so a node costs one division and no exponential.
    """
    shift, ratio = np.zeros_like(z), np.zeros_like(z)
    u, c, weight = np.empty(_MAX_NODES), np.empty(_MAX_NODES), np.empty(_MAX_NODES)
    current, count = -1.0, 0
    for i in range(len(z)):
        if r[i] > _TRAPEZOID_LIMIT:
            continue
        if r[i] != current:
            current = r[i]
            step = 1 / math.sqrt(1.7 + 1.5 * current**2)
            count = 16 * math.ceil((current + 12.4) / step / 16)  # whole vectors
            for k in range(count):
                u[k] = (k - (count - 1) / 2) * step - current / 2
                c[k] = math.exp(-current * u[k])
                weight[k] = step * c[k] * math.exp(-(u[k] ** 2) / 2)
        q = math.exp(-current * z[i])
        mass = moment = 0.0
        for k in range(count):
            term = weight[k] / (1 + q * c[k]) ** 2
            mass += term
            moment += term * u[k]
        shift[i] = moment / mass
        ratio[i] = math.exp(z[i] * (current - z[i] / 2)) / (current * mass)
    return shift, ratio


def _laplace_series(z: Array, r: Array) -> tuple[Array, Array]:
    """Sum the closed forms for the Laplace terms; the shift follows from Tweedie's formula."""
    # Beyond r + 30 the shift is -r and the spike is ruled out, to the last digit.
    z = np.minimum(z, r + 30)
    mass, slope = np.zeros_like(z), np.zeros_like(z)
    for k, weight in enumerate(_LAPLACE_WEIGHTS.astype(float), start=1):
        near, far = erfcx((k * r - z) / math.sqrt(2)), erfcx((k * r + z) / math.sqrt(2))
        mass += weight * (near + far)
        slope += weight * k * (far - near)
    return r * slope / mass, math.sqrt(2 / math.pi) / (r * mass)

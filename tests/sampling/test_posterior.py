import numpy as np
import pytest
from scipy import integrate, stats

import waveagg as wa
from waveagg.sampling import log_likelihood, log_posterior, log_prior

W = wa.WaveletTransform(8).matrix
ERRORS = np.random.default_rng(0).gamma(2, size=(3, 5, 8))
D = np.linspace(-4, 9, 8)


@pytest.mark.parametrize("shape", [36 / 49, 1, 4])
def test_the_likelihood_is_the_gamma_density_of_the_errors(shape):
    expected = stats.gamma.logpdf(ERRORS, shape, scale=1 / 0.4).sum(axis=-1)
    np.testing.assert_allclose(log_likelihood(D - ERRORS @ W.T, D, W, shape, 0.4), expected)


def test_one_negative_error_is_outside_the_support():
    errors = np.r_[np.ones(7), -1e-6]
    assert log_likelihood(D - W @ errors, D, W, 4, 2) == -np.inf
    assert log_posterior(D - W @ errors, D, W, 0.5, 2, 5) == -np.inf


def test_the_prior_mixes_an_atom_and_a_logistic_density():
    theta, tau, p = np.array([0, 0, -3, 4000]), np.array([1, 2, 3, 4]), np.array([0, 0.75, 0.5, 0.9])
    slab = np.log1p(-p) + stats.logistic.logpdf(theta, scale=tau)
    assert log_prior(theta, tau, p) == pytest.approx(slab[0] + np.log(0.75) + slab[2] + slab[3])


def test_the_prior_has_total_probability_one():
    half = integrate.quad(lambda x: np.exp(log_prior(x, 5, 0.75)), 0, np.inf)[0]
    assert 2 * half + np.exp(log_prior(0, 5, 0.75)) == pytest.approx(1)


def test_the_posterior_is_their_product():
    theta = D - ERRORS @ W.T
    expected = log_likelihood(theta, D, W, 4, 2) + log_prior(theta, 5, 0.75)
    np.testing.assert_allclose(log_posterior(theta, D, W, 4, 2, 5, 0.75), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"theta": np.ones(7)}, "last axis"),
        ({"d": np.ones((2, 8))}, "one curve"),
        ({"d": np.full(8, np.nan)}, "NaN"),
        ({"matrix": 2 * W}, "not orthogonal"),
        ({"shape": 0}, "shape must"),
        ({"rate": -1}, "rate must"),
        ({"tau": 0}, "tau must"),
        ({"tau": [1, 2]}, "one for each"),
        ({"p": 1}, "p must"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        log_posterior(**{"theta": D, "d": D, "matrix": W, "shape": 4, "rate": 2, "tau": 5} | change)

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import waveagg as wa

DATA = wa.simulate(["doppler", "heavisine"], 10, 64, snr=3, random_state=0)


def joint_fit(data, n_basis):
    """Fit all the coefficients in one regression, on truncated powers, which span the same splines."""
    t = np.linspace(0, 1, data.curves.shape[1])[:, None]
    basis = np.hstack([t ** np.arange(4), np.maximum(t - np.linspace(0, 1, n_basis - 2)[1:-1], 0) ** 3])
    solution = np.linalg.lstsq(np.kron(data.weights, basis), data.curves.ravel())[0]
    return solution.reshape(-1, n_basis) @ basis.T


def error(model, data):
    return np.mean((model.fit(data.curves, data.weights).components_ - data.components) ** 2)


@pytest.mark.parametrize("n_basis", [4, 9, 20])
def test_solves_the_joint_problem(n_basis):
    model = wa.Splines(n_basis).fit(DATA.curves, DATA.weights)
    assert model.n_basis_ == n_basis
    assert_allclose(model.components_, joint_fit(DATA, n_basis), atol=1e-7)


@pytest.mark.parametrize("n_points", [8, 9, 100, 1000, 5000])
def test_a_nearly_full_basis_loses_only_a_little_noise(n_points):
    data = wa.simulate(np.linspace(5, 9, n_points) ** 2, 1, noise=wa.noise.Gaussian(1), random_state=1)
    for n_basis in (n_points * 9 // 10, n_points - 2, n_points - 1):
        (fitted,) = wa.Splines(n_basis).fit(data.curves, data.weights).components_
        # A projection loses a chi-squared amount, with one degree of freedom for each function left out.
        assert np.sum((data.curves[0] - fitted) ** 2) < stats.chi2.isf(1e-4, n_points - n_basis + 2)


def test_a_full_basis_is_least_squares():
    expected = wa.LeastSquares().fit(DATA.curves, DATA.weights).components_
    assert_allclose(wa.Splines(64).fit(DATA.curves, DATA.weights).components_, expected)


@pytest.mark.parametrize("n_curves", [2, 30])
def test_the_default_size_is_nearly_the_best_for_smooth_components(n_curves):
    t = np.linspace(0, 1, 300)
    data = wa.simulate([np.sin(9 * t), np.exp(-80 * (t - 0.4) ** 2)], n_curves, snr=3, random_state=2)
    assert error(wa.Splines(), data) < 2 * min(error(wa.Splines(size), data) for size in range(4, 40))
    assert error(wa.Splines(), data) < error(wa.LeastSquares(), data) / 5


@pytest.mark.parametrize("n_points", [8, 33, 256])
def test_noise_free_jumps_are_left_alone(n_points):
    data = wa.simulate(["bumps", "blocks"], 5, n_points, noise=wa.noise.Gaussian(0), random_state=3)
    assert error(wa.Splines(), data) < 1e-20


@pytest.mark.parametrize("value", [0, 7])
def test_constant_curves_give_constant_components(value):
    assert_allclose(wa.Splines().fit(np.full((10, 64), value), DATA.weights).components_, value)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_default_size_ignores_the_units(unit):
    plain = wa.Splines().fit(DATA.curves, DATA.weights)
    assert_allclose(wa.Splines().fit(unit * DATA.curves, DATA.weights).components_ / unit, plain.components_)


@pytest.mark.parametrize(("n_basis", "message"), [(3, "at least 4"), (7.5, "whole number"), (65, "only 64 points")])
def test_refuses_a_bad_size(n_basis, message):
    with pytest.raises(ValueError, match=message):
        wa.Splines(n_basis).fit(DATA.curves, DATA.weights)

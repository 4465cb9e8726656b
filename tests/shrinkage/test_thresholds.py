import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

from waveagg.shrinkage import sure_threshold, threshold, universal_threshold


def stein_risk(d, sigma, cut):
    return np.sum(sigma**2 - 2 * sigma**2 * (np.abs(d) <= cut) + np.minimum(d**2, cut**2), axis=-1)


def sparse_curves(n_curves, n_points):
    rng = np.random.default_rng(0)
    theta = rng.normal(scale=4, size=n_points) * (rng.random(n_points) < 0.2)
    return theta, theta + rng.normal(size=(n_curves, n_points))


@pytest.mark.parametrize("mode", ["soft", "hard"])
def test_agrees_with_pywavelets(mode):
    _, d = sparse_curves(3, 50)
    assert_allclose(threshold(d, 1.3, mode), pywt.threshold(d, 1.3, mode), atol=1e-14)


@pytest.mark.parametrize(("mode", "expected"), [("soft", [-1, 0, 0]), ("hard", [-3, 0, 0])])
def test_each_row_may_have_its_own_threshold_and_zero_changes_nothing(mode, expected):
    assert_array_equal(threshold([-3, 0, 2], [[0], [2]], mode), [[-3, 0, 2], expected])


def test_the_universal_threshold_follows_the_formula():
    assert_allclose(universal_threshold([0, 1, 2], 1024), [0, 3.7233, 7.4466], atol=1e-4)


@pytest.mark.parametrize("n_points", [1, 2, 7, 200])
def test_sure_beats_every_threshold_on_a_fine_grid(n_points):
    sigmas = np.array([[0.5], [1], [3]])
    _, curves = sparse_curves(3, n_points)
    for d, sigma, (cut,) in zip(curves, sigmas, sure_threshold(curves, sigmas), strict=True):
        grid = np.linspace(0, sigma * np.sqrt(2 * np.log(n_points)), 2000)
        assert 0 <= cut <= grid.max()
        assert stein_risk(d, sigma, cut) <= stein_risk(d, sigma, grid).min() + 1e-9


def test_sure_comes_close_to_the_threshold_that_knows_the_truth():
    theta, d = sparse_curves(1, 5000)
    best = np.mean((threshold(d, np.linspace(0, 4, 81)[:, None]) - theta) ** 2, axis=1).min()
    assert np.mean((threshold(d, sure_threshold(d, 1)) - theta) ** 2) < 1.02 * best


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_sure_follows_a_change_of_units(unit):
    _, d = sparse_curves(3, 50)
    assert_allclose(sure_threshold(unit * d, unit) / unit, sure_threshold(d, 1))


def test_without_noise_sure_keeps_everything():
    assert_array_equal(sure_threshold([[0, 0, 0], [0, 1, -2]], 0), [[0], [0]])


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (threshold, ([1, 2], -1), "threshold must be"),
        (threshold, ([1, np.inf], 1), "infinity at index 1"),
        (threshold, ([1, 2], 1, "firm"), "mode must be one of 'soft', 'hard'"),
        (universal_threshold, (-1, 8), "sigma must be"),
        (universal_threshold, (1, 0), "n_points must be"),
        (sure_threshold, ([1, 2], np.nan), "sigma has NaN"),
        (sure_threshold, ([], 1), "at least one coefficient"),
        (sure_threshold, (np.ones((5, 4)), np.ones(5)), r"one for each row, of shape \(5, 1\)"),
    ],
)
def test_refuses_bad_arguments(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)

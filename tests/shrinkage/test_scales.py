import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

from waveagg import WaveletTransform, noise
from waveagg.shrinkage import noise_scale

LEVELS = [-1, 0, 1, 1, 2, 2, 2, 2]
D = np.array([50, -6, 1, -3, 4, -1, 2, -100])


def test_each_level_has_its_own_median_and_the_scaling_coefficient_borrows_one():
    assert_allclose(noise_scale(D, LEVELS) * 0.6745, [6, 6, 2, 2, 3, 3, 3, 3])


def test_a_global_scale_comes_from_the_finest_level():
    assert_allclose(noise_scale(D, LEVELS, level_dependent=False) * 0.6745, np.full(8, 3))


@pytest.mark.parametrize("n_points", [8, 11, 100])
def test_agrees_with_numpy_for_every_curve_and_length(n_points):
    levels = WaveletTransform(n_points).levels
    d = np.random.default_rng(0).normal(size=(2, 3, n_points))
    expected = [np.median(np.abs(d[..., levels == max(j, 0)]), axis=-1) / 0.6745 for j in levels]
    assert_allclose(noise_scale(d, levels), np.stack(expected, axis=-1))


@pytest.mark.parametrize("model", [noise.AR1(0.0, sd=2), noise.AR1(0.9), noise.ARFIMA(0.4)])
def test_finds_the_exact_scale_of_fine_levels(model):
    transform = WaveletTransform(512)
    exact = np.sqrt(np.sum(transform.matrix @ toeplitz(model.autocovariance(512)) * transform.matrix, axis=1))
    scales = noise_scale(transform.forward(model.sample(400, 512, random_state=1)), transform.levels)
    for j in (6, 7, 8):
        here = transform.levels == j
        assert scales[:, here].mean() == pytest.approx(np.median(exact[here]), rel=0.04)


def test_no_noise_has_scale_zero():
    assert not noise_scale(np.zeros(8), LEVELS).any()


@pytest.mark.parametrize(
    ("d", "levels", "message"),
    [(D, LEVELS[1:], "level of each coefficient"), (1.0, 0, "level of each"), ([1, np.nan], [-1, 0], "NaN at index 1")],
)
def test_refuses_bad_arguments(d, levels, message):
    with pytest.raises(ValueError, match=message):
        noise_scale(d, levels)

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from waveagg import noise, signals, simulate

PAIR = ["bumps", "doppler"]


def errors(data):
    return data.curves - data.weights @ data.components


def test_the_record_describes_what_was_mixed():
    data = simulate(PAIR, 7, 40, noise=noise.Gaussian(0), variant="wavethresh", random_state=0)
    assert data.names == ("bumps", "doppler")
    assert_array_equal(data.axis, signals.grid(40))
    assert_array_equal(data.components, signals.donoho_johnstone(PAIR, 40, "wavethresh"))
    assert_allclose(errors(data), np.zeros((7, 40)), atol=1e-14)
    assert "7 curves of 40 points" in repr(data)


def test_weights_are_normalised_uniforms():
    weights = simulate(PAIR, 20_000, 8, snr=1, random_state=0).weights
    assert_allclose(weights.sum(axis=1), 1)

    def cdf(w):  # of U / (U + V)
        return np.where(w < 0.5, w / (2 * (1 - w)), 1 - (1 - w) / (2 * w))

    assert stats.kstest(weights[:, 0], cdf).pvalue > 1e-3


@pytest.mark.parametrize("snr", [0.5, 7])
def test_snr_divides_the_components_standard_deviation(snr):
    data = simulate(PAIR, 200, 256, snr=snr, variant="wavethresh", random_state=1)
    assert errors(data).std() == pytest.approx(7 / snr, rel=4.5 / np.sqrt(2 * data.curves.size))


def test_gamma_noise_is_added_with_its_mean():
    added = errors(simulate(PAIR, 200, 64, noise=noise.Gamma(4, 2), random_state=2))
    assert added.min() > 0
    assert added.mean() == pytest.approx(2, abs=4.5 / np.sqrt(added.size))


def test_a_noise_model_of_your_own_is_used():
    class Offset(noise.Noise):
        def sample(self, n_curves, n_points, random_state=None):
            return np.full((n_curves, n_points), 3.0)

    assert_allclose(errors(simulate(PAIR, 4, 8, noise=Offset(), random_state=0)), 3)


def test_the_seed_fixes_everything():
    first, again, other = (simulate(PAIR, 5, 16, snr=3, random_state=seed) for seed in (1, 1, 2))
    assert_array_equal(first.curves, again.curves)
    assert (first.weights != other.weights).all()
    assert (errors(first) != errors(other)).all()


@pytest.mark.parametrize("container", [np.array, list, pd.DataFrame])
def test_your_own_components_are_copied(container):
    truth = np.arange(20.0).reshape(2, 10) ** 2
    data = simulate(container(truth), 3, snr=5, random_state=0)
    assert_array_equal(data.components, truth)
    assert not np.shares_memory(data.components, truth)
    assert data.names == ("component 1", "component 2")


@pytest.mark.parametrize("single", ["blocks", np.arange(512.0)])
def test_one_component_has_weight_one(single):
    data = simulate(single, 3, snr=5, random_state=0)
    assert data.curves.shape == (3, 512)
    assert_array_equal(data.weights, np.ones((3, 1)))


@pytest.mark.parametrize(
    ("components", "options", "message"),
    [
        (PAIR, {}, "either snr or noise"),
        (PAIR, {"snr": 3, "noise": noise.Gaussian()}, "either snr or noise"),
        (PAIR, {"snr": 0}, "snr must be"),
        (PAIR, {"noise": 0.5}, "noise must be a model"),
        (PAIR, {"snr": 3, "n_curves": 0}, "n_curves must be"),
        (["bumps", "lumps"], {"snr": 3}, "got 'lumps'"),
        ([], {"snr": 3}, "at least 8 points"),
        (np.ones((0, 8)), {"snr": 3}, "one curve"),
        (np.ones((20, 2)), {"snr": 3}, r"got shape \(20, 2\)"),
        (np.ones((2, 20)), {"snr": 3, "n_points": 32}, "n_points is 32"),
        ([[0] * 8, [0] * 7 + [np.nan]], {"snr": 3}, "NaN at row 1, column 7"),
    ],
)
def test_bad_arguments_are_named(components, options, message):
    with pytest.raises(ValueError, match=message):
        simulate(components, **options)

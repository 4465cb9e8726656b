import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, linalg, stats

from waveagg.noise import AR1, ARFIMA, Gamma, Gaussian

MODELS = [Gaussian(2), Gamma(0.7, 2), AR1(0.9, 2), ARFIMA(0.4, 2)]
CORRELATED = [AR1(phi, 2) for phi in (-0.8, 0, 0.25, 0.99)] + [ARFIMA(d, 2) for d in (0, 0.2, 0.4, 0.499)]


def worst_covariance_error(draws, autocovariance):
    """The largest gap between sample and true covariance, over all pairs of points, in standard errors."""
    expected = linalg.toeplitz(autocovariance)
    standard_error = np.sqrt((expected**2 + autocovariance[0] ** 2) / len(draws))
    return np.abs((draws.T @ draws / len(draws) - expected) / standard_error).max()


def spectral_density(frequency, model):
    if isinstance(model, AR1):
        return 1 / (1 - 2 * model.phi * np.cos(frequency) + model.phi**2)
    # Without its pole, frequency^(-2d), which the quadrature rule supplies.
    return np.sinc(frequency / (2 * np.pi)) ** (-2 * model.d)


@pytest.mark.parametrize("model", CORRELATED, ids=repr)
def test_autocovariance_is_the_fourier_transform_of_the_spectral_density(model):
    def integral(lag):
        pole = (-2 * getattr(model, "d", 0), 0)
        return integrate.quad(
            lambda f: spectral_density(f, model) * np.cos(lag * f), 0, np.pi, weight="alg", wvar=pole
        )[0]

    expected = np.array([integral(lag) for lag in range(12)])
    assert_allclose(model.autocovariance(12), 4 * expected / expected[0], atol=1e-7)


@pytest.mark.parametrize("model", CORRELATED, ids=repr)
@pytest.mark.parametrize("n_points", [1, 2, 9, 24])
def test_draws_are_stationary_from_the_first_point(model, n_points):
    assert worst_covariance_error(model.sample(20_000, n_points, 0), model.autocovariance(n_points)) < 4.5


def test_the_stationarity_check_catches_a_recursion_started_at_zero():
    model = AR1(0.5)
    draws = model.sample(20_000, 10, 0)
    from_zero = draws[:, 1:] - draws[:, :1] * 0.5 ** np.arange(1, 10)
    assert worst_covariance_error(from_zero, model.autocovariance(9)) > 10


def test_long_memory_reaches_across_a_long_curve():
    model = ARFIMA(0.4)
    every_64th = model.sample(2000, 1024, 1)[:, ::64]
    assert worst_covariance_error(every_64th, model.autocovariance(1024)[::64]) < 4.5


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_curves_are_independent(model):
    # ARFIMA makes curves in pairs, so compare the two halves as well as neighbours.
    draws = model.sample(20_000, 6, 2)
    for first, second in [(draws[::2], draws[1::2]), (draws[:10_000], draws[10_000:])]:
        assert np.abs(np.corrcoef(first.T, second.T)[:6, 6:]).max() < 4.5 / np.sqrt(10_000)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_marginal_distribution_and_moments(model):
    law = stats.gamma(0.7, scale=0.5) if isinstance(model, Gamma) else stats.norm(0, 2)
    assert stats.kstest(model.sample(20_000, 5, 3)[:, -1], law.cdf).pvalue > 1e-3
    assert (model.mean, model.sd) == pytest.approx((law.mean(), law.std()))


@pytest.mark.parametrize("model", [Gaussian(2), Gamma(4, 1)], ids=repr)
def test_white_noise_is_uncorrelated(model):
    correlation = np.corrcoef(model.sample(20_000, 8, 4).T)
    assert_allclose(correlation, np.eye(8), atol=4.5 / np.sqrt(20_000))


@pytest.mark.parametrize(("snr", "shape", "rate"), [(3, 36 / 49, 18 / 49), (7, 4, 2)])
def test_gamma_from_moments_gives_the_settings_of_the_gamma_study(snr, shape, rate):
    noise = Gamma.from_moments(mean=2, sd=7 / snr)
    assert (noise.shape, noise.rate) == pytest.approx((shape, rate))


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("n_curves", [1, 2, 5])
def test_a_seed_fixes_the_draws_and_a_generator_moves_on(model, n_curves):
    draws, rng = model.sample(n_curves, 11, 7), np.random.default_rng(7)
    assert draws.shape == (n_curves, 11)
    assert_array_equal(model.sample(n_curves, 11, rng), draws)
    assert (model.sample(n_curves, 11, rng) != draws).all()


@pytest.mark.parametrize("model", [Gaussian(0), AR1(0.5, 0), ARFIMA(0.3, 0)], ids=repr)
def test_sd_zero_is_no_noise(model):
    assert not model.sample(3, 8, 0).any()


@pytest.mark.parametrize(
    ("make", "arguments", "name"),
    [
        (Gaussian, (-1,), "sd"),
        (Gaussian, (np.nan,), "sd"),
        (Gaussian, ("1",), "sd"),
        (Gamma, (0, 1), "shape"),
        (Gamma, (1, np.inf), "rate"),
        (Gamma.from_moments, (0, 1), "mean"),
        (Gamma.from_moments, (1, 0), "sd"),
        (AR1, (1,), "phi"),
        (AR1, (-1,), "phi"),
        (AR1, (0.5, -1), "sd"),
        (ARFIMA, (0.5,), "d"),
        (ARFIMA, (-0.1,), "d"),
        (AR1(0.5).autocovariance, (0,), "n_lags"),
        (ARFIMA(0.2).sample, (0, 8), "n_curves"),
        (Gaussian().sample, (2, 8.5), "n_points"),
    ],
)
def test_bad_parameters_are_named(make, arguments, name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        make(*arguments)

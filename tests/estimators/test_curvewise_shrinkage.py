import warnings

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import stats

import waveagg as wa

RULES = ["logistic", "universal", "sure"]
DATA = wa.simulate(["bumps", "blocks"], 8, 128, noise=wa.noise.AR1(0.5), random_state=0)


def fit(model, data=DATA):
    return model.fit(data.curves, data.weights).components_


def error(model, data):
    return np.mean((fit(model, data) - data.components) ** 2)


def papers_rule(d, sigma, tau, p):
    """Sum the paper's formula on a grid of u, which is accurate while sigma is at most 30 tau."""
    u, step = np.linspace(-30, 30, 3001, retstep=True)
    theta = d[:, None] + sigma * u
    mass = (1 - p) * stats.logistic.pdf(theta, scale=tau) * stats.norm.pdf(u) * step
    return (theta * mass).sum(axis=1) / (p * stats.norm.pdf(d, scale=sigma) + mass.sum(axis=1))


def papers_estimator(rule, level_dependent):
    """Follow the paper's section 3.2 one curve at a time, without waveagg."""
    denoised = []
    for curve in DATA.curves:
        with warnings.catch_warnings(action="ignore"):  # that the filter outgrows the coarse levels
            bands = pywt.wavedec(curve, "db10", "periodization", level=7)
        shrunk = []
        for d, j in zip(bands, [0, *range(7)], strict=True):
            sigma = np.median(np.abs(bands[j + 1 if level_dependent else -1])) / 0.6745
            if rule == "logistic":
                shrunk.append(papers_rule(d, sigma, tau=1, p=1 - 1 / (j + 1) ** 2))
            else:
                shrunk.append(pywt.threshold(d, sigma * np.sqrt(2 * np.log(128)), "soft"))
        denoised.append(pywt.waverec(shrunk, "db10", "periodization"))
    return np.linalg.lstsq(DATA.weights, denoised)[0]


@pytest.mark.parametrize("level_dependent", [True, False])
@pytest.mark.parametrize("rule", ["logistic", "universal"])
def test_as_published_is_the_papers_estimator(rule, level_dependent):
    model = wa.CurvewiseShrinkage.as_published(rule, level_dependent)
    assert_allclose(fit(model), papers_estimator(rule, level_dependent), atol=1e-6)


@pytest.mark.parametrize(
    ("names", "noise", "published"),
    [
        (["bumps", "blocks"], wa.noise.AR1(0.25, sd=7 / 3), 2.1197),
        (["bumps", "blocks"], wa.noise.ARFIMA(0.2, sd=7 / 5), 2.2050),
    ],
)
def test_as_published_reproduces_cells_of_table_3(names, noise, published):
    runs = [wa.simulate(names, 100, 512, noise=noise, random_state=seed) for seed in range(8)]
    amse = np.mean([error(wa.CurvewiseShrinkage.as_published(), data) for data in runs])
    assert amse == pytest.approx(published, rel=0.1)


@pytest.mark.parametrize("noise", [wa.noise.Gaussian(0.5), wa.noise.AR1(0.5, 0.5), wa.noise.ARFIMA(0.2, 0.5)])
@pytest.mark.parametrize("rule", RULES)
def test_the_defaults_beat_least_squares_on_few_noisy_curves(rule, noise):
    data = wa.simulate(["doppler", "heavisine"], 6, 1000, noise=noise, random_state=1)
    assert error(wa.CurvewiseShrinkage(rule), data) < 0.7 * error(wa.LeastSquares(), data)


@pytest.mark.parametrize("rule", RULES)
def test_the_defaults_keep_the_mean_and_the_coarse_levels(rule):
    t = np.linspace(0, 1, 500)
    data = wa.simulate([1000 + 50 * np.sin(7 * t), -30 * t**2], 20, noise=wa.noise.Gaussian(1), random_state=2)
    difference = fit(wa.CurvewiseShrinkage(rule), data) - fit(wa.LeastSquares(), data)
    assert np.abs(difference.mean(axis=1)).max() < 0.01
    assert error(wa.CurvewiseShrinkage(rule), data) < error(wa.LeastSquares(), data) / 3


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize("rule", RULES)
def test_the_defaults_ignore_the_units_and_an_offset(rule, unit):
    model = wa.CurvewiseShrinkage(rule)
    assert_allclose(model.fit(unit * (DATA.curves + 9), DATA.weights).components_ / unit, fit(model) + 9, atol=1e-8)


@pytest.mark.parametrize("n_points", [256, 333])
@pytest.mark.parametrize("rule", RULES)
def test_a_slope_does_not_ring_at_its_ends(rule, n_points):
    data = wa.simulate(np.linspace(0, 10, n_points), 200, noise=wa.noise.Gaussian(1), random_state=3)
    mirrored, wrapped = (
        np.abs(fit(wa.CurvewiseShrinkage(rule, boundary=boundary), data) - data.components).max()
        for boundary in ("symmetric", "periodic")
    )
    assert mirrored < 0.25 < wrapped


@pytest.mark.parametrize("n_points", [8, 32, 33, 100, 257])
@pytest.mark.parametrize("rule", RULES)
def test_the_defaults_leave_noise_free_curves_alone(rule, n_points):
    data = wa.simulate(wa.signals.NAMES, 6, n_points, noise=wa.noise.Gaussian(0), random_state=4)
    assert_allclose(fit(wa.CurvewiseShrinkage(rule), data), data.components, atol=1e-8)


@pytest.mark.parametrize("n_curves", [2, 8])
@pytest.mark.parametrize("value", [0, 7])
@pytest.mark.parametrize("rule", RULES)
def test_constant_curves_give_constant_components(rule, value, n_curves):
    curves = np.full((n_curves, 100), value)
    assert_allclose(wa.CurvewiseShrinkage(rule).fit(curves, DATA.weights[:n_curves]).components_, value, atol=1e-8)


def test_capped_scales_spare_a_dense_signal():
    data = wa.simulate(np.sin(1.1 * np.arange(512)), 10, noise=wa.noise.Gaussian(0.05), random_state=5)
    power = np.mean(data.components**2)
    assert error(wa.CurvewiseShrinkage(), data) < power / 100
    assert error(wa.CurvewiseShrinkage(cap_scales=False), data) > power / 2


def test_levels_below_the_primary_one_are_those_of_least_squares():
    transform = wa.WaveletTransform(128, "sym8")
    model = wa.CurvewiseShrinkage(primary_level=3, boundary="periodic")
    change = np.abs(transform.forward(fit(model) - fit(wa.LeastSquares())))
    assert change[:, transform.levels < 3].max() < 1e-9 < change[:, transform.levels >= 3].min()


@pytest.mark.parametrize(
    ("rule", "name", "gentle", "harsh"),
    [
        ("logistic", "p", 0, 0.9),
        ("logistic", "h", 0.5, 3),
        ("logistic", "tau", 2, 0.1),
        ("universal", "mode", "hard", "soft"),
        ("sure", "mode", "hard", "soft"),
    ],
)
def test_each_setting_shrinks_in_its_documented_direction(rule, name, gentle, harsh):
    raw = fit(wa.LeastSquares())
    lost = [np.sum((fit(wa.CurvewiseShrinkage(rule, **{name: value})) - raw) ** 2) for value in (gentle, harsh)]
    assert lost[0] < lost[1]


@pytest.mark.parametrize("n_points", [8, 128])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rule", "bayes"),
        ("mode", "firm"),
        ("boundary", "zero"),
        ("wavelet", "bior2.2"),
        ("tau", 0),
        ("p", 1),
        ("h", -1),
        ("primary_level", -1),
        ("shrink_scaling", True),
        ("level_dependent", "no"),
        ("cap_scales", None),
    ],
)
def test_a_bad_setting_is_refused_by_name(name, value, n_points):
    with pytest.raises(ValueError, match=f"^{name}"):
        wa.CurvewiseShrinkage(**{name: value}).fit(DATA.curves[:, :n_points], DATA.weights)

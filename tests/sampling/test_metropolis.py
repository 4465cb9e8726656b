import numpy as np
import pytest

from waveagg.sampling import ess, ram, update_factor


def normal(x):
    return -x @ x / 2


@pytest.mark.parametrize("size", [1, 2, 7, 64])
@pytest.mark.parametrize("change", [-0.99, -0.1, 0, 0.7])
def test_the_update_satisfies_the_papers_equation(size, change):
    rng = np.random.default_rng(size)
    old, u = np.tril(rng.normal(size=(size, size)), -1) / size + np.diag(rng.uniform(1, 2, size)), rng.normal(size=size)
    expected = np.linalg.cholesky(old @ (np.eye(size) + change * np.outer(u, u) / (u @ u)) @ old.T)
    np.testing.assert_allclose(update_factor(old, u, change), expected, atol=1e-12)


def test_ram_learns_a_correlated_normal():
    covariance = np.array([[4, 1.8], [1.8, 1]])
    precision = np.linalg.inv(covariance)
    result = ram(lambda x: -x @ precision @ x / 2, [3, 3], 12_000, target_acceptance=0.3, burn_in=1000, random_state=0)
    x, y = result.draws.T
    values = np.c_[x, y, x * x - 4, x * y - 1.8, y * y - 1]
    assert (np.abs(values.mean(axis=0)) < 4 * values.std(axis=0) / np.sqrt(ess(values[None]))).all()
    assert result.acceptance == pytest.approx(0.3, abs=0.04)
    learned = result.factor @ result.factor.T
    assert learned[0, 1] / np.sqrt(learned[0, 0] * learned[1, 1]) > 0.7


def test_burn_in_and_thinning_select_from_the_same_chain():
    whole = ram(normal, [1, 2], 100, random_state=1).draws
    assert whole[0].tolist() == [1, 2]
    np.testing.assert_array_equal(ram(normal, [1, 2], 100, burn_in=10, thin=7, random_state=1).draws, whole[10::7])


def test_a_step_size_of_zero_keeps_the_factor():
    result = ram(normal, [0, 0], 50, factor=[2, 3], step_size=lambda k: 0, random_state=0)
    np.testing.assert_array_equal(result.factor, np.diag([2, 3]))


def test_the_chain_stays_in_the_support_even_if_the_density_alters_its_argument():
    def exponential(x):
        x *= -1
        return x[0] if x[0] < 0 else -np.inf

    assert (ram(exponential, 1.0, 300, random_state=0).draws > 0).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"log_density": lambda x: -np.inf}, "inside the support"),
        ({"log_density": lambda x: np.nan}, "one number"),
        ({"log_density": lambda x: x}, "one number"),
        ({"start": np.zeros((2, 2))}, "must be a vector"),
        ({"factor": np.ones((2, 2))}, "lower triangular"),
        ({"factor": -1}, "positive"),
        ({"step_size": lambda k: 2}, "Step sizes"),
        ({"target_acceptance": 1}, "target_acceptance"),
        ({"burn_in": 10}, "leaves none"),
        ({"thin": 0}, "thin"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        ram(**{"log_density": normal, "start": [0, 0], "n_states": 10} | change)

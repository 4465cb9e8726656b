import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

from waveagg import WaveletTransform

ORTHOGONAL = [name for family in ("haar", "db", "sym", "coif") for name in pywt.wavelist(family)]


def random_curves(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def matrix_from_filters(n_points, wavelet):
    """W as a product of explicit step matrices, using nothing of PyWavelets but its table of filters."""
    if n_points == 1:
        return np.eye(1)
    filters, half = pywt.Wavelet(wavelet), n_points // 2
    smooth, detail = np.zeros((n_points - half, n_points)), np.zeros((half, n_points))
    for k in range(half):
        for tap, (low, high) in enumerate(zip(filters.dec_lo, filters.dec_hi, strict=True)):
            point = (2 * k + filters.dec_len // 2 - tap) % (2 * half)
            smooth[k, point] += low
            detail[k, point] += high
    if n_points % 2:
        smooth[-1, -1] = 1
    return np.vstack([matrix_from_filters(n_points - half, wavelet) @ smooth, detail])


def test_haar_on_four_points():
    r = np.sqrt(2)
    expected = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [r, -r, 0, 0], [0, 0, r, -r]]) / 2
    assert_allclose(WaveletTransform(4, "haar").matrix, expected, atol=1e-15)


@pytest.mark.parametrize("wavelet", ["haar", "db2", "db10", "sym8", "coif3"])
@pytest.mark.parametrize("n_points", [2, 3, 8, 13, 64, 100])
def test_the_matrix_is_the_product_of_the_filter_steps(n_points, wavelet):
    transform = WaveletTransform(n_points, wavelet)
    expected, curves = matrix_from_filters(n_points, wavelet), random_curves(3, n_points)
    assert_allclose(transform.matrix, expected, atol=1e-12)
    assert_allclose(transform.forward(curves), curves @ expected.T, atol=1e-12)
    assert_allclose(transform.inverse(curves), curves @ expected, atol=1e-12)


@pytest.mark.filterwarnings("ignore:Level value of")
@pytest.mark.parametrize("wavelet", ["haar", "db5", "db10"])
def test_powers_of_two_agree_with_wavedec(wavelet):
    curve = random_curves(256)
    expected = np.concatenate(pywt.wavedec(curve, wavelet, "periodization", level=8))
    assert_allclose(WaveletTransform(256, wavelet).forward(curve), expected, atol=1e-12)


@pytest.mark.parametrize("wavelet", ORTHOGONAL)
def test_every_family_is_orthonormal(wavelet):
    for n_points in (8, 21, 32):
        matrix = WaveletTransform(n_points, wavelet).matrix
        assert_allclose(matrix @ matrix.T, np.eye(n_points), atol=1e-9)


def test_every_length_keeps_energy_and_inverts():
    for n_points in [*range(2, 140), 1000, 1023, 1025, 20_000]:
        transform, curves = WaveletTransform(n_points, "db5"), random_curves(2, n_points)
        coefficients = transform.forward(curves)
        assert_allclose(linalg.norm(coefficients, axis=1), linalg.norm(curves, axis=1), rtol=1e-12)
        assert_allclose(transform.inverse(coefficients), curves, atol=1e-12)
        assert transform.levels.shape == (n_points,)
        assert_array_equal(np.unique(transform.levels), np.arange(-1, transform.n_levels))


@pytest.mark.parametrize(("n_points", "sizes"), [(16, [1, 1, 2, 4, 8]), (100, [1, 1, 2, 3, 6, 12, 25, 50])])
def test_levels_run_from_coarse_to_fine(n_points, sizes):
    assert_array_equal(WaveletTransform(n_points).levels, np.repeat(np.arange(-1, len(sizes) - 1), sizes))


def test_a_constant_is_all_in_the_scaling_coefficient_at_a_power_of_two():
    assert_allclose(WaveletTransform(64).forward(np.full(64, 3)), np.r_[24, np.zeros(63)], atol=1e-12)


def test_vanishing_moments_remove_a_polynomial_away_from_the_ends():
    cubic = np.linspace(-1, 1, 128) ** 3
    assert np.abs(WaveletTransform(128, "db4").forward(cubic)[68:-4]).max() < 1e-12
    assert np.abs(WaveletTransform(128, "db3").forward(cubic)[68:-4]).min() > 1e-7


@pytest.mark.parametrize("method", ["forward", "inverse"])
def test_stacked_read_only_input_is_accepted_and_left_alone(method):
    apply = getattr(WaveletTransform(11), method)
    curves = random_curves(2, 3, 11)
    curves.flags.writeable = False
    assert_allclose(apply(curves)[1, 2], apply(curves[1, 2].tolist()))
    assert_array_equal(curves, random_curves(2, 3, 11))


@pytest.mark.parametrize("wavelet", ["dmey", "bior2.2", "rbio3.1", "morl", "db99", "", None])
def test_other_wavelets_are_refused_by_name(wavelet):
    with pytest.raises(ValueError, match=f"wavelet {wavelet!r} is not.*orthogonal.*'db5'"):
        WaveletTransform(16, wavelet)


@pytest.mark.parametrize("method", ["forward", "inverse"])
@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.zeros((8, 3)), r"shape \(8, 3\).*needs 8 values"),
        (1.0, "needs 8 values"),
        ([0] * 7 + [np.inf], "infinity at index 7"),
        (np.zeros(8, complex), "real numbers only"),
    ],
)
def test_bad_values_are_named(method, values, message):
    with pytest.raises(ValueError, match=message):
        getattr(WaveletTransform(8), method)(values)


@pytest.mark.parametrize("n_points", [1, 8.0, True])
def test_bad_lengths_are_refused(n_points):
    with pytest.raises(ValueError, match="n_points must be a whole number"):
        WaveletTransform(n_points)

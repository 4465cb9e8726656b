"""Undecimated wavelet transforms of mirrored curves, for several wavelets at once."""

from functools import lru_cache

import numpy as np
from scipy import fft

from .._checks import Array
from ..wavelets import orthogonal_wavelet


def mirror(curves: Array) -> Array:
    """Append each curve's reflection, so that it wraps round without a jump."""
    return np.concatenate([curves, curves[..., ::-1]], axis=-1)


def fold(mirrored: Array) -> Array:
    """Average the two halves of mirrored curves."""
    half = mirrored.shape[-1] // 2
    return (mirrored[..., :half] + mirrored[..., : half - 1 : -1]) / 2


class Frame:
    """Every shift of each wavelet, on a circle of 2M points. Filtering is by FFT, so any M works.

    Coefficients have shape (curve, wavelet, level, position), the finest level first. Each wavelet has unit
    norm and is centred on its position, to the nearest point.

    Attributes
    ----------
    filters : complex ndarray of shape (wavelet, level, M + 1)
        The frequency response of each wavelet.
    share : ndarray of shape (level, 1)
        2^-j for the j-th finest level, which has 2^j times as many coefficients as an orthonormal basis.
    coarse : ndarray of shape (wavelet, M + 1)
        The share of each frequency's energy that no level holds. It includes all of the mean.
    """

    def __init__(self, n_points: int, wavelets: tuple[str, ...]) -> None:
        self.size = 2 * n_points
        n_levels = int(np.log2(n_points))
        self.share = 0.5 ** np.arange(1, n_levels + 1)[:, None]
        self.filters = np.array([self._responses(name, n_levels) for name in wavelets])
        self.power = np.abs(self.filters) ** 2
        self.coarse = np.maximum(1 - (self.share * self.power).sum(axis=1), 0)
        self._adjoint = self.filters.conj() * self.share

    def _responses(self, name: str, n_levels: int) -> list[Array]:
        wavelet, frequency = orthogonal_wavelet(name), np.arange(self.size // 2 + 1)
        taps = np.zeros((2, self.size))
        np.add.at(taps.T, np.arange(wavelet.dec_len) % self.size, np.c_[wavelet.dec_lo, wavelet.dec_hi])
        low, high = fft.fft(taps)
        index = np.arange(wavelet.dec_len)
        low_delay = index @ wavelet.dec_lo / np.sqrt(2)
        high_delay = index @ np.square(wavelet.dec_hi)
        responses, smooth = [], np.ones(len(frequency), complex)
        for j in range(n_levels):
            dilated = frequency * 2**j % self.size
            delay = np.floor((2**j - 1) * low_delay + 2**j * high_delay + 1e-6)
            responses.append(smooth * high[dilated] * np.exp(2j * np.pi * frequency * delay / self.size))
            smooth = smooth * low[dilated]
        return responses

    def analyse(self, spectra: Array) -> Array:
        """Return the coefficients of mirrored curves, given their ``rfft``."""
        return fft.irfft(spectra[:, None, None] * self.filters, overwrite_x=True)

    def synthesise(self, coefficients: Array) -> Array:
        """Return the ``rfft`` of the curves with these details and no coarse part, summed over the wavelets."""
        spectra = fft.rfft(coefficients)
        spectra *= self._adjoint
        return spectra.sum(axis=(1, 2))

    def variances(self, spectrum: Array, responses: Array) -> Array:
        """Return the variance at each position of filtered, mirrored noise whose cosine spectrum is given.

        Near an end, a filter meets each noise value twice, which the second term accounts for.
        """
        half = self.size // 2
        k = np.arange(half)
        turned = spectrum * responses[..., :half] ** 2 * np.exp(1j * np.pi * k / half)
        steady = spectrum * np.abs(responses[..., :half]) ** 2
        turned[..., 0] = 0
        variance = steady.mean(axis=-1, keepdims=True) + fft.ifft(turned).real
        return np.concatenate([variance, variance], axis=-1)


@lru_cache(maxsize=2)
def frame(n_points: int, wavelets: tuple[str, ...]) -> Frame:
    """Return a frame, kept for the next fit of the same length."""
    return Frame(n_points, wavelets)

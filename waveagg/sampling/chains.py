"""The compiled samplers, each as a chain that can be advanced a stretch at a time."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray
from scipy.special import polygamma

from .._checks import Array
from . import _ram_kernel
from ._simd import padded
from .metropolis import DECAY
from .posterior import Posterior


class Chain(ABC):
    """A chain on one posterior. Its path does not depend on how it is cut into stretches, or on what is saved."""

    #: Over the kept states: the sum of θ, and the number of times that each coefficient was zero.
    total: Array
    zeros: Array
    #: Moves accepted and moves proposed, from the start.
    accepted = 0
    proposed = 0

    @abstractmethod
    def advance(self, states: range, keep: int, thin: int, save_at: NDArray[np.int64], draws: Array) -> None:
        """Generate ``states``. Keep states ``keep``, ``keep + thin``, ...; write ``save_at[i]`` to ``draws[i]``."""


class RamChain(Chain):
    """Algorithm 1 on the logistic slab, which is all of the prior that a continuous proposal can see."""

    def __init__(
        self, posterior: Posterior, rng: np.random.Generator, log_errors: bool, target_acceptance: float
    ) -> None:
        size, matrix = len(posterior.d), posterior.matrix
        if log_errors:
            position = dispersed_log_errors(posterior, rng)
            errors, scale = np.exp(position), 2.38 * math.sqrt(polygamma(1, posterior.shape) / size)
        else:
            position = errors = rng.uniform(0.01, 2, size)
            scale = 1.0
        self.key = rng.integers(2**64, dtype=np.uint64)
        self.state = _ram_kernel.new_state(posterior.d - matrix @ errors, position, scale, log_errors)
        self.total, self.zeros = self.state.total[:size], np.zeros(size)
        self._target = _ram_kernel.Target(
            size,
            log_errors,
            _ram_kernel.panels(matrix if log_errors else matrix.T),
            padded(posterior.d),
            padded(1 / posterior.tau),
            posterior.shape,
            posterior.rate,
        )
        self._target_acceptance = target_acceptance
        self._log_density = -math.inf

    def advance(self, states: range, keep: int, thin: int, save_at: NDArray[np.int64], draws: Array) -> None:
        self._log_density, accepted = _ram_kernel.advance(
            self._target,
            self.state,
            self.key,
            states.start,
            states.stop,
            self._log_density,
            self._target_acceptance,
            DECAY,
            keep,
            thin,
            save_at,
            draws,
        )
        self.accepted += accepted
        self.proposed = states.stop - 2


def dispersed_log_errors(posterior: Posterior, rng: np.random.Generator) -> Array:
    """Draw log errors from the noise's own distribution, and shift them all by one random amount to spread chains."""
    shape, size = posterior.shape, len(posterior.d)
    # Gamma(a) is Gamma(a + 1) · U^(1/a), whose log does not underflow for a small shape.
    logs = np.log(rng.gamma(shape + 1, 1 / posterior.rate, size)) - rng.exponential(1 / shape, size)
    return logs + rng.uniform(-1, 1) / math.sqrt(max(shape, 1))

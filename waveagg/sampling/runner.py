"""Run several chains on each of several posteriors: lengths, seeds, threads, progress and interruption."""

import threading
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from .. import _checks
from .._checks import Array, Seed
from .diagnostics import MIN_DRAWS, diagnose
from .metropolis import kept_states
from .posterior import Posterior

if TYPE_CHECKING:
    from .chains import Chain

# States times M² in one call of a kernel: some hundredths of a second, so that Ctrl-C is noticed.
_STRETCH = 2**27
_QUIET_SECONDS = 3


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to sample. :func:`waveagg.sampling.sample_posterior` describes the fields."""

    sampler: str
    coordinates: str
    target_acceptance: float
    n_chains: int
    n_states: int | None
    burn_in: int | None
    thin: int
    n_draws: int

    def __post_init__(self) -> None:
        _checks.choice("sampler", self.sampler, ("ram",))
        _checks.choice("coordinates", self.coordinates, ("log", "wavelet"))
        _checks.number("target_acceptance", self.target_acceptance, 0, 1)
        _checks.integer("n_chains", self.n_chains, 1)
        _checks.integer("n_draws", self.n_draws, MIN_DRAWS)

    def kept(self, n_points: int) -> range:
        """Return the numbers of the states that are averaged."""
        n_states = 2000 * n_points if self.n_states is None else _checks.integer("n_states", self.n_states, 2)
        kept = kept_states(n_states, n_states // 10 if self.burn_in is None else self.burn_in, self.thin)
        if len(kept) < MIN_DRAWS:
            raise ValueError(f"Only {len(kept)} states are left after burn-in and thinning. Raise n_states.")
        return kept

    def chain(self, posterior: Posterior, rng: np.random.Generator) -> "Chain":
        from .chains import RamChain  # numba is slow to import

        return RamChain(posterior, rng, self.coordinates == "log", float(self.target_acceptance))

    def remedy(self) -> str:
        """Say what to change when the chains have not converged."""
        return (
            "In wavelet coordinates, as published, nearly every proposal leaves the support. "
            "Use the default settings, which sample the log of the errors."
        )


@dataclass(frozen=True, eq=False)
class Sample:
    """What the chains on one posterior found. R-hat and ESS are the worst over the curve's points."""

    mean: Array  # of θ, over every kept state
    zero_probability: Array
    draws: Array  # of θ: (chain, draw, M)
    curve_draws: Array  # of W'θ
    acceptance: Array  # of each chain
    rhat: float
    ess: float


class _Cancelled(Exception):
    pass


class _Monitor:
    """The progress bar and the signal to stop, shared by the threads."""

    def __init__(self, total: int, show: bool) -> None:
        self._bar = tqdm(
            total=total, desc="Sampling", unit=" states", unit_scale=True, delay=_QUIET_SECONDS, disable=not show
        )
        self._lock, self._closed = threading.Lock(), False

    def report(self, done: int = 0, added: int = 0) -> None:
        with self._lock:
            if self._closed:
                raise _Cancelled
            self._bar.total += added
            self._bar.update(done)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._bar.close()


def sample_each(
    posteriors: Sequence[Posterior], settings: Settings, random_state: Seed, n_jobs: int, progress: bool
) -> Generator[Sample, None, None]:
    """Yield a sample of each posterior, in order. Closing the generator stops the threads."""
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a number of threads, or -1 for one on each core; got {n_jobs!r}.")
    kept = settings.kept(len(posteriors[0].d))
    # Not spawn, which would alter a SeedSequence, and with it a second fit.
    entropy = np.random.default_rng(random_state).integers(2**63, size=2).tolist()
    monitor = _Monitor(len(posteriors) * settings.n_chains * (kept.stop - 1), progress)
    tasks = (delayed(_sample)(one, settings, kept, [*entropy, i], monitor) for i, one in enumerate(posteriors))
    try:
        yield from Parallel(n_jobs, backend="threading", return_as="generator")(tasks)
    finally:
        monitor.close()


def _sample(posterior: Posterior, settings: Settings, kept: range, seed: list[int], monitor: _Monitor) -> Sample:
    chains = [settings.chain(posterior, np.random.default_rng([*seed, i])) for i in range(settings.n_chains)]
    n_draws = min(settings.n_draws, len(kept))
    draws = np.array([_advance(chain, 1, kept, n_draws, monitor) for chain in chains])
    curve_draws = draws @ posterior.matrix
    rhat, ess = diagnose(curve_draws)
    return Sample(
        mean=np.mean([chain.total for chain in chains], axis=0) / len(kept),
        zero_probability=np.mean([chain.zeros for chain in chains], axis=0) / len(kept),
        draws=draws,
        curve_draws=curve_draws,
        acceptance=np.array([chain.accepted / max(chain.proposed, 1) for chain in chains]),
        rhat=rhat.max(),
        ess=ess.min(),
    )


def _advance(chain: "Chain", first: int, kept: range, n_draws: int, monitor: _Monitor) -> Array:
    """Run from state ``first`` to the end of ``kept``, and return ``n_draws`` of the kept states, evenly spread."""
    size = len(chain.total)
    save_at = kept.start + kept.step * (np.arange(1, n_draws + 1, dtype=np.int64) * len(kept) // n_draws - 1)
    draws = np.empty((n_draws, size))
    stretch = max(1, _STRETCH // max(size, 32) ** 2)
    for start in range(first, kept.stop, stretch):
        states = range(start, min(start + stretch, kept.stop))
        keep = max(kept.start, start + (kept.start - start) % kept.step)
        saved = np.searchsorted(save_at, start)
        chain.advance(states, keep, kept.step, save_at[saved:], draws[saved:])
        monitor.report(len(states))
    return draws

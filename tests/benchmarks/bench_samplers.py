"""Time a step of RAM against plain NumPy, and measure each sampler's effective draws per second, on one core."""

import time
import warnings

import numpy as np

import waveagg as wa
from waveagg.sampling import log_posterior, ram, sample_posterior

TAU, P = 5.0, 0.75
NOISES = {3: wa.noise.Gamma(36 / 49, 18 / 49), 7: wa.noise.Gamma(4, 2)}
PUBLISHED = {"coordinates": "wavelet", "target_acceptance": 2 / 3, "n_states": 50_000, "burn_in": 7499, "thin": 3}
SAMPLERS = {"RAM, as published": PUBLISHED, "RAM": {}, "Gibbs": {"sampler": "gibbs"}}


def problem(n_points, snr):
    noise, matrix = NOISES[snr], wa.WaveletTransform(n_points).matrix
    data = wa.simulate(["bumps", "doppler"], 1, n_points, noise=noise, variant="wavethresh", random_state=0)
    return matrix @ data.curves[0], matrix, noise.shape, noise.rate, TAU, P


def timed(function, *args, **kwargs):
    start = time.process_time()
    result = function(*args, **kwargs)
    return time.process_time() - start, result


def plain_numpy(d, matrix, shape, rate, tau, n_states):
    """Algorithm 1 with the published settings and a full Cholesky factorisation."""

    def log_density(theta):
        errors = matrix.T @ (d - theta)
        if (errors <= 0).any():
            return -np.inf
        x = np.abs(theta) / tau
        return np.sum((shape - 1) * np.log(errors) - rate * errors - x - 2 * np.log1p(np.exp(-x)))

    rng, identity = np.random.default_rng(0), np.eye(len(d))
    theta, factor = d - matrix @ rng.uniform(0.01, 2, len(d)), identity
    current = log_density(theta)
    for k in range(2, n_states + 1):
        u = rng.standard_normal(len(d))
        proposal = theta + factor @ u
        proposed = log_density(proposal)
        probability = np.exp(min(proposed - current, 0))
        if rng.random() < probability:
            theta, current = proposal, proposed
        change = k ** (-2 / 3) * (probability - 2 / 3)
        factor = np.linalg.cholesky(factor @ (identity + change * np.outer(u, u) / (u @ u)) @ factor.T)


def step_times():
    arguments = problem(64, 7)
    start = arguments[0] - arguments[1] @ np.ones(64)
    runs = {
        "Plain NumPy, full Cholesky factorisation": (2000, lambda n: plain_numpy(*arguments[:5], n)),
        "`sampling.ram` on `log_posterior`": (
            1000,
            lambda n: ram(lambda theta: log_posterior(theta, *arguments), start, n, target_acceptance=2 / 3),
        ),
        "Compiled, as in `CurvewiseGamma.as_published`": (
            50_000,
            lambda n: sample_posterior(*arguments, **PUBLISHED, n_chains=1, n_draws=100, progress=False),
        ),
    }
    seconds = {name: min(timed(run, n)[0] for _ in range(5)) / n for name, (n, run) in runs.items()}
    print("| Algorithm 1 at M = 64 | µs a step | Speed-up |\n|---|---|---|")
    for name, value in seconds.items():
        print(f"| {name} | {1e6 * value:.3g} | {next(iter(seconds.values())) / value:.3g} |")


def efficiency():
    print("| Sampler | M | SNR | States a chain | Seconds | Accepted | R-hat | ESS | ESS a second |")
    print("|---" * 9 + "|")
    for name, options in SAMPLERS.items():
        sample_posterior(*problem(8, 7), **options, progress=False)  # compile first
        for n_points, snr in [(32, 7), (32, 3), (64, 7), (64, 3)]:
            seconds, one = timed(sample_posterior, *problem(n_points, snr), **options, random_state=0, progress=False)
            # The ESS of chains that disagree is no measure of anything.
            rate = f"{one.ess / seconds:,.0f}" if one.rhat < 1.05 else "not converged"
            print(
                f"| {name} | {n_points} | {snr} | {one.n_states:,} | {seconds:.2f} | {one.acceptance.mean():.2%} "
                f"| {one.rhat:.3f} | {one.ess:,.0f} | {rate} |",
                flush=True,
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", wa.ConvergenceWarning)
    step_times()
    print()
    efficiency()

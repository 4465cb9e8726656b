"""Measure PooledGamma on one core: its time, what sparsity buys, and the cost of estimating the noise.

The scenarios have seed 1, so their data are not those of the stored study.
"""

import argparse
import sys
import time
import warnings
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import waveagg as wa
from waveagg.study import Scenario

MAX_SECONDS = 1.5
COMPONENTS = ("bumps", "doppler", "blocks", "heavisine")


def scenario(n_components, n_points, snr):
    return Scenario(COMPONENTS[:n_components], 50, n_points, noise="gamma", snr=snr, variant="wavethresh", seed=1)


def estimator(method, noise, seed):
    """Return the method, and the noise mean to take off the curves first."""
    known = wa.PooledGamma(noise.shape, noise.rate, seed, progress=False)
    return {
        "least squares": (wa.LeastSquares(), noise.mean),
        "shrinkage": (wa.PooledShrinkage(), noise.mean),
        "known": (known, 0),
        "flat": (wa.PooledGamma(**known.get_params() | {"prior": "flat"}), 0),
        "estimated": (wa.PooledGamma(random_state=seed, progress=False), 0),
    }[method]


@cache
def measure(cell, method, replications):
    """Return one row of measurements for each replication. Every method gets the same data."""
    rows = []
    for replication in range(replications):
        data = cell.simulate(replication)
        model, offset = estimator(method, cell.noise_model(), cell.random_state(replication))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            start = time.process_time()
            model.fit(data.curves - offset, data.weights)
            seconds = time.process_time() - start
        lower, upper = model.interval(0.95)
        rows.append(
            {
                "mse": np.mean((model.components_ - data.components) ** 2),
                "coverage": np.mean((lower <= data.components) & (data.components <= upper)),
                "seconds": seconds,
                "warned": bool(caught),
                "shape": getattr(model, "shape_", np.nan),
            }
        )
    return pd.DataFrame(rows)


def show(*cells):
    print("|", " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)


def header(*names):
    print()
    show(*names)
    print("|---" * len(names) + "|")


def paper_sizes(replications):
    header("Shape", "L", "M", "Least squares", "`PooledGamma`", "Coverage", "Time (s)", "Warnings")
    passed = True
    for snr, size, n_points in product((3, 7), (2, 4), (32, 64)):
        cell = scenario(size, n_points, snr)
        plain, ours = (measure(cell, method, replications) for method in ("least squares", "known"))
        errors, seconds = (plain.mse.mean(), ours.mse.mean()), ours.seconds.median()
        cover = f"{ours.coverage.mean():.0%}"
        show(cell.noise_model().shape, size, n_points, *errors, cover, f"{seconds:.2f}", ours.warned.sum())
        passed &= seconds <= MAX_SECONDS and errors[1] < errors[0]
    return passed


def sparsity(replications):
    header("L", "Least squares", "Flat prior", "`PooledShrinkage`", "`PooledGamma`", "Coverage", "Time (s)")
    passed = True
    for size in (2, 4):
        methods = ("least squares", "flat", "shrinkage", "known")
        *rivals, ours = (measure(scenario(size, 512, 7), method, replications) for method in methods)
        errors = [rows.mse.mean() for rows in (*rivals, ours)]
        show(size, *errors, f"{ours.coverage.mean():.0%}", f"{ours.seconds.median():.1f}")
        passed &= errors[-1] == min(errors)
    return passed


def unknown_noise(replications):
    header("Shape", "L", "Estimated shape", "Error, given", "Error, estimated", "Coverage", "Time (s)", "Warnings")
    for snr, size in ((3, 2), (3, 4), (7, 2), (7, 4), (14, 2)):
        cell = scenario(size, 32, snr)
        known, ours = (measure(cell, method, replications) for method in ("known", "estimated"))
        found = f"{ours['shape'].mean():.2f} ± {ours['shape'].std():.2f}"
        rest = f"{ours.coverage.mean():.0%}", f"{ours.seconds.median():.2f}", ours.warned.sum()
        show(cell.noise_model().shape, size, found, known.mse.mean(), ours.mse.mean(), *rest)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10, help="a cell; half as many at M = 512")
    replications = parser.parse_args().replications
    measure(scenario(2, 32, 7), "known", 1)  # compiles
    passed = paper_sizes(replications) & sparsity(max(replications // 2, 1))
    unknown_noise(replications)
    return 0 if passed else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())

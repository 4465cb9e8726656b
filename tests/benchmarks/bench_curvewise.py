"""Time the paper's estimator against one wavelet transform of the same curves, on one core."""

import sys
import time
import warnings
from functools import partial

import numpy as np
import pywt
from threadpoolctl import threadpool_limits

import waveagg as wa

MAX_RATIO = 8
ROUNDS = 50
NOISES = {
    "white": wa.noise.Gaussian(7 / 3),
    "AR(1), φ = 0.9": wa.noise.AR1(0.9, 7 / 3),
    "ARFIMA, d = 0.4": wa.noise.ARFIMA(0.4, 7 / 3),
}


def milliseconds(*jobs):
    """Take the jobs in turn, so that a change in the machine's load affects them alike."""
    times = np.empty((len(jobs), ROUNDS))
    for column in times.T:
        for k, job in enumerate(jobs):
            start = time.process_time()
            job()
            column[k] = 1000 * (time.process_time() - start)
    return times


def main():
    # Once it has freed a large block, glibc keeps its pages. Page faults would slow the transform and flatter the fit.
    np.ones(3_000_000)
    print("| Noise | `pywt.wavedec` (ms) | `fit` (ms) | Ratio |\n|---|---|---|---|")
    ratios = []
    for name, noise in NOISES.items():
        data = wa.simulate(wa.signals.NAMES, 100, 1024, noise=noise, random_state=0)
        model = wa.CurvewiseShrinkage.as_published(level_dependent=name != "white")
        transform, fit = milliseconds(
            partial(pywt.wavedec, data.curves, "db10", "periodization", level=10),
            partial(model.fit, data.curves, data.weights),
        )
        ratios.append(np.median(fit / transform))
        print(f"| {name} | {np.median(transform):.1f} | {np.median(fit):.1f} | {ratios[-1]:.1f} |")
    if max(ratios) > MAX_RATIO:
        sys.exit(f"A fit costs {max(ratios):.1f} transforms; the limit is {MAX_RATIO}.")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Level value of 10 is too high")
    with threadpool_limits(1):
        main()

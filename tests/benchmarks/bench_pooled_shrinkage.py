"""Time PooledShrinkage on one core, and score it on signals that played no part in its design."""

import sys
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pywt
from threadpoolctl import threadpool_limits

import waveagg as wa

MAX_RATIO = 60
SIZES = ((100, 1024, 30), (100, 4096, 5), (400, 8192, 2), (1000, 20_000, 2))  # curves, points, rounds
SIGNALS = ("Ramp", "Piece-Polynomial", "Piece-Regular", "WernerSorrows", "HypChirps", "Riemann", "MishMash")


def seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def speed():
    print("| Curves × points | `pywt.wavedec` (s) | `fit` (s) | Ratio | Memory (MB) |\n|---|---|---|---|---|")
    ratios = []
    for n_curves, n_points, rounds in SIZES:
        data = wa.simulate(wa.signals.NAMES, n_curves, n_points, snr=3, random_state=0)
        fit = partial(wa.PooledShrinkage().fit, data.curves, data.weights)
        transform = partial(pywt.wavedec, data.curves, "db10", "periodization", level=10)
        tracemalloc.start()
        fit()
        memory = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        low, high = np.median([(seconds(transform), seconds(fit)) for _ in range(rounds)], axis=0)
        ratios.append(high / low)
        print(f"| {n_curves:,} × {n_points:,} | {low:.2g} | {high:.2g} | {ratios[-1]:.0f} | {memory:.0f} |")
    return ratios[0]


def accuracy():
    print("\n| Signal | Gain, SNR 1 | Gain, SNR 10 | Coverage, SNR 1 | Coverage, SNR 10 |\n|---|---|---|---|---|")
    for name in SIGNALS:
        truth, gains, coverages = np.real(pywt.data.demo_signal(name, 1024)), [], []
        for snr in (1, 10):
            scores = []
            for seed in range(20):
                data = wa.simulate(truth, 10, snr=snr, random_state=seed)
                plain, model = (m.fit(data.curves, data.weights) for m in (wa.LeastSquares(), wa.PooledShrinkage()))
                lower, upper = model.interval()
                errors = [np.mean((m.components_ - truth) ** 2) for m in (plain, model)]
                scores.append([*errors, np.mean((lower <= truth) & (truth <= upper))])
            before, after, coverage = np.mean(scores, axis=0)
            gains.append(f"{before / after:.1f}")
            coverages.append(f"{coverage:.0%}")
        print("|", " | ".join([name, *gains, *coverages]), "|")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Level value of 10 is too high")
    with threadpool_limits(1):
        ratio = speed()
        accuracy()
    if ratio > MAX_RATIO:
        sys.exit(f"A fit costs {ratio:.0f} transforms; the limit is {MAX_RATIO}.")

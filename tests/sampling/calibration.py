"""Simulation-based calibration, for any sampler.

Draw a truth from the prior and data given the truth. If the sampler is right, the truth is one more draw from the
posterior, so its rank among the sampler's draws is uniform.
"""

import numpy as np
from scipy import stats

# A right sampler must have a p-value above PASS, and a negative control one below FAIL.
PASS, FAIL = 1e-3, 1e-6


def calibration_p_value(replicate, n_replications, seed=0):
    """Test that ranks are uniform, with Bonferroni's correction over the quantities.

    ``replicate(rng)`` returns the truth, of shape (K,), and nearly independent draws, of shape (n, K). Include a
    quantity that depends on the data, such as the log likelihood: without one, the prior itself would pass.
    """
    rng = np.random.default_rng(seed)
    ranks = []
    for _ in range(n_replications):
        truth, draws = replicate(rng)
        # Spreading each rank over its ties, such as exact zeros, makes it continuous and exactly uniform.
        below, ties = (draws < truth).sum(axis=0), (draws == truth).sum(axis=0)
        ranks.append((below + rng.random(len(truth)) * (ties + 1)) / (len(draws) + 1))
    ranks = np.array(ranks)
    # Ranks show a posterior that is shifted; folded ranks, one that is too wide or too narrow.
    p = stats.kstest(np.hstack([ranks, np.abs(2 * ranks - 1)]), stats.uniform.cdf, axis=0).pvalue
    return min(1.0, p.min() * len(p))

"""The compiled Metropolis moves of the pooled Gamma posterior.

The weights are an orthonormal basis Q, of shape (N, L), and the curves are their least-squares residuals R. The state
u, of shape (M, L), says at each point how far the mean curve is from least squares. With noise mean μ = shape / rate
and g = Q'1, the errors at point m are

    e = R[m] - Q (u[m] - μ g),

so a change of μ with u fixed trades the noise mean against the components' level.
"""

from math import exp, inf, lgamma, log, sqrt
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .._checks import Array

# Sums and products may be reordered, so that they vectorise; infinities keep their meaning. Nothing here allocates,
# so reference counting (_nrt), which would cost more than the arithmetic, is off.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}, "_nrt": False}
_compiled = njit(no_cpython_wrapper=True, **_OPTIONS)
_inlined = njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)

# Errors are multiplied in blocks, for one logarithm a block.
_BLOCK = 64
# The degrees of freedom of the independence proposal: twice a sum of two exponentials is its chi-square.
_DOF = 4.0
# Moves of the noise that need only sufficient statistics are nearly free, so each is repeated.
_REPEATS = 8


class Target(NamedTuple):
    """The data and the priors. The prior of u[m] is normal, with mean ``mean[m]`` + offset · g."""

    residuals: Array  # (M, N)
    basis: Array  # (L, N): Q'
    level: Array  # (L,): g
    reach: Array  # (N,): 1 / |Q[i]|, which turns an error into the distance to its face of the support
    mean: Array  # (M, L)
    precision: Array  # (M, L, L), zero for a flat prior
    noise_prior: Array  # (2, 2): the mean and sd of normal priors on log shape and on the log of the noise sd


class Proposals(NamedTuple):
    """How each point, and the noise, is moved. Lengths in u are in units of the current noise sd."""

    centre: Array  # (M, L)
    factor: Array  # (M, L, L): a lower Cholesky factor of the posterior covariance
    inverse: Array  # (M, L, L): its inverse
    stride: Array  # (M,): the length of a random-walk step, relative to the factor
    rounds: NDArray[np.int64]  # (M,): rounds of moves in a sweep
    edges: int  # moves along an edge of the support in a round
    noise_steps: Array  # (2, K, 2): K steps in (log shape, log rate) that keep the errors, and K that carry u along


class State(NamedTuple):
    """One chain, its counts of accepted random-walk moves, and its working space."""

    u: Array  # (M, L)
    noise: Array  # shape, rate and the prior's offset
    accepted: Array  # (M,)
    noise_accepted: Array  # (2, K)
    logs: Array  # (2, M): each point's Σ log e, now and as proposed
    vectors: Array  # (4, L)
    errors: Array  # (2, N)
    faces: Array  # (L, L)
    held: NDArray[np.int64]  # (L,)


def new_state(target: Target, proposals: Proposals, u: Array, noise: Array) -> State:
    """Wrap ``u`` and ``noise``, which :func:`advance` changes in place."""
    size, n_curves = target.basis.shape
    shapes = (len(u), proposals.noise_steps.shape[:2], (2, len(u)), (4, size), (2, n_curves), (size, size))
    accepted, noise_accepted, logs, vectors, errors, faces = map(np.zeros, shapes)
    return State(u, noise, accepted, noise_accepted, logs, vectors, errors, faces, np.zeros(size, np.int64))


@_inlined
def _fill_errors(residuals: Array, basis: Array, level: Array, m: int, point: Array, mean: float, e: Array) -> None:
    shift = point[0] - mean * level[0]
    for i in range(len(e)):
        e[i] = residuals[m, i] - shift * basis[0, i]
    for k in range(1, len(point)):
        shift = point[k] - mean * level[k]
        for i in range(len(e)):
            e[i] -= shift * basis[k, i]


@_inlined
def _sum(values: Array) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@_inlined
def _sum_logs(e: Array) -> float:
    """Return Σ log e, or -inf if an error is not positive."""
    outside = 0
    for i in range(len(e)):
        outside += not e[i] > 0
    total = -inf if outside else 0.0
    for start in range(0, 0 if outside else len(e), _BLOCK):
        product, block = 1.0, range(np.uint64(start), np.uint64(min(start + _BLOCK, len(e))))
        for j in block:
            product *= e[j]
        if 1e-280 < product < 1e280:
            total += log(product)
        else:
            for j in block:
                total += log(e[j])
    return total


@_inlined
def _edge_direction(basis: Array, held: NDArray[np.int64], faces: Array, direction: Array) -> None:
    """Make ``direction`` parallel to the faces in all but the last place of ``held``, by Gram-Schmidt."""
    size = len(direction)
    for row in range(size):
        before = after = 0.0
        for k in range(size):
            faces[row, k] = basis[k, held[row]] if row < size - 1 else direction[k]
            before += faces[row, k] ** 2
        for earlier in range(row):
            overlap = 0.0
            for k in range(size):
                overlap += faces[row, k] * faces[earlier, k]
            for k in range(size):
                faces[row, k] -= overlap * faces[earlier, k]
        for k in range(size):
            after += faces[row, k] ** 2
        # Replicates of one mixture have parallel faces.
        scale = 1 / sqrt(after) if after > 1e-16 * before else 0.0
        for k in range(size):
            faces[row, k] *= scale
    for k in range(size):
        direction[k] = faces[size - 1, k]


@_inlined
def _nearest_faces(e: Array, reach: Array, held: NDArray[np.int64], distances: Array) -> None:
    """List the ``len(held)`` nearest faces, nearest first."""
    last = len(held) - 1
    for k in range(last + 1):
        distances[k] = inf
    for i in range(len(e)):
        distance = e[i] * reach[i]
        if distance < distances[last]:
            k = last
            while k > 0 and distances[k - 1] > distance:
                distances[k], held[k] = distances[k - 1], held[k - 1]
                k -= 1
            distances[k], held[k] = distance, i


@_inlined
def _along_chord(e: Array, slopes: Array, jump: float, mirror: bool) -> tuple[float, float]:
    """Step by ``jump`` in the logit of the place on the chord e - t · slopes > 0. Return t and the log Jacobian."""
    ahead = behind = 0.0  # one over the distance to each end
    for i in range(len(e)):
        ratio = slopes[i] / e[i] if abs(slopes[i]) > 1e-12 else 0.0
        ahead, behind = max(ahead, ratio), max(behind, -ratio)
    if ahead == 0 or behind == 0:
        return (1 - exp(jump)) / (ahead - behind), jump
    odds = ahead / behind
    new = (1 / odds if mirror else odds) * exp(jump)
    return (new - odds) / (ahead * (1 + new)), log(new / odds * ((1 + odds) / (1 + new)) ** 2)


@_compiled
def _move_points(target: Target, proposals: Proposals, state: State, rng: np.random.Generator) -> None:
    """Given the noise, the points are independent. Each gets rounds of three kinds of Metropolis-Hastings move.

    The first draws from a fitted Student's t, and the second is a random walk. The third is for shapes below 1, whose
    poles draw the posterior into the corners of the support: it keeps its distance from all but one of the L nearest
    faces, and so slides along an edge, or jumps to the corner at its other end.
    """
    residuals, basis, level, reach, prior_mean, precision, _ = target
    centre, factor, inverse, stride, rounds, edges, _ = proposals
    u, noise, accepted, _, both_logs, vectors, errors, faces, held = state
    size, n_curves = basis.shape
    shape, rate, offset = noise[0], noise[1], noise[2]
    mean, sd = shape / rate, sqrt(shape) / rate
    old, new, vector, distances = vectors[0], vectors[1], vectors[2], vectors[3]
    logs, e, slopes = both_logs[0], errors[0], errors[1]
    for m in range(len(u)):
        for k in range(size):
            old[k] = u[m, k]
        for _ in range(rounds[m]):
            for move in range(2 + edges):
                gain = radius = farthest = 0.0
                for k in range(size):
                    vector[k] = rng.standard_normal()
                    radius += vector[k] ** 2
                if move < 2:
                    length = stride[m]
                    if move == 0:
                        length = sqrt(_DOF / 2 / (rng.standard_exponential() + rng.standard_exponential()))
                    radius *= length**2
                    for k in range(size):
                        step = 0.0
                        for j in range(k + 1):
                            step += factor[m, k, j] * vector[j]
                        new[k] = (old[k] if move else sd * centre[m, k]) + sd * length * step
                else:
                    _fill_errors(residuals, basis, level, m, old, mean, e)
                    _nearest_faces(e, reach, held, distances)
                    freed = int(rng.random() * size)
                    held[freed] = held[size - 1]
                    if size > 1:
                        farthest = distances[size - 2 if freed == size - 1 else size - 1]
                    _edge_direction(basis, held, faces, vector)
                    for i in range(n_curves):
                        slopes[i] = 0.0
                    for k in range(size):
                        for i in range(n_curves):
                            slopes[i] += vector[k] * basis[k, i]
                    step, gain = _along_chord(e, slopes, 1.5 / shape * rng.standard_normal(), rng.random() < 0.5)
                    for k in range(size):
                        new[k] = old[k] + step * vector[k]
                # Drawn whatever happens, so that one rounding error cannot shift the random numbers of other points.
                threshold = -rng.standard_exponential()
                _fill_errors(residuals, basis, level, m, new, mean, e)
                new_logs = _sum_logs(e)
                if new_logs == -inf:
                    continue
                if move == 0:
                    old_radius = 0.0
                    for k in range(size):
                        whitened = 0.0
                        for j in range(k + 1):
                            whitened += inverse[m, k, j] * (old[j] - sd * centre[m, j])
                        old_radius += whitened**2
                    gain = (_DOF + size) / 2 * log((_DOF + radius) / (_DOF + old_radius / sd**2))
                elif move > 1:
                    # The way back is open only if the faces that were held are still among the L nearest.
                    for k in range(size - 1):
                        e[held[k]] = inf
                    nearer = 0
                    for i in range(n_curves):
                        nearer += e[i] * reach[i] < farthest
                    if nearer > 1:
                        continue
                gain += (shape - 1) * (new_logs - logs[m])
                for k in range(size):
                    slope = rate * level[k]
                    for j in range(size):
                        slope -= precision[m, k, j] * ((new[j] + old[j]) / 2 - prior_mean[m, j] - offset * level[j])
                    gain += slope * (new[k] - old[k])
                if gain > threshold:
                    logs[m] = new_logs
                    accepted[m] += move == 1
                    for k in range(size):
                        old[k] = new[k]
        for k in range(size):
            u[m, k] = old[k]


@_compiled
def _survey(target: Target, state: State, stretch: float, mean: float, offset: float, logs: Array) -> tuple[float, float]:
    """Put each point's Σ log e at ``stretch * u`` in ``logs``. Return Σe and the log prior."""
    residuals, basis, level, _, prior_mean, precision, _ = target
    size = len(level)
    u, point, e = state.u, state.vectors[0], state.errors[0]
    total = prior = 0.0
    for m in range(len(u)):
        for k in range(size):
            point[k] = stretch * u[m, k]
        _fill_errors(residuals, basis, level, m, point, mean, e)
        logs[m] = _sum_logs(e)
        total += _sum(e)
        for k in range(size):
            point[k] -= prior_mean[m, k] + offset * level[k]
            for j in range(k):
                prior -= point[k] * precision[m, k, j] * point[j]
            prior -= precision[m, k, k] * point[k] ** 2 / 2
    return total, prior


@_compiled
def _log_noise_density(prior: Array, count: int, shape: float, rate: float, sum_logs: float, total: float) -> float:
    """Return the log likelihood of ``count`` errors plus the log prior of (log shape, log rate)."""
    return (
        count * (shape * log(rate) - lgamma(shape))
        + (shape - 1) * sum_logs
        - rate * total
        - 0.5 * ((log(shape) - prior[0, 0]) / prior[0, 1]) ** 2
        - 0.5 * ((log(sqrt(shape) / rate) - prior[1, 0]) / prior[1, 1]) ** 2
    )


@_compiled
def _move_noise(target: Target, steps: Array, state: State, rng: np.random.Generator) -> None:
    """Draw the prior's offset. Then move the shape and rate, first with u / sd fixed and then with the errors fixed.

    The second kind mixes well when the noise is skewed and the curves are many, and the first when they are not.
    """
    level, noise_prior, count = target.level, target.noise_prior, target.residuals.size
    prior_mean, precision = target.mean, target.precision
    u, noise, accepted, logs, new_logs = state.u, state.noise, state.noise_accepted, state.logs[0], state.logs[1]
    shape, rate, offset = noise[0], noise[1], noise[2]
    weight = pull = 0.0
    for m in range(len(u)):
        for k in range(len(level)):
            for j in range(len(level)):
                weight += level[k] * precision[m, k, j] * level[j]
                pull += level[k] * precision[m, k, j] * (u[m, j] - prior_mean[m, j])
    if weight > 0:
        offset = pull / weight + rng.standard_normal() / sqrt(weight)

    stretch = 1.0
    total, prior = _survey(target, state, stretch, shape / rate, offset, logs)
    sum_logs, shift = _sum(logs), 0.0
    current = _log_noise_density(noise_prior, count, shape, rate, sum_logs, total)
    for kind in (1, 0):
        for _ in range(1 if kind else _REPEATS):
            for move in range(steps.shape[1]):
                jump, threshold = rng.standard_normal(), -rng.standard_exponential()
                a, b = shape * exp(jump * steps[kind, move, 0]), rate * exp(jump * steps[kind, move, 1])
                growth, new_sum, new_total, new_prior = 1.0, sum_logs, total, prior
                if kind:
                    growth = sqrt(a / shape) * rate / b
                    new_total, new_prior = _survey(target, state, stretch * growth, a / b, offset, new_logs)
                    new_sum = _sum(new_logs)
                proposed = _log_noise_density(noise_prior, count, a, b, new_sum, new_total)
                if new_sum > -inf and proposed - current + new_prior - prior + u.size * log(growth) > threshold:
                    if kind:
                        for m in range(len(u)):
                            logs[m] = new_logs[m]
                    else:
                        shift += a / b - shape / rate
                    shape, rate, stretch, current = a, b, stretch * growth, proposed
                    sum_logs, total, prior = new_sum, new_total, new_prior
                    accepted[kind, move] += 1.0 if kind else 1 / _REPEATS
    noise[0], noise[1], noise[2] = shape, rate, offset + shift
    for m in range(len(u)):
        for k in range(len(level)):
            u[m, k] = stretch * u[m, k] + shift * level[k]


@njit(cache=True, nogil=True, **_OPTIONS)
def advance(
    target: Target,
    proposals: Proposals,
    state: State,
    sweeps: int,
    draws: Array,
    noise_draws: Array,
    rng: np.random.Generator,
) -> None:
    """Advance a chain, storing u in ``draws``, (D, M, L), and the noise in ``noise_draws``, (D, 2), every ``sweeps``."""
    u, noise = state.u, state.noise
    _survey(target, state, 1.0, noise[0] / noise[1], noise[2], state.logs[0])
    for draw in range(len(draws)):
        for _ in range(sweeps):
            _move_points(target, proposals, state, rng)
            if proposals.noise_steps.size:
                _move_noise(target, proposals.noise_steps, state, rng)
        noise_draws[draw, 0], noise_draws[draw, 1] = noise[0], noise[1]
        for m in range(len(u)):
            for k in range(u.shape[1]):
                draws[draw, m, k] = u[m, k]

"""Algebraic problems in which each variable meets a few others. Capitals name their CUTEst kin."""

import numpy as np

from .problem import Array, Evaluation, Problem, dot, quadratic


def spread(*parts: Array) -> Array:
    """Sum the derivatives of terms in x[i], x[i + 1], ..., given one array for each place."""
    g = np.zeros(len(parts[0]) + len(parts) - 1)
    for shift, part in enumerate(parts):
        g[shift : shift + len(part)] += part
    return g


def nonscomp(n: int) -> Problem:
    """NONSCOMP: a curved valley whose bounds are active with zero multipliers."""

    def function(x: Array) -> Evaluation:
        bend = x[1:] - x[:-1] ** 2

        def gradient() -> Array:
            g = spread(-16 * x[:-1] * bend, 8 * bend)
            g[0] += 2 * (x[0] - 1)
            return g

        return (x[0] - 1) ** 2 + 4 * dot(bend, bend), gradient

    return Problem(function, np.full(n, 3.0), np.resize([1, -100], n), 100)


def mccormck(n: int) -> Problem:
    """MCCORMCK: McCormick's function on each pair of neighbours."""

    def function(x: Array) -> Evaluation:
        a, b = x[:-1], x[1:]

        def gradient() -> Array:
            wave = np.cos(a + b)
            return spread(wave + 2 * (a - b) - 1.5, wave - 2 * (a - b) + 2.5)

        return np.sum(1 - 1.5 * a + 2.5 * b + (a - b) ** 2 + np.sin(a + b)), gradient

    return Problem(function, np.zeros(n), -1.5, 3)


def rosenbrock(n: int) -> Problem:
    """Rosenbrock's chain, with every tenth variable kept below its free minimum."""

    def function(x: Array) -> Evaluation:
        bend, miss = x[1:] - x[:-1] ** 2, x[:-1] - 1
        return 100 * dot(bend, bend) + dot(miss, miss), lambda: spread(2 * miss - 400 * x[:-1] * bend, 200 * bend)

    return Problem(function, np.full(n, 2.0), 0, np.resize([5] * 9 + [0.8], n))


def explin(n: int) -> Problem:
    """EXPLIN: exponential couplings on the first tenth, and costs that grow with the index."""
    cost, coupled = -10.0 * np.arange(1, n + 1), n // 10

    def function(x: Array) -> Evaluation:
        a, b = x[:coupled], x[1 : coupled + 1]
        growth = np.exp(0.1 * a * b)
        rest = (0, n - coupled - 1)
        return dot(cost, x) + growth.sum(), lambda: cost + np.pad(0.1 * spread(b * growth, a * growth), rest)

    return Problem(function, np.zeros(n), 0, 10)


def bdexp(n: int) -> Problem:
    """BDEXP: banded exponentials that flatten out as x grows."""

    def function(x: Array) -> Evaluation:
        pair, rate = x[:-2] + x[1:-1], x[2:]
        decay = np.exp(-pair * rate)

        def gradient() -> Array:
            by_pair = decay * (1 - pair * rate)
            return spread(by_pair, by_pair, -pair * pair * decay)

        return dot(pair, decay), gradient

    return Problem(function, np.ones(n), lower=0)


def ncvxbqp(n: int) -> Problem:
    """NCVXBQP3: an indefinite quadratic with weights from 1 to n; nearly every bound is active."""
    i = np.arange(n)
    second, third = (2 * i + 1) % n, (3 * i + 2) % n
    weight = np.where(i < 3 * n // 4, i + 1.0, -i - 1.0)

    def hessian_times(x: Array) -> Array:
        term = weight * (x + x[second] + x[third])
        return term + np.bincount(second, term, n) + np.bincount(third, term, n)

    return Problem(quadratic(hessian_times, 0), np.full(n, 0.5), 0.1, 10)


def chenhark(n: int) -> Problem:
    """CHENHARK: a fourth-difference complementarity problem, with a fifth of its bounds degenerate."""
    place = np.arange(n) / n

    def hessian_times(x: Array) -> Array:
        return np.diff(np.pad(x, 2), 4)

    solution, multipliers = 1.0 * (place < 0.5), 1.0 * (place >= 0.7)
    return Problem(quadratic(hessian_times, hessian_times(solution) - multipliers), np.full(n, 0.5), lower=0)


def broyden(n: int) -> Problem:
    """Broyden's tridiagonal equations in least squares, with bounds that forbid their root in places."""

    def function(x: Array) -> Evaluation:
        padded = np.pad(x, 1)
        miss = (3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1
        return dot(miss, miss), lambda: 2 * spread(-miss, (3 - 4 * x) * miss, -2 * miss)[1:-1]

    return Problem(function, np.full(n, -1.0), -0.9 + 0.3 * np.sin(np.arange(n) / 7), 0)


def powell(n: int) -> Problem:
    """Powell's quartic in blocks of four, singular at the solution of the blocks that no bound holds."""
    blocks = -(-n // 4)

    def function(x: Array) -> Evaluation:
        p, q, r, s = x[0] + 10 * x[1], x[2] - x[3], x[1] - 2 * x[2], x[0] - x[3]
        r3, s3 = r * r * r, s * s * s
        f = dot(p, p) + 5 * dot(q, q) + dot(r, r3) + 10 * dot(s, s3)
        return f, lambda: np.array([2 * p + 40 * s3, 20 * p + 4 * r3, 10 * q - 8 * r3, -10 * q - 40 * s3])

    lower = np.full((4, blocks), -10.0)
    lower[0] = np.linspace(-1, 0.5, blocks)
    return Problem(function, np.outer([3.0, -1, 0, 1], np.ones(blocks)), lower, 10)


CHAINS = [nonscomp, mccormck, rosenbrock, explin, bdexp, ncvxbqp, chenhark, broyden, powell]

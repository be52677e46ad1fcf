"""Random quadratic programs, and checks of a result that share nothing with the library."""

import dataclasses

import numpy as np

import corral


@dataclasses.dataclass
class Program:
    P: np.ndarray
    q: np.ndarray
    A: np.ndarray
    l: np.ndarray
    u: np.ndarray
    lb: np.ndarray
    ub: np.ndarray
    least: float | None = None  # the least value, where the construction gives it

    def __iter__(self):
        return iter((self.P, self.q, self.A, self.l, self.u, self.lb, self.ub))

    def value(self, x):
        return x @ (self.P @ x / 2 + self.q)

    def stacked(self):
        """Return the bounds and then the rows, as one matrix with its lower and upper limits."""
        return np.vstack([np.eye(len(self.q)), self.A]), np.r_[self.lb, self.l], np.r_[self.ub, self.u]


def norm(v):
    return np.abs(v).max(initial=0)


def gram(rng, n, rank):
    """Small whole numbers keep a singular matrix exactly singular."""
    factor = rng.integers(-3, 4, (rank, n)).astype(float)
    return factor.T @ factor


def random_rows(rng, m, n):
    return rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < 0.6).astype(float)


def limits_around(rng, values, active, idle, equal):
    """Return limits that the values satisfy, and multipliers that press only where they are met."""
    size = len(values)
    room = np.where(rng.random((2, size)) < 0.4, np.inf, rng.integers(1, 5, (2, size)))
    side = rng.choice([-1, 1], size) * (rng.random(size) < active)
    is_equal = rng.random(size) < equal
    lower = np.where((side < 0) | is_equal, values, values - room[0])
    upper = np.where((side > 0) | is_equal, values, values + room[1])
    return lower, upper, side * rng.integers(1, 9, size) / 4 * (rng.random(size) >= idle)


def planted(rng, P, A, active=0.4, idle=0.0, equal=0.1, fixed=0.0):
    """Return a program with a known solution. `idle` is the share of active constraints with no multiplier."""
    x = rng.integers(-16, 17, len(P)) / 8
    lb, ub, z = limits_around(rng, x, active, idle, fixed)
    l, u, y = limits_around(rng, A @ x, active, idle, equal)
    program = Program(P, -(P @ x + A.T @ y + z), A, l, u, lb, ub)
    program.least = program.value(x)
    return program


def definite(rng, n, m):
    return planted(rng, gram(rng, n, n) + np.eye(n), random_rows(rng, m, n))


def degenerate(rng, n, m):
    return planted(rng, gram(rng, n, n), random_rows(rng, 2 * m, n), active=0.9, idle=0.5)


def rank_deficient(rng, n, m):
    return planted(rng, gram(rng, n, n // 3), random_rows(rng, m, n), idle=0.2)


def linear(rng, n, m):
    return planted(rng, np.zeros((n, n)), random_rows(rng, m, n), active=0.6, idle=0.2)


def dependent_and_empty_rows(rng, n, m):
    A = random_rows(rng, m, n)
    A = np.vstack([A, rng.integers(-1, 2, (m, m)) @ A, A[:2], np.zeros((2, n))])
    return planted(rng, gram(rng, n, n - 1), A, equal=0.5)


def fixed_variables(rng, n, m):
    return planted(rng, gram(rng, n, n), random_rows(rng, m, n), fixed=rng.choice([0.5, 1.0]))


def no_interior(rng, n, m):
    """Inequalities that sum to 0 <= 0, so that each holds with equality though none says so."""
    A = random_rows(rng, m + 1, n)
    A = np.vstack([A, -A.sum(axis=0)])
    x = rng.integers(-16, 17, n) / 8
    return Program(gram(rng, n, n), rng.normal(size=n), A, np.full(m + 2, -np.inf), A @ x, x - 1, x + 2)


def badly_scaled(rng, n, m):
    p = definite(rng, n, m)
    unit, row, cost = (2.0 ** rng.integers(-10, 11, size) for size in (n, m, None))
    matrices = cost * unit * p.P * unit[:, None], cost * unit * p.q, row[:, None] * p.A * unit
    return Program(*matrices, row * p.l, row * p.u, p.lb / unit, p.ub / unit, cost * p.least)


def nonconvex(rng, n, m):
    P = gram(rng, n, n // 2) - gram(rng, n, n // 2 + 1)
    P[0, 0] = -1 - abs(P[0, 0])
    p = planted(rng, P, random_rows(rng, m, n), idle=0.3)
    return Program(P, rng.normal(size=n), p.A, p.l, p.u, np.maximum(p.lb, -6), np.minimum(p.ub, 6))


def infeasible(rng, n, m):
    """One more row, which asks a sum of other constraints to pass what their limits allow."""
    p = rank_deficient(rng, n, m)
    matrix, _, upper = p.stacked()
    weights = rng.integers(0, 3, n + m) * np.isfinite(upper)
    most = weights[weights > 0] @ upper[weights > 0]
    l, u = np.r_[p.l, most + rng.choice([0.01, 1])], np.r_[p.u, np.inf]
    return Program(p.P, p.q, np.vstack([p.A, weights @ matrix]), l, u, p.lb, p.ub)


def unbounded(rng, n, m):
    """A feasible program opened along a direction on which the objective is straight and falls."""
    ray = np.r_[1, rng.integers(-1, 2, n - 1)]
    factor = rng.integers(-3, 4, (n // 2, n)).astype(float)
    factor[:, 0] -= factor @ ray
    p = planted(rng, factor.T @ factor, random_rows(rng, m, n))
    p.q[0] -= p.q @ ray + 1
    for rate, lower, upper in (ray, p.lb, p.ub), (p.A @ ray, p.l, p.u):
        lower[rate < 0], upper[rate > 0] = -np.inf, np.inf
    return Program(*p)


def unbounded_and_concave(rng, n, m):
    """Every stationary point is ruled out: the first variable is free to grow, and always gains by it."""
    p = nonconvex(rng, n, m)
    p.P[0, 1:] = p.P[1:, 0] = p.A[:, 0] = p.lb[0] = 0
    p.q[0], p.ub[0] = -1, np.inf
    middle = p.A @ np.r_[0, (p.lb[1:] + p.ub[1:]) / 2]
    return Program(p.P, p.q, p.A, np.minimum(p.l, middle), np.maximum(p.u, middle), p.lb, p.ub)


CONVEX = [
    definite,
    degenerate,
    rank_deficient,
    linear,
    dependent_and_empty_rows,
    fixed_variables,
    no_interior,
    badly_scaled,
]


def draw(family, seed):
    """Return a program of up to 25 variables. One in four begins with no rows."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 26))
    return family(rng, n, int(rng.integers(1, n + 3)) if seed % 4 else 0)


def support(program, multipliers):
    _, lower, upper = program.stacked()
    pressing = multipliers != 0
    limits = np.where(multipliers > 0, upper, lower)[pressing]
    assert np.isfinite(limits).all(), "a multiplier presses on a limit that is not there"
    return multipliers[pressing] @ limits


def assert_feasible(program, x, tolerance=1e-7):
    values = program.A @ x
    assert (program.lb <= x).all()
    assert (x <= program.ub).all()
    assert norm(values - np.clip(values, program.l, program.u)) <= tolerance * max(1, norm(x), norm(values))


def assert_solved(program, result, tolerance=1e-7):
    assert result.success, result
    x, curvature = result.x, program.P @ result.x
    assert_feasible(program, x, tolerance)
    terms = curvature, program.q, program.A.T @ result.y + result.z
    assert norm(sum(terms)) <= tolerance * max(1, *map(norm, terms))
    terms = x @ curvature, x @ program.q, support(program, np.r_[result.z, result.y])
    allowed = tolerance * max(1, norm(terms))
    assert abs(sum(terms)) <= allowed
    assert program.least is None or abs(program.value(x) - program.least) <= 10 * allowed
    assert result.ray.size == 0


def assert_infeasible(program, result):
    assert result.status is corral.Status.INFEASIBLE, result
    multipliers = np.r_[result.z, result.y]
    assert norm(program.A.T @ result.y + result.z) <= 1e-8 * norm(multipliers) * max(1, norm(program.A))
    assert support(program, multipliers) < -1e-7 * norm(multipliers)


def assert_unbounded(program, result):
    assert result.status is corral.Status.UNBOUNDED, result
    assert_feasible(program, result.x)
    ray = result.ray / norm(result.ray)
    matrix, lower, upper = program.stacked()
    rates, slack = matrix @ ray, 1e-8 * norm(matrix)
    assert (rates[np.isfinite(upper)] <= slack).all()
    assert (rates[np.isfinite(lower)] >= -slack).all()
    curvature, flat = ray @ program.P @ ray, 1e-12 * max(1, norm(program.P))
    assert curvature < -flat or (curvature <= flat and (program.P @ result.x + program.q) @ ray < 0)

"""Imaging and statistics, on seeded synthetic data."""

import numpy as np

from .operators import SparseMatrix, periodic_filter, slopes, slopes_transposed, unit_square
from .problem import Array, Evaluation, Problem, dot, quadratic


def scene(n: int) -> Array:
    """Return a picture with values from 0 to 1: a disc and a bar on a black ground."""
    x, y, _ = unit_square(n)
    disc, bar = np.hypot(x - 0.35, y - 0.4) < 0.22, (abs(x - 0.75) < 0.08) & (abs(y - 0.6) < 0.3)
    return disc + 0.4 * bar


def random_matrix(rng: np.random.Generator, rows: int, width: int, column_scale: Array | float = 1) -> SparseMatrix:
    columns = rng.integers(width, size=(rows, 6))
    return SparseMatrix(columns, rng.normal(size=columns.shape) * np.full(width, column_scale)[columns], width)


def deconvolution(n: int) -> Problem:
    """Non-negative least squares that sharpens a blurred and noisy field of stars."""
    rng, (x, _, _) = np.random.default_rng(1), unit_square(n)
    blur = periodic_filter(len(x), lambda frequency: np.exp(-frequency))
    stars = rng.exponential(50, x.shape) * (rng.random(x.shape) < 0.02)
    seen = blur(stars) + 0.1 * rng.normal(size=x.shape)

    def misfit(image: Array) -> Evaluation:
        miss = blur(image) - seen
        return dot(miss, miss) / 2, lambda: blur(miss)

    return Problem(misfit, seen, lower=0)


def emission(n: int) -> Problem:
    """The Poisson deviance of blurred photon counts; the curvature varies with the brightness."""
    truth, background = 1000 * scene(n), 1
    blur = periodic_filter(len(truth), lambda frequency: np.exp(-frequency))
    counts = np.random.default_rng(2).poisson(np.maximum(blur(truth), 0) + background)

    def deviance(image: Array) -> Evaluation:
        mean = blur(image) + background
        f = np.sum(mean - counts - counts * np.log(mean / np.maximum(counts, 1))) + 1e-5 * dot(image, image)
        return f, lambda: blur(1 - counts / mean) + 2e-5 * image

    return Problem(deviance, np.full(truth.shape, counts.mean()), 0, 2000)


def denoising(n: int) -> Problem:
    """Smoothed total variation, with pixels between 0 and 1."""
    truth = scene(n)
    seen = truth + 0.2 * np.random.default_rng(3).normal(size=truth.shape)

    def cost(image: Array) -> Evaluation:
        miss, (p, q) = image - seen, slopes(image)
        size = np.sqrt(p * p + q * q + 1e-5)
        return dot(miss, miss) / 2 + 0.2 * size.sum(), lambda: miss + 0.2 * slopes_transposed(p / size, q / size)

    return Problem(cost, seen, 0, 1)


def regression(n: int) -> Problem:
    """Sparse non-negative least squares, with columns in units that differ by up to a hundredfold."""
    rng = np.random.default_rng(4)
    units = 10 ** rng.uniform(-1, 1, n)
    matrix = random_matrix(rng, 2 * n, n, units)
    seen = matrix.times(np.maximum(rng.normal(size=n), 0) / units) + 0.3 * rng.normal(size=2 * n)

    def misfit(x: Array) -> Evaluation:
        miss = matrix.times(x) - seen
        return dot(miss, miss) / 2, lambda: matrix.transposed_times(miss)

    return Problem(misfit, np.zeros(n), lower=0)


def logistic(n: int) -> Problem:
    """Logistic regression on a few common features and many rare ones, with weights in a wide box."""
    rng = np.random.default_rng(5)
    columns = (n * rng.random((2 * n, 6)) ** 3).astype(int)
    features = SparseMatrix(columns, np.ones(columns.shape), n)
    labels = np.sign(features.times(rng.normal(size=n)) + rng.logistic(size=2 * n))

    def loss(weights: Array) -> Evaluation:
        odds = np.exp(-labels * features.times(weights))
        f = np.log1p(odds).sum() + 0.05 * dot(weights, weights)
        return f, lambda: 0.1 * weights - features.transposed_times(labels * odds / (1 + odds))

    return Problem(loss, np.zeros(n), -3, 3)


def support_vectors(n: int) -> Problem:
    """The dual of a linear support vector machine: a singular quadratic in the unit box."""
    rng, width = np.random.default_rng(6), n // 10
    samples = random_matrix(rng, n, width)
    labels = np.sign(samples.times(rng.normal(size=width)) + rng.normal(size=n))
    dual = quadratic(lambda a: labels * samples.times(samples.transposed_times(labels * a)), 1)
    return Problem(dual, np.zeros(n), 0, 1)


def factorization(n: int) -> Problem:
    """Non-negative factors of rank 25 for a noisy square matrix; neither convex nor unique."""
    rng, rank = np.random.default_rng(7), 25
    shape = (2, -(-n // (2 * rank)), rank)
    left, right = np.maximum(rng.normal(size=shape), 0)
    seen = left @ right.T + 0.1 * rng.normal(size=(len(left), len(right)))

    def misfit(factors: Array) -> Evaluation:
        miss = factors[0] @ factors[1].T - seen
        return dot(miss, miss) / 2, lambda: np.array([miss @ factors[1], miss.T @ factors[0]])

    return Problem(misfit, rng.random(shape), lower=0)


def entropy(n: int) -> Problem:
    """Least relative entropy under soft moments; x log x grows steep near the lower bound."""
    rng = np.random.default_rng(8)
    prior, moments = np.exp(rng.normal(size=n)), random_matrix(rng, n // 2, n)
    seen = moments.times(prior * rng.exponential(size=n))

    def cost(x: Array) -> Evaluation:
        miss, surprise = moments.times(x) - seen, np.log(x / prior)
        f = dot(x, surprise - 1) + prior.sum() + dot(miss, miss) / 2
        return f, lambda: surprise + moments.transposed_times(miss)

    return Problem(cost, prior, lower=1e-6)


FITS = [deconvolution, emission, denoising, regression, logistic, support_vectors, factorization, entropy]

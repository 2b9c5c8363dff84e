"""Families for the reference folder's `trial.py --families`. AdapQP was not tuned on them.

Each is a closure over its own numbers, with the exact mean beside the samples.
"""

import numpy as np
from families import SQUARE, Family, Mean, linear, market
from scipy.stats import norm


def positive_part(mean, spread):
    """E max(0, a), for a normal a."""
    z = mean / spread
    return mean * norm.cdf(z) + spread * norm.pdf(z)


def shortfall():
    n, tail = 5, 0.1
    mu, cov, f = market(n)

    def draw(rng, size):
        return mu + rng.standard_normal((size, n)) @ f.T

    def grad(x, r):
        beyond = (-r @ x[:n] > x[n]) / tail
        return np.c_[-r * beyond[:, None], 1 - beyond]

    row = Mean(
        draw,
        lambda x, r: x[n] + np.maximum(-r @ x[:n] - x[n], 0) / tail,
        grad,
        lambda x: x[n] + positive_part(-mu @ x[:n] - x[n], np.sqrt(x[:n] @ cov @ x[:n])) / tail,
    )
    return Family(
        "shortfall",
        Mean(
            draw,
            lambda x, r: -r @ x[:n],
            lambda x, r: np.c_[-r, np.zeros(len(r))],
            lambda x: -mu @ x[:n],
        ),
        np.r_[np.eye(n)[0], 0],
        [(linear(np.r_[np.ones(n), 0]), 1, 1), (row, -np.inf, 0.05)],
        np.r_[np.zeros(n), -np.inf],
    )


def cobb():
    n = 7
    w = np.linspace(1, 5, n)
    p = np.linspace(3, 1, n)
    return Family(
        "cobb",
        Mean(
            lambda rng, size: w * rng.lognormal(-0.32, 0.8, (size, n)),
            lambda x, a: -a @ np.log(x),
            lambda x, a: -a / x,
            lambda x: -w @ np.log(x),
        ),
        np.ones(n),
        [(linear(p), -np.inf, 100)],
        1e-3,
    )


def fisher():
    n = 4
    v = np.array([1.0, 2, 0.5, 3])
    c = np.array([1.0, -1, 0.5, 2])
    row = Mean(
        lambda rng, size: np.sqrt(v) * rng.standard_normal((size, n)),
        lambda x, a: (a @ x) ** 2,
        lambda x, a: 2 * (a @ x)[:, None] * a,
        lambda x: v @ x**2,
    )
    return Family(
        "fisher",
        Mean(
            lambda rng, size: c + rng.standard_normal((size, n)),
            lambda x, a: -a @ x,
            lambda x, a: -a,
            lambda x: -c @ x,
        ),
        np.full(n, 0.1),
        [(row, 1, 1)],
    )


def truss():
    n = 5
    length, load = np.linspace(1, 2, n), np.linspace(3, 1, n)
    return Family(
        "truss",
        Mean(
            lambda rng, size: load * (1 + 0.4 * rng.standard_normal((size, n))),
            lambda x, f: f**2 @ (length / x),
            lambda x, f: -(f**2) * length / x**2,
            lambda x: 1.16 * load**2 @ (length / x),
        ),
        np.full(n, 0.2),
        [(linear(length), -np.inf, 10)],
        0.05,
        1.8,
    )


def median():
    n = 10
    c = np.sin(np.arange(n)) * 2
    return Family(
        "median",
        Mean(
            lambda rng, size: c + rng.laplace(size=(size, n)),
            lambda x, a: abs(x - a).sum(1),
            lambda x, a: np.sign(x - a),
            lambda x: (abs(x - c) + np.exp(-abs(x - c))).sum(),
        ),
        np.zeros(n),
        [(SQUARE, -np.inf, 9)],
    )


def defence():
    n = 3
    chance, loss = np.array([0.02, 0.05, 0.01]), np.array([400.0, 100, 1500])
    return Family(
        "defence",
        Mean(
            lambda rng, size: (rng.random((size, n)) < chance) * loss,
            lambda x, s: s @ np.exp(-x),
            lambda x, s: -s * np.exp(-x),
            lambda x: chance * loss @ np.exp(-x),
        ),
        np.zeros(n),
        [(linear(np.ones(n)), -np.inf, 4)],
        0,
    )


def lasso():
    n = 40
    p = np.r_[np.linspace(1, 2, 8), -0.3 * np.ones(n - 8)]

    def draw(rng, size):
        a = rng.standard_normal((size, n))
        return np.c_[a, a @ p + rng.standard_normal(size)]

    def miss(x, s):
        return s[:, :n] @ x - s[:, n]

    return Family(
        "lasso",
        Mean(
            draw,
            lambda x, s: miss(x, s) ** 2,
            lambda x, s: 2 * miss(x, s)[:, None] * s[:, :n],
            lambda x: (x - p) @ (x - p) + 1,
        ),
        np.zeros(n),
        [(linear(np.ones(n)), -np.inf, 9)],
        0,
    )


def probit():
    n = 5
    c = np.array([0.9, -0.5, 0.3, 0.6, 0.1])
    d = np.array([0.5, 0.2, 0, 0.6, -0.3])
    row = Mean(
        lambda rng, size: d + 0.5 * rng.standard_normal((size, n)),
        lambda x, a: a @ x,
        lambda x, a: a,
        lambda x: d @ x,
    )
    mean = Mean(
        lambda rng, size: c + rng.standard_normal((size, n)),
        lambda x, a: norm.cdf(-a @ x) + 0.02 * x @ x,
        lambda x, a: -norm.pdf(a @ x)[:, None] * a + 0.04 * x,
        lambda x: norm.cdf(-c @ x / np.sqrt(1 + x @ x)) + 0.02 * x @ x,
    )
    return Family("probit", mean, np.zeros(n), [(row, -np.inf, 0.2)])


FAMILIES = [f() for f in (shortfall, cobb, fisher, truss, median, defence, lasso, probit)]

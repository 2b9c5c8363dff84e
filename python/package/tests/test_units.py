"""`minimize` in any units, and what its claims and warnings are worth."""

import warnings

import numpy as np
import pytest
import stosqp
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.stats import norm


def jac(x, rng, size):
    return 2 * (x - rng.normal([3, 4], 1, (size, 2)))


def fun(x, rng, size):
    return (jac(x, rng, size) ** 2).sum(axis=1) / 4


def order_in(unit, money, room, **more):
    """Two newsvendors who share a store of uncertain size. The samples have no curvature."""

    def demand(rng, size):
        return rng.normal([10, 20], [2, 5], (size, 2))

    def cost(x, rng, size):
        return money * (x / unit - 4 * np.minimum(x / unit, demand(rng, size))).sum(axis=1)

    def slope(x, rng, size):
        return money * (1 - 4 * (x / unit < demand(rng, size))) / unit

    store = stosqp.SampledConstraint(
        lambda x, rng, size: room * ((x / unit).sum() - rng.normal(30, 1, size)),
        ub=0,
        jac=lambda x, rng, size: np.tile(room / unit, (size, 1)),
    )
    return stosqp.minimize(cost, [0, 0], jac=slope, bounds=Bounds(0), constraints=store, **more)


def test_units_change_nothing():
    unit = 2.0 ** np.array([-30, 17])
    usual, other = order_in(np.ones(2), 1, 1), order_in(unit, 2.0**-40, 2.0**22)
    assert usual.success and (other.status, other.samples) == (usual.status, usual.samples)
    assert other.x / unit == approx(usual.x, rel=1e-9)
    # Both sell out equally often at the optimum, which is at the medians.
    assert usual.x == approx([10, 20], abs=0.2) and usual.y == approx([1], abs=0.1)


def test_kinked_samples_reach_the_bound():
    def slope(x, rng, size):
        return (rng.normal(size=(size, 4)) < x) - 0.9

    def loss(x, rng, size):
        return (np.maximum(x - rng.normal(size=(size, 4)), 0) - 0.9 * x).sum(axis=1)

    runs = [
        stosqp.minimize(loss, np.zeros(4), jac=slope, tol=0, max_samples=4e4, seed=seed)
        for seed in range(25)
    ]
    quantile = norm.ppf(0.9)
    least = np.sqrt(0.9 * 0.1 / 4e4) / norm.pdf(quantile)
    assert np.sqrt(np.mean([(run.x - quantile) ** 2 for run in runs])) < 1.3 * least


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
@pytest.mark.parametrize("start", [0, 1])
def test_differences_find_their_own_step(size, start):
    def loss(x, rng, count):
        return np.cosh(x[0] / size - rng.normal(2, 0.1, count))

    result = stosqp.minimize(loss, [start * size])
    assert result.success and result.x == approx([2 * size], rel=0.01)


def test_x_scale_is_used_and_checked():
    seen = []

    def spy(x, rng, size):
        seen.append(x)
        return jac(x, rng, size)

    stosqp.minimize(fun, [0, 0], jac=spy, x_scale=1e-3, options={"maxiter": 1})
    assert 0 < np.abs(seen).max() <= 2e-3
    assert stosqp.minimize(fun, [0, 0], jac=jac, x_scale=[5, 2]).x == approx([3, 4], abs=0.05)
    with pytest.raises(ValueError, match=r"`x_scale\[1\]` is 0.0"):
        stosqp.minimize(fun, [0, 0], x_scale=[1, 0])
    with pytest.raises(ValueError, match=r"`x_scale` has shape \(3,\)"):
        stosqp.minimize(fun, [0, 0], x_scale=[1, 1, 1])


def test_a_small_budget_is_enough_to_learn_the_units():
    def small(function):
        return lambda x, rng, size: 1e-15 * function(x, rng, size)

    result = stosqp.minimize(small(fun), [0, 0], jac=small(jac), max_samples=200)
    assert not result.success and result.x == approx([3, 4], abs=0.5)


def test_rtol_and_tol_each_decide_when_it_stops():
    loose, tight = (stosqp.minimize(fun, [0, 0], jac=jac, rtol=own) for own in (1e-2, 1e-6))
    assert "gap_tolerance" in tight.message and tight.gap_estimate < 1e-6
    assert 1e4 < loose.samples < tight.samples / 4
    assert "kkt_tolerance" in stosqp.minimize(fun, [0, 0], jac=jac, tol=0.1, rtol=1e-9).message
    with pytest.raises(ValueError, match="`rtol` is 2"):
        stosqp.minimize(fun, [0, 0], rtol=2)


@pytest.mark.parametrize("budget", [100, 500, 5000])
def test_a_spent_budget_says_how_much_is_left(budget):
    runs = [
        stosqp.minimize(fun, [2, 3], jac=jac, tol=0, max_samples=budget, seed=seed)
        for seed in range(20)
    ]
    assert all("of the start's gap is thought to be left" in run.message for run in runs)
    left = np.mean([((run.x - [3, 4]) ** 2).sum() / 2 for run in runs])
    assert left / 3 < np.mean([run.gap_estimate for run in runs]) < 3 * left


@pytest.mark.parametrize("n", [2, 200])
def test_a_start_that_is_a_solution_ends_soon(n):
    result = stosqp.minimize(
        lambda x, rng, size: ((x - rng.normal(1, 1, (size, n))) ** 2).sum(axis=1),
        np.ones(n),
        jac=lambda x, rng, size: 2 * (x - rng.normal(1, 1, (size, n))),
    )
    assert result.success and "already a solution" in result.message and result.samples < 2e5


def test_a_rare_event_in_a_constraint_is_seen():
    claims = stosqp.SampledConstraint(
        lambda x, rng, size: (rng.random(size) < 1e-3) * x[0], ub=1e-3
    )
    for seed in range(8):
        result = stosqp.minimize(fun, [0, 0], jac=jac, constraints=claims, seed=seed, rtol=0.1)
        assert result.x[0] == approx(1, abs=0.3)


def test_a_saddle_that_noise_never_leaves_is_left():
    def loss(x, rng, size):
        return (x[0] - rng.normal(2, 1, size)) ** 2 + (x[1] ** 2 - 1) ** 2

    assert np.abs(stosqp.minimize(loss, [0, 0]).x) == approx([2, 1], abs=0.05)


def test_each_sampled_constraint_is_charged():
    sizes = []

    def counted(function):
        return lambda x, rng, size: sizes.append(size) or function(x, rng, size)

    rows = [
        stosqp.SampledConstraint(
            counted(lambda x, rng, size, j=j: x[j] + rng.normal(size=size)),
            ub=1,
            jac=counted(lambda x, rng, size, j=j: np.tile(np.eye(2)[j], (size, 1))),
        )
        for j in range(2)
    ]
    result = stosqp.minimize(
        counted(fun), [0, 0], jac=counted(jac), constraints=rows, tol=0, max_samples=2e4
    )
    assert result.samples == sum(sizes) <= 2e4


def test_ten_thousand_variables_with_a_budget():
    n = 10_000
    weights = np.linspace(1, 4, n)
    result = stosqp.minimize(
        lambda x, rng, size: -rng.uniform(0, 2, (size, n)) @ (weights * np.log(x)),
        np.full(n, 10.0),
        jac=lambda x, rng, size: -rng.uniform(0, 2, (size, n)) * weights / x,
        bounds=Bounds(1, 1000),
        constraints=LinearConstraint(np.ones(n), ub=100 * weights.sum()),
    )
    assert result.success and result.samples < 3e4
    start, found = (weights @ np.log(100 * weights / x) for x in (10, result.x))
    assert 0 <= found <= 0.01 * start


def own_noise(function):
    return lambda x, rng, size: function(x, np.random.default_rng(), size)


@pytest.mark.parametrize(
    "changes, named",
    [
        ({"jac": lambda x, rng, size: jac(x, rng, size) * [1, 1.2]}, "`jac`"),
        ({"jac": lambda x, rng, size: jac(x, rng, size) - [0, 2]}, "`jac`"),
        (
            {"constraints": NonlinearConstraint(lambda x: x @ x, 0, 9, jac=np.copy)},
            "`constraints[0].jac`",
        ),
        ({}, None),
        ({"jac": lambda x, rng, size: 2 * (x - [3, 4] - rng.normal(size=(2, size)).T)}, None),
        ({"fun": own_noise(fun), "jac": own_noise(jac)}, None),
        ({"fun": lambda x, rng, size: fun(x, rng, size).astype(np.float32)}, None),
    ],
)
def test_only_a_wrong_jac_is_named(changes, named):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        stosqp.minimize(**{"fun": fun, "x0": [1, 2], "jac": jac, **changes}, options={"maxiter": 2})
    assert [str(own.message).split()[0] for own in caught] == ([named] if named else [])


def test_progress_shows_the_gap_and_a_total(capsys):
    stosqp.minimize(fun, [0, 0], jac=jac, progress=True)
    assert "gap" in (shown := capsys.readouterr().err) and "%|" in shown
    stosqp.minimize(fun, [0, 0], jac=jac)
    assert capsys.readouterr().err == ""

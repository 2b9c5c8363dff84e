"""`minimize`, on problems whose optima are known."""

import copy
import threading
import traceback

import numpy as np
import pytest
import stosqp
from numpy.random import Generator
from numpy.testing import assert_allclose
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

Array = NDArray[np.float64]
DISC = NonlinearConstraint(lambda x: x @ x, -np.inf, 1, jac=lambda x: 2 * x)


def jac(x: Array, rng: Generator, size: int) -> Array:
    return 2 * (x - rng.normal([3, 4], 0.1, (size, 2)))


def fun(x: Array, rng: Generator, size: int) -> Array:
    """The squared distance to a noisy (3, 4)."""
    return (jac(x, rng, size) ** 2).sum(axis=1) / 4


def solve(**changes: object) -> OptimizeResult:
    return stosqp.minimize(**{"fun": fun, "x0": [0, 0], "jac": jac, "constraints": DISC, **changes})


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"hess": lambda x, rng, size: np.tile(2 * np.eye(2), (size, 1, 1))},
        {"hess": lambda x, rng, size: 2 * np.eye(2)},
        {"hess": lambda x, rng, size: 2 * sparse.eye(2)},
        {"jac": None},
        {
            "fun": lambda x, rng, size: (fun(x, copy.deepcopy(rng), size), jac(x, rng, size)),
            "jac": True,
        },
        {"jac": lambda x, rng, size: np.asfortranarray(jac(x, rng, size), np.float32)},
        {"jac": lambda x, rng, size: jac(x, rng, size).tolist(), "x0": np.zeros(4, "f4")[::2]},
        {"constraints": [NonlinearConstraint(lambda x: [x @ x], -np.inf, 1)]},
        {"constraints": NonlinearConstraint(DISC.fun, 1, 1, lambda x: sparse.csr_array([2 * x]))},
        {"constraints": NonlinearConstraint(DISC.fun, 0, 1, hess=lambda x, y: 2 * y * np.eye(2))},
    ],
)
def test_the_nearest_point_of_a_disc(changes: dict[str, object]) -> None:
    result = solve(**{"x0": [0.1, 0], **changes})
    assert (result.success, result.status) == (True, "converged")
    assert_allclose(result.x, [0.6, 0.8], atol=1e-2)
    assert_allclose(result.y, [4], atol=0.05)
    assert result.fun == pytest.approx(16.02, abs=0.15)
    assert 0 < result.kkt_standard_error < 1e-2
    assert result.kkt_estimate < 1e-2


@pytest.mark.parametrize(("steps", "taken"), [("auto", "active-set"), ("interior", "interior")])
def test_the_kind_of_step_is_recorded(steps: str, taken: str) -> None:
    result = solve(options={"steps": steps})
    assert (result.success, result.steps) == (True, taken)


@pytest.mark.parametrize("bounds", [Bounds(-np.inf, [0.5, np.inf]), [(None, 0.5), (0, None)]])
@pytest.mark.parametrize("matrix", [np.array, sparse.csr_array])
def test_multipliers_have_the_sign_of_their_side(bounds: object, matrix: type) -> None:
    slack = {"type": "ineq", "fun": lambda x, most: most - x[1], "args": (9,)}
    line = LinearConstraint(matrix([[-1, -1]]), -3, np.inf)
    result = solve(constraints=[slack, line], bounds=bounds)
    assert_allclose(result.x, [0.5, 2.5], atol=1e-2)
    assert_allclose(np.concatenate(result.multipliers), [0, -3], atol=0.05)
    assert_allclose(result.z, [2, 0], atol=0.05)


def test_sampled_constraints_keep_their_place_among_exact_ones() -> None:
    def exposure(x: Array, rng: Generator, size: int) -> Array:
        return rng.normal(1, 0.1, (size, 2)) @ x

    total = stosqp.SampledConstraint(exposure, ub=3)
    result = solve(constraints=[total, LinearConstraint([[1, 0]], ub=0.5)], tol=0.05)
    assert_allclose(result.x, [0.5, 2.5], atol=0.05)
    assert_allclose(result.y, [3, 2], atol=0.2)
    assert result.constraint_samples > 0


@pytest.mark.parametrize("method", ["adap-qp", "adap-newton"])
def test_every_sample_is_counted_and_the_budget_is_hard(method: str) -> None:
    sizes = []

    def counted(x: Array, rng: Generator, size: int, function: object) -> Array:
        sizes.append(size)
        return function(x, rng, size)

    result = solve(
        fun=lambda *own: counted(*own, fun),
        jac=lambda *own: counted(*own, jac),
        hess=lambda *own: counted(*own, lambda *_: 2 * np.eye(2)),
        method=method,
        tol=1e-6,
        max_samples=2e4,
    )
    assert (result.success, result.status) == (False, "sample-budget")
    assert sum(sizes) == result.samples <= 2e4


def test_the_seed_decides_the_samples() -> None:
    assert solve(seed=1).x.tolist() == solve(seed=1).x.tolist() != solve(seed=2).x.tolist()


def test_exact_functions_reach_a_tight_tolerance() -> None:
    result = stosqp.minimize(
        lambda x, rng, size, a: np.full(size, (x[0] - a) ** 4 + x[0] ** 2),
        5,
        args=(3,),
        jac=lambda x, rng, size, a: np.full(size, 4 * (x[0] - a) ** 3 + 2 * x[0]),
        tol=1e-8,
    )
    assert result.x == pytest.approx([2], abs=1e-8)


def test_a_callback_sees_the_iterates_and_can_stop() -> None:
    points = []
    result = solve(callback=points.append)
    assert len(points) == result.nit
    assert_allclose(points[-1], result.x, atol=0.02)

    def stop(intermediate_result: OptimizeResult) -> None:
        if intermediate_result.nit == 2:
            raise StopIteration

    assert (solve(callback=stop).status, solve(callback=stop).nit) == ("stopped", 2)


@pytest.mark.parametrize("name", ["fun", "jac", "hess", "callback"])
def test_an_exception_comes_out_with_its_traceback(name: str) -> None:
    def broken(*_: object) -> None:
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        solve(**{name: broken})
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x0": [0, np.nan]}, r"`x0\[1\]` is NaN"),
        ({"x0": [[0, 0]]}, r"`x0` has shape \(1, 2\)"),
        ({"fun": lambda x, rng, size: 1.0}, r"`fun` returned has shape \(\)"),
        ({"jac": lambda x, rng, size: jac(x, rng, size).T}, r"`jac` returned has shape \(2, "),
        ({"jac": lambda x, rng, size: np.nan * jac(x, rng, size)}, "`jac` returned NaN"),
        ({"fun": lambda x, rng, size: np.full(size, np.nan)}, "`fun` returned NaN"),
        ({"fun": lambda x, rng, size: None}, "`fun` returned must be an array"),
        ({"bounds": [(0, 1)] * 3}, r"`bounds.lb` has shape \(3,\)"),
        ({"bounds": Bounds([0, np.nan], 1)}, r"`bounds.lb\[1\]` is NaN"),
        ({"bounds": [(0, 1), (2, 1)]}, r"`bounds.lb\[1\]`, 2"),
        ({"constraints": LinearConstraint([[1, 2, 3]], 0, 1)}, r"`constraints\[0\].A` has shape"),
        ({"constraints": [DISC, 5]}, r"`constraints\[1\]` must be"),
        ({"constraints": NonlinearConstraint(lambda x: np.nan, 0, 1)}, r"\[0\].fun` returned NaN"),
        ({"method": "adap-pq"}, r"unknown method `adap-pq`.*adap-qp"),
        ({"options": {"thetta": 0.2}}, r"unknown option `thetta`.*theta"),
        ({"options": {"theta": 2}}, "`theta` is 2"),
        ({"options": {"maxiter": "many"}}, "`max_iterations`"),
        ({"tol": np.nan}, "`tol` is nan"),
        ({"seed": -1}, "`seed` is -1"),
        ({"max_samples": 0}, "`max_samples` is 0"),
    ],
)
def test_bad_input_is_named(changes: dict[str, object], message: str) -> None:
    with pytest.raises((ValueError, TypeError), match=message):
        solve(**changes)


def test_the_solver_steps_back_from_where_a_function_is_undefined() -> None:
    def fenced(x: Array, rng: Generator, size: int) -> Array:
        return fun(x, rng, size) + (np.nan if x @ x > 1.3 else 0)

    assert_allclose(solve(fun=fenced).x, [0.6, 0.8], atol=1e-2)


def test_functions_are_called_on_the_callers_thread() -> None:
    threads = set()
    solve(callback=lambda x: threads.add(threading.current_thread()))
    assert threads == {threading.current_thread()}

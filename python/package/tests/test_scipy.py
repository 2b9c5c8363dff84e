"""Each argument of `scipy.optimize.minimize` works, or is refused by name."""

from importlib import resources

import numpy as np
import pytest
import stosqp
from pytest import approx
from scipy.optimize import BFGS, Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import aslinearoperator


def fun(x, rng, size):
    return ((x - rng.normal([1, 2], 0.01, (size, 2))) ** 2).sum(axis=1)


def exact(function):
    return lambda x, rng, size: np.repeat([function(x)], size, axis=0)


@pytest.mark.parametrize(
    "words",
    [
        {"method": None, "tol": None, "options": None, "constraints": None, "bounds": ()},
        {"options": {"disp": False, "maxiter": None, "gtol": 1e-3, "maxfev": 1e7, "ftol": None}},
        {"jac": "3-point", "hess": BFGS()},
        {"hessp": lambda x, p, rng, size: np.tile(2 * p, (size, 1))},
        {"hess": lambda x, rng, size: aslinearoperator(2 * np.eye(2))},
        {"bounds": [(np.zeros(1), None), (np.array([None]), np.float32(9))]},
        {"bounds": Bounds(0, 9, keep_feasible=True)},
        {"constraints": {"type": "ineq", "fun": lambda x, a: (x + a)[:, None], "args": 1}},
        {"constraints": NonlinearConstraint(np.prod, 0, 9, finite_diff_rel_step=1e-4)},
    ],
)
@pytest.mark.filterwarnings("error")
def test_these_calls_work(words):
    assert stosqp.minimize(fun, [0.5, 0.5], **words).x == approx([1, 2], abs=0.02)


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ({"method": "SLSQP"}, "exact values"),
        ({"method": print}, "`method`"),
        ({"options": {"ftol": 1e-6}}, "`ftol`.*`tol`"),
        ({"options": {"eps": 1e-6}}, "`eps`"),
        ({"options": {"maxcor": 5}}, "`maxcor`"),
        ({"jac": lambda x: x}, r"`jac` takes \(x\)"),
        ({"constraints": {"type": "eq", "fun": sum, "arg": 1}}, "'arg'"),
        ({"x0": np.zeros(2_000_001)}, "limit"),
        ({"x0": np.zeros(10_000), "constraints": {"type": "eq", "fun": lambda x: x}}, "limit"),
    ],
)
def test_these_are_refused_by_name(words, name):
    with pytest.raises((TypeError, ValueError), match=name):
        stosqp.minimize(**{"fun": fun, "x0": [0, 0], **words})


def test_arguments_have_their_places_and_a_constraint_its_keywords(capsys):
    cap = {"type": "ineq", "fun": lambda x, cap=9: cap - x[1], "kwargs": {"cap": 1}}
    seen, options = [], {"disp": True, "return_all": True}

    def callback(x, state):
        seen.append((x, state.fun))

    bounds = [(0, 0.5), (0, 9)]
    result = stosqp.minimize(
        fun, [0, 0], (), None, None, None, None, bounds, cap, 1e-3, callback, options
    )
    assert result.x == approx([0.5, 1], abs=1e-3)
    assert np.array_equal(result.allvecs, [[0, 0], *(x for x, _ in seen)])
    assert seen[-1][1] == approx(1.25, abs=0.02)
    assert capsys.readouterr().out.startswith("converged")


def test_keep_feasible_is_said_to_be_ignored():
    with pytest.warns(UserWarning, match="keep_feasible"):
        stosqp.minimize(fun, [0, 0], constraints=LinearConstraint([1, 1], 0, 1, keep_feasible=True))


@pytest.mark.parametrize("n", [3, 400])
def test_a_sparse_jacobian_may_gain_entries(n):
    def jac(x):
        matrix = csr_array(diags_array(2 * np.maximum(x - 1, 0)))
        matrix.eliminate_zeros()
        return matrix

    hinges = NonlinearConstraint(lambda x: np.maximum(x - 1, 0) ** 2, -np.inf, 1, jac=jac)
    target = np.linspace(0, 4, n)
    functions = {
        "fun": exact(lambda x: ((x - target) ** 2).sum()),
        "jac": exact(lambda x: 2 * (x - target)),
    }
    result = stosqp.minimize(**functions, x0=np.zeros(n), constraints=hinges, tol=1e-6)
    assert result.x == approx(np.minimum(target, 2), abs=1e-3)


def test_differences_never_move_a_fixed_variable():
    def root(x):
        assert x[1] == 0
        return (x[0] - 1) ** 2

    cap = {"type": "ineq", "fun": lambda x: 9 - root(x)}
    result = stosqp.minimize(exact(root), [0, 0], bounds=[(-5, 5), (0, 0)], constraints=cap)
    assert result.x == approx([1, 0], abs=0.02)


def test_the_package_has_the_notices_of_what_it_links():
    notices = resources.files("stosqp").joinpath("THIRD-PARTY-NOTICES.txt").read_text("utf-8")
    assert all(word in notices for word in ("faer", "Mozilla Public License", "Bitstream"))

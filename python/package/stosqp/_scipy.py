"""The arguments of `scipy.optimize.minimize`: each is put in this package's terms, or refused."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._arrays import Array, Unchecked, floats, shaped
from ._functions import DIFFERENCES, Function

METHODS = {
    *("nelder-mead", "powell", "cg", "bfgs", "newton-cg", "l-bfgs-b", "tnc", "cobyla", "cobyqa"),
    *("slsqp", "trust-constr", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"),
}
RENAMED = {"maxiter": "max_iterations", "gtol": "kkt_tolerance", "tol": "kkt_tolerance"}
RENAMED |= dict.fromkeys(["maxfev", "maxfun"], "max_samples")
REFUSED = {
    "a change in a noisy value or in x cannot tell when to stop; give `rtol` or `tol`": (
        *("ftol", "xtol", "xrtol", "fatol", "xatol", "barrier_tol", "catol", "f_target"),
        *("feasibility_tol", "final_tr_radius", "norm"),
    ),
    "the steps of differences are chosen for you; give `jac` to avoid them": (
        *("eps", "finite_diff_rel_step"),
    ),
    "a whole batch comes from one call of `fun`, which may spread it over cores": ("workers",),
}
"""SciPy's options that have no meaning here, by the reason."""


def takes(function: Function, count: int) -> bool:
    """Whether a function can be called with so many arguments, as far as can be told."""
    try:
        inspect.signature(function, follow_wrapped=False).bind(*range(count))
    except TypeError:
        return False
    except ValueError:
        pass
    return True


def read_method(method: Unchecked) -> str:
    if method is None:
        return "adap-qp"
    if not isinstance(method, str):
        raise TypeError(
            "`method` must be the name of a built-in solver; a function of your own runs in a "
            "study, as `stosqp.run(solvers=[function])`"
        )
    if method.lower() in METHODS:
        raise ValueError(
            f"`method` is {method!r}, one of SciPy's, which needs exact values and cannot use "
            "samples; leave it out for 'adap-qp'"
        )
    return method


def read_options(options: Unchecked) -> dict[str, Any]:
    """The options under this package's names. One that is None is left to its default."""
    if not (options is None or isinstance(options, Mapping)):
        raise TypeError(f"`options` must be a dict, and is {options!r:.80}")
    given = dict(options or {})
    for reason, names in REFUSED.items():
        for name in names:
            if given.pop(name, None) is not None:
                raise ValueError(f"SciPy's option `{name}` is not taken, since {reason}")
    levels = [given.pop(name, None) or 0 for name in ("disp", "verbose", "iprint")]
    # None has a meaning for `max_samples`: no budget.
    kept = {name: one for name, one in given.items() if one is not None or name == "max_samples"}
    return {RENAMED.get(name, name): one for name, one in kept.items()} | {"disp": max(levels) > 0}


def read_functions(
    fun: Unchecked, jac: Unchecked, hess: Unchecked, hessp: Unchecked, args: object
) -> list[Any]:
    """`fun`, `jac` and `hess` as functions of x, rng and size alone."""
    extra = args if isinstance(args, tuple) else (args,)
    # SciPy's ways to approximate a derivative all mean that it is not given.
    if hasattr(hess, "get_matrix") or (isinstance(hess, str) and hess in DIFFERENCES):
        hess = None
    if jac is False or jac is np.False_ or (isinstance(jac, str) and jac in DIFFERENCES):
        jac = None

    def bound(name: str, function: Unchecked, own: str = "x", part: int | None = None) -> Unchecked:
        if not callable(function):
            return function
        count = len(own.split()) + len(extra)
        if takes(function, count) and not takes(function, count + 2):
            raise TypeError(
                f"`{name}` takes ({own}) as in SciPy, and must take ({own}, rng, size) and give "
                "`size` samples. A function with no noise is one for SciPy, or for "
                "`stosqp.ExactProblem` in a study"
            )
        if part is None:
            return lambda *arguments: function(*arguments, *extra)
        return lambda *arguments: function(*arguments, *extra)[part]

    hess = bound("hess", hess)
    if hess is None and hessp is not None:
        hess = _from_products(bound("hessp", hessp, "x, p"))
    if jac is True or jac is np.True_:
        return [bound("fun", fun, part=0), bound("fun", fun, part=1), hess]
    return [bound("fun", fun), bound("jac", jac), hess]


def _from_products(hessp: Unchecked) -> Function:
    """A batch's mean Hessian, from a product with each unit vector on the same samples."""
    if not callable(hessp):
        raise TypeError(f"`hessp` must be a function, and is {hessp!r:.80}")

    def hess(x: Array, rng: np.random.Generator, size: int) -> Array:
        name, n = "what `hessp` returned", len(x)
        columns = []
        for j in range(n):
            products = floats(name, hessp(x.copy(), np.eye(1, n, j)[0], copy.deepcopy(rng), size))
            rows = 1 if products.size == n else size
            columns.append(shaped(name, products, (rows, n)).mean(axis=0))
        return np.array(columns)

    return hess


def read_callback(callback: Unchecked) -> Callable[[Any], object]:
    """A callback of any of SciPy's three forms, as a function of the intermediate result."""
    if not callable(callback):
        raise TypeError(f"`callback` must be a function, and is {callback!r:.80}")
    try:
        names = list(inspect.signature(callback).parameters)
    except ValueError:
        names = []
    if names == ["intermediate_result"]:
        return lambda state: callback(intermediate_result=state)
    if takes(callback, 1):
        return lambda state: callback(state.x)
    return lambda state: callback(state.x, state)

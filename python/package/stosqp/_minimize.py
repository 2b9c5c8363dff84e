"""One run of a built-in solver on the user's own samples, in SciPy's manner."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Unchecked, whole
from ._constraints import BoundsLike, Constraints
from ._functions import Function, Sampled
from ._model import Model, read_domain
from ._plain import to_json

if TYPE_CHECKING:
    from ._outcome import Outcome

DIFFERENCES = ("2-point", "3-point", "cs")

LARGEST_BATCH = 10_000_000
"""The default for the most samples in one estimate, which bounds the time of an iteration."""


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: tuple[object, ...] = (),
    method: str = "adap-qp",
    jac: Function | bool | str | None = None,
    hess: Function | None = None,
    *,
    bounds: BoundsLike = None,
    constraints: Constraints = (),
    tol: float = 1e-2,
    max_samples: float | None = 1e8,
    seed: int = 0,
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, object] | None = None,
) -> Outcome:
    """Minimises the mean of a sampled function, under exact or sampled constraints.

    The functions must draw all their randomness from `rng`, a NumPy generator: a batch is
    repeated at a second point by passing one in the same state.

    Args:
        fun: fun(x, rng, size, *args) gives `size` sampled values.
        x0: The start point, of n variables.
        args: Further arguments of `fun`, `jac` and `hess`.
        method: A built-in solver.
        jac: jac(x, rng, size, *args) gives `size` gradients, one a row. True means that `fun`
            returns both values and gradients, and None takes differences of `fun`.
        hess: hess(x, rng, size, *args) gives an array of shape (size, n, n), or their mean as one
            dense or sparse matrix. Without it AdapQP is a quasi-Newton method.
        bounds: SciPy's Bounds, or a pair (low, high) for each variable.
        constraints: SciPy's LinearConstraint, NonlinearConstraint and dicts, and
            `SampledConstraint`.
        tol: The KKT residual that counts as converged.
        max_samples: A hard budget on the samples of all kinds together, or None.
        seed: All samples follow from it.
        callback: Called after each iteration with x. If its parameter is named
            `intermediate_result`, it gets `x`, `nit`, `kkt_estimate` and `samples` instead. It
            ends the run by raising StopIteration or by returning True.
        options: The solver's settings, such as `max_iterations` (or `maxiter`), and `time_limit`,
            `largest_batch` and `constraint_batch`.

    Returns:
        SciPy's OptimizeResult, with these fields:

        x, fun: The answer, and an estimate of the objective there.
        success, status, message: Whether the status is "converged", the status, and its reason.
        y, z: The multipliers of the constraints' rows and of the bounds, so that
            gradient + jacobian.T @ y + z = 0: positive on an upper side, negative on a lower one.
        multipliers: y, split into an array for each entry of `constraints`.
        kkt_estimate, kkt_standard_error: The estimated residual, and its standard error.
        infeasibility: The norm of the violations.
        steps: The kind of step that AdapQP took, "active-set" or "interior". Otherwise None.
        nit, samples: The iterations, and the samples of all kinds.
        nfev, njev, nhev, constraint_samples: The samples by kind.

    Raises:
        ValueError: If an argument is wrong, or a function returns the wrong shape, or is not
            finite at the start or wherever the solver turns. A function's own exception passes.
    """
    from ._outcome import Outcome

    start, domain = read_domain(x0, bounds, is_strict=True)
    objective = Sampled("", (), domain, *_functions(fun, jac, hess, args))
    settings = dict(options or {})
    largest_batch: Any = settings.pop("largest_batch", LARGEST_BATCH)
    model = Model(start, domain, (None, objective), constraints, largest_batch)
    time_limit = _seconds(settings.pop("time_limit", None))
    constraint_batch = settings.pop("constraint_batch", None)
    if "maxiter" in settings:
        settings["max_iterations"] = settings.pop("maxiter")
    if not (isinstance(tol, numbers.Real) and float(tol) >= 0):
        raise ValueError(f"`tol` is {tol}, and must be a number of 0 or more")
    settings.setdefault("kkt_tolerance", tol)
    if (budget := settings.pop("max_samples", max_samples)) not in (None, np.inf):
        spent = sum(model.drawn.values())
        settings["max_samples"] = whole("max_samples", budget, spent + 1) - spent
    if objective.hess is None and str(method).lower() == "adap-qp":
        settings.setdefault("hessian", "quasi-newton")

    solution = _core.minimize(
        model,
        method,
        to_json(settings),
        whole("seed", seed),
        time_limit,
        None if constraint_batch is None else whole("constraint_batch", constraint_batch, 1),
        None if callback is None else _observer(callback, model),
    )
    status, message = solution["status"], solution["reason"]
    if status == "not-finite" and domain.undefined:
        raise ValueError(f"{domain.undefined}, and the solver found no way round it")
    if status != "converged" and domain.undefined:
        message += f"; on the way, {domain.undefined}"
    nfev, njev, nhev, *of_constraints = model.drawn.values()
    y, error = np.frombuffer(solution["y"]), solution["kkt_standard_error"]
    fields = dict(
        x=np.frombuffer(solution["x"]),
        fun=solution["objective"],
        success=status == "converged",
        status=status,
        message=message,
        y=y,
        z=np.frombuffer(solution["z"]),
        multipliers=[y[span] for span in model.spans],
        kkt_estimate=solution["kkt_estimate"],
        kkt_standard_error=np.nan if error is None else error,
        infeasibility=solution["infeasibility"],
        steps=solution["steps"],
        nit=solution["iterations"],
        samples=sum(model.drawn.values()),
        nfev=nfev,
        njev=njev,
        nhev=nhev,
        constraint_samples=sum(of_constraints),
    )
    return Outcome(fields)


def _functions(fun: Function, jac: Unchecked, hess: Unchecked, args: object) -> list[Any]:
    """`fun`, `jac` and `hess` as functions of x, rng and size alone."""
    extra = args if isinstance(args, tuple) else (args,)

    def bound(function: Unchecked, part: int | None = None) -> Unchecked:
        if not callable(function):
            return function
        if part is None:
            return lambda *own: function(*own, *extra)
        return lambda *own: function(*own, *extra)[part]

    # SciPy's ways to approximate a derivative all mean that it is not given.
    if hasattr(hess, "get_matrix") or (isinstance(hess, str) and hess in DIFFERENCES):
        hess = None
    if jac is False or (isinstance(jac, str) and jac in DIFFERENCES):
        jac = None
    if jac is True:
        return [bound(fun, 0), bound(fun, 1), bound(hess)]
    return [bound(fun), bound(jac), bound(hess)]


def _seconds(limit: Unchecked) -> timedelta | None:
    if limit is not None and not 0 < limit <= 1e9:
        raise ValueError(f"`time_limit` is {limit}, and must be above 0 and at most 1e9 seconds")
    return None if limit is None else timedelta(seconds=float(limit))


def _observer(
    callback: Callable[..., object], model: Model
) -> Callable[[int, bytearray, float], bool]:
    from ._outcome import Outcome

    if not callable(callback):
        raise TypeError(f"`callback` must be a function, and is {callback!r:.80}")
    try:
        takes_result = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except ValueError:
        takes_result = False

    def observe(number: int, point: bytearray, kkt_estimate: float) -> bool:
        x, total = np.frombuffer(point), sum(model.drawn.values())
        state = Outcome({"x": x, "nit": number, "kkt_estimate": kkt_estimate, "samples": total})
        try:
            wish = callback(intermediate_result=state) if takes_result else callback(x)
        except StopIteration:
            return True
        return wish is True or wish is np.True_

    return observe

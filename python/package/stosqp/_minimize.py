"""One run of a built-in solver on the user's own samples, in SciPy's manner."""

from __future__ import annotations

import numbers
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _scipy
from ._arrays import Array, Unchecked, whole
from ._constraints import SMALL_JACOBIAN, BoundsLike, Constraints, NewEntries
from ._functions import Estimated, Function, Sampled
from ._jac_check import BUDGET_SHARE, JacCheck
from ._model import OF_CONSTRAINTS, OF_OBJECTIVE, Model, read_domain
from ._plain import to_json
from ._progress import SampleBar

if TYPE_CHECKING:
    from ._outcome import Outcome

TOLERANCE = 1e-2
"""The default of `tol` for a solver that cannot estimate its gap."""

GAP_TOLERANCE = 1e-2
"""The default of `rtol`."""

LIMITS = ("budget", "sample-budget", "time-limit")
"""The statuses that say nothing of how good the answer is."""

CALLBACK_BATCH = 100
"""The samples behind the `fun` that a callback may ask for."""

RESTARTS_BEFORE_DENSE = 3
"""A sparse Jacobian that has outgrown its pattern so often is taken as dense, if that fits."""

INSTANT = timedelta(microseconds=1)
"""The time limit of a solver that is started again when the time is up."""

LARGEST_BATCH = 10_000_000
"""The default for the most samples in one estimate, which bounds the time of an iteration."""


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: tuple[object, ...] = (),
    method: str | None = "adap-qp",
    jac: Function | bool | str | None = None,
    hess: Function | None = None,
    hessp: Function | None = None,
    bounds: BoundsLike = None,
    constraints: Constraints = (),
    tol: float | None = None,
    callback: Callable[..., object] | None = None,
    options: Mapping[str, object] | None = None,
    *,
    rtol: float | None = GAP_TOLERANCE,
    x_scale: ArrayLike | None = None,
    max_samples: float | None = 1e8,
    seed: int = 0,
    progress: bool | None = None,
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
        hessp: In place of `hess`: hessp(x, p, rng, size, *args) gives each sample's Hessian times
            p, or their mean. It is called n times for each batch.
        bounds: SciPy's Bounds, or a pair (low, high) for each variable.
        constraints: SciPy's LinearConstraint, NonlinearConstraint and dicts, and
            `SampledConstraint`.
        tol: A KKT residual, in the problem's units, that counts as converged in place of `rtol`.
            0 spends the whole budget. The other solvers stop on nothing else, by default at 0.01.
        callback: Called after each iteration as callback(x) or callback(x, state), or with the
            state alone if its parameter is named `intermediate_result`. The state has `x`, `nit`,
            `kkt_estimate`, `gap_estimate`, `samples` and `fun`. To read `fun` draws 100 samples,
            which are yours and are not counted. It ends the run by raising StopIteration or by
            returning True.
        options: The solver's settings, and `time_limit`, `largest_batch` and `constraint_batch`.
            Of SciPy's it takes `maxiter`, `maxfev` (samples), `gtol`, `disp` and `return_all`.
        rtol: The share of the start's gap that AdapQP may leave. The gap is the objective's excess
            over its minimum plus a penalty for violations, so this share has no unit.
        x_scale: The size of a large change in each variable. By default AdapQP learns it.
        max_samples: A hard budget on the samples of all kinds together, or None.
        seed: All samples follow from it.
        progress: Whether a long run shows a bar, by default in a terminal or a notebook.

    Returns:
        SciPy's OptimizeResult, with these fields:

        x, fun: The answer, and an estimate of the objective there.
        success, status, message: Whether the status is "converged", the status, and its reason.
        y, z: The multipliers of the constraints' rows and of the bounds, so that
            gradient + jacobian.T @ y + z = 0: positive on an upper side, negative on a lower one.
        multipliers: y, split into an array for each entry of `constraints`. SciPy's SLSQP has a
            field of this name with the opposite sign: an active "ineq" is negative here.
        kkt_estimate, kkt_standard_error: The estimated residual, and its standard error.
        gap_estimate: The share of the start's gap that is thought to be left, or NaN.
        infeasibility: The norm of the violations.
        steps: The kind of step that AdapQP took, "active-set" or "interior". Otherwise None.
        nit, samples: The iterations, and the samples of all kinds.
        nfev, njev, nhev, constraint_samples: The samples by kind.

    Raises:
        ValueError: If an argument is wrong, or a function returns the wrong shape, or is not
            finite at the start or wherever the solver turns. A function's own exception passes.
    """
    from ._outcome import Outcome

    method, settings = _scipy.read_method(method), _scipy.read_options(options)
    is_adap_qp = method.lower() == "adap-qp"
    start, domain = read_domain(x0, bounds, True, settings.pop("x_scale", x_scale))
    if np.any(getattr(bounds, "keep_feasible", False)) and not is_adap_qp:
        warnings.warn(
            "`bounds.keep_feasible` is ignored: use adap-qp, which keeps to them", stacklevel=2
        )
    objective = Sampled("", (), domain, *_scipy.read_functions(fun, jac, hess, hessp, args))
    largest_batch = settings.pop("largest_batch", LARGEST_BATCH)
    model = Model(start, domain, (None, objective), constraints, largest_batch)
    if not (tol is None or (isinstance(tol, numbers.Real) and float(tol) >= 0)):
        raise ValueError(f"`tol` is {tol}, and must be a number of 0 or more")
    if not (rtol is None or (isinstance(rtol, numbers.Real) and 0 < float(rtol) < 1)):
        raise ValueError(f"`rtol` is {rtol}, and must be a number between 0 and 1")
    if is_adap_qp and tol is None and "kkt_tolerance" not in settings:
        settings.setdefault("gap_tolerance", GAP_TOLERANCE if rtol is None else rtol)
    settings.setdefault("kkt_tolerance", TOLERANCE if tol is None else tol)
    if (budget := settings.setdefault("max_samples", max_samples)) not in (None, np.inf):
        settings["max_samples"] = budget = whole(
            "max_samples", budget, sum(model.drawn.values()) + 1
        )
    # One sample of the constraints calls each SampledConstraint, and every call is charged.
    if (blocks := sum(block.sampled is not None for block in model.blocks)) > 1:
        for name in (f"weight_{kind}" for kind in OF_CONSTRAINTS):
            settings[name] = blocks * settings.get(name, 1)
    _check_jacs(model, budget or np.inf)
    if objective.hess is None and is_adap_qp:
        settings.setdefault("hessian", "quasi-newton")
    is_shown, keeps_all = settings.pop("disp"), settings.pop("return_all", False)
    bar = SampleBar(progress, on_gap=settings.get("gap_tolerance") is not None)
    observer = _Observer(model, objective, callback, [start] if keeps_all else None, bar)

    with closing(bar):
        solution = _solve(model, method, settings, whole("seed", seed), observer)
    status, message, gap = solution["status"], solution["reason"], solution["gap_estimate"]
    if status == "not-finite" and domain.undefined:
        raise ValueError(f"{domain.undefined}, and the solver found no way round it")
    if status in LIMITS and gap is not None:
        share = f"about {float(f'{100 * gap:.2g}'):g}%" if gap >= 1e-5 else "under 0.001%"
        message += f"; {share} of the start's gap is thought to be left"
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
        gap_estimate=np.nan if gap is None else gap,
        infeasibility=solution["infeasibility"],
        steps=solution["steps"],
        nit=observer.earlier + solution["iterations"],
        samples=sum(model.drawn.values()),
        nfev=nfev,
        njev=njev,
        nhev=nhev,
        constraint_samples=sum(of_constraints),
    )
    outcome = Outcome(fields | ({"allvecs": observer.iterates} if keeps_all else {}))
    if is_shown:
        print(f"{status}: {message}")
        print(
            f"fun {outcome.fun:.6g}, after {outcome.nit} iterations and {outcome.samples:,} samples"
        )
    return outcome


def _check_jacs(model: Model, budget: float) -> None:
    """Warns of each `jac` that is not the derivative of its `fun`, and counts the samples."""
    blocks = (block.sampled or block.exact for block in model.blocks if not block.is_linear)
    functions = [own for own in (model.sampled_objective, *blocks) if own and own.jac]
    for function in functions:
        check = JacCheck(function, BUDGET_SHARE * budget / len(functions))
        with np.errstate(all="ignore"):
            is_wrong = check.finds_mismatch()
        kinds = OF_OBJECTIVE if function is model.sampled_objective else OF_CONSTRAINTS
        model.drawn[kinds[0]] += check.values
        model.drawn[kinds[1]] += check.slopes
        if is_wrong:
            warnings.warn(
                f"{function.name(1)} disagrees with differences of {function.name(0)} at the "
                "start, so the answer may be wrong; check it, or leave it out to use differences",
                stacklevel=3,
            )


def _solve(
    model: Model, method: str, settings: dict[str, Any], seed: int, observer: _Observer
) -> dict[str, Any]:
    """Runs the solver, and goes on from its last iterate if a sparse Jacobian gains entries."""
    time_limit = _seconds(settings.pop("time_limit", None))
    if (batch := settings.pop("constraint_batch", None)) is not None:
        batch = whole("constraint_batch", batch, 1)
    budget, iterations = settings.pop("max_samples"), settings.get("max_iterations")
    began, restarts = time.monotonic(), 0
    while True:
        if budget not in (None, np.inf):
            settings["max_samples"] = max(budget - sum(model.drawn.values()), 1)
        left = time_limit and max(time_limit - timedelta(seconds=time.monotonic() - began), INSTANT)
        try:
            own_seed = (seed + restarts) % 2**64
            return _core.minimize(model, method, to_json(settings), own_seed, left, batch, observer)
        except NewEntries:
            restarts += 1
        for block in model.blocks:
            if block.wider is not None:
                size = len(block.lower) * len(model.x0)
                is_dense = restarts >= RESTARTS_BEFORE_DENSE and size <= SMALL_JACOBIAN
                block.places, block.wider = np.arange(size) if is_dense else block.wider, None
        model.x0, observer.earlier = observer.x, observer.number
        if iterations is not None:
            settings["max_iterations"] = max(iterations - observer.number, 1)


def _seconds(limit: Unchecked) -> timedelta | None:
    if limit is not None and not 0 < limit <= 1e9:
        raise ValueError(f"`time_limit` is {limit}, and must be above 0 and at most 1e9 seconds")
    return None if limit is None else timedelta(seconds=float(limit))


class _Observer:
    """Follows the iterates, and tells the user's callback of them."""

    def __init__(
        self,
        model: Model,
        objective: Sampled,
        callback: object,
        iterates: list[Array] | None,
        bar: SampleBar,
    ) -> None:
        self._bar = bar
        self._model, self._estimate = model, Estimated(objective, CALLBACK_BATCH)
        self._callback = None if callback is None else _scipy.read_callback(callback)
        self.x, self.iterates = model.x0, iterates
        self.number = self.earlier = 0
        """The iterations in all, and those before the solver was last started."""

    def __call__(
        self, number: int, point: bytearray, estimates: tuple[float, float, float]
    ) -> bool:
        from ._outcome import State

        x = self.x = np.frombuffer(point)
        self.number = self.earlier + number
        if self.iterates is not None:
            self.iterates.append(x)
        total = sum(self._model.drawn.values())
        kkt_estimate, gap, forecast = estimates
        self._bar.show(total, forecast, kkt_estimate, gap)
        if self._callback is None:
            return False
        fields = {"x": x.copy(), "nit": self.number, "samples": total}
        fields |= {"kkt_estimate": kkt_estimate, "gap_estimate": gap}
        state = State.of(fields, lambda: float(self._estimate.derivative(0, x, np.zeros(0))))
        try:
            wish = self._callback(state)
        except StopIteration:
            return True
        return wish is True or wish is np.True_

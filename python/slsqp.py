"""An outside baseline: SciPy's SLSQP, given means of a fixed batch as if they were exact."""

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from stosqp_client import Array, Run, serve


def solve(run: Run) -> None:
    """Reports points alone, so the benchmark fits the multipliers."""
    batch: float = run.options.get("batch", 1e6)
    tolerance: float = run.options.get("ftol", 1e-12)
    reported = run.x0

    def value(x: Array) -> float:
        return run.value(x, batch).mean

    def gradient(x: Array) -> Array:
        return run.gradient(x, batch).mean

    def report(xk: Array) -> None:
        nonlocal reported
        reported = xk.copy()
        run.report(xk)

    constraint = NonlinearConstraint(run.constraints, run.c_lower, run.c_upper, jac=run.jacobian)
    result = minimize(
        value,
        run.x0,
        jac=gradient,
        method="SLSQP",
        bounds=Bounds(run.x_lower, run.x_upper),
        constraints=[constraint] if run.m else [],
        callback=report,
        options={"maxiter": run.max_iterations, "ftol": tolerance},
    )
    if not np.array_equal(result.x, reported):
        run.report(result.x)


if __name__ == "__main__":
    serve(solve)

"""A plain stochastic method: gradient steps, projected on the linearised constraints."""

import numpy as np

from stosqp_client import Run, serve


def solve(run: Run) -> None:
    """Uses a fixed stepsize, and batches that grow."""
    alpha = run.options.get("step", 0.1)
    lower, upper = np.r_[run.c_lower, run.x_lower], np.r_[run.c_upper, run.x_upper]
    x, multipliers = run.x0, np.zeros(run.m + run.n)
    for iteration in range(1, run.max_iterations + 1):
        # The bounds on x are n more constraints.
        values = np.r_[run.constraints(x), x]
        rows = np.vstack([run.jacobian(x), np.eye(run.n)])
        gradient = run.gradient(x, batch=iteration**2).mean
        step = -alpha * (gradient + rows.T @ multipliers)
        # Hildreth's method projects the step on one row at a time, in a few sweeps.
        for i in 5 * [i for i, row in enumerate(rows) if row.any()]:
            scale = alpha * rows[i] @ rows[i]
            unbound = values[i] + rows[i] @ step + scale * multipliers[i]
            multiplier = (unbound - min(max(unbound, lower[i]), upper[i])) / scale
            step -= alpha * (multiplier - multipliers[i]) * rows[i]
            multipliers[i] = multiplier
        x = x + step
        run.report(x, multipliers[: run.m], multipliers[run.m :], alpha=alpha)


if __name__ == "__main__":
    serve(solve)

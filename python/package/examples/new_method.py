"""A new method against the baselines, at an equal budget of samples. It ends in a report."""

import numpy as np
import stosqp


def momentum_sqp(run: stosqp.Run) -> stosqp.Status | None:
    """SQP steps for equality constraints, along a running mean of the gradients."""
    if (run.c_lower < run.c_upper).any() or np.isfinite([run.x_lower, run.x_upper]).any():
        return "unsupported"
    x, gradient = run.x0, np.zeros(run.n)
    for k in range(run.max_iterations):
        weight = (1 + k / 20) ** -0.6
        gradient += weight * (run.gradient(x, batch=run.options["batch"]).mean - gradient)
        jacobian, violation = run.jacobian(x), run.constraints(x) - run.c_lower
        inverse = np.linalg.pinv(jacobian)
        # One part of the step restores the constraints, and the other descends along them.
        normal = -inverse @ violation
        tangent = inverse @ (jacobian @ gradient) - gradient
        step = normal + run.options["step"] * weight * tangent
        x = x + step / max(1.0, np.linalg.norm(step))
        run.report(x)  # leaves this function when the run is over
    return None


if __name__ == "__main__":
    study = stosqp.run(
        problems=["classical24"],
        solvers=[
            {"name": momentum_sqp, "options": {"step": 0.1, "batch": 10}},
            *["sqp-bcrz", "tr-sqp", "ssl-alm", "adap-qp"],
        ],
        noise_levels=[1e-4, 1e-2],
        repeats=3,
        settings={"max_samples": 5000, "max_iterations": 5000, "measure": "fitted"},
        out="results/new-method",
    )
    print(study.runs.groupby(["noise_level", "solver"]).kkt.median().unstack())
    print(study.report())

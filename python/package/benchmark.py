"""The package's speed, beside pycutest's and the pipe's. docs/python.md has the figures.

Repeated timings give their best. It needs $MASTSIF. pycutest is timed if it can be imported.
"""

import importlib
import os
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import stosqp

SOURCES = Path(__file__).resolve().parent.parent
SMALL = "HS43"
LARGE = "SVANBERG[N=1000]"


def gradients_only(run: stosqp.Run) -> None:
    """Does no work of its own, so that its time is that of the calls."""
    z = np.zeros(run.n)
    while True:
        run.gradient(run.x0, 10)
        run.report(run.x0, run.y0, z)


def first_order(run: stosqp.Run) -> None:
    """Makes the calls of a first-order SQP method."""
    z = np.zeros(run.n)
    while True:
        run.gradient(run.x0, 10), run.constraints(run.x0), run.jacobian(run.x0)
        run.report(run.x0, run.y0, z)


def second_order(run: stosqp.Run) -> None:
    """Makes the calls of a Newton method."""
    z = np.zeros(run.n)
    while True:
        run.gradient(run.x0, 10), run.constraints(run.x0), run.jacobian(run.x0)
        run.hessian(run.x0, 10), run.constraint_hessian(run.x0, run.y0)
        run.report(run.x0, run.y0, z)


def seconds(call: Callable[[], object], number: int = 1) -> float:
    return min(timeit.repeat(call, number=number, repeat=9)) / number


def show(what: str, time: float) -> None:
    print(f"{what:<58}{time * 1e6:>14,.2f} µs")


def problems() -> None:
    for name in SMALL, "HS118":
        started = time.perf_counter()
        problem = stosqp.load(name, source="sif")
        problem.objective(problem.x0)
        show(f"stosqp: load {name} to its first value", time.perf_counter() - started)
        x = problem.x0
        show(f"stosqp: gradient of {name}", seconds(lambda: problem.gradient(x), 20_000))  # noqa: B023


def peer() -> None:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["PYCUTEST_CACHE"] = cache
        sys.path.append(cache)
        try:
            pycutest: Any = importlib.import_module("pycutest")
        except (ImportError, RuntimeError) as error:
            print(f"pycutest: skipped ({error})")
            return
        for state in "first", "again":
            started = time.perf_counter()
            problem = pycutest.import_problem(SMALL)
            problem.obj(problem.x0)
            show(
                f"pycutest: load {SMALL} ({state}) to its first value",
                time.perf_counter() - started,
            )
        x = np.array(problem.x0)
        show(f"pycutest: gradient of {SMALL}", seconds(lambda: problem.grad(x), 20_000))


def iteration(problem: str, solver: Callable[[stosqp.Run], None], iterations: int) -> None:
    script = f"import benchmark, stosqp_client; stosqp_client.serve(benchmark.{solver.__name__})"
    with tempfile.TemporaryDirectory() as out:
        runs = stosqp.run(
            problems=problem,
            solvers=[solver, {"label": "pipe", "command": [sys.executable, "-c", script]}],
            noise_levels=1e-2,
            repeats=5,
            traces="none",
            settings={"max_iterations": iterations},
            out=out,
            jobs=1,
            progress=False,
        ).runs
    own, pipe = (runs.seconds / runs.iterations).groupby(runs.solver == "pipe").min()
    show(f"{solver.__name__} on {problem}: in process", own)
    show(f"{solver.__name__} on {problem}: pipe, {pipe / own:.0f} times that", pipe)


if __name__ == "__main__":
    problems()
    peer()
    os.environ["PYTHONPATH"] = os.pathsep.join([str(SOURCES), str(SOURCES / "package")])
    for solver, large_iterations in (gradients_only, 200), (first_order, 50), (second_order, 4):
        iteration("HS43", solver, 2000)
        iteration(LARGE, solver, large_iterations)

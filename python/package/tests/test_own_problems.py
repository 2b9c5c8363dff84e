"""Problems that are Python objects, in `run` and on the command line."""

import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stosqp
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint, NonlinearConstraint

Array = NDArray[np.float64]
SMALL = {
    "solvers": "adap-qp",
    "noise_levels": [1e-4, 1e-2],
    "repeats": 2,
    "settings": {"kkt_tolerance": 2e-2, "max_samples": 1e6},
}


def distance(x: Array, rng: Generator, size: int) -> Array:
    return ((x - rng.normal(2, 0.1, (size, 2))) ** 2).sum(axis=1)


NEAREST = stosqp.SampledProblem(
    distance,
    [0, 0],
    jac=lambda x, rng, size: 2 * (x - rng.normal(2, 0.1, (size, 2))),
    constraints=LinearConstraint([[1, 1]], ub=2),
    truth_samples=20_000,
)

FILE = """
import numpy as np, stosqp

bowl = stosqp.SampledProblem(
    lambda x, rng, size: (x[0] - rng.normal(2, 0.1, size)) ** 2,
    [0.0],
    bounds=[(0, 1)],
    truth_samples=10_000,
)
"""


def test_an_estimated_truth_is_marked_and_near_the_exact_one() -> None:
    exact = replace(NEAREST, name="known", true_fun=lambda x: (x - 2) @ (x - 2) + 0.02)
    study = stosqp.run(problems=[NEAREST, "HS22", exact], **SMALL)
    runs = study.runs[study.runs.problem != "HS22"]
    assert runs.problem.tolist() == 2 * ["distance"] + 2 * ["known"]
    assert runs.truth.tolist() == 2 * ["estimated"] + 2 * ["exact"]
    assert (set(runs.status), set(runs.noise_model)) == ({"converged"}, {"sampled"})
    assert runs.objective.tolist() == pytest.approx(4 * [2.02], abs=0.05)
    assert "distance (20000 samples)" in " ".join(str(study.summary()).split())
    assert "distance (20000 samples)" in study.report().path.read_text(encoding="utf-8")


def test_results_do_not_depend_on_the_processes() -> None:
    total = stosqp.SampledConstraint(lambda x, rng, size: rng.normal(1, 0.1, (size, 2)) @ x, ub=2)
    problem = replace(NEAREST, constraints=total)
    here, apart = (stosqp.run(problems=problem, **SMALL, jobs=k, out=str(k)).runs for k in (1, 2))
    assert here.kkt.tolist() == apart.kkt.tolist()
    assert here.objective.tolist() == pytest.approx([2.02, 2.02], abs=0.1)
    assert (here.samples_constraints > 0).all()


def test_an_exact_problem_runs_as_the_built_in_one_does() -> None:
    p = stosqp.load("HS22")
    constraint = NonlinearConstraint(p.constraints, p.c_lower, p.c_upper, jac=p.jacobian)
    mine = stosqp.ExactProblem(
        p.objective, p.x0, name="HS22", jac=p.gradient, constraints=constraint
    )
    ours, theirs = (stosqp.run(problems=one, **SMALL, out=str(id(one))).runs for one in (mine, p))
    assert ours.kkt.tolist() == pytest.approx(theirs.kkt.tolist(), abs=1e-5)
    assert ours.samples_gradient.tolist() == pytest.approx(theirs.samples_gradient.tolist(), 0.01)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_problems_exception_passes_through_a_solver_and_costs_one_run(jobs: int) -> None:
    def careless(run: stosqp.Run) -> None:
        run.value(run.x0, 10)

    broken = replace(NEAREST, name="broken", fun=lambda *_: {}["mine"], true_fun=np.sum)
    with pytest.warns(UserWarning, match="`error`"):
        runs = stosqp.run(problems=[broken, NEAREST], solvers=careless, repeats=1, jobs=jobs).runs
    assert (runs.status.tolist(), runs.message[0]) == (["error", "stopped"], "KeyError: 'mine'")


def test_a_changed_problem_is_refused() -> None:
    for _ in range(2):
        stosqp.run(problems=replace(NEAREST), **SMALL, jobs=1)
    with pytest.raises(ValueError, match="distance"):
        stosqp.run(problems=replace(NEAREST, x0=[0, 1]), **SMALL, jobs=1)


def test_the_command_takes_a_problem_from_a_file(command: str) -> None:
    Path("study").mkdir()
    Path("study/mine.py").write_text(FILE)
    Path("study/problems.toml").write_text(
        "problems = 'mine.py:bowl'\nsolvers = 'adap-qp'\nrepeats = 2\nsettings.kkt_tolerance = 0.05"
    )
    subprocess.run([command, "run", "--problems", "study/problems.toml"], check=True)
    runs = stosqp.Study("results").runs
    assert (set(runs.problem), set(runs.status)) == ({"bowl"}, {"converged"})
    assert stosqp.run("study/problems.toml", out="again").runs.kkt.tolist() == runs.kkt.tolist()

    again = ["--seed", str(runs.seed[0]), "--set", "kkt_tolerance=0.05", "--json"]
    solved = json.loads(subprocess.check_output([command, "solve", "study/mine.py:bowl", *again]))
    assert solved["kkt"] == runs.kkt[0]
    lost = subprocess.run([command, "eval", "study/mine.py:bowel"], capture_output=True, text=True)
    assert (lost.returncode, "`bowel`; it has bowl" in lost.stderr) == (2, True)

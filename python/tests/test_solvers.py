"""The client and the examples, driven by the binary that $STOSQP_BENCH names."""

import csv
import os
import shutil
import statistics
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

SOURCES = Path(__file__).resolve().parent.parent
Rows = list[dict[str, str]]


def bench(config: Path, out: Path, *flags: str, code: int = 0) -> Rows:
    binary = shutil.which(os.environ.get("STOSQP_BENCH", "stosqp-bench"))
    if binary is None:
        pytest.fail("set STOSQP_BENCH to the path of the stosqp-bench binary")
    # `python3` in a config must be this interpreter, which has the packages.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    ended = subprocess.run(
        [binary, "run", "--problems", config, "--out", out, *flags],
        env={**os.environ, "PATH": path, "PYTHONPATH": str(SOURCES)},
        capture_output=True,
        text=True,
        check=False,
    )
    log = out / "errors.log"
    assert ended.returncode == code, ended.stderr + (log.read_text() if log.exists() else "")
    with (out / "runs.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def study(
    folder: Path, body: str, problem: str = "HS22", noise: float = 0.0, keys: str = ""
) -> Path:
    """A config of two runs, whose solver is a function with this body."""
    (folder / "solver.py").write_text(
        "import numpy as np\nfrom stosqp_client import serve\n\n"
        f"def solve(run):\n{textwrap.indent(textwrap.dedent(body), '    ')}\n\nserve(solve)\n"
    )
    config = folder / "problems.toml"
    config.write_text(
        f'problems = ["{problem}"]\nnoise_levels = [{noise}]\nrepeats = 2\n'
        'solvers = [{ label = "mine", command = ["python3", "solver.py"] }]\n'
        f"[settings]\n{keys}\n"
    )
    return config


def column(rows: Rows, solver: str, name: str) -> list[float]:
    return [float(row[name] or "inf") for row in rows if row["solver"] == solver]


def test_the_plain_method_converges_on_every_problem(tmp_path: Path) -> None:
    residuals = column(bench(SOURCES / "sgd.toml", tmp_path / "out"), "sgd", "kkt")
    assert len(residuals) == 48
    assert max(residuals) <= 1e-3


def test_slsqp_gains_from_larger_batches(tmp_path: Path) -> None:
    rows = bench(SOURCES / "slsqp.toml", tmp_path / "out")
    small, large = (column(rows, label, "kkt") for label in ("slsqp-1e4", "slsqp-1e12"))
    assert statistics.median(large) < min(1e-3, statistics.median(small))
    assert all(count % 1e4 == 0 < count for count in column(rows, "slsqp-1e4", "samples_value"))


def test_every_request_is_decoded(tmp_path: Path) -> None:
    body = """
        x = np.array([1.0, 2.0, 3.0])
        assert (run.n, run.m, run.noise_level, run.max_samples) == (3, 1, 0.0, None)
        assert run.x_lower[0] == -np.inf and run.c_upper[0] == np.inf
        assert run.constraints(x).tolist() == [3.0]
        assert run.jacobian(x).tolist() == [[-2.0, -8.0, -24.0]]
        assert (run.constraint_hessian(x, [2.0]) == np.diag([-4.0, -8.0, -16.0])).all()
        assert run.value(x, np.int64(5)).mean == -6.0
        assert run.gradient(x, 7).mean.tolist() == [-6.0, -3.0, -2.0]
        assert (run.hessian(x, 9).mean == -np.array([[0, 3, 2], [3, 0, 1], [2, 1, 0]])).all()
        assert np.isnan(run.value([np.nan, 0, 0], 1).mean)
        return "small-step"
    """
    row = bench(study(tmp_path, body, "HS29"), tmp_path / "out")[0]
    counts = [float(row[f"samples_{kind}"]) for kind in ("value", "gradient", "hessian")]
    assert (row["status"], counts) == ("small-step", [6, 7, 9])


def test_sparse_matrices_multiply_as_the_dense_ones_do(tmp_path: Path) -> None:
    body = """
        x, v = np.array([1.0, 2.0, 3.0]), np.array([1.0, -2.0, 5.0])
        assert (run.sparse_jacobian(x) @ v == run.jacobian(x) @ v).all()
        assert (run.sparse_jacobian(x).T @ [2.0] == run.jacobian(x).T @ [2.0]).all()
        assert (run.sparse_hessian(x, 1).mean @ v == run.hessian(x, 1).mean @ v).all()
        assert (run.sparse_constraint_hessian(x, [2.0]) @ v == [-4.0, 16.0, -80.0]).all()
        return "small-step"
    """
    assert bench(study(tmp_path, body, "HS29"), tmp_path / "out")[0]["status"] == "small-step"


def test_printing_and_catching_exceptions_do_no_harm(tmp_path: Path) -> None:
    body = """
        import os
        print("chatter", flush=True)
        os.write(1, b"chatter from a library")
        try:
            run.report([1, 1], [-2 / 3, -2 / 3])
        except Exception:
            pass
        raise AssertionError("the run is over")
    """
    rows = bench(study(tmp_path, body), tmp_path / "out")
    assert [row["status"] for row in rows] == ["converged"] * 2


def test_an_exception_leaves_its_traceback(tmp_path: Path) -> None:
    rows = bench(study(tmp_path, "1 / 0"), tmp_path / "out", code=1)
    assert [row["status"] for row in rows] == ["error"] * 2
    assert "ZeroDivisionError" in (tmp_path / "out" / "errors.log").read_text()


def test_runs_repeat_whatever_the_threads(tmp_path: Path) -> None:
    body = """
        jitter = np.random.default_rng(run.seed).normal(size=run.n)
        run.report(run.x0 - 0.1 * run.gradient(run.x0, 1).mean + jitter)
    """
    config = study(tmp_path, body, noise=1.0)
    one, two = (column(bench(config, tmp_path / j, "--jobs", j), "mine", "kkt") for j in "12")
    assert one == two
    assert one[0] != one[1]


def test_numpy_arguments_and_a_report_after_the_end_work(tmp_path: Path) -> None:
    body = """
        try:
            assert run.gradient(run.x0, np.inf, paired=np.int64(1) > 0).samples == 1e100
            run.report([1, 1])
        finally:
            run.report([5, 5])
    """
    rows = bench(study(tmp_path, body), tmp_path / "out")
    assert [(row["status"], row["iterations"]) for row in rows] == [("converged", "1")] * 2


def test_the_answer_is_scored_when_the_budget_ends_the_run(tmp_path: Path) -> None:
    body = """
        try:
            for left in (100, 70, 40, 10):
                assert run.samples_left == left
                run.value(run.x0, 30)
                run.report(run.x0)
        finally:
            run.answer([0, 1])
    """
    for row in bench(study(tmp_path, body, keys="max_samples = 100"), tmp_path / "out"):
        assert (row["status"], row["iterations"]) == ("sample-budget", "3")
        assert (float(row["samples_value"]), float(row["objective"])) == (90, 4)


def test_a_solver_that_stops_itself_may_claim_convergence(tmp_path: Path) -> None:
    body = """
        assert run.stops_itself and run.noise_level is None
        assert run.value(run.x0, 1).variance is None
        run.report([0, 1])
        return "converged"
    """
    keys = 'stop = "solver"\nvariance = "measured"'
    for row in bench(study(tmp_path, body, noise=1.0, keys=keys), tmp_path / "out"):
        assert row["status"] == "converged"
        assert float(row["kkt"]) > 1


def test_sampled_constraints_are_estimated_and_counted(tmp_path: Path) -> None:
    body = """
        assert run.sampled == [0, 1] and run.constraint_noise == 0.01
        x = np.ones(2)
        values = run.estimate_constraints(x, 1e4)
        assert (values.samples, values.variance) == (1e4, 0.01)
        assert 0 < abs(values.mean).max() < 0.01
        assert np.allclose(run.estimate_jacobian(x, 2e4).mean, [[-1, -1], [-2, 1]], atol=0.01)
        hessian = run.estimate_constraint_hessian(x, [1, 1], 3e4).mean
        assert hessian[0, 0] != -2 and abs(hessian[0, 0] + 2) < 0.01 and hessian[1, 1] == 0
        assert run.constraints(x)[0] != 0 and run.samples_left == 4e4 - 5
        run.report(x)
    """
    keys = "constraint_noise = 0.01\nconstraint_batch = 5\nmax_samples = 1e5"
    rows = bench(study(tmp_path, body, keys=keys), tmp_path / "out")
    assert [row["status"] for row in rows] == ["converged"] * 2
    names = ["samples_constraints", "samples_jacobian", "samples_constraint_hessian"]
    assert [column(rows, "mine", name)[0] for name in names] == [1e4 + 5, 2e4, 3e4]
    assert column(rows, "mine", "constraint_batch") == [5, 5]

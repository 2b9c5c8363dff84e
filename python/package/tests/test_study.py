"""`run` with built-in problems, and solvers that are functions."""

import csv
import inspect
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stosqp

import sgd
import stosqp_client

SMALL = {"problems": ["HS22", "HS43"], "noise_levels": [1e-2], "repeats": 2}


def timeless(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.drop(columns=["seconds", "method", "solver"], errors="ignore")


def stay(run: stosqp.Run) -> None:
    run.report(run.x0)


def everything(run: stosqp_client.Run) -> None:
    """Makes every call, and lets each result and attribute move its iterates."""
    x, rng = run.x0, np.random.default_rng(run.seed)
    told = [run.noise_level, run.constraint_noise, run.kkt_tolerance, len(run.sampled)]
    try:
        while True:
            y = rng.normal(size=run.m)
            estimates = [
                *(run.value(x, 3), run.gradient(x, 2.5), run.hessian(x, 2, paired=True)),
                *(run.estimate_constraints(x, 4), run.estimate_jacobian(x, 5)),
                run.estimate_constraint_hessian(x, y, 6),
            ]
            parts = [run.constraints(x), run.jacobian(x), run.constraint_hessian(x, y), *told]
            parts += [part for one in estimates for part in (one.mean, one.samples, one.variance)]
            hessians = run.sparse_hessian(x, 2).mean, run.sparse_constraint_hessian(x, y)
            parts += [run.sparse_jacobian(x).T @ y, *(one @ (x + 1) for one in hessians)]
            parts += [one.values for one in hessians]
            numbers = np.concatenate([np.ravel(part) for part in [*parts, run.samples_left]])
            x = run.x0 + np.sin(np.sum(numbers * rng.random(len(numbers)))) * run.options["step"]
            run.report(x.tolist(), y, alpha=0.5, kkt_estimate=np.inf)
    except stosqp_client.RunEnded:
        run.answer(x / 2)


def test_a_study_has_the_files_and_seeds_of_the_command(command: str) -> None:
    Path("study.toml").write_text("problems = ['HS22', 'HS43']\nnoise_levels = 1e-2\nrepeats = 2")
    subprocess.run([command, "run", "--problems", "study.toml", "--out", "theirs"], check=True)
    theirs = stosqp.Study("theirs")
    for ours in stosqp.run(**SMALL, out="keywords"), stosqp.run("study.toml", out="file"):
        assert sorted(os.listdir(ours.folder)) == sorted(os.listdir("theirs"))
        pd.testing.assert_frame_equal(timeless(ours.runs), timeless(theirs.runs))
        pd.testing.assert_frame_equal(ours.kkt, theirs.kkt)
    grown = stosqp.run(SMALL, repeats=3, out="theirs").runs
    assert grown[grown["repeat"] < 3].seconds.tolist() == theirs.runs.seconds.tolist()
    assert len(grown) == 18


@pytest.mark.parametrize(
    ("jobs", "constraint_noise", "hessian_noise"), [(1, 0, "dense"), (2, 1e-2, "pattern")]
)
@pytest.mark.parametrize("solver", [everything, sgd.solve])
def test_a_function_gives_the_same_results_as_through_the_pipe(
    solver: object, jobs: int, constraint_noise: float, hessian_noise: str, sif_dir: Path
) -> None:
    source = inspect.getsource(solver).replace("run: Run", "run")
    script = f"import numpy as np, stosqp_client\n{source}\nstosqp_client.serve({solver.__name__})"
    pipe = {"label": "mine", "command": [sys.executable, "-c", script]}
    settings = {"max_samples": 2500, "max_iterations": 8, "constraint_noise": constraint_noise}
    settings |= {"hessian_noise": hessian_noise, "kkt_tolerance": 0}
    keys = SMALL | {"problems": ["HS22", "HS43", "SQUARE[N=120]"], "sif_dir": sif_dir}
    ours, theirs = (
        stosqp.run(
            **keys,
            solvers={**entry, "options": {"step": 0.2}},
            settings=settings,
            jobs=jobs,
            out=out,
        )
        for out, entry in [("ours", {"name": solver, "label": "mine"}), ("theirs", pipe)]
    )
    assert set(ours.runs.status) <= {"budget", "sample-budget", "converged", "not-finite"}
    for table in "runs", "kkt", "samples", "stepsize", "milestones":
        tables = (timeless(getattr(study, table)) for study in (ours, theirs))
        pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_dense_matrices_are_whole_at_a_larger_size(sif_dir: Path) -> None:
    p, seen = stosqp.load("SQUARE", {"N": 37}, sif_dir=sif_dir), []
    for level in 0, 1:
        look = {"name": lambda run: seen.append(run.hessian(run.x0, 1).mean), "label": "look"}
        stosqp.run(problems=p, solvers=look, noise_levels=level, repeats=1, jobs=1, overwrite=True)
    assert (seen[0] == np.full((37, 37), 2)).all()
    assert (seen[1] == seen[1].T).all()
    assert len(np.unique(seen[1])) == 37 * 38 // 2


def test_a_run_offers_all_that_the_clients_does() -> None:
    def public(run: object) -> dict[str, object]:
        members = {name: getattr(run, name) for name in dir(run) if not name.startswith("_")}
        return {
            name: list(inspect.signature(one).parameters) if callable(one) else type(one)
            for name, one in members.items()
        }

    seen = []
    stosqp.run(**SMALL, solvers=lambda run: seen.append(public(run)), jobs=1)
    names = ["x0", "y0", "x_lower", "x_upper", "c_lower", "c_upper"]
    start = {"n": 1, "m": 1, "seed": 1, "max_iterations": 1, "options": {}, "stop": "truth"}
    start |= {"noise_level": 0.1, "kkt_tolerance": 0.1, "max_samples": None}
    assert seen[0] == public(stosqp_client.Run(None, start | {name: [0] for name in names}))


def test_functions_of_a_script_run_in_several_processes() -> None:
    script = """
import os, pathlib, time, stosqp

def meet(run):
    pathlib.Path("process", str(os.getpid())).touch()
    print("this must not disturb the results")
    for _ in range(3000):
        if len(os.listdir("process")) > 1:
            return "small-step"
        time.sleep(0.01)

os.mkdir("process")
stosqp.run(problems="HS22", solvers=meet, noise_levels=0, repeats=2, jobs=2)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    runs = stosqp.Study("results").runs
    assert (set(runs.solver), set(runs.status)) == ({"meet"}, {"small-step"})


def test_a_function_that_cannot_be_pickled_runs_here() -> None:
    lock = threading.Lock()
    with pytest.warns(UserWarning, match="one core"):
        runs = stosqp.run(**SMALL, solvers=lambda run: None if lock.locked() else "diverged").runs
    assert set(runs.status) == {"diverged"}


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda run: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda run: run.gradient([1], 1), "ValueError: `x` has shape (1,), and needs (2,)"),
        (lambda run: run.value(run.x0, 0), "`batch` is 0"),
        (lambda run: "done", "unknown status `done`"),
        (lambda run: run.x0, "returns a status or None"),
        (lambda run: sys.exit(3), "SystemExit: 3"),
    ],
)
def test_an_exception_costs_one_run(fault: object, message: str, jobs: int) -> None:
    def picky(run: stosqp.Run) -> object:
        return fault(run) if run.n == 2 else None

    with pytest.warns(UserWarning, match="2 of the runs ended as `error`"):
        runs = stosqp.run(**SMALL, solvers=picky, jobs=jobs).runs
    assert runs.status.tolist() == ["error", "error", "stopped", "stopped"]
    assert message in runs.message[0]
    # A wrong status is found after the function has returned, and so has no traceback into it.
    assert ("in picky" in Path("results/errors.log").read_text()) == ("status" not in message)


def test_a_crash_costs_one_run() -> None:
    with pytest.warns(UserWarning, match="`error`"):
        runs = stosqp.run(**SMALL, solvers=lambda run: os._exit(9) if run.n == 2 else None).runs
    assert runs.status.tolist() == ["error", "error", "stopped", "stopped"]


def test_a_run_that_is_kept_has_ended() -> None:
    kept = []
    stosqp.run(**SMALL, solvers=lambda run: kept.append(run), jobs=1)
    with pytest.raises(stosqp.RunEnded):
        kept[0].gradient(kept[0].x0, 1)


def test_a_changed_function_must_be_redone() -> None:
    calls = []

    def with_step(step: float) -> object:
        def mine(run: stosqp.Run) -> None:
            calls.append(step)
            run.report(run.x0 + step)

        return mine

    for _ in range(2):
        stosqp.run(**SMALL, solvers=with_step(1), jobs=1)
    with pytest.raises(ValueError, match=r"(?s)mine.*redo="):
        stosqp.run(**SMALL, solvers=with_step(2), jobs=1)
    stosqp.run(**SMALL, solvers=with_step(2), redo="mine", jobs=1)
    assert calls == [1] * 4 + [2] * 4


def test_a_notebook_resumes_until_what_the_function_reads_has_changed() -> None:
    notebook = {"__name__": "__main__", "step": 1}
    for cell in "", "report = x0 = 5  # no variable of the function":
        exec(f"{cell}\ndef mine(run): run.report(run.x0 + step)", notebook)
        stosqp.run(**SMALL, solvers=notebook["mine"], jobs=1)
    notebook["step"] = 2
    with pytest.raises(ValueError, match="redo="):
        stosqp.run(**SMALL, solvers=notebook["mine"], jobs=1)


def test_labels_and_numbers_are_read_back_as_they_were() -> None:
    labels = ["NA", "=1+1", "'a'", 'é "x", y']
    with pytest.warns(UserWarning, match="NA"):
        study = stosqp.run(
            **SMALL, solvers=[{"name": stay, "label": one} for one in labels], jobs=1
        )
    assert study.runs.solver.unique().tolist() == labels
    assert (study.runs.seed.dtype, study.runs.kkt.dtype) == (np.uint64, np.float64)


def test_floats_are_read_back_exactly() -> None:
    study = stosqp.run(**SMALL)
    with open("results/kkt.csv", newline="") as file:
        assert study.kkt.kkt.tolist() == [float(row["kkt"]) for row in csv.DictReader(file)]


def test_a_loaded_problem_goes_into_a_study(sif_dir: Path) -> None:
    problem = stosqp.load("SQUARE", {"N": 5}, sif_dir=sif_dir)
    runs = stosqp.run(problems=problem, solvers="adap-qp", noise_levels=np.zeros(1), repeats=1).runs
    assert (runs.problem[0], runs.objective[0]) == ("SQUARE[N=5]", pytest.approx(1, abs=1e-4))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solvers": "adap-pq"}, "adap-pq"),
        ({"problems": "HS433"}, "HS433"),
        ({"repeat": 3}, r"repeat.*repeats"),
        ({"noise_levels": [np.nan]}, "`noise_levels` is nan"),
        ({"settings": {"max_iteration": 3}}, "max_iteration"),
        ({"problems": [object()]}, "`problems`"),
        ({"jobs": 0}, "`jobs`"),
        ({"config": "study.toml"}, "belongs in the config's file"),
    ],
)
def test_bad_input_is_named(changes: dict[str, object], message: str) -> None:
    with pytest.raises((ValueError, TypeError), match=message):
        stosqp.run(**SMALL | changes)
    assert not Path("results").exists()


def test_the_summary_and_the_figures_display(command: str, capsys: pytest.CaptureFixture) -> None:
    study = stosqp.run(**SMALL, progress=True)
    assert "12/12" in capsys.readouterr().err
    printed = subprocess.check_output([command, "summarize", "--format", "markdown"], text=True)
    assert study._repr_markdown_() == printed
    assert len(study.summary(by="problem").frame) == 6
    report = study.report()
    assert report.path.is_file()
    assert "<svg" in report.figures["convergence"]._repr_svg_()
    assert report._repr_html_().count("<img") == len(report.figures)
    stosqp.run(**SMALL, overwrite=True)
    assert not report.path.exists()


def test_other_threads_run_while_a_built_in_solver_does() -> None:
    """With the GIL held, the other thread could not see the study begun and unfinished."""
    runs, sizes = Path("results/runs.csv"), set()
    study = threading.Thread(target=lambda: stosqp.run(problems="paper39", repeats=3, jobs=1))
    study.start()
    while study.is_alive():
        sizes.add(runs.stat().st_size if runs.exists() else 0)
        time.sleep(0.001)
    assert len(sizes) > 5

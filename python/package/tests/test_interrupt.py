"""Ctrl-C. The work would take minutes, and is given far more than the second that it needs."""

import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import pytest
import stosqp

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows sends no SIGINT")

STUDY = """
import os, pathlib, time, stosqp

def slow(run):
    if run.n == 4 and not os.path.exists("begun"):
        pathlib.Path("begun").touch()
        time.sleep(600)

stosqp.run(problems=["HS22", "HS43"], solvers=slow, noise_levels=0, repeats=1, jobs={jobs})
"""

MINIMIZE = """
import pathlib, numpy as np, stosqp

def jac(x, rng, size):
    pathlib.Path("begun").touch()
    return x + rng.normal(size=(size, len(x)))

stosqp.minimize(
    lambda x, rng, size: x @ x / 2 + rng.normal(size=(size, len(x))) @ x,
    np.ones(50), jac=jac, tol=0, max_samples=None,
)
"""


def heed_interrupts() -> None:
    """A shell's background job ignores SIGINT, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def interrupt(arguments: list[str], has_begun: Callable[[], bool]) -> None:
    with subprocess.Popen(
        arguments, stderr=subprocess.PIPE, text=True, preexec_fn=heed_interrupts
    ) as process:
        try:
            while not has_begun():
                assert process.poll() is None, process.communicate()[1]
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert process.returncode == -signal.SIGINT, said
    assert "panic" not in said


def rows() -> int:
    runs = Path("results/runs.csv")
    return len(runs.read_text().splitlines()) - 1 if runs.exists() else 0


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_study_keeps_its_finished_runs_and_is_resumed(jobs: int) -> None:
    arguments = [sys.executable, "-c", STUDY.format(jobs=jobs)]
    interrupt(arguments, lambda: Path("begun").exists() and rows() == 1)
    kept = stosqp.Study("results").runs
    assert kept.problem.tolist() == ["HS22"]
    subprocess.run(arguments, check=True)
    runs = stosqp.Study("results").runs
    assert (runs.status.tolist(), runs.seconds[0]) == (["stopped", "stopped"], kept.seconds[0])


@pytest.mark.parametrize("is_command", [False, True])
def test_built_in_solvers_are_stopped(is_command: bool, command: str) -> None:
    Path("problems.toml").write_text("problems = 'paper39'\nrepeats = 2000")
    script = [sys.executable, "-c", "import stosqp; stosqp.run('problems.toml')"]
    interrupt([command, "run"] if is_command else script, lambda: rows() > 1)
    assert rows() > 1


def test_minimize_is_stopped() -> None:
    interrupt([sys.executable, "-c", MINIMIZE], Path("begun").exists)

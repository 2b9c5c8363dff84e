"""Python's threads never wait for each other for ever. Each case runs in a process of its own."""

import subprocess
import sys
from pathlib import Path

import pytest

PROBLEMS = """
import time, stosqp
slow = stosqp.ExactProblem(lambda x: time.sleep(0.002) or x @ x, [1, 2])
def again(x): return sys.modules["__main__"].circle.objective(x)
import sys
circle = stosqp.ExactProblem(again, [1])
"""

CASES = {
    "a solver's threads share its run": """
def solver(run):
    with ThreadPoolExecutor(4) as pool:
        for mean in pool.map(lambda _: run.gradient(run.x0, batch=5).mean, range(8)):
            pool.submit(run.report, run.x0 - mean / 2).result()
def fun(x, rng, size): return time.sleep(0.002) or (x[0] - rng.normal(size=size)) ** 2
for jobs in 1, 2:
    problem = stosqp.SampledProblem(fun, [1], truth_samples=99)
    runs = stosqp.run(problems=problem, solvers=solver, repeats=1, jobs=jobs, out=f"o{jobs}").runs
    assert (runs.status[0], runs.samples_gradient[0]) == ("stopped", 40)
""",
    "threads share a problem and its noise": """
slow = stosqp.load("mine.py:slow")
noisy = slow.noisy(0)
calls = [slow.objective, lambda x: noisy.value(x).mean, lambda x: slow.hessian(x).shape[0] + 3] * 3
assert set(ThreadPoolExecutor(4).map(lambda call: call(slow.x0), calls)) == {5}
""",
    "a file loads another": """
open("outer.py", "w").write(
    "import stosqp\\np = stosqp.ExactProblem(stosqp.load('mine.py:slow').objective, [1, 2])"
)
assert stosqp.load("outer.py:p").objective([1, 2]) == 5
""",
    "a problem that calls itself is refused": """
circle = stosqp.load("mine.py:circle")
try:
    circle.objective([1])
except RuntimeError as error:
    assert "own function" in str(error)
else:
    raise SystemExit(1)
""",
}


@pytest.mark.parametrize("case", CASES)
def test_no_deadlock(case):
    Path("mine.py").write_text(PROBLEMS)
    start = "import time, stosqp\nfrom concurrent.futures import ThreadPoolExecutor\n"
    subprocess.run([sys.executable, "-c", start + CASES[case]], check=True, timeout=120)

#!/usr/bin/env python3
"""Checks each kind of constraint against SciPy, on data sets that scikit-learn ships.

It writes the data as CSV files to a temporary folder, and fails unless every run of AdapQP ends at
the optimum that SLSQP finds on the full data. With --passes it also tunes the baselines, and prints
the table of docs/findings.md. It needs scikit-learn, which brings NumPy and SciPy.
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint, NonlinearConstraint, minimize
from scipy.special import expit
from sklearn import datasets

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = list[dict[str, str]]

KINDS = ["equalities", "unit-norm", "neyman-pearson", "fairness"]
EQUALITIES = 5
GAP = 0.002
"""The bound of every fairness constraint."""
AGREEMENT = 1e-5
"""The most by which an objective may differ from SciPy's, or a constraint be violated."""
LEVELS = [1e-1, 1e-2, 1e-4]
PASSES = 200
BASELINES = [
    "name = 'ssl-alm', dual_bound = 100, primal_step = 0.05, "
    "grid = { batch = [128, 1e4], primal_step = [0.5, 0.15], dual_step = [0.05, 0.5] }",
    "name = 'subgradient', grid = { batch = [128, 1e4], tau = [1, 0.3], step_decay = [0, 0.5] }",
    "name = 'sqp-crz', grid = { batch = [128, 1e4], step_scale = [3, 1], "
    "constraint_batch = [128, 1e4] }",
]
"""A batch of 1e4 is the whole of each data set."""

TELL_EQUALITIES = """
import json
print('{"type":"ready","protocol":1}', flush=True)
start = json.loads(input())
print(json.dumps({"type": "jacobian", "x": start["x0"]}), flush=True)
json.dump([json.loads(input())["jacobian"], start["c_lower"]], open("equalities.json", "w"))
print('{"type":"done"}', flush=True)
input()
"""
"""A solver that only writes down the constraints' Jacobian and bounds."""


@dataclass(frozen=True)
class Data:
    name: str
    features: Array
    positive: Flags
    group: Flags
    loss_bound: float
    """On the positive class."""
    radius: float | None
    """A ball, where the classes can be separated and the loss would have no minimum."""

    def write(self, folder: Path) -> None:
        with (folder / f"{self.name}.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow([*(f"x{j}" for j in range(self.features.shape[1])), "group", "label"])
            for row, group, label in zip(self.features, self.group, self.positive, strict=True):
                writer.writerow([*row.tolist(), int(group), int(label)])

    def entry(self, kind: str) -> str:
        """The problem's table in a config."""
        keys = {
            "equalities": f"random_equalities = {EQUALITIES}",
            "unit-norm": "unit_norm = true",
            "neyman-pearson": f"neyman_pearson = {{ class = 1, bound = {self.loss_bound} }}",
            "fairness": f"fairness = {{ group = 'group', bound = {GAP} }}",
        }[kind]
        if self.radius and kind != "unit-norm":
            keys += f", radius = {self.radius}"
        return (
            f"{{ label = '{self.name} {kind}', csv = '{self.name}.csv', label_column = 'label', "
            f"ignore = 'group', standardize = true, intercept = true, {keys} }}"
        )


def shipped() -> Iterator[Data]:
    """Only the diabetes data records a protected attribute. The other groups split a feature."""
    x, y = datasets.load_diabetes(return_X_y=True, scaled=False)
    yield Data("diabetes", x, y > np.median(y), x[:, 1] == 2, 0.3, None)
    x, y = datasets.load_breast_cancer(return_X_y=True)
    yield Data("cancer", x, y == 0, x[:, 1] > np.median(x[:, 1]), 0.05, 3)
    x, y = datasets.load_digits(return_X_y=True)
    yield Data("digits", x, y % 2 == 1, x[:, 36] > np.median(x[:, 36]), 0.1, 3)


@dataclass(frozen=True)
class Bench:
    binary: str
    folder: Path
    jobs: str

    def run(self, problems: list[str], rest: str) -> tuple[Rows, Rows]:
        """The runs and the milestones of a study."""
        config, out = self.folder / "problems.toml", self.folder / "results"
        config.write_text(f"problems = [{', '.join(problems)}]\ntraces = 'none'\n{rest}")
        flags = ["--problems", str(config), "--out", str(out), "--jobs", self.jobs, "--overwrite"]
        ended = subprocess.run([self.binary, "run", *flags], capture_output=True, text=True)
        if ended.returncode != 0:
            sys.exit(ended.stderr)
        runs, milestones = ((out / name).read_text() for name in ("runs.csv", "milestones.csv"))
        return list(csv.DictReader(runs.splitlines())), list(
            csv.DictReader(milestones.splitlines())
        )

    def equalities(self, data: Data, n: int) -> LinearConstraint:
        command = json.dumps([sys.executable, "-c", TELL_EQUALITIES])
        solver = f"solvers = [{{ label = 'teller', command = {command} }}]\nrepeats = 1"
        self.run([data.entry("equalities")], solver)
        entries, sides = json.loads((self.folder / "equalities.json").read_text())
        matrix = np.array([value for _, _, value in entries[: EQUALITIES * n]]).reshape(-1, n)
        return LinearConstraint(matrix, sides[:EQUALITIES], sides[:EQUALITIES])


def optimum(bench: Bench, data: Data, kind: str) -> float:
    """The least mean loss, by SLSQP on formulas that are written anew here."""
    spread = data.features.std(axis=0)
    scaled = (data.features - data.features.mean(axis=0)) / np.where(spread > 0, spread, 1)
    a = np.column_stack([scaled, np.ones(len(scaled))])
    signed, n = np.where(data.positive, 1, -1)[:, None] * a, a.shape[1]

    def loss(x: Array, rows: Array) -> float:
        return float(np.logaddexp(0, -rows @ x).mean())

    def gradient(x: Array, rows: Array) -> Array:
        return np.asarray(-expit(-rows @ x) @ rows / len(rows))

    def gap(x: Array) -> float:
        return float(expit(a[data.group] @ x).mean() - expit(a[~data.group] @ x).mean())

    constraints: list[LinearConstraint | NonlinearConstraint] = []
    if kind == "unit-norm":
        constraints.append(NonlinearConstraint(lambda x: x @ x, 1, 1))
    elif data.radius:
        constraints.append(NonlinearConstraint(lambda x: x @ x, -np.inf, data.radius**2))
    if kind == "equalities":
        constraints.append(bench.equalities(data, n))
    elif kind == "neyman-pearson":
        rows = signed[data.positive]
        constraints.append(NonlinearConstraint(lambda x: [loss(x, rows)], -np.inf, data.loss_bound))
    elif kind == "fairness":
        constraints.append(NonlinearConstraint(lambda x: [gap(x)], -GAP, GAP))
    start = np.full(n, n**-0.5 if kind == "unit-norm" else 0.0)
    found = minimize(
        loss,
        start,
        args=(signed,),
        method="SLSQP",
        jac=gradient,
        constraints=constraints,
        tol=1e-13,
        options={"maxiter": 2000},
    )
    if not found.success:
        sys.exit(f"SLSQP failed on {data.name} {kind}: {found.message}")
    last = constraints[-1]
    if isinstance(last, NonlinearConstraint) and not np.isclose(
        np.linalg.norm(np.asarray(last.fun(found.x))), last.ub
    ):
        sys.exit(f"the constraint of {data.name} {kind} is not active, and so tests nothing")
    return float(found.fun)


def check(bench: Bench, sets: list[Data]) -> bool:
    problems = [data.entry(kind) for data in sets for kind in KINDS]
    runs, _ = bench.run(
        problems, "solvers = ['adap-qp']\nrepeats = 5\n[settings]\nkkt_tolerance = 1e-6"
    )
    print("| problem | SciPy's optimum | largest difference | largest violation |")
    print("| --- | --- | --- | --- |")
    agrees = True
    for data, kind in ((data, kind) for data in sets for kind in KINDS):
        label, best = f"{data.name} {kind}", optimum(bench, data, kind)
        own = [run for run in runs if run["problem"] == label]
        difference = max(abs(float(run["objective"] or "inf") - best) for run in own)
        violation = max(float(run["infeasibility"] or "inf") for run in own)
        print(f"| {label} | {best:.8f} | {difference:.0e} | {violation:.0e} |")
        agrees &= max(difference, violation) <= AGREEMENT
    return agrees


def print_passes(bench: Bench, sets: list[Data]) -> None:
    """A baseline gets its best setting for each problem and level, chosen on the odd repeats."""
    solvers = ["adap-qp", "quasi-newton", "ssl-alm", "subgradient", "sqp-crz"]
    tables = ["name = 'adap-qp', label = 'quasi-newton', hessian = 'quasi-newton'", *BASELINES]
    listed = ", ".join("{" + table + "}" for table in tables)
    milestones: Rows = []
    for kind in KINDS:
        # The rows of random equalities are long, and ssl-alm diverges on them at its default.
        penalty = 0.01 if kind == "equalities" else 1
        milestones += bench.run(
            [data.entry(kind) for data in sets],
            f"solvers = ['adap-qp', {listed}]\nrepeats = 4\n[settings]\nmeasure = 'fitted'\n"
            f"batch = 128\npenalty = {penalty}\nmax_passes = {PASSES}\n"
            f"kkt_tolerance = {LEVELS[-1]}",
        )[1]
    hits: dict[tuple[str, str, float], dict[str, dict[int, float]]] = defaultdict(dict)
    for row in milestones:
        setups = hits[row["problem"], row["solver"], float(row["level"])]
        setups.setdefault(row["setup"], {})[int(row["repeat"])] = float(row["samples"])

    def mean(samples: dict[int, float], repeats: list[int]) -> float:
        return statistics.mean(samples.get(repeat, math.inf) for repeat in repeats)

    def cell(data: Data, kind: str, solver: str, level: float) -> str:
        setups = hits[f"{data.name} {kind}", solver, level].values()
        chosen = min(setups, key=lambda samples: mean(samples, [1, 3]), default={})
        passes = mean(chosen, [2, 4]) / len(data.features)
        return "-" if math.isinf(passes) else f"{passes:.{int(passes < 9.95)}f}"

    print(f"\n| problem | {' | '.join(solvers)} |\n|{' --- |' * (len(solvers) + 1)}")
    for data, kind in ((data, kind) for data in sets for kind in KINDS):
        cells = (" / ".join(cell(data, kind, name, level) for level in LEVELS) for name in solvers)
        print(f"| {data.name} {kind} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the stosqp-bench to check")
    parser.add_argument("--passes", action="store_true", help="also tune and count passes")
    parser.add_argument("--jobs", default="1", help="the runs at a time")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench, sets = Bench(arguments.binary, Path(folder), arguments.jobs), list(shipped())
        for data in sets:
            data.write(bench.folder)
        agrees = check(bench, sets)
        if arguments.passes:
            print_passes(bench, sets)
    sys.exit(0 if agrees else "AdapQP and SciPy disagree")


if __name__ == "__main__":
    main()

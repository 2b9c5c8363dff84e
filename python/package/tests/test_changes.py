"""A study never passes off rows of other data, and `jobs` changes no result in silence."""

import argparse
import collections
import decimal
import os
import random
import sys
import threading
import types
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stosqp
from scipy import stats
from scipy.interpolate import CubicSpline
from scipy.optimize import LinearConstraint
from stosqp._revision import Revision

ONCE = {"solvers": "adap-qp", "noise_levels": 0, "repeats": 1, "jobs": 1}
TWICE = {"problems": "HS43", "noise_levels": 1, "repeats": 4, "jobs": 2}


@dataclass(slots=True)
class Slotted:
    t: float


def with_attribute(value):
    def holder():
        pass

    holder.t = value
    return holder


def study_of(data, read):
    def fun(x):
        miss = {}
        miss["x"] = x[0] - read(data)
        return miss["x"] ** 2

    return stosqp.run(problems=stosqp.ExactProblem(fun, [0], name="p"), **ONCE)


HOLDERS = {
    "namespace": (lambda v: argparse.Namespace(t=v), lambda d: d.t),
    "simple": (lambda v: types.SimpleNamespace(t=[v]), lambda d: d.t[0]),
    "frame": (lambda v: pd.DataFrame({"t": [v], "g": ["a"]}), lambda d: d.t[0]),
    "labels": (lambda v: pd.Series([1, 2], index=[v, 3 - v]), lambda d: d[1]),
    "objects": (lambda v: np.array([v, "a"], object), lambda d: d[0]),
    "mask": (lambda v: np.ma.array([1, 2], mask=[v == 1, v == 2]), lambda d: d.sum()),
    "dict": (lambda v: {"t": v}, lambda d: d["t"]),
    "deque": (lambda v: collections.deque([v]), lambda d: d[0]),
    "slots": (Slotted, lambda d: d.t),
    "attribute": (with_attribute, lambda d: d.t),
    "method": (lambda v: np.array([v]).dot, lambda d: d([1])),
    "spline": (lambda v: CubicSpline([0, 1], [v, v]), lambda d: d(0)),
    "law": (stats.norm, lambda d: d.mean()),
}


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.filterwarnings("error")
def test_changed_data_is_named_and_equal_data_resumes(holder):
    hold, read = HOLDERS[holder]
    study_of(hold(1), read)
    study_of(hold(1), read)
    with pytest.raises(ValueError, match=r"has changed, in `data`"):
        study_of(hold(2), read)


def test_an_environment_variable_is_data(monkeypatch):
    monkeypatch.setenv("TARGET", "1")
    study_of(None, lambda _: float(os.environ["TARGET"]))
    monkeypatch.setenv("TARGET", "2")
    with pytest.raises(ValueError, match=r"\$TARGET"):
        study_of(None, lambda _: float(os.environ["TARGET"]))


@pytest.mark.parametrize(
    ("data", "read", "name"),
    [
        (None, lambda _: float(np.loadtxt("t.txt")), "the file t.txt"),
        ((one for one in [1]), lambda _: 1, "the generator in data"),
    ],
)
def test_what_cannot_be_compared_is_named_when_rows_are_kept(data, read, name):
    Path("t.txt").write_text("1")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        study_of(data, read)
    with pytest.warns(UserWarning, match=name):
        study_of(data, read)


@pytest.mark.filterwarnings("error")
def test_what_the_code_does_to_its_own_cache_is_no_change():
    cache, lock = {}, threading.Lock()

    def read(_):
        with lock:
            return cache.setdefault(len(cache), 1)

    for _ in range(3):
        study_of(None, read)


def test_a_study_from_before_there_were_inventories_resumes_with_a_warning():
    study_of(argparse.Namespace(t=1), lambda d: d.t)
    manifest = Path("results/manifest.json")
    manifest.write_text(manifest.read_text().replace('"data": {', '"unknown": {'))
    with pytest.warns(UserWarning, match="cannot be told .* `data`"):
        study_of(argparse.Namespace(t=1), lambda d: d.t)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="bytecode differs between versions")
def test_a_revision_is_that_of_the_release_that_stored_it():
    notebook = {"__name__": "__main__", "step": np.arange(3.0)}
    exec("def mine(run): run.report(run.x0 + step)", notebook)
    assert Revision(notebook["mine"]).text == "514d19f0cd93eba3"


def test_an_iterator_serves_every_study_or_is_said_to_be_spent():
    caps = (LinearConstraint(row, ub=1) for row in np.eye(2))
    words = {"bounds": zip([0, 0], [0.5, 9], strict=True), "constraints": caps}
    problem = stosqp.ExactProblem(lambda x: ((x - 3) ** 2).sum(), [0, 0], **words)
    for jobs in (1, 2):
        runs = stosqp.run(problems=problem, **{**ONCE, "jobs": jobs}, out=f"o{jobs}").runs
        assert runs.objective[0] == pytest.approx(2.5**2 + 2**2, abs=1e-3)
    with pytest.warns(UserWarning, match="gives nothing"):
        stosqp.ExactProblem(sum, [0, 0], constraints=caps)


@pytest.mark.parametrize("draw", [np.random.default_rng(0).random, random.Random(0).random])
def test_a_generator_is_not_copied_to_workers(draw):
    with pytest.warns(UserWarning, match="one core.*`draw`.*run.seed"):
        study = stosqp.run(solvers=lambda run: run.report(run.x0 + draw()), **TWICE)
    assert study.runs.objective.nunique() == 4


def test_the_global_generator_is_named():
    with pytest.warns(UserWarning, match="np.random.normal"):
        stosqp.run(solvers=lambda run: run.report(run.x0 + np.random.normal()), **TWICE)


@pytest.mark.filterwarnings("error")
def test_workers_have_the_arithmetic_of_the_caller():
    def third(run):
        raises = np.geterr()["divide"] == "raise"
        run.report(run.x0 * 0 + float(decimal.Decimal(1) / 3) * raises)

    with decimal.localcontext() as context, np.errstate(divide="raise"):
        context.prec = 1
        found = stosqp.run(solvers=third, **TWICE).runs.objective
    assert set(found) == {stosqp.load("HS43").objective([0.3] * 4)}


def test_a_module_that_workers_must_import_is_held_against_the_callers(monkeypatch):
    Path("locked.py").write_text(
        "import threading\nlock, step = threading.Lock(), 1\n"
        "def mine(run):\n    with lock:\n        run.report(run.x0 + step)\n"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    import locked

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stosqp.run(solvers=locked.mine, **TWICE)
    locked.step = 2
    with pytest.warns(UserWarning, match="one core.*step"):
        runs = stosqp.run(solvers=locked.mine, **TWICE, out="other").runs
    assert set(runs.objective) == {stosqp.load("HS43").objective([2] * 4)}


def test_an_estimated_truth_is_evaluated_at_the_rows_of_the_trace_alone():
    sizes = []

    def fun(x, rng, size):
        sizes.append(size)
        return (x[0] - rng.normal(size=size)) ** 2

    def crawl(run):
        for k in range(1, 1501):
            run.report(run.x0 + 1 / k)

    problem = stosqp.SampledProblem(fun, [1], truth_samples=999)
    study = stosqp.run(problems=problem, solvers=crawl, repeats=1, jobs=1)
    assert study.kkt.kkt.notna().all()
    assert study.kkt.iloc[-1][["iteration", "kkt"]].tolist() == [1500, study.runs.kkt[0]]
    # A value and two for the differences, at each row and at the start.
    assert len(study.kkt) < 120
    assert sizes.count(999) <= 3 * (len(study.kkt) + 1)
    # Four calls of two samples find the step of the differences.
    assert [size for size in sizes if size != 999] == [2] * 4

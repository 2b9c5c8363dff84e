"""The user's solvers and problems, as the extension module takes them for a study."""

from __future__ import annotations

import collections
import dataclasses
import functools
import importlib.util
import json
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

from ._inventory import Digests, Inventory
from ._plain import plain
from ._problems import OwnProblem, SampledProblem
from ._revision import Revision
from ._solver import Solver, drive

SCALARS = ("name", "truth_samples", "largest_batch", "noise_level")
"""The fields of a problem that its revision covers in full."""

_importing: dict[Path, threading.Lock] = collections.defaultdict(threading.Lock)
"""A lock for each file, since a file may load another, which is done on another thread."""
_before_a_study: dict[frozenset[object], Digests] = {}
"""For the digests that some code has had after a study, those that it had before."""


def name_of(function: object) -> str:
    while isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def _revision(subject: object) -> str:
    given = getattr(subject, "revision", None)
    return Revision(subject).text if given is None else str(given)


class Entry:
    """The user's code, with what a study needs to notice that it has changed.

    Attributes:
        label: Its name in the results.
        revision, data: What the manifest holds of it. The user's own `revision` replaces both.
    """

    label: str
    revision: str
    data: Digests

    def _roots(self) -> dict[str, object]:
        raise NotImplementedError

    def take_inventory(self) -> Inventory:
        return Inventory(self._roots())

    def _watch(self, revision: object) -> None:
        self.inventory = self.take_inventory()
        found = self.inventory.digests
        self.data = _before_a_study.get(frozenset(found.items()), found) if revision is None else {}

    def excuse_own_changes(self) -> None:
        """Call it after a study. What the code has done to its own caches and counts in the study
        is no change for the next."""
        if self.data:
            _before_a_study[frozenset(self.take_inventory().digests.items())] = self.data


class SolverEntry(Entry):
    """A function under its label. `PythonSolver` in study.rs reads it."""

    def __init__(self, function: Solver, label: str, options: Mapping[str, object]) -> None:
        self.function, self.label = function, label
        self.options = json.dumps(plain("options", options))
        self._watch(getattr(function, "revision", None))
        self.revision = _revision(function)

    def _roots(self) -> dict[str, object]:
        return {self.label: self.function}

    @property
    def drive(self) -> object:
        return functools.partial(drive, self.function)


class ProblemEntry(Entry):
    """A problem under its label. `PythonProblem` in study.rs reads it."""

    def __init__(self, problem: OwnProblem) -> None:
        # The model calls the constraints, which may count their calls, so this comes before it.
        self._problem = problem
        self._watch(problem.revision)
        self.model = problem._model()
        self.label = problem.name or name_of(problem.fun)
        self.noise_level = problem.noise_level if isinstance(problem, SampledProblem) else None
        self.truth_samples = None if self.model.has_exact_truth else self.model.truth_samples
        self.revision = _revision(problem)
        # Another truth gives other results, whatever the user calls the revision.
        self.revision += f"/{self.truth_samples}" if self.truth_samples else ""

    def _roots(self) -> dict[str, object]:
        # What is left at its default is left out, so that a later release may add to the fields.
        defaults = {field.name: field.default for field in dataclasses.fields(self._problem)}
        given = {name: one for name, one in vars(self._problem).items() if name not in SCALARS}
        return {name: one for name, one in given.items() if one is not defaults.get(name)}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "model": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.model = self._problem._model()


def named_problem(file: Path, name: str) -> ProblemEntry:
    """The problem that a config or a command names as FILE.py:NAME."""
    with _importing[file.resolve()]:
        module = _module(file.resolve(), file.read_bytes())
    known = [key for key, value in vars(module).items() if isinstance(value, OwnProblem)]
    if name not in known:
        raise ValueError(
            f"{file} has no SampledProblem or ExactProblem called `{name}`; "
            f"it has {', '.join(known) or 'none'}"
        )
    problem = getattr(module, name)
    entry = ProblemEntry(problem)
    entry.label = problem.name or name
    return entry


@functools.cache
def _module(file: Path, source: bytes) -> ModuleType:
    """Runs a file once for each state of it. It can import the modules beside it."""
    spec = importlib.util.spec_from_file_location(f"_stosqp_problems_{file.stem}", file)
    assert spec
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    return module

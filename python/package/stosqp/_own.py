"""The user's solvers and problems, as the extension module takes them for a study."""

from __future__ import annotations

import functools
import importlib.util
import json
import sys
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from ._plain import plain
from ._problems import OwnProblem, SampledProblem
from ._revision import Revision
from ._solver import Solver, drive

_importing = threading.RLock()


def name_of(function: object) -> str:
    while isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


@dataclass
class SolverEntry:
    """A function under its label. `PythonSolver` in study.rs reads it."""

    function: Solver
    label: str
    options: str
    revision: str
    modules: set[str]

    @classmethod
    def of(cls, function: Solver, label: str, options: Mapping[str, object]) -> SolverEntry:
        found = Revision(function)
        revision = str(getattr(function, "revision", found.text))
        return cls(function, label, json.dumps(plain("options", options)), revision, found.modules)

    @property
    def drive(self) -> object:
        return functools.partial(drive, self.function)


class ProblemEntry:
    """A problem under its label. `PythonProblem` in study.rs reads it."""

    def __init__(self, problem: OwnProblem, revision: str | None = None) -> None:
        self._problem, self.model = problem, problem._model()
        self.label = problem.name or name_of(problem.fun)
        self.noise_level = problem.noise_level if isinstance(problem, SampledProblem) else None
        self.truth_samples = None if self.model.has_exact_truth else self.model.truth_samples
        self.modules: set[str] = set()
        if revision is None:
            found = Revision(problem)
            self.modules = found.modules
            revision = found.text if problem.revision is None else str(problem.revision)
            # Another truth gives other results, whatever the user calls the revision.
            revision += f"/{self.truth_samples}" if self.truth_samples else ""
        self.revision = revision

    def __reduce__(self) -> tuple[type[ProblemEntry], tuple[OwnProblem, str]]:
        return ProblemEntry, (self._problem, self.revision)


def named_problem(file: Path, name: str) -> ProblemEntry:
    """The problem that a config or a command names as FILE.py:NAME."""
    with _importing:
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

"""Running a study."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import _core, _workers
from ._arrays import whole
from ._collection import Problem
from ._own import Entry, ProblemEntry, SolverEntry, name_of
from ._plain import to_toml
from ._problems import OwnProblem
from ._progress import is_watched, new_bar
from ._results import Study

PathLike = str | os.PathLike[str]


@dataclass
class Order:
    """What `Order` in study.rs reads."""

    file: PathLike | None
    text: str
    sif_dir: PathLike | None
    out: PathLike
    jobs: int | None
    shard: str | None
    overwrite: bool
    retry_errors: bool
    redo: list[str]
    worker: list[str] = field(default_factory=list)
    worker_has_own: bool = False


def run(
    config: PathLike | Mapping[str, object] | None = None,
    *,
    problems: object = None,
    solvers: object = None,
    out: PathLike = "results",
    sif_dir: PathLike | None = None,
    jobs: int | None = None,
    overwrite: bool = False,
    retry_errors: bool = False,
    redo: object = (),
    shard: str | None = None,
    progress: bool | None = None,
    **keys: object,
) -> Study:
    """Does the runs of a study that the folder `out` lacks, as `stosqp-bench run` does.

    Ctrl-C keeps the finished runs, and the same call then does the rest.

    Args:
        config: The path of a config, or its keys as a dict. Beside a path, `problems` and `solvers`
            add your own objects and functions, which the file may name, and no other key is taken.
        problems: Names, tables as dicts, problems from `load`, and your own `SampledProblem` and
            `ExactProblem` objects.
        solvers: Names, tables as dicts, and functions that take a `Run`. A function's label is its
            name. In a table it stands for the `name`: {"name": sgd, "options": {"step": 0.1}}.
        out: The folder for the results.
        sif_dir: The folder of SIF files, by default $MASTSIF.
        jobs: How many runs are done at once, by default one for each core. Your own code runs in
            worker processes, unless this is 1: then it runs here, and can print and be debugged.
        overwrite: Whether to discard the results that the folder holds.
        retry_errors: Whether to repeat the runs that ended as "error".
        redo: The solvers, as labels or functions, whose runs are made again after a change.
        shard: "I/N" does only the Ith of N equal shares.
        progress: Whether to show a bar. By default a terminal and a notebook get one.
        **keys: The config's other keys: noise_levels, repeats, seed, settings, sweep and so on.
    """
    file = config if isinstance(config, (str, os.PathLike)) else None
    table: dict[str, Any] = {**config, **keys} if isinstance(config, Mapping) else keys
    if not (config is None or file is not None or isinstance(config, Mapping)):
        raise TypeError(f"`config` must be a path or a dict, and is {config!r:.80}")
    own = _Own()
    for key, given, read in [("problems", problems, own.problem), ("solvers", solvers, own.solver)]:
        if (given := table.get(key) if given is None else given) is not None:
            table[key] = [read(entry) for entry in _listed(given)]
    if file is not None:
        _refuse_beside_file(table, own)

    order = Order(
        file=file,
        text=to_toml(table),
        sif_dir=sif_dir or (None if "sif_dir" in table else own.sif_dir),
        out=out,
        jobs=None if jobs is None else whole("jobs", jobs, 1),
        shard=shard,
        overwrite=bool(overwrite),
        retry_errors=bool(retry_errors),
        redo=[name_of(entry) if callable(entry) else entry for entry in _listed(redo)],
    )
    display = _Display(progress, out if order.overwrite or order.redo else None)
    with tempfile.TemporaryDirectory(prefix="stosqp-") as folder:
        _staff(order, own, Path(folder))
        try:
            errors = _core.run(order, own.problems, own.solvers, display.show)
        finally:
            display.close()
            for entry in own.entries():
                entry.excuse_own_changes()
    if errors:
        warnings.warn(
            f"{errors} of the runs ended as `error`; {Path(out, 'errors.log')} says why, "
            "and retry_errors=True repeats them",
            stacklevel=2,
        )
    return Study(out)


def _listed(value: object) -> list[Any]:
    """A list of one needs no brackets."""
    if isinstance(value, Iterable) and not isinstance(value, (str, Mapping)):
        return sorted(value, key=str) if isinstance(value, (set, frozenset)) else list(value)
    return [value]


@dataclass
class _Own:
    """Collects the user's objects, and gives the config's entry for each."""

    problems: list[ProblemEntry] = field(default_factory=list)
    solvers: list[SolverEntry] = field(default_factory=list)
    sif_dir: str | None = None

    def entries(self) -> list[Entry]:
        return [*self.problems, *self.solvers]

    def problem(self, entry: object) -> object:
        if isinstance(entry, Problem):
            name, params, source, sif_dir = entry._request
            self.sif_dir = self.sif_dir or sif_dir
            return {"name": name, "params": params or None, "source": source}
        if isinstance(entry, OwnProblem):
            self.problems.append(ProblemEntry(entry))
            return self.problems[-1].label
        return entry

    def solver(self, entry: object) -> object:
        table: dict[str, Any] = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
        if not callable(function := table.get("name")):
            return entry
        label = table["name"] = table.pop("label", None) or name_of(function)
        self.solvers.append(SolverEntry(function, label, table.pop("options", {})))
        return table if len(table) > 1 else label


def _refuse_beside_file(table: dict[str, Any], own: _Own) -> None:
    labels = {
        "problems": [entry.label for entry in own.problems],
        "solvers": [entry.label for entry in own.solvers],
    }
    for key, value in table.items():
        if value != labels.get(key):
            raise TypeError(
                f"`{key}` belongs in the config's file, or else give the config as a dict; beside "
                "a file, `problems` and `solvers` take only your own objects and functions"
            )


def _staff(order: Order, own: _Own, folder: Path) -> None:
    """Sets the worker's command. Problems of official CUTEst need one in any study."""
    for entry in own.entries():
        for call in entry.inventory.global_draws[:1]:
            warnings.warn(
                f"{entry.label} draws from `{call}`, so its runs cannot be repeated, and a seed "
                "that you have set reaches them only with jobs=1; seed a solver's generator from "
                "`run.seed`, and draw a problem's samples from its argument `rng`",
                stacklevel=3,
            )
    if order.jobs != 1:
        try:
            order.worker = _workers.command(folder, own.problems, own.solvers)
            order.worker_has_own = True
            return
        except _workers.Unfit as why:
            warnings.warn(f"the study runs on one core, since {why}", stacklevel=3)
            order.jobs = 1
    order.worker = _workers.command(folder, [], [])


class _Display:
    """A progress bar that appears once there is something to do."""

    def __init__(self, is_wanted: bool | None, outdated: PathLike | None) -> None:
        self._outdated = outdated
        self._is_wanted = is_watched(is_wanted)
        self._bar: Any = None

    def show(self, done: int, total: int) -> None:
        if self._outdated is not None:
            # Only now are the old runs gone. A folder that was refused has kept its report.
            _core.remove_report(self._outdated)
            self._outdated = None
        if self._is_wanted and self._bar is None and total > 0:
            self._bar = new_bar(total=total, unit="run")
        if self._bar is not None and done > self._bar.n:
            self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

"""The processes that do the runs of Python code, one for each core."""

from __future__ import annotations

import json
import pickle
import sys
from pathlib import Path

from . import _core
from ._own import ProblemEntry, SolverEntry

# Ctrl-C is for the parent to act on. Each process has one core, so NumPy must learn before its
# import to start no threads. The parent's path finds this package, and the user's imports.
START = """
import json, os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
for name in "OMP", "OPENBLAS", "MKL":
    os.environ.setdefault(name + "_NUM_THREADS", "1")
with open(os.path.join(sys.argv[1], "path.json")) as file:
    sys.path[:] = json.load(file)
from stosqp._workers import serve
serve(sys.argv[1])
"""


def command(folder: Path, problems: list[ProblemEntry], solvers: list[SolverEntry]) -> list[str]:
    """Leaves the study's own code in `folder`, and gives the command of a worker."""
    (folder / "path.json").write_text(json.dumps([str(entry) for entry in sys.path]))
    (folder / "code.pickle").write_bytes(_pickled(problems, solvers))
    return [sys.executable, "-c", START, str(folder)]


def _pickled(problems: list[ProblemEntry], solvers: list[SolverEntry]) -> bytes:
    """Sends the user's code itself where that can be done, and else the names to import.

    An import would run the user's script again, and would see the edits made since it was run.
    """
    import cloudpickle  # type: ignore[import-untyped]

    entries: list[ProblemEntry | SolverEntry] = [*problems, *solvers]
    names = {name for entry in entries for name in entry.modules if name in sys.modules}
    names -= {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    for name in names:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        return bytes(cloudpickle.dumps((problems, solvers)))
    except (pickle.PicklingError, TypeError):
        pass
    finally:
        for name in names:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return bytes(cloudpickle.dumps((problems, solvers)))


def serve(folder: str) -> None:
    # Standard output carries the results.
    sys.stdout = sys.stderr
    _core.serve(*pickle.loads(Path(folder, "code.pickle").read_bytes()))

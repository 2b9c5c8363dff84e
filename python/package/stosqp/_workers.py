"""The processes that do the runs of Python code, one for each core."""

from __future__ import annotations

import decimal
import importlib
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._own import Entry, ProblemEntry, SolverEntry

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
serve(*sys.argv[1:])
"""

JAX_SETTINGS = (
    *("enable_x64", "default_matmul_precision", "default_dtype_bits", "numpy_dtype_promotion"),
    *("numpy_rank_promotion", "default_prng_impl", "threefry_partitionable", "random_seed_offset"),
    *("debug_nans", "debug_infs", "disable_jit", "platforms", "platform_name"),
)
"""Those that can change a result. JAX reads each from the environment when it is imported."""


class Unfit(Exception):
    """Why workers would not compute as this process does."""


def command(folder: Path, problems: list[ProblemEntry], solvers: list[SolverEntry]) -> list[str]:
    """Leaves the study's own code in `folder`, and gives the command of a worker."""
    entries: list[Entry] = [*problems, *solvers]
    for entry in entries:
        for name in entry.inventory.generators:
            raise Unfit(
                f"{entry.label} draws from a generator in `{name}`, whose copies would give each "
                "worker the same numbers; seed a solver's from `run.seed`, and draw a problem's "
                "samples from its argument `rng`"
            )
    (folder / "path.json").write_text(json.dumps([str(entry) for entry in sys.path]))
    (folder / "arithmetic.pickle").write_bytes(pickle.dumps(_arithmetic()))
    modules = {name for entry in entries for name in entry.inventory.modules}
    try:
        code, is_whole = _pickled((problems, solvers), modules)
    except Exception as error:
        raise Unfit(f"its functions cannot be pickled: {error}") from error
    (folder / "code.pickle").write_bytes(code)
    words = [sys.executable, "-c", START, str(folder)]
    if not is_whole:
        _compare(words, entries)
    return words


def _pickled(code: object, modules: set[str]) -> tuple[bytes, bool]:
    """The user's code itself and True where that can be done, and else the names to import.

    An import runs the user's script again, and sees the edits made since it was run.
    """
    import cloudpickle  # type: ignore[import-untyped]

    names = modules & sys.modules.keys()
    names -= {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    for name in names:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        return bytes(cloudpickle.dumps(code)), True
    except (pickle.PicklingError, TypeError):
        pass
    finally:
        for name in names:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return bytes(cloudpickle.dumps(code)), False


def _compare(words: list[str], entries: list[Entry]) -> None:
    """Refuses workers whose fresh import of the user's modules gives other code or data."""
    done = subprocess.run([*words, "inventory"], capture_output=True, text=True, check=False)
    found = Path(words[-1], "inventory.json")
    if not found.exists():
        raise Unfit(f"a worker cannot import its code: {done.stderr.strip()[-300:]}")
    for entry, theirs in zip(entries, json.loads(found.read_text()), strict=True):
        names = [name for name, own in entry.inventory.digests.items() if theirs.get(name) != own]
        if names:
            raise Unfit(f"`{names[0]}` cannot be pickled, and would differ in a fresh import")


def _arithmetic() -> dict[str, Any]:
    """The settings of this process that change how the usual packages compute."""
    jax, torch, mpmath = (sys.modules.get(name) for name in ("jax", "torch", "mpmath"))
    values = {name: getattr(jax.config, f"jax_{name}", None) for name in JAX_SETTINGS if jax}
    return {
        "jax": {name: str(one) for name, one in values.items() if isinstance(one, (int, str))},
        "torch": str(torch.get_default_dtype()) if torch else None,
        "mpmath": mpmath.mp.prec if mpmath else None,
        "numpy": np.geterr(),
        "decimal": decimal.getcontext(),
        "recursion": sys.getrecursionlimit(),
    }


def _adopt(arithmetic: dict[str, Any]) -> None:
    """Takes those settings, and imports a package only if its setting is not the default."""
    os.environ.update({f"JAX_{key.upper()}": one for key, one in arithmetic["jax"].items() if one})
    if arithmetic["torch"] not in (None, "torch.float32"):
        torch = importlib.import_module("torch")
        torch.set_default_dtype(getattr(torch, arithmetic["torch"].removeprefix("torch.")))
    if arithmetic["mpmath"] not in (None, sys.float_info.mant_dig):
        importlib.import_module("mpmath").mp.prec = arithmetic["mpmath"]
    np.seterr(**arithmetic["numpy"])
    decimal.setcontext(arithmetic["decimal"])
    sys.setrecursionlimit(arithmetic["recursion"])


def serve(folder: str, task: str = "runs") -> None:
    # Standard output carries the results.
    sys.stdout = sys.stderr
    _adopt(pickle.loads(Path(folder, "arithmetic.pickle").read_bytes()))
    problems, solvers = pickle.loads(Path(folder, "code.pickle").read_bytes())
    if task == "runs":
        _core.serve(problems, solvers)
    else:
        digests = [entry.take_inventory().digests for entry in [*problems, *solvers]]
        Path(folder, "inventory.json").write_text(json.dumps(digests))

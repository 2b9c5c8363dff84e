"""The fingerprint of Python code that the manifest has held since release 0.2.0.

Stored studies are compared by it, so it must give the same text for the same code in every release.
It misses much of the data that code reads, which `_inventory.py` covers.
"""

from __future__ import annotations

import dis
import functools
import hashlib
import types
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ._arrays import Unchecked, is_sparse
from ._bytecode import nested
from ._installed import is_installed

MUTATORS = {"add", "append", "clear", "extend", "insert", "pop", "remove", "setdefault", "update"}
STORES = {"STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR"}


class Changes:
    """What some functions may change when they run."""

    def __init__(self, functions: list[types.FunctionType]) -> None:
        codes = (code for function in functions for code in nested(function.__code__))
        steps = [step for code in codes for step in dis.get_instructions(code)]
        self._names = {step.argval for step in steps if step.opname in STORES}
        self._containers = any(
            step.opname == "STORE_SUBSCR"
            or (step.opcode in dis.hasname and step.argval in MUTATORS)
            for step in steps
        )

    def spare(self, values: Mapping[str, object]) -> dict[str, object]:
        """Those of these variables that stay as they are."""
        return {
            name: value
            for name, value in values.items()
            if name not in self._names
            and not (self._containers and isinstance(value, (list, dict, set)))
        }


class Revision:
    """The fingerprint of an object."""

    def __init__(self, root: object) -> None:
        self._hash = hashlib.sha256()
        self._seen: dict[int, object] = {}
        self._root = root
        self._add(root)
        self.text = self._hash.hexdigest()[:16]

    def _write(self, text: object) -> None:
        self._hash.update(f"{text!r};".encode())

    def _add(self, value: Unchecked) -> None:
        if value is None or isinstance(value, (str, bytes, int, float, complex, np.generic)):
            self._write(value.item() if isinstance(value, np.generic) else value)
        elif isinstance(value, (set, frozenset)):
            self._write(sorted(Revision(item).text for item in value))
        elif isinstance(value, tuple):
            self._write(len(value))
            for item in value:
                self._add(item)
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            self._add_object(value)

    def _add_object(self, value: Unchecked) -> None:
        kind = type(value)
        self._write(kind.__name__)
        if isinstance(value, (list, dict)):
            self._add(tuple(value.items() if isinstance(value, dict) else value))
        elif isinstance(value, np.ndarray):
            self._write((value.shape, value.dtype.str))
            self._hash.update(
                b"" if value.dtype.hasobject else np.ascontiguousarray(value).tobytes()
            )
        elif isinstance(value, types.CodeType):
            self._add((value.co_code, value.co_consts, value.co_names))
        elif isinstance(value, types.FunctionType):
            self._add_function(value)
        elif isinstance(value, functools.partial):
            self._add((value.func, value.args, value.keywords))
        elif isinstance(value, types.MethodType):
            self._add((value.__func__.__name__, value.__self__))
        elif isinstance(value, types.ModuleType):
            self._write(value.__name__)
        elif isinstance(value, type):
            self._add(tuple(self._members(value).items()))
        elif is_sparse(value):
            entries = value.tocoo()
            self._add((entries.shape, entries.row, entries.col, entries.data))
        elif kind.__module__.startswith("pandas") and hasattr(value, "to_numpy"):
            self._add(value.to_numpy())
        elif not is_installed(kind.__module__) or kind.__module__.startswith(
            ("stosqp", "scipy.opt")
        ):
            members = self._members(kind).items()
            methods = [one for name, one in members if name not in ("__init__", "__post_init__")]
            changes = Changes([one for one in methods if isinstance(one, types.FunctionType)])
            state = {
                name: one
                for name, one in getattr(value, "__dict__", {}).items()
                if not isinstance(getattr(kind, name, None), functools.cached_property)
            }
            self._add((kind, changes.spare(state)))
        else:
            self._add(getattr(value, "__wrapped__", None))

    def _members(self, kind: type) -> dict[str, object]:
        """The methods and constants of a class that the user has written."""
        own = [base for base in reversed(kind.__mro__) if not is_installed(base.__module__)]
        members = {name: one for base in own for name, one in vars(base).items()}
        return {
            name: getattr(one, "__func__", one)
            for name, one in members.items()
            if not name.startswith("__") or name in ("__call__", "__init__", "__post_init__")
        }

    def _add_function(self, function: types.FunctionType) -> None:
        if is_installed(function.__module__) and function is not self._root:
            self._write(function.__qualname__)
            return
        code = function.__code__
        names = sorted({name for inner in nested(code) for name in inner.co_names})
        # Those include attributes, such as the `n` of `run.n`, which is not a notebook's own `n`.
        steps = (step for inner in nested(code) for step in dis.get_instructions(inner))
        loaded = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        read = {
            name: function.__globals__[name] for name in sorted(loaded & {*function.__globals__})
        }
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # The cell is still empty.
                read[name] = cell.cell_contents
        for module in [one for one in read.values() if isinstance(one, types.ModuleType)]:
            if not is_installed(module.__name__):
                read |= {name: vars(module)[name] for name in names if name in vars(module)}
        unchanged = Changes([function]).spare(read)
        self._add((code, function.__defaults__, function.__kwdefaults__, unchanged))

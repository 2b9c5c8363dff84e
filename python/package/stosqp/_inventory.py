"""A digest of everything that the user's code reads, variable by variable.

It follows functions into their closures and modules, and other objects into the state that a pickle
would keep. What it cannot look into is listed by name, so that a study can warn of it.
"""

from __future__ import annotations

import collections
import copyreg
import functools
import hashlib
import importlib.util
import io
import os
import random
import sys
import threading
import types
import warnings
import weakref
from collections.abc import ItemsView, Iterable, KeysView, Mapping, ValuesView
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from ._arrays import Unchecked, is_sparse
from ._bytecode import Reading, Use
from ._installed import is_installed, is_installed_file

Digests: TypeAlias = dict[str, str | None]
"""By the name of a variable. One that cannot be compared has None."""

ATOMS = (type(None), bool, int, float, complex, str, bytes, range, type(...))
WITHOUT_DATA = (type(threading.Lock()), type(threading.RLock()), types.MemberDescriptorType)
GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)
GLOBAL_GENERATORS = (vars(np.random.mtrand)["_rand"], vars(random)["_inst"])
LOGS = {"append", "appendleft", "extend", "add"}
"""The methods of a list or a set that tell nothing of what it holds."""
READERS = {"open", "load", "loadtxt", "genfromtxt", "fromfile", "memmap", "loadmat", "load_npz"}
"""These, and those that start with `read_`, are the usual functions that read a file."""
LOOKUPS = {"eval", "exec", "globals", "input"}
"""These read what the code does not name."""
BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__doc__", "__annotations__", "__annotate_func__"),
    *("__annotations_cache__", "__firstlineno__", "__slotnames__", "__orig_bases__", "_abc_impl"),
    *("__dataclass_fields__", "__dataclass_params__", "__repr__", "__str__"),
}
"""What Python keeps in a class, and what changes no result."""


def _hashed(parts: Iterable[str]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:16]


def _is_importable(value: Unchecked) -> bool:
    """Whether an installed module has this very object under its name."""
    module, name = getattr(value, "__module__", None), getattr(value, "__name__", None)
    is_named = isinstance(module, str) and isinstance(name, str) and is_installed(module)
    return is_named and vars(sys.modules[str(module)]).get(str(name)) is value


class Inventory:
    """What some named objects read.

    Attributes:
        digests: Of those objects, and of each variable that their functions read.
        modules: The user's modules that their code is from.
        generators: The variables that hold a random generator from which the code may draw.
        global_draws: The calls with which it draws from NumPy's or Python's own, unseeded by it.
    """

    def __init__(self, roots: Mapping[str, object]) -> None:
        self.modules: set[str] = set()
        self._found: dict[str, set[str]] = collections.defaultdict(set)
        self._unknown: set[str] = set()
        # Each object is kept beside its digest, so that no other gets its id.
        self._known: dict[int, tuple[object, str]] = {}
        # The variable that is being read, and the attribute within it if it is the user's object.
        self._name, self._attribute = "", ""
        self._generators: set[tuple[str, str]] = set()
        self._draws: set[str] = set()
        self._names_in_use: set[str] = set()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for name, value in roots.items():
                self._variable(name, value)
        in_use = {name for name, part in self._generators if part in {"", *self._names_in_use}}
        self.generators = sorted(in_use)
        is_seeded = any(call.endswith("seed") for call in self._draws)
        self.global_draws = [] if is_seeded else sorted(self._draws)
        self._unknown.update(f"the generator in {name}" for name in in_use)
        self.digests: Digests = dict.fromkeys(sorted(self._unknown))
        self.digests |= {name: _hashed(sorted(own)) for name, own in self._found.items()}
        del self._known

    def _variable(self, name: str, value: object) -> str:
        outer, (self._name, self._attribute) = (self._name, self._attribute), (name, "")
        digest = self._digest(value)
        self._name, self._attribute = outer
        if not _is_importable(value):
            self._found[name].add(digest)
        return digest

    def _digest(self, value: Unchecked) -> str:
        if type(value) in ATOMS:
            return hex(value) if type(value) is int else repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, "itself"
            try:
                digest = _hashed([type(value).__name__, *self._parts(value)])
            except Exception:
                self._unknown.add(f"the {type(value).__name__} in {self._name}")
                digest = "unknown"
            self._known[id(value)] = value, digest
        return self._known[id(value)][1]

    def _each(self, values: Iterable[object]) -> list[str]:
        return [self._digest(value) for value in values]

    def _parts(self, value: Unchecked) -> list[str]:
        """All that sets an object apart from others of its type."""
        if isinstance(value, types.ModuleType):
            return self._module(value, ())
        if isinstance(value, WITHOUT_DATA) or any(value is one for one in GLOBAL_GENERATORS):
            return []
        if isinstance(value, GENERATORS) or hasattr(type(value), "manual_seed"):
            self._generators.add((self._name, self._attribute))
            return []
        if isinstance(value, type):
            return self._class(value)
        if not is_installed(type(value).__module__):
            return self._instance(value)
        return self._callable(value) or self._contents(value) or self._pickled(value)

    def _callable(self, value: Unchecked) -> list[str]:
        if _is_importable(value):
            return [value.__name__]
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, types.CodeType):
            return self._each([value.co_code, value.co_consts, value.co_names])
        if isinstance(value, property):
            return self._each([value.fget, value.fset])
        if isinstance(value, functools.cached_property):
            return self._each([value.func])
        if hasattr(value, "__func__"):
            return self._each([value.__func__, getattr(value, "__self__", None)])
        if callable(value) and hasattr(value, "__wrapped__"):
            # What JAX or Numba has compiled is known by the function that it was made from.
            return self._each([value.__wrapped__])
        return []

    def _contents(self, value: Unchecked) -> list[str]:
        """The items of a container or an array, whose pickle may differ for equal ones."""
        package = type(value).__module__.partition(".")[0]
        if isinstance(value, (list, tuple, collections.deque)):
            return ["items", *self._each(value)]
        if isinstance(value, (set, frozenset)):
            return ["members", *sorted(self._each(value))]
        if isinstance(value, (dict, types.MappingProxyType)):
            default = getattr(value, "default_factory", None)
            return self._each([default, *value, *value.values()])
        if isinstance(value, (np.ndarray, np.generic, memoryview)):
            array = np.ascontiguousarray(value).reshape(-1)
            form = self._each([np.shape(value), str(array.dtype), getattr(value, "mask", None)])
            if array.dtype.hasobject:
                return [*form, *self._each(array.tolist())]
            return [*form, hashlib.sha256(array.view(np.uint8).data).hexdigest()]
        if isinstance(value, (KeysView, ValuesView, ItemsView)):
            return ["items", *self._each(value)]
        if isinstance(value, weakref.ref):
            return self._each([value()])
        if isinstance(value, io.IOBase) and (value.closed or not value.readable()):
            return ["output"]
        if package == "scipy" and is_sparse(value):
            entries: Any = value.tocoo()
            return self._each([entries.shape, entries.row, entries.col, entries.data])
        if package == "pandas" and hasattr(value, "to_numpy") and hasattr(value, "ndim"):
            if value.ndim == 2:
                return self._each([*value.axes, *(column for _, column in value.items())])
            labels = [getattr(value, name, None) for name in ("name", "names", "index")]
            kind = [str(value.dtype), getattr(value.dtype, "categories", None)]
            return self._each([*labels, *kind, value.to_numpy()])
        if package == "torch" and hasattr(value, "detach"):
            return self._each([value.detach().cpu().numpy()])
        return []

    def _pickled(self, value: Unchecked) -> list[str]:
        reduce = copyreg.dispatch_table.get(type(value))
        recipe: Any = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(recipe, str):
            return [recipe]
        # The fourth and fifth parts, where there are any, are iterators of items.
        return self._each([*recipe[:3], *(list(items or ()) for items in recipe[3:5])])

    def _class(self, kind: type) -> list[str]:
        parts = []
        for base in kind.__mro__:
            parts.append(base.__name__)
            if not is_installed(base.__module__):
                self.modules.add(base.__module__)
                members = {name: one for name, one in vars(base).items() if name not in BOOKKEEPING}
                parts += self._attributes(members)
        return parts

    def _instance(self, value: Unchecked) -> list[str]:
        """An object of the user's own class, whatever that leaves out of a pickle."""
        kind, state = type(value), dict(getattr(value, "__dict__", {}))
        for base in kind.__mro__:
            for name, member in vars(base).items():
                if isinstance(member, functools.cached_property):
                    state.pop(name, None)
                elif isinstance(member, types.MemberDescriptorType) and not name.startswith("__"):
                    state[name] = getattr(value, name, None)
        parts = [self._digest(kind), *self._attributes(state)]
        bases = (base for base in kind.__mro__ if is_installed(base.__module__))
        if any(base.__module__ not in ("abc", "typing") and base is not object for base in bases):
            parts += self._contents(value) or self._pickled(value)
        return parts

    def _attributes(self, values: Mapping[str, object]) -> list[str]:
        parts, outer = [], self._attribute
        for self._attribute in sorted(values):
            parts += [self._attribute, self._digest(values[self._attribute])]
        self._attribute = outer
        return parts

    def _function(self, function: types.FunctionType) -> list[str]:
        code, closure = function.__code__, {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # The cell is still empty.
                closure[name] = cell.cell_contents
        defaults = [function.__defaults__, function.__kwdefaults__]
        module = function.__globals__.get("__name__")
        if is_installed(module):
            # A package's function may have been made around the user's own, or around data.
            return [code.co_name, *self._each([*defaults, *closure.values()])]
        self.modules.add(str(module))
        reading = Reading(code)
        if code.co_name not in ("__init__", "__post_init__"):
            self._names_in_use |= reading.names
        parts = self._each([code, *defaults, vars(function)])
        variables = {**function.__globals__, **closure}
        values = {name: variables[name] for name in sorted(reading.uses) if name in variables}
        for name, value in values.items():
            parts += self._read(name, value, reading.uses[name])
        self._look_outside(function, reading, values.values())
        return parts

    def _read(self, name: str, value: Unchecked, uses: list[Use]) -> list[str]:
        """A variable, as far as these uses can tell what it holds."""
        if isinstance(value, types.ModuleType):
            return [part for use in uses for part in self._module(value, use.attributes, name)]
        if any(getattr(value, "__self__", None) is one for one in GLOBAL_GENERATORS):
            self._draws.add(name)
        is_log = type(value) in (list, set, collections.deque)
        if all(use.is_count or (is_log and LOGS & {*use.attributes[:1]}) for use in uses):
            return []
        return [self._variable(name, value)]

    def _module(self, module: types.ModuleType, path: tuple[str, ...], name: str = "") -> list[str]:
        """The attribute that a `path` leads to, or with none the whole of the user's module."""
        is_own = not is_installed(module.__name__)
        self.modules.update([module.__name__] if is_own else [])
        if not path:
            own = {key: one for key, one in vars(module).items() if is_own and key[:2] != "__"}
            return [module.__name__, *self._attributes(own)]
        name, value = f"{name}.{path[0]}", getattr(module, path[0], None)
        # Of a package, only what it holds as plain data can have been set by the user.
        is_plain = isinstance(value, (*ATOMS, list, tuple, np.ndarray, types.ModuleType))
        is_draw = any(getattr(value, "__self__", None) is one for one in GLOBAL_GENERATORS)
        if is_own or is_plain or is_draw:
            return self._read(name, value, [Use(path[1:], is_count=False)])
        self._draws.update([name] if name.endswith("random.seed") else [])
        return [module.__name__]

    def _look_outside(
        self, function: types.FunctionType, reading: Reading, values: Iterable[object]
    ) -> None:
        """Notes the files, settings and modules that a function reads by their names."""
        paths = (os.fspath(one) for one in values if isinstance(one, (str, os.PathLike)))
        texts = sorted(text for text in {*reading.texts, *map(str, paths)} if "\0" not in text)
        if reading.names & {"environ", "getenv"}:
            for text in filter(os.environ.__contains__, texts):
                self._variable(f"${text}", os.environ[text])
        if any(name in READERS or name.startswith("read_") for name in reading.names):
            files = [f"the file {os.path.basename(own)}" for own in texts if os.path.isfile(own)]
            self._unknown.update(files or [f"the files that {function.__name__} opens"])
        for name in LOOKUPS & reading.uses.keys():
            self._unknown.add(f"what {function.__name__} reads through {name}")
        for package in {name.partition(".")[0] for name in reading.imports if name}:
            with suppress(ImportError, ValueError):
                spec = importlib.util.find_spec(package)
                if spec and spec.has_location and not is_installed_file(package, spec.origin):
                    self._unknown.add(f"the module {package}")

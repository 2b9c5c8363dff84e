"""Python's values as JSON and TOML, in which the library takes settings and configs."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

Plain: TypeAlias = Any
"""Text, a number, or lists and dicts of them."""


def plain(name: str, value: object) -> Plain:
    """A value in built-in types alone. A key whose value is None is left out."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"`{name}` is {value}, and must be finite")
    if isinstance(value, (str, bool, int, float)):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(key, item) for key, item in value.items() if item is not None}
    if isinstance(value, Iterable):
        items = sorted(value) if isinstance(value, (set, frozenset)) else value
        return [plain(name, item) for item in items]
    raise TypeError(f"`{name}` must be made of numbers, text, lists and dicts, not {value!r:.80}")


def to_json(table: Mapping[str, object]) -> str:
    """A float with a whole value is written as a count, which the library takes for either."""

    def counted(value: object) -> object:
        is_count = isinstance(value, float) and value.is_integer() and abs(value) < 2**63
        return int(value) if isinstance(value, float) and is_count else value

    return json.dumps({key: counted(value) for key, value in plain("", table).items()})


def to_toml(table: Mapping[str, object]) -> str:
    """A line for each key, so that an error of the library shows the keyword at fault."""
    return "".join(f"{_pair(key, value)}\n" for key, value in plain("", table).items())


def _pair(key: str, value: object) -> str:
    is_bare = key.isascii() and key.isidentifier()
    return f"{key if is_bare else _value(key)} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pair(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False)

"""What a function's bytecode tells of the variables that it uses."""

from __future__ import annotations

import dis
import types
from collections.abc import Iterator
from dataclasses import dataclass

LOADS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CLASSDEREF"}
ATTRIBUTES = {"LOAD_ATTR", "LOAD_METHOD"}
ADDITIONS = {"BINARY_OP", "INPLACE_ADD", "BINARY_ADD"}


def nested(code: types.CodeType) -> Iterator[types.CodeType]:
    """This code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested(constant)


@dataclass(frozen=True)
class Use:
    """One place where a variable is read."""

    attributes: tuple[str, ...]
    """Those that follow it: `np.random.normal` has ("random", "normal")."""
    is_count: bool
    """Whether it is only read to be counted on, as in `calls += 1`."""


class Reading:
    """The names in some code.

    Attributes:
        uses: The uses of each variable from outside the code: a global one, or one of a closure.
        names: Every such variable and attribute.
        texts: Its constants that are text.
        imports: The modules that it imports when it runs.
    """

    def __init__(self, code: types.CodeType) -> None:
        self.uses: dict[str, list[Use]] = {}
        self.names = {name for inner in nested(code) for name in inner.co_names}
        constants = (one for inner in nested(code) for one in inner.co_consts)
        self.texts = {one for one in constants if isinstance(one, str)}
        self.imports: set[str] = set()
        for inner in nested(code):
            steps = [step for step in dis.get_instructions(inner) if step.opname != "EXTENDED_ARG"]
            for place, step in enumerate(steps):
                if step.opname == "IMPORT_NAME":
                    self.imports.add(step.argval)
                is_local = "DEREF" in step.opname and step.argval not in code.co_freevars
                if step.opname in LOADS and not is_local:
                    self.uses.setdefault(step.argval, []).append(_use(steps, place))


def _use(steps: list[dis.Instruction], place: int) -> Use:
    end = place + 1
    while steps[end].opname in ATTRIBUTES:
        end += 1
    after = [step.opname for step in steps[end : end + 3]] + ["", ""]
    is_count = (
        end == place + 1
        and after[0] in ("LOAD_CONST", "LOAD_SMALL_INT")
        and after[1] in ADDITIONS
        and after[2] in ("STORE_GLOBAL", "STORE_DEREF")
        and steps[end + 2].argval == steps[place].argval
    )
    return Use(tuple(step.argval for step in steps[place + 1 : end]), is_count)

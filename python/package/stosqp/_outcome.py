"""The result of `minimize`. It is imported late, since scipy.optimize takes long to import."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ._arrays import Array

if TYPE_CHECKING:
    # SciPy's stubs give its result a `status` that is a number, and no constructor.
    OptimizeResult = dict[str, object]
else:
    from scipy.optimize import OptimizeResult


class Outcome(OptimizeResult):
    """SciPy's OptimizeResult, with the fields that `minimize` describes."""

    x: Array
    fun: float
    success: bool
    status: str
    message: str
    y: Array
    z: Array
    multipliers: list[Array]
    kkt_estimate: float
    kkt_standard_error: float
    gap_estimate: float
    steps: str | None
    infeasibility: float
    nit: int
    samples: int
    nfev: int
    njev: int
    nhev: int
    constraint_samples: int


class State(Outcome):
    """What a callback gets. Its `fun` costs samples, so it is estimated only if it is read."""

    @classmethod
    def of(cls, fields: dict[str, object], estimate: Callable[[], float]) -> State:
        state = cls(fields)
        # An attribute that is set in the usual way would become a field.
        vars(state)["estimate"] = estimate
        return state

    def __missing__(self, key: str) -> object:
        if key != "fun":
            raise KeyError(key)
        return self.setdefault(key, vars(self)["estimate"]())

    def __reduce__(self) -> tuple[object, ...]:
        return Outcome, ({**self, "fun": self["fun"]},)

"""Bounds and constraints in SciPy's forms, and sampled constraints, as blocks of rows."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import FLOAT, Array, Indices, Matrix, Unchecked, floats, is_sparse, refuse_nan, vector
from ._differences import STEP, Domain
from ._functions import Exact, Function, Sampled

if TYPE_CHECKING:
    from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint


KEYS = ("type", "fun", "jac", "hess", "args", "kwargs")
"""Those of a constraint that is a dict."""
REMARKS = ("name", "label", "description", "comment")
"""Further keys, which cannot have been meant to change a constraint."""

MOST_ENTRIES = 50_000_000
"""The most entries of a dense Jacobian, as of a SIF problem's."""
ALWAYS_DENSE = 100
"""Up to so many variables a Hessian or a small Jacobian is taken as dense, whatever it is."""
SMALL_JACOBIAN = 100_000
"""The most entries of such a Jacobian."""


@dataclass(frozen=True, eq=False)
class SampledConstraint:
    """lb <= E[C(x, sample)] <= ub, for m constraints that are known through their samples.

    Attributes:
        fun: fun(x, rng, size) gives an array of shape (size, m), or (size,) for one constraint.
        lb, ub: The bounds. A missing one is infinite, and equal ones make an equality.
        jac: jac(x, rng, size) gives shape (size, m, n), or (size, n) for one constraint.
        hess: hess(x, y, rng, size) gives the Hessians of y @ C, as `hess` of `minimize` does.
        true_fun, true_jac: The exact mean and its Jacobian, as functions of x. A study measures
            its runs with them, and estimates them if they are not given.
    """

    fun: Function
    lb: ArrayLike = -np.inf
    ub: ArrayLike = np.inf
    _: KW_ONLY
    jac: Function | None = None
    hess: Function | None = None
    true_fun: Function | None = None
    true_jac: Function | None = None


Constraint: TypeAlias = (
    "LinearConstraint | NonlinearConstraint | SampledConstraint | Mapping[str, Any]"
)
Constraints: TypeAlias = "Constraint | Iterable[Constraint] | None"
BoundsLike: TypeAlias = "Bounds | Iterable[tuple[float | None, float | None]] | Array | None"


class NewEntries(ValueError):
    """A sparse Jacobian has had entries outside its pattern, which its block keeps in `wider`."""


@dataclass
class Block:
    """The rows of one of the user's constraints."""

    lower: Array
    upper: Array
    places: Indices
    """The entries of its Jacobian, each as row * n + column, in ascending order."""
    exact: Exact | None
    sampled: Sampled | None = None
    is_linear: bool = False
    probed: int = 0
    """The samples that were drawn to learn its number of rows."""
    wider: Indices | None = None
    """The `places` that a run has found it to need, if those are more."""

    def entries(self, jacobian: Matrix) -> Array:
        """A dense or sparse Jacobian's entries at `places`."""
        if not is_sparse(jacobian):
            flat: Array = np.ravel(jacobian)
            if len(flat) == len(self.places):
                return flat
            found = np.flatnonzero(flat)
            values = flat[found]
        else:
            found, values = _places(jacobian)[jacobian.data != 0], jacobian.data[jacobian.data != 0]
        slots = np.searchsorted(self.places, found)
        if (np.append(self.places, -1)[slots] != found).any():
            name = self.exact.name(1) if self.exact else "a Jacobian"
            self.wider = np.union1d(self.places, found)
            raise NewEntries(
                f"{name} returned an entry outside the pattern that it had near the start; "
                "store each entry that can be nonzero, also where it is zero"
            )
        return np.bincount(slots, values, len(self.places)).astype(FLOAT)


def _places(matrix: Matrix) -> Indices:
    places: Indices = matrix.row.astype(np.int64) * matrix.shape[1] + matrix.col
    return places


def _sides(owner: str, lb: object, ub: object, length: int) -> tuple[Array, Array]:
    sides = []
    for name, given in [(f"{owner}lb", lb), (f"{owner}ub", ub)]:
        side = vector(f"`{name}`", given)
        if len(side) not in (1, length):
            raise ValueError(f"`{name}` has shape {side.shape}, and needs ({length},)")
        refuse_nan(name, side)
        sides.append(np.broadcast_to(side, length).copy())
    lower, upper = sides
    for i in np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf)):
        raise ValueError(
            f"no number is between `{owner}lb[{i}]`, {lower[i]}, and its `ub`, {upper[i]}"
        )
    return lower, upper


def listed(name: str, given: Unchecked) -> Unchecked:
    """The items of an iterator, which gives them only once, and anything else as it is."""
    if not isinstance(given, Iterator):
        return given
    if not (items := list(given)):
        warnings.warn(
            f"`{name}` is an iterator that gives nothing; if it was used before, make it a list",
            stacklevel=4,
        )
    return items


def _side(side: Unchecked, none: float) -> Unchecked:
    """One of a pair's bounds, which may stand in an array of its own."""
    side = np.asarray(side).item() if np.size(side) == 1 else side
    return none if side is None else side


def read_bounds(bounds: Unchecked, n: int) -> tuple[Array, Array]:
    bounds = listed("bounds", bounds)
    if bounds is None or (isinstance(bounds, (list, tuple)) and not bounds):
        return _sides("bounds.", -np.inf, np.inf, n)
    if hasattr(bounds, "lb"):
        return _sides("bounds.", bounds.lb, bounds.ub, n)
    try:
        pairs = [(low, high) for low, high in bounds]
    except (TypeError, ValueError):
        raise TypeError("`bounds` must be SciPy's Bounds, or a list of pairs (low, high)") from None
    lower = [_side(low, -np.inf) for low, _ in pairs]
    upper = [_side(high, np.inf) for _, high in pairs]
    return _sides("bounds.", lower, upper, n)


def read_constraints(constraints: Unchecked, domain: Domain) -> list[Block]:
    if (constraints := listed("constraints", constraints)) is None:
        return []
    if isinstance(constraints, Mapping) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    return [_block(f"constraints[{i}].", one, domain) for i, one in enumerate(constraints)]


def truth(owner: str, sampled: Sampled, fun: Function | None, jac: Function | None) -> Exact | None:
    """The exact mean of sampled functions, if the user has given it."""
    if fun is None and jac is not None:
        raise TypeError(f"`{owner}true_jac` needs `{owner}true_fun` beside it")
    return None if fun is None else Exact(f"{owner}true_", sampled.shape, sampled.domain, fun, jac)


def _block(owner: str, given: Unchecked, domain: Domain) -> Block:
    if isinstance(given, SampledConstraint):
        return _sampled(owner, given, domain)
    if isinstance(given, Mapping):
        return _of_dict(owner, given, domain)
    if np.any(getattr(given, "keep_feasible", False)):
        warnings.warn(
            f"`{owner}keep_feasible` is ignored: only bounds hold at every iterate, so return NaN "
            "where a function is undefined, and the solver steps back",
            stacklevel=5,
        )
    if hasattr(given, "A") and hasattr(given, "lb"):
        return _linear(owner, given, domain)
    if hasattr(given, "fun") and hasattr(given, "lb"):
        # SciPy names a way to approximate a derivative where it has none.
        jac, hess = (one if callable(one) else None for one in (given.jac, given.hess))
        step = getattr(given, "finite_diff_rel_step", None)
        step = STEP if step is None else np.abs(floats(f"`{owner}finite_diff_rel_step`", step))
        return _nonlinear(Exact(owner, (), domain, given.fun, jac, hess, step), given.lb, given.ub)
    raise TypeError(
        f"`{owner[:-1]}` must be a LinearConstraint, a NonlinearConstraint, a SampledConstraint "
        f"or a dict, and is {given!r:.80}"
    )


def _of_dict(owner: str, given: Mapping[str, Any], domain: Domain) -> Block:
    for key in (key for key in given if key not in KEYS + REMARKS):
        raise ValueError(
            f"`{owner[:-1]}` has the key {key!r}, which would be ignored; a constraint's keys are "
            f"{', '.join(KEYS)}"
        )
    kind, args = str(given.get("type")).lower(), given.get("args", ())
    if kind not in ("eq", "ineq") or not callable(given.get("fun")):
        raise ValueError(f"`{owner[:-1]}` needs a `fun`, and a `type` of 'eq' or 'ineq'")
    args, keywords = tuple(args) if np.iterable(args) else (args,), given.get("kwargs") or {}

    def bound(key: str) -> Unchecked:
        function = given.get(key)
        return (lambda *own: function(*own, *args, **keywords)) if callable(function) else None

    exact = Exact(owner, (), domain, bound("fun"), bound("jac"), bound("hess"))
    return _nonlinear(exact, 0.0, 0.0 if kind == "eq" else np.inf)


def every_place(owner: str, m: int, n: int) -> Indices:
    """The places of a dense Jacobian."""
    if m * n > MOST_ENTRIES:
        raise ValueError(
            f"`{owner[:-1]}` has a dense Jacobian of {m:,} by {n:,}, over the limit of "
            f"{MOST_ENTRIES:,} entries; an exact constraint may give a `jac` that is sparse"
        )
    return np.arange(m * n)


def _linear(owner: str, given: Unchecked, domain: Domain) -> Block:
    name, n = f"`{owner}A`", len(domain.start)
    is_dense = not is_sparse(given.A)
    matrix: Matrix = (
        np.atleast_2d(floats(name, given.A)) if is_dense else given.A.tocoo().astype(FLOAT)
    )
    if matrix.shape[1:] != (n,):
        raise ValueError(f"{name} has shape {matrix.shape}, and needs {n} columns")
    if not np.isfinite(matrix if is_dense else matrix.data).all():
        raise ValueError(f"{name} has an entry that is NaN or infinite")
    places = np.flatnonzero(matrix) if is_dense else np.unique(_places(matrix))
    exact = Exact(owner, matrix.shape[:1], domain, lambda x: matrix @ x, lambda _: matrix)
    return Block(*_sides(owner, given.lb, given.ub, matrix.shape[0]), places, exact, is_linear=True)


def _nonlinear(exact: Exact, lb: object, ub: object) -> Block:
    domain, x = exact.domain, exact.domain.start
    name = f"what {exact.name(0)} returned"
    m = len(vector(name, floats(name, exact.fun(x.copy())).squeeze()))
    exact.shape, none = (m,), np.zeros(0)
    is_small = len(x) <= ALWAYS_DENSE and m * len(x) <= SMALL_JACOBIAN
    jacobian = None if exact.jac is None else exact.derivative(1, x, none)
    if is_sparse(jacobian) and not is_small:
        # A sparse matrix may leave out the entries that happen to be zero at the start.
        shifts = np.random.default_rng(0).uniform(1e-3, 2e-3, len(x)) * np.maximum(1, np.abs(x))
        near = np.where(
            x + shifts <= domain.upper, x + shifts, np.maximum(x - shifts, domain.lower)
        )
        places = np.union1d(_places(jacobian), _places(exact.derivative(1, near, none)))
    else:
        places = every_place(exact.owner, m, len(x))
    return Block(*_sides(exact.owner, lb, ub, m), places, exact)


def _sampled(owner: str, given: SampledConstraint, domain: Domain) -> Block:
    sampled = Sampled(owner, (), domain, given.fun, given.jac, given.hess)
    probed = 0
    if np.ndim(given.lb) or np.ndim(given.ub):
        m = max(np.size(given.lb), np.size(given.ub))
    else:
        probed = 2
        values = given.fun(domain.start.copy(), np.random.default_rng(0), probed)
        m = max(floats(f"what {sampled.name(0)} returned", values).size // probed, 1)
    sampled.shape = (m,)
    exact = truth(owner, sampled, given.true_fun, given.true_jac)
    places = every_place(owner, m, len(domain.start))
    return Block(*_sides(owner, given.lb, given.ub, m), places, exact, sampled, probed=probed)

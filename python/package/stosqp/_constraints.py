"""Bounds and constraints in SciPy's forms, and sampled constraints, as blocks of rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import FLOAT, Array, Indices, Matrix, Unchecked, floats, is_sparse, refuse_nan, vector
from ._functions import Domain, Exact, Function, Sampled

if TYPE_CHECKING:
    from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint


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
            raise ValueError(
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


def read_bounds(bounds: Unchecked, n: int) -> tuple[Array, Array]:
    if bounds is None:
        return _sides("bounds.", -np.inf, np.inf, n)
    if hasattr(bounds, "lb"):
        return _sides("bounds.", bounds.lb, bounds.ub, n)
    try:
        pairs = [(low, high) for low, high in bounds]
    except (TypeError, ValueError):
        raise TypeError("`bounds` must be SciPy's Bounds, or a list of pairs (low, high)") from None
    lower = [-np.inf if low is None else low for low, _ in pairs]
    upper = [np.inf if high is None else high for _, high in pairs]
    return _sides("bounds.", lower, upper, n)


def read_constraints(constraints: Unchecked, domain: Domain) -> list[Block]:
    if constraints is None:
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
        kind, args = str(given.get("type")).lower(), given.get("args", ())
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise ValueError(f"`{owner[:-1]}` needs a `fun`, and a `type` of 'eq' or 'ineq'")
        jac = (lambda x: given["jac"](x, *args)) if callable(given.get("jac")) else None
        exact = Exact(owner, (), domain, lambda x: given["fun"](x, *args), jac)
        return _nonlinear(exact, 0.0, 0.0 if kind == "eq" else np.inf)
    if hasattr(given, "A") and hasattr(given, "lb"):
        return _linear(owner, given, domain)
    if hasattr(given, "fun") and hasattr(given, "lb"):
        # SciPy names a way to approximate a derivative where it has none.
        jac, hess = (one if callable(one) else None for one in (given.jac, given.hess))
        return _nonlinear(Exact(owner, (), domain, given.fun, jac, hess), given.lb, given.ub)
    raise TypeError(
        f"`{owner[:-1]}` must be a LinearConstraint, a NonlinearConstraint, a SampledConstraint "
        f"or a dict, and is {given!r:.80}"
    )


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
    m = len(vector(f"what {exact.name(0)} returned", exact.fun(x.copy())))
    exact.shape, none = (m,), np.zeros(0)
    if exact.jac is not None and is_sparse(jacobian := exact.derivative(1, x, none)):
        # A sparse matrix may leave out the entries that happen to be zero at the start.
        shifts = np.random.default_rng(0).uniform(1e-3, 2e-3, len(x)) * np.maximum(1, np.abs(x))
        near = np.where(
            x + shifts <= domain.upper, x + shifts, np.maximum(x - shifts, domain.lower)
        )
        places = np.union1d(_places(jacobian), _places(exact.derivative(1, near, none)))
    else:
        places = np.arange(m * len(x))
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
    places = np.arange(m * len(domain.start))
    return Block(*_sides(owner, given.lb, given.ub, m), places, exact, sampled, probed=probed)

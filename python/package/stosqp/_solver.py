"""A solver that is a Python function, and the run that it is given."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import FLOAT, Array, Indices, Shape, batch_size, finite_or_nan, floats, unpacked

Status = Literal[
    "converged",
    "stopped",
    "small-step",
    "diverged",
    "budget",
    "sample-budget",
    "infeasible",
    "not-finite",
    "unsupported",
]
Solver: TypeAlias = Callable[[Any], Status | None]
"""It takes a `Run`, and may be annotated for that of `stosqp_client`."""
Point: TypeAlias = tuple[bytes, bytes | None, bytes | None]
T = TypeVar("T")

KEPT_BYTES = 31 << 20
"""Once glibc has freed a block of up to 32 MiB, it keeps twice as much free memory for reuse.

Otherwise each dense matrix gets new pages from the system, which takes longer than filling them.
"""


class RunEnded(BaseException):
    """Unwinds a solver when the referee ends its run. `except Exception` lets it pass."""


def _ended_in_client() -> type[BaseException] | None:
    """The exception that a solver written for the pipe knows, if any has been imported."""
    return getattr(sys.modules.get("stosqp_client"), "RunEnded", None)


def _ended() -> type[BaseException]:
    """An exception that a solver catches as the `RunEnded` of either package."""
    other = _ended_in_client()
    return type("RunEnded", (RunEnded, other), {}) if other else RunEnded


@dataclass(frozen=True)
class Estimate(Generic[T]):
    """The mean of a batch."""

    mean: T
    samples: float
    """The samples counted. Real data may have fewer than were asked for."""
    variance: float | None
    """Of one sample, averaged over the entries. 0 if exact, and None if unknown."""


@dataclass(frozen=True)
class Sparse:
    """A large matrix, as `stosqp_client.Sparse`. `matrix @ vector` multiplies by all of it.

    Attributes:
        shape, rows, columns, values: Its entries. A Hessian has those of both triangles.
        outer_products: Further terms weight * outer(v, v), each as its weight and the columns and
            values of v.
    """

    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    values: Array
    outer_products: list[tuple[float, Indices, Array]]

    def __matmul__(self, vector: ArrayLike) -> Array:
        given = np.frombuffer(_packed("vector", vector, self.shape[1]))
        terms = self.values * given[self.columns]
        total = np.bincount(self.rows, terms, self.shape[0]).astype(FLOAT)
        for weight, columns, values in self.outer_products:
            total[columns] += weight * (values @ given[columns]) * values
        return total

    @property
    def T(self) -> Sparse:
        """The transpose."""
        return replace(self, shape=self.shape[::-1], rows=self.columns, columns=self.rows)


def _packed(name: str, value: ArrayLike, length: int) -> bytes:
    if type(value) is not np.ndarray or value.dtype is not FLOAT:
        value = floats(f"`{name}`", value)
    if value.size != length:
        raise ValueError(f"`{name}` has shape {value.shape}, and needs ({length},)")
    return value.tobytes()


class Run:
    """One run: minimise f(x) with x_lower <= x <= x_upper and c_lower <= c(x) <= c_upper.

    It is `stosqp_client.Run` without the pipe. A missing bound is infinite, and a value that is
    not defined is NaN. Matrices are dense, but for those of the `sparse_` methods. Every call
    raises `RunEnded` once the run is over.

    Attributes:
        n, m, x0, y0, x_lower, x_upper, c_lower, c_upper: The sizes, the start and the bounds.
        noise_level: The variance of one sample, if it is told.
        sampled: The constraints that are means of samples. The others are given exactly.
        constraint_noise: The variance of one sample of those, if it is told.
        seed: For the solver's own random choices, so that the run can be repeated.
        max_iterations, max_samples, kkt_tolerance: The run's settings.
        samples_left: What is left of `max_samples`. A larger batch ends the run.
        stops_itself: Whether it is for the solver to end the run, by returning "converged".
        options: The `options` of the solver's entry in the study.
    """

    def __init__(self, context: _core.Context, vectors: list[bytearray], start: str) -> None:
        self._context = context
        self._answer: Point | None = None
        x0, self.y0, self.x_lower, self.x_upper, self.c_lower, self.c_upper = (
            np.frombuffer(vector) for vector in vectors
        )
        self.x0: Array = np.where(self.x_lower == self.x_upper, self.x_lower, x0)
        self.n, self.m = len(self.x0), len(self.y0)
        told = json.loads(start)
        self.noise_level: float | None = told["noise_level"]
        self.sampled: list[int] = told["sampled"]
        self.constraint_noise: float | None = told["constraint_noise"]
        self.seed: int = told["seed"]
        self.options: dict[str, Any] = told["options"]
        stopping = told["stopping"]
        self.max_iterations: int = stopping["max_iterations"]
        self.max_samples: float | None = stopping["max_samples"]
        self.samples_left: float = math.floor(self.max_samples or 0) or math.inf
        self.kkt_tolerance: float = stopping["kkt_tolerance"]
        self.stops_itself: bool = stopping["stop"] == "solver"

    def _draw(
        self,
        kind: str,
        shape: Shape,
        x: ArrayLike,
        batch: float | None = None,
        paired: bool = False,
        y: bytes = b"",
    ) -> tuple[Array, float, float | None]:
        asked = None if batch is None else (batch_size(batch), bool(paired))
        reply = self._context.draw(kind, math.prod(shape), _packed("x", x, self.n), y, asked)
        if reply is None:
            raise _ended()
        mean, samples, variance, self.samples_left = reply
        return np.ndarray(shape, FLOAT, mean), samples, variance

    def _draw_sparse(
        self, kind: str, x: ArrayLike, y: bytes = b"", asked: tuple[float, bool] | None = None
    ) -> Estimate[Sparse]:
        reply = self._context.draw_sparse(kind, _packed("x", x, self.n), y, asked)
        if reply is None:
            raise _ended()
        (entries, terms), samples, variance, self.samples_left = reply
        values, rows, columns = unpacked(entries, mirror=kind != "jacobian")
        products = [(w, np.frombuffer(where, np.int64), np.frombuffer(v)) for w, where, v in terms]
        shape = self.m if kind == "jacobian" else self.n, self.n
        return Estimate(Sparse(shape, rows, columns, values, products), samples, variance)

    def _point(self, x: ArrayLike, y: ArrayLike | None, z: ArrayLike | None) -> Point:
        return (
            _packed("x", x, self.n),
            None if y is None else _packed("y", y, self.m),
            None if z is None else _packed("z", z, self.n),
        )

    def constraints(self, x: ArrayLike) -> Array:
        """c(x). Constraints that are `sampled` come from a fixed batch, which is counted."""
        return self._draw("constraints", (self.m,), x)[0]

    def jacobian(self, x: ArrayLike) -> Array:
        """The m by n Jacobian of c, as `constraints` gives c."""
        return self._draw("jacobian", (self.m, self.n), x)[0]

    def constraint_hessian(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The sum of y[i] times the Hessian of c[i], as `constraints` gives c."""
        return self._draw("constraint_hessian", (self.n, self.n), x, y=_packed("y", y, self.m))[0]

    def estimate_constraints(
        self, x: ArrayLike, batch: float, *, paired: bool = False
    ) -> Estimate[Array]:
        """Estimates c(x) from a batch of your choice. Exact constraints cost no samples."""
        return Estimate(*self._draw("constraints", (self.m,), x, batch, paired))

    def estimate_jacobian(
        self, x: ArrayLike, batch: float, *, paired: bool = False
    ) -> Estimate[Array]:
        """Estimates the m by n Jacobian of c."""
        return Estimate(*self._draw("jacobian", (self.m, self.n), x, batch, paired))

    def estimate_constraint_hessian(
        self, x: ArrayLike, y: ArrayLike, batch: float, *, paired: bool = False
    ) -> Estimate[Array]:
        """Estimates the sum of y[i] times the Hessian of c[i]."""
        shape, weights = (self.n, self.n), _packed("y", y, self.m)
        return Estimate(*self._draw("constraint_hessian", shape, x, batch, paired, weights))

    def value(self, x: ArrayLike, batch: float, *, paired: bool = False) -> Estimate[float]:
        """Estimates f(x). With `paired`, real data reuses the last batch of the same kind."""
        mean, samples, variance = self._draw("value", (), x, batch, paired)
        return Estimate(float(mean), samples, variance)

    def gradient(self, x: ArrayLike, batch: float, *, paired: bool = False) -> Estimate[Array]:
        """Estimates the gradient of f."""
        return Estimate(*self._draw("gradient", (self.n,), x, batch, paired))

    def hessian(self, x: ArrayLike, batch: float, *, paired: bool = False) -> Estimate[Array]:
        """Estimates the Hessian of f."""
        return Estimate(*self._draw("hessian", (self.n, self.n), x, batch, paired))

    def sparse_jacobian(self, x: ArrayLike) -> Sparse:
        """`jacobian`, by its entries."""
        return self._draw_sparse("jacobian", x).mean

    def sparse_constraint_hessian(self, x: ArrayLike, y: ArrayLike) -> Sparse:
        """`constraint_hessian`, by its parts."""
        return self._draw_sparse("constraint_hessian", x, _packed("y", y, self.m)).mean

    def sparse_hessian(
        self, x: ArrayLike, batch: float, *, paired: bool = False
    ) -> Estimate[Sparse]:
        """`hessian`, by its parts. Noise keeps it sparse under `hessian_noise = "pattern"`."""
        return self._draw_sparse("sparse_hessian", x, asked=(batch_size(batch), bool(paired)))

    def report(
        self,
        x: ArrayLike,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        *,
        alpha: float | None = None,
        kkt_estimate: float | None = None,
    ) -> None:
        """Ends an iteration at x. Raises `RunEnded` if that ends the run.

        y and z are the multipliers of the constraints and of the bounds: positive on an upper
        side and negative on a lower one. Those left out are fitted by least squares.
        """
        point = self._point(x, y, z)
        if not self._context.report(point, finite_or_nan(alpha), finite_or_nan(kkt_estimate)):
            raise _ended()

    def answer(self, x: ArrayLike, y: ArrayLike | None = None, z: ArrayLike | None = None) -> None:
        """Names the point to be scored in place of the last iterate, such as the best or a mean.

        It counts when a limit or the solver ends the run. The last call holds.
        """
        self._answer = self._point(x, y, z)


def drive(
    solver: Solver, context: _core.Context, vectors: list[bytearray], start: str
) -> tuple[str, Point | None]:
    """Does one run, and gives the solver's own status and its answer."""
    np.empty(KEPT_BYTES, np.uint8)  # It is freed at once, and its pages are never touched.
    run = Run(context, vectors, start)
    endings = RunEnded, _ended_in_client() or RunEnded
    try:
        status = solver(run)
    except endings:
        status = None
    if not (status is None or isinstance(status, str)):
        raise TypeError(
            f"a solver returns a status or None, and this returned {status!r:.80}; "
            "give its points to `run.report` or `run.answer`"
        )
    return status or "stopped", run._answer

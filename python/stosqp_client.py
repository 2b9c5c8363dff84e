"""Put a solver that is written in Python into stosqp-bench.

Write a function that takes a `Run`, and pass it to `serve`. docs/protocol.md has the rest.
"""

from __future__ import annotations

import json
import math
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, TextIO, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Array", "Estimate", "Run", "RunEnded", "Sparse", "Status", "serve"]

PROTOCOL = 1

LARGEST_BATCH = 1e100
"""The benchmark draws no more at once, and JSON has no infinity."""

Array = NDArray[np.float64]
Message = dict[str, Any]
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
T = TypeVar("T")


class RunEnded(BaseException):
    """Unwinds a solver when the benchmark ends its run. `except Exception` lets it pass."""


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
    """A large matrix: its entries, plus `weight * outer(v, v)` for each of `outer_products`.

    `matrix @ vector` multiplies by all of it. SciPy takes the entries as
    `coo_array((matrix.values, (matrix.rows, matrix.columns)), matrix.shape)`.
    """

    shape: tuple[int, int]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    values: Array
    """A Hessian has the entries of both triangles."""
    outer_products: list[tuple[float, NDArray[np.intp], Array]]
    """The weight, and the columns and values of v. A function of a long sum makes one."""

    def __matmul__(self, vector: ArrayLike) -> Array:
        factor = np.asarray(vector, dtype=float)
        product = np.zeros(self.shape[0])
        np.add.at(product, self.rows, self.values * factor[self.columns])
        for weight, columns, values in self.outer_products:
            product[columns] += weight * (values @ factor[columns]) * values
        return product

    @property
    def T(self) -> Sparse:
        """The transpose."""
        return Sparse(self.shape[::-1], self.columns, self.rows, self.values, self.outer_products)


class _Channel:
    def __init__(self, source: TextIO, sink: TextIO) -> None:
        self._source, self._sink = source, sink

    def exchange(self, message: Message) -> Message:
        self._sink.write(json.dumps(message, allow_nan=False) + "\n")
        self._sink.flush()
        line = self._source.readline()
        if not line:
            raise SystemExit(0)
        reply: Message = json.loads(line)
        return reply


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _encode(vector: ArrayLike) -> list[float | None]:
    return [_number(entry) for entry in np.asarray(vector, dtype=float).ravel().tolist()]


def _point(x: ArrayLike, y: ArrayLike | None, z: ArrayLike | None) -> Message:
    vectors = {"x": x, "y": y, "z": z}
    return {name: _encode(vector) for name, vector in vectors.items() if vector is not None}


def _decode(values: list[float | None], missing: float = math.nan) -> Array:
    return np.array([missing if value is None else value for value in values], dtype=float)


def _matrix(entries: list[tuple[int, int, float | None]], rows: int, columns: int) -> Array:
    matrix = np.zeros((rows, columns))
    for row, column, value in entries:
        matrix[row, column] = math.nan if value is None else value
    return matrix


def _sparse(
    entries: list[tuple[int, int, float | None]],
    shape: tuple[int, int],
    terms: list[tuple[float | None, list[int], list[float | None]]],
) -> Sparse:
    rows, columns = (np.array([entry[k] for entry in entries], dtype=np.intp) for k in (0, 1))
    outer_products = [
        (math.nan if weight is None else weight, np.array(where, dtype=np.intp), _decode(values))
        for weight, where, values in terms
    ]
    return Sparse(shape, rows, columns, _decode([entry[2] for entry in entries]), outer_products)


class Run:
    """One run: minimise f(x) with x_lower <= x <= x_upper and c_lower <= c(x) <= c_upper.

    A missing bound is infinite, and a value that is not defined is NaN. Matrices are dense,
    but for those of the `sparse_` methods, which a large problem needs.
    """

    def __init__(self, channel: _Channel, start: Message) -> None:
        self._channel = channel
        self._ending: str | None = None
        self._answer: Message = {}
        self.n: int = start["n"]
        self.m: int = start["m"]
        self.x0 = _decode(start["x0"])
        self.y0 = _decode(start["y0"])
        self.x_lower = _decode(start["x_lower"], -math.inf)
        self.x_upper = _decode(start["x_upper"], math.inf)
        self.c_lower = _decode(start["c_lower"], -math.inf)
        self.c_upper = _decode(start["c_upper"], math.inf)
        self.noise_level: float | None = start["noise_level"]
        self.sampled: list[int] = start.get("sampled", [])
        """The constraints that are means of samples. The others are always given exactly."""
        self.constraint_noise: float | None = start.get("constraint_noise", 0.0)
        """The variance of one sample of those constraints, if it is told."""
        self.seed: int = start["seed"]
        """For the solver's own random choices, so that the run can be repeated."""
        self.max_iterations: int = start["max_iterations"]
        self.max_samples: float | None = start["max_samples"]
        self.samples_left: float = math.floor(self.max_samples or 0) or math.inf
        """What is left of `max_samples`, for all kinds together. A larger batch ends the run."""
        self.kkt_tolerance: float = start["kkt_tolerance"]
        self.stops_itself: bool = start["stop"] == "solver"
        """Whether it is for the solver to end the run, by returning "converged"."""
        self.options: dict[str, Any] = start["options"]
        """The `options` table of the solver's entry in the config."""

    def _send(self, message: Message) -> Message:
        if self._ending is None:
            reply = self._channel.exchange(message)
            if reply["type"] not in ("limit", "stop"):
                return reply
            self._ending = reply["type"]
        raise RunEnded

    def _finish(self, status: Status | None) -> None:
        if self._ending != "stop":
            self._channel.exchange({"type": "done", "status": status, **self._answer})

    def _ask(self, kind: str, x: ArrayLike, **fields: object) -> Message:
        reply = self._send({"type": kind, "x": _encode(x), **fields})
        if reply.get("samples_left") is not None:
            self.samples_left = reply["samples_left"]
        return reply

    def _draw(
        self, kind: str, x: ArrayLike, batch: float, paired: bool, **fields: object
    ) -> Message:
        size = min(float(batch), LARGEST_BATCH)
        return self._ask(kind, x, batch=size, paired=bool(paired), **fields)

    def _symmetric(self, reply: Message) -> Array:
        lower = _matrix(reply["hessian"], self.n, self.n)
        return lower + np.tril(lower, -1).T

    def _sparse_symmetric(self, reply: Message) -> Sparse:
        lower = reply["hessian"]
        upper = [(column, row, value) for row, column, value in lower if row != column]
        return _sparse(lower + upper, (self.n, self.n), reply["outer_products"])

    def constraints(self, x: ArrayLike) -> Array:
        """c(x). Constraints that are `sampled` come from a fixed batch, which is counted."""
        return _decode(self._ask("constraints", x)["c"])

    def jacobian(self, x: ArrayLike) -> Array:
        """The m by n Jacobian of c, as `constraints` gives c."""
        return _matrix(self._ask("jacobian", x)["jacobian"], self.m, self.n)

    def constraint_hessian(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The sum of y[i] times the Hessian of c[i], as `constraints` gives c."""
        return self._symmetric(self._ask("constraint_hessian", x, y=_encode(y)))

    def estimate_constraints(
        self, x: ArrayLike, batch: float, *, paired: bool = False
    ) -> Estimate[Array]:
        """Estimates c(x) from a batch of your choice. Exact constraints cost no samples."""
        reply = self._draw("constraints", x, batch, paired)
        return Estimate(_decode(reply["c"]), reply["samples"], reply["variance"])

    def estimate_jacobian(
        self, x: ArrayLike, batch: float, *, paired: bool = False
    ) -> Estimate[Array]:
        """Estimates the m by n Jacobian of c."""
        reply = self._draw("jacobian", x, batch, paired)
        mean = _matrix(reply["jacobian"], self.m, self.n)
        return Estimate(mean, reply["samples"], reply["variance"])

    def estimate_constraint_hessian(
        self, x: ArrayLike, y: ArrayLike, batch: float, *, paired: bool = False
    ) -> Estimate[Array]:
        """Estimates the sum of y[i] times the Hessian of c[i]."""
        reply = self._draw("constraint_hessian", x, batch, paired, y=_encode(y))
        return Estimate(self._symmetric(reply), reply["samples"], reply["variance"])

    def value(self, x: ArrayLike, batch: float, *, paired: bool = False) -> Estimate[float]:
        """Estimates f(x). With `paired`, real data reuses the last batch of the same kind."""
        reply = self._draw("value", x, batch, paired)
        mean = math.nan if reply["value"] is None else reply["value"]
        return Estimate(mean, reply["samples"], reply["variance"])

    def gradient(self, x: ArrayLike, batch: float, *, paired: bool = False) -> Estimate[Array]:
        """Estimates the gradient of f."""
        reply = self._draw("gradient", x, batch, paired)
        return Estimate(_decode(reply["gradient"]), reply["samples"], reply["variance"])

    def hessian(self, x: ArrayLike, batch: float, *, paired: bool = False) -> Estimate[Array]:
        """Estimates the Hessian of f."""
        reply = self._draw("hessian", x, batch, paired)
        return Estimate(self._symmetric(reply), reply["samples"], reply["variance"])

    def sparse_jacobian(self, x: ArrayLike) -> Sparse:
        """`jacobian`, by its entries."""
        return _sparse(self._ask("jacobian", x)["jacobian"], (self.m, self.n), [])

    def sparse_constraint_hessian(self, x: ArrayLike, y: ArrayLike) -> Sparse:
        """`constraint_hessian`, by its parts."""
        return self._sparse_symmetric(self._ask("constraint_hessian", x, y=_encode(y), sparse=True))

    def sparse_hessian(
        self, x: ArrayLike, batch: float, *, paired: bool = False
    ) -> Estimate[Sparse]:
        """`hessian`, by its parts. Noise keeps it sparse under `hessian_noise = "pattern"`."""
        reply = self._draw("hessian", x, batch, paired, sparse=True)
        return Estimate(self._sparse_symmetric(reply), reply["samples"], reply["variance"])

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
        notes = {"alpha": _number(alpha), "kkt_estimate": _number(kkt_estimate)}
        self._send({"type": "iterate", **_point(x, y, z), **notes})

    def answer(self, x: ArrayLike, y: ArrayLike | None = None, z: ArrayLike | None = None) -> None:
        """Names the point to be scored in place of the last iterate, such as the best or a mean.

        It counts when a limit or the solver ends the run. Call it as often as you like, also in a
        `finally` block: the last call holds.
        """
        self._answer = _point(x, y, z)


def serve(solver: Callable[[Run], Status | None]) -> None:
    """Calls `solver` once for each run, and exits when the study ends.

    Its answer is the last iterate that it reports, unless it calls `Run.answer`. It may return a
    status to say why it ended.
    From here on, whatever the process prints goes to standard error.
    """
    sink = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    sys.stdout.flush()
    sys.stdout = sys.stderr
    channel = _Channel(open(0, encoding="utf-8", closefd=False), sink)
    ready = {"type": "ready", "protocol": PROTOCOL, "answers": True}
    while True:
        run = Run(channel, channel.exchange(ready))
        try:
            status = solver(run)
        except RunEnded:
            status = None
        run._finish(status)

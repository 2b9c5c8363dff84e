"""A user's problem as the extension module calls it. `model.rs` is the other side."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, Matrix, is_sparse, lower_triangle, vector, whole
from ._constraints import (
    ALWAYS_DENSE,
    Block,
    BoundsLike,
    Constraints,
    read_bounds,
    read_constraints,
)
from ._differences import Domain
from ._functions import Estimated, Exact, Key, Moments, Sampled

Reply: TypeAlias = tuple[bytes, bytes, bytes]
"""Values, and the rows and columns that a Hessian has for them."""

OF_OBJECTIVE = ("value", "gradient", "hessian")
OF_CONSTRAINTS = ("constraints", "jacobian", "constraint_hessian")

MOST_VARIABLES = 2_000_000
"""The library's limit, which is checked here before anything of that size is made."""


def read_domain(
    x0: object, bounds: BoundsLike, is_strict: bool, x_scale: object = None
) -> tuple[Array, Domain]:
    if (n := len(start := vector("`x0`", x0))) > MOST_VARIABLES:
        raise ValueError(f"`x0` has {n:,} variables, over the limit of {MOST_VARIABLES:,}")
    start = start.copy()
    if len(start) == 0:
        raise ValueError("`x0` is empty")
    for j in np.flatnonzero(~np.isfinite(start)):
        raise ValueError(f"`x0[{j}]` is {'NaN' if np.isnan(start[j]) else 'infinite'}")
    lower, upper = read_bounds(bounds, len(start))
    sizes = None if x_scale is None else _read_sizes(x_scale, len(start))
    return start, Domain(lower, upper, np.clip(start, lower, upper), is_strict, sizes)


def _read_sizes(x_scale: object, n: int) -> Array:
    if len(sizes := vector("`x_scale`", x_scale)) not in (1, n):
        raise ValueError(f"`x_scale` has shape {sizes.shape}, and needs ({n},)")
    for j in np.flatnonzero(~(np.isfinite(sizes) & (sizes > 0))):
        raise ValueError(f"`x_scale[{j}]` is {sizes[j]}, and must be positive and finite")
    return np.broadcast_to(sizes, n).copy()


class Model:
    """An objective that is exact, sampled or both, with its constraints and bounds."""

    def __init__(
        self,
        x0: Array,
        domain: Domain,
        objective: tuple[Exact | None, Sampled | None],
        constraints: Constraints,
        largest_batch: float,
        truth_samples: float = 2,
    ) -> None:
        self.x0, self.domain = x0, domain
        self.exact_objective, self.sampled_objective = objective
        self.blocks = read_constraints(constraints, domain)
        self.largest_batch = whole("largest_batch", largest_batch, 2)
        self.truth_samples = whole("truth_samples", truth_samples, 2)
        ends = [0, *itertools.accumulate(len(block.lower) for block in self.blocks)]
        self.spans = [slice(start, end) for start, end in itertools.pairwise(ends)]
        self.m = ends[-1]
        spans = (span for block, span in self._rows() if block.sampled)
        self.sampled = [row for span in spans for row in range(span.start, span.stop)]

        self.drawn = dict.fromkeys(OF_OBJECTIVE + OF_CONSTRAINTS, 0)
        """Every sample of each kind, also those that a published method leaves out of its count."""
        self.drawn["constraints"] = sum(block.probed for block in self.blocks)

        own, self.has_sparse_hessian = self.sampled_objective, False
        if own and own.hess and len(x0) > ALWAYS_DENSE:
            hessian = own.hess(domain.start.copy(), np.random.default_rng(0), 1)
            self.drawn["hessian"], self.has_sparse_hessian = 1, is_sparse(hessian)

    def _rows(self) -> list[tuple[Block, slice]]:
        return list(zip(self.blocks, self.spans, strict=True))

    @property
    def has_exact_truth(self) -> bool:
        return all([self.exact_objective, *(block.exact for block in self.blocks)])

    def statement(self) -> list[bytes]:
        n = len(self.x0)
        lower = np.concatenate([[], *(block.lower for block in self.blocks)])
        upper = np.concatenate([[], *(block.upper for block in self.blocks)])
        shifted = (block.places + n * span.start for block, span in self._rows())
        places = np.concatenate([np.zeros(0, np.int64), *shifted])
        starts = np.searchsorted(places // n, np.arange(self.m + 1)).astype(np.int64)
        domain = self.domain
        x_scale = np.zeros(0) if domain.x_scale is None else domain.x_scale
        vectors = self.x0, x_scale, domain.lower, domain.upper, lower, upper, starts, places % n
        return [one.tobytes() for one in vectors]

    def sampler(self, seed: int) -> Sampler:
        return Sampler(self, seed)

    def evaluate(self, kind: str, x: bytearray, y: bytearray) -> Reply:
        """The exact function of this kind, or the estimate that stands in for it."""
        point, weights = np.frombuffer(x), np.frombuffer(y)
        if kind in OF_OBJECTIVE:
            order = OF_OBJECTIVE.index(kind)
            truth = self._truth(self.exact_objective, self.sampled_objective)
            return encode(order, truth.derivative(order, point, weights))
        order = OF_CONSTRAINTS.index(kind)

        def part(block: Block, y: Array) -> Matrix:
            return self._truth(block.exact, block.sampled).derivative(order, point, y)

        return self.gather(order, weights, part)

    def _truth(self, exact: Exact | None, sampled: Sampled | None) -> Exact | Estimated:
        if exact:
            return exact
        assert sampled
        return Estimated(sampled, self.truth_samples)

    def gather(self, order: int, y: Array, part: Callable[[Block, Array], Matrix]) -> Reply:
        """Joins the `part` that each block has in a derivative of the constraints."""
        rows = self._rows()
        if order == 2:
            rows = [(block, span) for block, span in rows if not block.is_linear]
        # Each part is encoded at once, since the next call may overwrite its array.
        parts = []
        for block, span in rows:
            own = part(block, y[span])
            parts.append(encode(order, block.entries(own) if order == 1 else own))
        values, below, beside = (b"".join(own[k] for own in parts) for k in range(3))
        return values, below, beside


def encode(order: int, result: Matrix) -> Reply:
    if order < 2:
        return result.tobytes(), b"", b""
    values, rows, columns = lower_triangle(result)
    return values.tobytes(), rows.tobytes(), columns.tobytes()


@functools.cache
def _lower_half(size: int) -> NDArray[np.bool_]:
    return np.tri(size, dtype=bool)


class Sampler:
    """The streams of samples of one run. The library's `BatchRule` decides each batch's size."""

    def __init__(self, model: Model, seed: int) -> None:
        self._model, self._seed = model, seed
        self._batches = dict.fromkeys(OF_OBJECTIVE + OF_CONSTRAINTS, 0)

    def batch(
        self, kind: str, x: bytearray, y: bytearray, paired: bool, most_correlated: int
    ) -> Samples:
        """An empty batch. A paired one will have the samples of the last of its kind.

        Its covariance is measured if a sample has at most `most_correlated` entries.
        """
        if not paired:
            self._batches[kind] += 1
        place = (OF_OBJECTIVE + OF_CONSTRAINTS).index(kind)
        key = (1 + place, self._batches[kind], self._seed)
        point = np.frombuffer(x), np.frombuffer(y)
        return Samples(self._model, kind, place % 3, point, key, most_correlated)


class Samples:
    """One batch, of the objective or of all the sampled constraints together."""

    def __init__(
        self,
        model: Model,
        kind: str,
        order: int,
        point: tuple[Array, Array],
        key: Key,
        most_correlated: int,
    ) -> None:
        self._model, self._kind, self._order, self._key = model, kind, order, key
        self._x, self._y = x, y = point
        if kind in OF_OBJECTIVE:
            assert model.sampled_objective
            self._functions = [(model.sampled_objective, y)]
        else:
            pairs = zip(model.blocks, model.spans, strict=True)
            self._functions = [(block.sampled, y[span]) for block, span in pairs if block.sampled]
        rows = sum(math.prod(function.shape) for function, _ in self._functions)
        self._is_correlated = order < 2 and rows * len(x) ** order <= most_correlated
        self._moments = [Moments(self._is_correlated) for _ in self._functions]
        self._spreads: list[Array] = []

    def grow_to(self, size: int) -> float | None:
        """Draws up to this size, and gives one sample's variance, averaged over the entries."""
        for (function, y), moments in zip(self._functions, self._moments, strict=True):
            function.draw(self._order, self._x, y, self._key, size, moments)
        if size == 1 or not all(moments.has_variance for moments in self._moments):
            return None
        # Hessians add up to one matrix, while values and Jacobians stand side by side.
        sizes = [moments.first.size for moments in self._moments]
        entries = sizes[0] if self._order == 2 else sum(sizes)
        self._spreads = [moments.spread() for moments in self._moments]
        sums = (own.trace() if self._is_correlated else own.sum() for own in self._spreads)
        return abs(float(sum(sums))) / max(entries, 1)

    def spread(self) -> tuple[bool, bytes] | None:
        """Whether the covariance is known, and its lower triangle or else the variances."""
        if self._order == 2 or not self._spreads:
            return None
        if not self._is_correlated:
            return False, b"".join(own.tobytes() for own in self._spreads)
        # The covariance between two blocks is not measured, and counts as zero.
        size, at = sum(map(len, self._spreads)), 0
        whole = np.zeros((size, size))
        for own in self._spreads:
            whole[at : at + len(own), at : at + len(own)] = own
            at += len(own)
        return True, whole[_lower_half(size)].tobytes()

    def mean(self) -> Reply:
        """Ends the batch, and counts its samples."""
        self._model.drawn[self._kind] += sum(moments.count for moments in self._moments)
        means = (moments.mean() for moments in self._moments)
        if self._kind in OF_OBJECTIVE:
            return encode(self._order, next(means))

        def part(block: Block, y: Array) -> Matrix:
            if block.sampled or not block.exact:
                return next(means)
            return block.exact.derivative(self._order, self._x, y)

        return self._model.gather(self._order, self._y, part)

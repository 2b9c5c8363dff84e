"""A user's problem as the extension module calls it. `model.rs` is the other side."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ._arrays import Array, Matrix, is_sparse, lower_triangle, vector, whole
from ._constraints import Block, BoundsLike, Constraints, read_bounds, read_constraints
from ._functions import Domain, Estimated, Exact, Key, Moments, Sampled

Reply: TypeAlias = tuple[bytes, bytes, bytes, float, float | None]
"""Values, the rows and columns that a Hessian has for them, samples, and their variance."""

OF_OBJECTIVE = ("value", "gradient", "hessian")
OF_CONSTRAINTS = ("constraints", "jacobian", "constraint_hessian")

CONVINCING = 1000
"""How many samples must agree before they count as exact. A few often do by chance."""

ALWAYS_DENSE = 100
"""Up to so many variables a Hessian is taken as dense, with no call to see what it is."""


def read_domain(x0: object, bounds: BoundsLike, is_strict: bool) -> tuple[Array, Domain]:
    start = vector("`x0`", x0).copy()
    if len(start) == 0:
        raise ValueError("`x0` is empty")
    for j in np.flatnonzero(~np.isfinite(start)):
        raise ValueError(f"`x0[{j}]` is {'NaN' if np.isnan(start[j]) else 'infinite'}")
    lower, upper = read_bounds(bounds, len(start))
    return start, Domain(lower, upper, np.clip(start, lower, upper), is_strict)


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
        vectors = self.x0, self.domain.lower, self.domain.upper, lower, upper, starts, places % n
        return [one.tobytes() for one in vectors]

    def sampler(self, seed: int) -> Sampler:
        return Sampler(self, seed)

    def evaluate(self, kind: str, x: bytearray, y: bytearray) -> Reply:
        """The exact function of this kind, or the estimate that stands in for it."""
        point, weights = np.frombuffer(x), np.frombuffer(y)
        if kind in OF_OBJECTIVE:
            order = OF_OBJECTIVE.index(kind)
            truth = self._truth(self.exact_objective, self.sampled_objective)
            return (*encode(order, truth.derivative(order, point, weights)), 0.0, 0.0)
        order = OF_CONSTRAINTS.index(kind)

        def part(block: Block, y: Array) -> Matrix:
            return self._truth(block.exact, block.sampled).derivative(order, point, y)

        return (*self.gather(order, weights, part), 0.0, 0.0)

    def _truth(self, exact: Exact | None, sampled: Sampled | None) -> Exact | Estimated:
        if exact:
            return exact
        assert sampled
        return Estimated(sampled, self.truth_samples)

    def gather(
        self, order: int, y: Array, part: Callable[[Block, Array], Matrix]
    ) -> tuple[bytes, bytes, bytes]:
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


def encode(order: int, result: Matrix) -> tuple[bytes, bytes, bytes]:
    if order < 2:
        return result.tobytes(), b"", b""
    values, rows, columns = lower_triangle(result)
    return values.tobytes(), rows.tobytes(), columns.tobytes()


class Sampler:
    """The batches of one run. It follows the rules of the library's `SampleMean`.

    A batch has at least two samples, so that it has a variance. A small one whose samples are all
    equal reports the last variance seen. If there is none it grows, and only then counts as exact.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self._model, self._seed = model, seed
        self._batches = dict.fromkeys(OF_OBJECTIVE + OF_CONSTRAINTS, 0)
        self._variances = dict.fromkeys(self._batches, 0.0)

    def estimate(
        self, kind: str, x: bytearray, y: bytearray, size: float, paired: bool, limit: float
    ) -> Reply:
        model, point, weights = self._model, np.frombuffer(x), np.frombuffer(y)
        if not paired:
            self._batches[kind] += 1
        place = (OF_OBJECTIVE + OF_CONSTRAINTS).index(kind)
        order, key = place % 3, (1 + place, self._batches[kind], self._seed)
        if kind in OF_OBJECTIVE:
            assert model.sampled_objective
            own = [(model.sampled_objective, weights)]
        else:
            pairs = zip(model.blocks, model.spans, strict=True)
            own = [(block.sampled, weights[span]) for block, span in pairs if block.sampled]
        batches = self._draw(kind, order, point, own, key, size, limit)
        model.drawn[kind] += batches[0].count
        accuracy = batches[0].count, self._variance(kind, order, batches)
        means = (batch.mean() for batch in batches)
        if kind in OF_OBJECTIVE:
            return (*encode(order, next(means)), *accuracy)

        def part(block: Block, y: Array) -> Matrix:
            if block.sampled or not block.exact:
                return next(means)
            return block.exact.derivative(order, point, y)

        return (*model.gather(order, weights, part), *accuracy)

    def _draw(
        self,
        kind: str,
        order: int,
        x: Array,
        functions: list[tuple[Sampled, Array]],
        key: Key,
        size: float,
        limit: float,
    ) -> list[Moments]:
        """A batch of each of the `functions`, all from the same samples."""
        batches = [Moments() for _ in functions]

        def grow(size: int) -> None:
            for (function, y), batch in zip(functions, batches, strict=True):
                function.draw(order, x, y, key, size, batch)

        grow(int(max(min(max(min(size, self._model.largest_batch), 2), limit), 1)))
        all_equal = all(batch.has_variance and batch.squares == 0 for batch in batches)
        if all_equal and self._variances[kind] == 0 and self._convincing <= limit / 2:
            grow(self._convincing)
        return batches

    @property
    def _convincing(self) -> int:
        return min(CONVINCING, self._model.largest_batch)

    def _variance(self, kind: str, order: int, batches: list[Moments]) -> float | None:
        """Of one sample, averaged over the entries."""
        size, known = batches[0].count, self._variances[kind]
        if size == 1 or not all(batch.has_variance for batch in batches):
            return None
        # Hessians add up to one matrix, while values and Jacobians stand side by side.
        entries = batches[0].first.size if order == 2 else sum(one.first.size for one in batches)
        variance = sum(batch.spread() for batch in batches) / max(entries, 1)
        if variance == 0 and size < self._convincing:
            return known or None
        if math.isfinite(variance):
            self._variances[kind] = variance
        return variance

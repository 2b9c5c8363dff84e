"""Compares a user's `jac` with their `fun`, over one short step from the start."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ._arrays import Array, Matrix, is_sparse
from ._functions import CHUNK, Exact, Sampled

FEW_SAMPLES = 8
"""Those of the first comparison. If they agree one by one, there is no other."""

MANY_SAMPLES = 1024
"""Those of the comparison of means, for a `jac` that draws other samples than `fun` does."""

BUDGET_SHARE = 0.05
"""The most that the comparisons of one function may take of `max_samples`."""

STEPS = (1e-4, 1e-6, 1e-8, 1e-10)
"""The steps that are tried in turn, relative to the variables' sizes."""

TOLERANCE = 1e-2
"""Two slopes agree if they differ by less than this share of their size."""

ERRORS = 5
"""Means disagree only beyond so many standard errors, so that noise raises no alarm."""

KEY = (0, 0, 1)
"""The seed of the samples, which no run draws from."""


@dataclass
class JacCheck:
    """The comparison for one function, and the samples that it has drawn."""

    function: Exact | Sampled
    allowance: float
    values: int = 0
    slopes: int = 0

    def _value(self, x: Array, size: int) -> Array:
        """A row for each sample, and a column for each of the function's entries."""
        if isinstance(self.function, Exact):
            return self.function.values(x).reshape(1, -1).copy()
        self.values += size
        return self.function.values(x, KEY, size).reshape(size, -1).copy()

    def _jacobian(self, x: Array, size: int) -> Matrix:
        """Those of all the samples, one below the other."""
        if isinstance(self.function, Exact):
            matrix = self.function.jacobian(x)
            return matrix.tocsr() if is_sparse(matrix) else matrix.reshape(-1, len(x)).copy()
        self.slopes += size
        return self.function.jacobians(x, KEY, size).reshape(-1, len(x)).copy()

    def _compare(self, step: Array, size: int) -> tuple[Array, Array, Array]:
        """The change of `fun`, what `jac` makes of it by the midpoint rule, and its size."""
        x = self.function.domain.start
        change = self._value(x + step, size) - self._value(x, size)
        jacobian = self._jacobian(x + step / 2, size)
        terms = np.sqrt(_squared(jacobian) @ step**2).reshape(change.shape)
        return change, (jacobian @ step).reshape(change.shape), terms

    def _direction(self, size: int) -> Array:
        """A move within the bounds, in which each variable changes the function about equally."""
        domain = self.function.domain
        x, sizes, rng = domain.start, domain.stated_sizes(), np.random.default_rng(0)
        effects = sizes * np.sqrt(np.ravel(_squared(self._jacobian(x, size)).sum(axis=0)))
        is_felt = np.isfinite(effects) & (effects > 0)
        if is_felt.any():
            sizes = sizes * np.minimum(
                np.median(effects[is_felt]) / np.where(is_felt, effects, 1), 1
            )
        move = sizes * rng.uniform(0.5, 1, len(x)) * rng.choice([-1, 1], len(x))
        move = np.where((x + move < domain.lower) | (x + move > domain.upper), -move, move)
        direction: Array = np.clip(x + move, domain.lower, domain.upper) - x
        return direction

    def finds_mismatch(self) -> bool:
        """Whether `jac` is clearly not the derivative of `fun`. In doubt it says no."""
        is_exact = isinstance(self.function, Exact)
        size = 1 if is_exact else FEW_SAMPLES
        if not is_exact and (1 + 3 * len(STEPS)) * size > self.allowance:
            return False
        direction, earlier = self._direction(size), None
        for length in STEPS:
            change, predicted, terms = self._compare(length * direction, size)
            is_off = np.abs(change - predicted) > TOLERANCE * np.maximum(terms, np.abs(change))
            if not is_off.any() and np.isfinite(change).all():
                return False
            # Only a slope that two steps agree on is evidence: not rounding, a jump or fresh noise.
            slope = change / length
            if earlier is not None:
                is_off &= np.abs(slope - earlier) < TOLERANCE * np.abs(slope)
                if is_off.any():
                    return is_exact or self._means_differ(length * direction)
            earlier = slope
        return False

    def _means_differ(self, step: Array) -> bool:
        room = (self.allowance - self.values - self.slopes) / 3
        size = int(min(MANY_SAMPLES, room, CHUNK * FEW_SAMPLES / len(step)))
        if size < FEW_SAMPLES:
            return False
        change, predicted, terms = self._compare(step, size)
        misses = change - predicted
        noise = ERRORS * misses.std(axis=0, ddof=1) / np.sqrt(size)
        return bool(np.any(np.abs(misses.mean(axis=0)) > noise + TOLERANCE * terms.mean(axis=0)))


def _squared(matrix: Matrix) -> Matrix:
    return matrix.multiply(matrix) if is_sparse(matrix) else matrix**2

"""The bounds on x, and central differences within them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._arrays import Array, Matrix, is_sparse

STEP = float(np.finfo(float).eps) ** (1 / 3)
"""The relative step that balances rounding against truncation in central differences."""

SMALL_SIZE = 1e-2
"""A start or a width below this shows that a variable's unit is far below 1."""

LEAST_CHANGE = 1e-9
"""A step is too short if it changes the function by less than this share, which rounding blurs."""

MOST_BEND = 1e-2
"""It is too long if it changes both the function and its slope by more than this share."""

NUDGE = 1e-3
"""The relative move of the start that shows how large the terms of a function are."""

RESIZING, MOST_RESIZINGS = 1e2, 5
"""The factor by which such a step is changed, and how often."""


@dataclass
class Domain:
    """The bounds on x, and a record of where the functions were not finite."""

    lower: Array
    upper: Array
    start: Array
    """The start point, brought within the bounds."""
    is_strict: bool
    """Whether a function must be finite at the start."""
    x_scale: Array | None = None
    """The size of each variable, if the user has given it."""
    undefined: str | None = None
    """The last function that was not finite, and where."""

    def watch(self, name: str, x: Array, result: Matrix) -> None:
        entries = result.data if is_sparse(result) else result
        if np.isfinite(entries).all():
            return
        what = "NaN" if np.isnan(entries).any() else "an infinite number"
        self.undefined = f"{name} returned {what} at x = {np.array2string(x, threshold=10)}"
        if self.is_strict and np.array_equal(x, self.start):
            raise ValueError(f"{self.undefined}, which is the start")

    def stated_sizes(self) -> Array:
        """The size of each variable, as far as `x_scale`, the start and the bounds tell it."""
        if self.x_scale is not None:
            return self.x_scale
        width = self.upper - self.lower
        sizes = np.where(self.start != 0, np.abs(self.start), np.where(width < np.inf, width, 1))
        return np.where(sizes > 0, np.minimum(sizes, np.where(width > 0, width, np.inf)), 1)

    def _ends(self, x: Array, j: int, step: float) -> tuple[Array, Array]:
        below, above = x.copy(), x.copy()
        below[j], above[j] = x[j] - step, x[j] + step
        if self.lower[j] <= x[j] <= self.upper[j]:
            below[j], above[j] = max(below[j], self.lower[j]), min(above[j], self.upper[j])
        return below, above

    def difference_sizes(self, function: Callable[[Array], Array]) -> Array:
        """For each variable, a size of which `STEP` is a good step to difference `function`."""
        sizes = self.stated_sizes().copy()
        if self.x_scale is not None:
            return sizes
        sizes[sizes >= SMALL_SIZE] = 1
        x, middle = self.start, function(self.start).copy()
        # Rounding goes with the size of the function's terms, which may cancel in its value.
        near = x * (1 + NUDGE * np.random.default_rng(0).uniform(-1, 1, len(x)))
        terms = (
            np.abs(middle) + np.abs(function(near.clip(self.lower, self.upper)) - middle) / NUDGE
        )
        has_size = (0 < terms) & (terms < np.inf)

        def size_of(j: int) -> float:
            size, has_grown = max(sizes[j], abs(x[j])), False
            for _ in range(MOST_RESIZINGS):
                ends = self._ends(x, j, STEP * size)
                down, up = ((function(end) - middle)[has_size] / terms[has_size] for end in ends)
                change, is_central = np.max(np.abs([down, up])), ends[0][j] < x[j] < ends[1][j]
                is_straight = np.all(abs(up + down) <= MOST_BEND * abs(up - down))
                if change < LEAST_CHANGE:
                    size, has_grown = size * RESIZING, True
                elif has_grown:
                    # At a stationary point a short step changes little, and so does a long one.
                    is_better = np.isfinite(change) and (is_straight or not is_central)
                    return float(size if is_better else min(size, 1))
                elif change <= MOST_BEND or is_straight or x[j] != 0:
                    return float(min(size, sizes[j]))
                else:
                    size /= RESIZING
            return 1.0

        for j in np.flatnonzero((self.lower < self.upper) & has_size.any()):
            sizes[j] = size_of(int(j))
        return sizes

    def differences(self, function: Callable[[Array], Array], x: Array, steps: Array) -> Array:
        """The derivative of `function`, with the variables on a new last axis.

        The points stay within the bounds, beyond which the function may be undefined. So the
        derivative by a fixed variable, which no solver needs, is given as zero.
        """
        slopes = []
        for j, step in enumerate(steps):
            below, above = self._ends(x, j, step)
            # The function may write each result into the same array.
            first = function(below).copy()
            width = above[j] - below[j]
            slopes.append((function(above) - first) / width if width else np.zeros_like(first))
        return np.stack(slopes, axis=-1)

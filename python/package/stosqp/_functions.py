"""The user's functions, exact or sampled: calling them, and checking what they return.

An objective has values of shape (), and a block of constraints of shape (m,). A derivative that is
not given comes from differences, with the same samples at every point.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ._arrays import FLOAT, Array, Matrix, Shape, Unchecked, floats, is_sparse, shaped
from ._differences import STEP, Domain

Function: TypeAlias = Callable[..., Any]
Key: TypeAlias = tuple[int, ...]
"""The seed of a batch."""

DIFFERENCES = ("2-point", "3-point", "cs")
"""What SciPy takes in place of a derivative. All mean central differences here."""

CHUNK = 2**18
"""The most numbers that one call is asked for, so that a large batch needs little memory."""

NAMES = ("fun", "jac", "hess")
"""The functions that give the derivatives of order 0, 1 and 2."""


@dataclass
class Functions:
    """A function with the derivatives that the user has given."""

    owner: str
    """What stands before "fun" in messages, such as "constraints[0]."."""
    shape: Shape
    domain: Domain
    fun: Function
    jac: Function | None = None
    hess: Function | None = None
    """It takes the multipliers after x, if this is a block of constraints."""
    relative_step: Array | float = STEP
    """Of the differences of `fun`."""

    def __post_init__(self) -> None:
        for order, function in enumerate((self.fun, self.jac, self.hess)):
            if not callable(function) and (order == 0 or function is not None):
                raise TypeError(f"{self.name(order)} must be a function, and is {function!r:.80}")

    def name(self, order: int) -> str:
        """The function that a derivative of this order comes from."""
        while order > 0 and (self.fun, self.jac, self.hess)[order] is None:
            order -= 1
        return f"`{self.owner}{NAMES[order]}`"

    def values_for_sizing(self, x: Array) -> Array:
        raise NotImplementedError

    @cached_property
    def _sizes(self) -> Array:
        with np.errstate(all="ignore"):
            return self.domain.difference_sizes(self.values_for_sizing)

    def differences(
        self, function: Callable[[Array], Array], x: Array, relative_step: Array | float = STEP
    ) -> Array:
        """The derivative of a `function` that varies on the scale that `fun` does."""
        steps = relative_step * np.maximum(self._sizes, np.abs(x))
        return self.domain.differences(function, x, steps)

    def checked(self, order: int, result: object, shape: Shape) -> Array:
        return shaped(f"what {self.name(order)} returned", result, shape)

    def matrix(self, order: int, result: Unchecked, shape: Shape) -> Matrix:
        """A dense or sparse matrix of this shape."""
        if hasattr(result, "matvec"):
            result = result @ np.eye(result.shape[1])
        if not is_sparse(result):
            return self.checked(order, result, shape)
        if result.shape != shape:
            name = self.name(order)
            raise ValueError(f"what {name} returned has shape {result.shape}, and needs {shape}")
        return result.tocoo().astype(FLOAT)


class Exact(Functions):
    """fun(x), jac(x), and hess(x) or hess(x, y)."""

    def derivative(self, order: int, x: Array, y: Array) -> Matrix:
        """The values, the Jacobian, or the Hessian of their sum with the weights y."""
        if order == 0:
            result = self.values(x)
        elif order == 1:
            result = self.jacobian(x)
        elif self.hess is None:
            result = self.differences(lambda x: self._weighted(x, y), x)
        else:
            result = self.hess(x.copy(), y.copy()) if self.shape else self.hess(x.copy())
            result = self.matrix(2, result, (len(x), len(x)))
        self.domain.watch(self.name(order), x, result)
        return result

    def values(self, x: Array) -> Array:
        return self.checked(0, self.fun(x.copy()), self.shape)

    values_for_sizing = values

    def jacobian(self, x: Array) -> Matrix:
        if self.jac is None:
            return self.differences(self.values, x, self.relative_step)
        return self.matrix(1, self.jac(x.copy()), (*self.shape, len(x)))

    def _weighted(self, x: Array, y: Array) -> Array:
        return np.ravel(self.jacobian(x).T @ y if self.shape else self.jacobian(x))


@dataclass
class Moments:
    """The mean and variance of a batch that comes in chunks."""

    wants_products: bool = False
    """Whether the covariance is measured, and not only each entry's variance."""
    count: int = 0
    first: Array = field(default_factory=lambda: np.zeros(0))
    """The sums are of differences from this sample, so that a large mean cancels no digits."""
    sums: Matrix = 0.0
    squares: Matrix = 0.0
    """Of each entry, or with `wants_products` the matrix of all their products."""
    has_variance: bool = True

    def add(self, samples: Array) -> None:
        if self.count == 0:
            self.first = np.array(samples[0])
        # einsum uses no threads, so that its sums are the same in every process.
        with np.errstate(invalid="ignore", over="ignore"):
            rows = (samples - self.first).reshape(len(samples), -1)
            self.sums = self.sums + np.einsum("ij->j", rows).reshape(self.first.shape)
            own = rows.T @ rows if self.wants_products else np.einsum("ij,ij->j", rows, rows)
            self.squares = self.squares + own
        self.count += len(samples)

    def add_mean(self, mean: Matrix, size: int) -> None:
        """Adds a chunk of which only the mean is known, as a dense or sparse matrix."""
        self.sums = mean * size if self.count == 0 else self.sums + mean * size
        self.count, self.has_variance = self.count + size, False

    def mean(self) -> Matrix:
        mean = self.sums / self.count
        with np.errstate(invalid="ignore"):
            return self.first + mean if self.has_variance else mean

    def spread(self) -> Array:
        """The variance of each entry of one sample, or with `wants_products` their covariance."""
        sums = np.ravel(self.sums)
        with np.errstate(invalid="ignore", over="ignore"):
            if self.wants_products:
                centred: Array = self.squares - np.outer(sums, sums / self.count)
            else:
                centred = np.abs(self.squares - sums * (sums / self.count))
            return centred / max(self.count - 1, 1)


class Sampled(Functions):
    """fun(x, rng, size), jac(x, rng, size), and hess(x, rng, size) or hess(x, y, rng, size)."""

    def draw(self, order: int, x: Array, y: Array, key: Key, size: int, moments: Moments) -> None:
        """Grows a batch of the derivative of this order to so many samples."""
        # Values and gradients have the same chunks, so that one key gives both the same samples.
        chunk = CHUNK // (math.prod(self.shape) * len(x) or 1)
        while moments.count < size:
            # A chunk of Hessians is smaller, unless they come as their mean.
            is_square = order == 2 and self.hess is not None and moments.has_variance
            most = max(CHUNK // len(x) ** 2 if is_square else chunk, 2)
            count, seed = min(most, size - moments.count), (moments.count, *key)
            if order < 2:
                moments.add((self.values, self.jacobians)[order](x, seed, count))
            elif (hessians := self._hessians(x, y, seed, count)).ndim == 3:
                moments.add(hessians)
            else:
                moments.add_mean(hessians, count)
        self.domain.watch(self.name(order), x, moments.mean())

    def values(self, x: Array, seed: Key, size: int) -> Array:
        values = self.fun(x.copy(), np.random.default_rng(seed), size)
        return self.checked(0, values, (size, *self.shape))

    def values_for_sizing(self, x: Array) -> Array:
        return self.values(x, (0, *Estimated.KEY), 2)

    def jacobians(self, x: Array, seed: Key, size: int) -> Array:
        if self.jac is None:
            return self.differences(lambda x: self.values(x, seed, size), x)
        jacobians = self.jac(x.copy(), np.random.default_rng(seed), size)
        jacobians = jacobians.toarray() if is_sparse(jacobians) else jacobians
        return self.checked(1, jacobians, (size, *self.shape, len(x)))

    def _hessians(self, x: Array, y: Array, seed: Key, size: int) -> Matrix:
        """A matrix for each sample, or their mean."""
        square = len(x), len(x)
        if self.hess is None:

            def gradient(x: Array) -> Array:
                mean: Array = self.jacobians(x, seed, size).mean(axis=0)
                return y @ mean if self.shape else mean

            return self.differences(gradient, x)
        weights = [y.copy()] if self.shape else []
        result = self.hess(x.copy(), *weights, np.random.default_rng(seed), size)
        if not (is_sparse(result) or hasattr(result, "matvec")):
            result = floats(f"what {self.name(2)} returned", result)
            if result.shape != square:
                return self.checked(2, result, (size, *square))
        return self.matrix(2, result, square)


@dataclass
class Estimated:
    """The means of one large fixed sample, which stand in for exact functions."""

    sampled: Sampled
    size: int

    KEY = (0,)
    """No run draws from it: their keys start at 1."""

    def derivative(self, order: int, x: Array, y: Array) -> Matrix:
        moments = Moments()
        self.sampled.draw(order, x, y, self.KEY, self.size, moments)
        return moments.mean()

"""Built-in and SIF problems."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, Indices, batch_size, packed, symmetric, whole
from ._plain import plain, to_json
from ._solver import Estimate

if TYPE_CHECKING:
    from pandas import DataFrame
    from scipy.sparse import csr_array

Path = str | os.PathLike[str]
Source = Literal["builtin", "sif", "cutest"]
Request = tuple[str, dict[str, str], Source | None, str | None]
"""What opens a problem again: its name, its parameters, its source and the SIF folder."""

NOISE_SETTINGS = ("degrees_of_freedom", "bias", "variance", "hessian_noise")


class Problem:
    """Minimise f(x) with x_lower <= x <= x_upper and c_lower <= c(x) <= c_upper.

    `load` opens one. A missing bound is infinite, and a value that is not defined is NaN. Fixed
    variables stay in x, and the constraints are in the file's order. A pickled problem is opened
    again from its name.

    Attributes:
        name: Its label in results, such as "SVANBERG[N=100]".
        n, m: The numbers of variables and of constraints, not counting bounds.
        x0, y0: The start point and the start multipliers, for the Lagrangian f + y @ c.
        x_lower, x_upper, c_lower, c_upper: The bounds. Equal ones fix or make an equality.
    """

    def __init__(self, core: _core.Problem, request: Request) -> None:
        self._core, self._request = core, request
        self._statement = [bytes(vector) for vector in self._core.statement()]
        self.name = self._core.label()
        self.n, self.m = len(self.x0), len(self.y0)

    def __reduce__(self) -> tuple[object, ...]:
        name, params, source, sif_dir = self._request
        return partial(load, source=source, sif_dir=sif_dir), (name, params)

    def __repr__(self) -> str:
        return f"<stosqp.Problem {self.name}: n = {self.n}, m = {self.m}>"

    def _vector(self, place: int) -> Array:
        """A copy, so that `x = p.x0; x -= step` leaves the problem as it is."""
        return np.frombuffer(self._statement[place]).copy()

    @property
    def x0(self) -> Array:
        return self._vector(0)

    @property
    def y0(self) -> Array:
        return self._vector(1)

    @property
    def x_lower(self) -> Array:
        return self._vector(2)

    @property
    def x_upper(self) -> Array:
        return self._vector(3)

    @property
    def c_lower(self) -> Array:
        return self._vector(4)

    @property
    def c_upper(self) -> Array:
        return self._vector(5)

    @cached_property
    def variable_names(self) -> list[str]:
        """As in the SIF file. A built-in problem has X1, X2 and so on."""
        return self._core.variable_names() or [f"X{j + 1}" for j in range(self.n)]

    @cached_property
    def constraint_names(self) -> list[str]:
        """As in the SIF file. A built-in problem has C1, C2 and so on."""
        return self._core.constraint_names() or [f"C{i + 1}" for i in range(self.m)]

    def objective(self, x: ArrayLike) -> float:
        """f(x)."""
        return self._core.objective(packed("`x`", x))

    def gradient(self, x: ArrayLike) -> Array:
        """The gradient of f."""
        return np.frombuffer(self._core.gradient(packed("`x`", x)))

    def constraints(self, x: ArrayLike) -> Array:
        """c(x)."""
        return np.frombuffer(self._core.constraints(packed("`x`", x)))

    @cached_property
    def _pattern(self) -> tuple[Indices, Indices, Indices]:
        """The order that sorts the Jacobian's entries, their columns, and the rows' starts."""
        rows, columns = (np.frombuffer(indices, np.int64) for indices in self._core.pattern())
        order = np.lexsort((columns, rows))
        return order, columns[order], np.searchsorted(rows, np.arange(self.m + 1))

    def jacobian(self, x: ArrayLike) -> csr_array:
        """The m by n Jacobian of c. Its pattern is the same at every x."""
        from scipy.sparse import csr_array

        order, columns, starts = self._pattern
        entries = np.frombuffer(self._core.jacobian(packed("`x`", x)))[order]
        return csr_array((entries, columns.copy(), starts.copy()), shape=(self.m, self.n))

    def hessian(self, x: ArrayLike, y: ArrayLike | None = None) -> csr_array:
        """The Hessian of f + y @ c, or without y that of f. It has both triangles."""
        multipliers = None if y is None else packed("`y`", y)
        return symmetric(self._core.hessian(packed("`x`", x), multipliers), self.n)

    def hessian_product(self, x: ArrayLike, v: ArrayLike, y: ArrayLike | None = None) -> Array:
        """`hessian(x, y) @ v`. A dense term of low rank is not written out for it."""
        multipliers = None if y is None else packed("`y`", y)
        product = self._core.hessian_product(packed("`x`", x), packed("`v`", v), multipliers)
        return np.frombuffer(product)

    def noisy(
        self,
        noise_level: float,
        *,
        seed: int = 0,
        noise_model: str = "additive",
        **settings: float | str,
    ) -> NoisyProblem:
        """The objective as a study's solvers see it.

        Args:
            noise_level: The variance of one sample.
            seed: All the noise follows from it.
            noise_model: As in a config: "additive", "multiplicative", "student-t" and others.
            **settings: Those that shape the noise: degrees_of_freedom, bias, variance and
                hessian_noise.
        """
        for key in settings.keys() - NOISE_SETTINGS:
            raise TypeError(f"unknown setting `{key}`; noise has {', '.join(NOISE_SETTINGS)}")
        words = [f"{key}={value}" for key, value in settings.items()]
        core = self._core.noisy(noise_level, whole("seed", seed), noise_model, words)
        return NoisyProblem(self, core)


class NoisyProblem:
    """A problem's objective under seeded noise, from `Problem.noisy`.

    A batch takes the same time whatever its size.

    Attributes:
        problem: The exact problem, which has the constraints.
        samples_value, samples_gradient, samples_hessian: The samples drawn so far.
    """

    def __init__(self, problem: Problem, core: _core.Noisy) -> None:
        self.problem, self._core = problem, core
        self.samples_value = self.samples_gradient = self.samples_hessian = 0.0

    @property
    def samples(self) -> float:
        """The samples of all kinds drawn so far."""
        return self.samples_value + self.samples_gradient + self.samples_hessian

    def value(self, x: ArrayLike, batch: float = 1) -> Estimate[float]:
        """Estimates f(x)."""
        mean, samples, variance = self._core.value(packed("`x`", x), batch_size(batch))
        self.samples_value += samples
        return Estimate(mean, samples, variance)

    def gradient(self, x: ArrayLike, batch: float = 1) -> Estimate[Array]:
        """Estimates the gradient of f."""
        mean, samples, variance = self._core.gradient(packed("`x`", x), batch_size(batch))
        self.samples_gradient += samples
        return Estimate(np.frombuffer(mean), samples, variance)

    def hessian(self, x: ArrayLike, batch: float = 1) -> Estimate[csr_array]:
        """Estimates the Hessian of f."""
        mean, samples, variance = self._core.hessian(packed("`x`", x), batch_size(batch))
        self.samples_hessian += samples
        return Estimate(symmetric(mean, self.problem.n), samples, variance)


def load(
    name: Path,
    params: Mapping[str, float | str] | None = None,
    *,
    source: Source | None = None,
    sif_dir: Path | None = None,
) -> Problem:
    """Opens a problem.

    Args:
        name: A built-in problem, the name of a file in `sif_dir`, or the path of a SIF file.
        params: SIF parameters, such as {"N": 100}.
        source: The evaluator. By default it is the first that has the problem.
        sif_dir: The folder of SIF files, by default $MASTSIF.
    """
    if not isinstance(name, (str, os.PathLike)):
        raise TypeError(f"`name` must be a name or a path, and is {name!r:.80}")
    # Absolute paths let a pickle be opened from another working folder.
    name = os.fspath(name)
    if os.path.dirname(name) or name.upper().endswith(".SIF"):
        name = os.path.abspath(name) if os.path.exists(name) else name
    folder = sif_dir or os.environ.get("MASTSIF")
    values = {key: str(value) for key, value in plain("params", params or {}).items()}
    request = name, values, source, os.path.abspath(folder) if folder else None
    return Problem(_core.Problem(*request), request)


def _entries(sif_dir: Path | None, filters: dict[str, object]) -> list[dict[str, Any]]:
    named = {key.removesuffix("_"): value for key, value in filters.items()}
    entries: list[dict[str, Any]] = json.loads(_core.catalog(to_json(named), sif_dir))
    return entries


def select(*, sif_dir: Path | None = None, **filters: object) -> list[str]:
    """The names of the built-in and SIF problems that pass every filter.

    The filters are those of a config's [select] table and of `stosqp-bench list`:

        name, exclude: Patterns such as "HS*".
        objective, constraints: Classes such as "quadratic", or CUTEst's letters.
        min_n, max_n, min_m, max_m: Sizes.
        with_, without: "equalities", "inequalities", "bounds", "fortran" and others.
        rank: "full" or "deficient", of the equalities' Jacobian at the start.
        regular, paper: True or False.
    """
    return [entry["name"] for entry in _entries(sif_dir, filters)]


def catalog(*, sif_dir: Path | None = None, **filters: object) -> DataFrame:
    """As `select`, with each problem's sizes, classes and parameters in a row."""
    from pandas import DataFrame

    return DataFrame(_entries(sif_dir, filters))

"""Problems of the user's own, for a study."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from ._constraints import BoundsLike, Constraints, listed, truth
from ._functions import Exact, Function, Sampled
from ._model import Model, read_domain


@dataclass(frozen=True, eq=False)
class OwnProblem:
    """What both kinds of problem have."""

    fun: Function
    x0: ArrayLike
    _: KW_ONLY
    name: str | None = None
    jac: Function | None = None
    hess: Function | None = None
    bounds: BoundsLike = None
    constraints: Constraints = ()
    truth_samples: int = 100_000
    largest_batch: int = 100_000
    revision: str | None = None

    def __post_init__(self) -> None:
        for name in ("bounds", "constraints"):
            object.__setattr__(self, name, listed(name, getattr(self, name)))

    def _model(self) -> Model:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ExactProblem(OwnProblem):
    """A problem with an exact objective, to which a study adds its noise as it does to CUTEst's.

    Attributes:
        fun, jac, hess: The objective, its gradient and its Hessian, as functions of x. A derivative
            that is not given comes from differences.
        x0, name, bounds, constraints, truth_samples, largest_batch, revision: As in
            `SampledProblem`.
    """

    def _model(self) -> Model:
        x0, domain = read_domain(self.x0, self.bounds, is_strict=False)
        objective = Exact("", (), domain, self.fun, self.jac, self.hess), None
        return Model(
            x0, domain, objective, self.constraints, self.largest_batch, self.truth_samples
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class SampledProblem(OwnProblem):
    """A problem whose objective is the mean of your own samples. A study adds no noise to it.

    Attributes:
        fun, x0, jac, hess, bounds, constraints: As in `minimize`. A solver that asks for a
            derivative that is not given gets differences.
        name: Its label in the results, by default the name of `fun`.
        true_fun, true_jac: The exact objective and its gradient, as functions of x. The study
            measures its runs with them, and no solver sees them.
        truth_samples: The size of the separate fixed sample that stands in for a truth that is not
            given, here or in a `SampledConstraint`. The results then say that it is estimated.
        largest_batch: The most samples in one estimate.
        noise_level: What the column of that name holds for it. It changes no sample.
        revision: Names this state of the problem, in place of a fingerprint of its code and data.
    """

    true_fun: Function | None = None
    true_jac: Function | None = None
    noise_level: float = 0.0

    def _model(self) -> Model:
        x0, domain = read_domain(self.x0, self.bounds, is_strict=False)
        sampled = Sampled("", (), domain, self.fun, self.jac, self.hess)
        objective = truth("", sampled, self.true_fun, self.true_jac), sampled
        return Model(
            x0, domain, objective, self.constraints, self.largest_batch, self.truth_samples
        )

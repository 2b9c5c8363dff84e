"""CUTEst problems, stochastic SQP solvers and benchmark studies.

- `load` opens a built-in or SIF problem, and `select` finds problems by property.
- `minimize` solves a problem that is known through your own samples.
- `run` does a study, in which solvers may be functions and problems may be objects.
"""

from ._collection import NoisyProblem, Problem, catalog, load, select
from ._constraints import SampledConstraint
from ._core import VERSION as __version__
from ._minimize import minimize
from ._problems import ExactProblem, SampledProblem
from ._results import Figure, Report, Study, Summary
from ._solver import Estimate, Run, RunEnded, Sparse, Status
from ._study import run

__all__ = [
    "Estimate",
    "ExactProblem",
    "Figure",
    "NoisyProblem",
    "Problem",
    "Report",
    "Run",
    "RunEnded",
    "SampledConstraint",
    "SampledProblem",
    "Sparse",
    "Status",
    "Study",
    "Summary",
    "__version__",
    "catalog",
    "load",
    "minimize",
    "run",
    "select",
]

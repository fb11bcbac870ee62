"""The methods, and the jobs built on them."""

from ._custom import register_method
from ._jobs.projection import project, prox
from ._jobs.sets import SetResult, minimize_set
from ._result import Result, Step
from ._solve import solve

__all__ = [
    "Result",
    "SetResult",
    "Step",
    "minimize_set",
    "project",
    "prox",
    "register_method",
    "solve",
]

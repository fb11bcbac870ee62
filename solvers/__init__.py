"""The methods, and the jobs built on them."""

from ._custom import register_method
from ._jobs import SetResult, minimize_set, project, prox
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

"""Any solver that qpsolvers knows, called cold.

qpsolvers has no common names for tolerances or limits. Beyond the user's options, only the limits
that keep a cycling solver from running for ever are passed.
"""

import contextlib
import importlib
import io
import warnings
from typing import ClassVar

import numpy as np
import qpsolvers
from scipy import sparse

from submodbench.problems._errors import MissingPackageError, SizeLimitError
from submodbench.problems._types import Floats

from .._subproblem import Subproblem
from . import _forms
from ._base import Backend, BackendError, Form, Settings
from ._registry import load_backend

_LICENSED = ("gurobi", "mosek")
_GUROBI_SIZE_LIMIT = 10010
_GUARDS = {"gurobi": {"IterationLimit": 100_000}, "highs": {"qp_iteration_limit": 100_000}}


def adapter_for(solver: str) -> type[Backend]:
    if solver not in qpsolvers.available_solvers:
        raise MissingPackageError(
            f"qpsolvers finds no solver {solver!r}; install it, or choose from "
            f"{', '.join(qpsolvers.available_solvers)}"
        )
    return type(f"QpSolvers_{solver}", (QpSolvers,), {"solver": solver})


class QpSolvers(Backend):
    package = "qpsolvers"
    solver: ClassVar[str]

    @classmethod
    def check(cls) -> None:
        if cls.solver in _LICENSED:
            load_backend(cls.solver)
        if cls.solver == "gurobi":  # qpsolvers uses the default environment, which has a banner
            with contextlib.redirect_stdout(io.StringIO()):
                importlib.import_module("gurobipy").Model().dispose()

    def __init__(self, subproblem: Subproblem, form: Form, settings: Settings) -> None:
        super().__init__(subproblem, form, settings)
        self._matrix = np.array if self.solver in qpsolvers.dense_solvers else sparse.csc_matrix

    def solve(self, seconds: float) -> Floats:
        held, matrix = self.subproblem, self._matrix
        if self.form == "primal":
            diagonal, linear = _forms.primal_cost(held.n)
            rows = matrix(_forms.primal_rows(held))
            problem = qpsolvers.Problem(
                matrix(np.diag(diagonal)), linear, rows, held.offsets.copy()
            )
        else:
            problem = qpsolvers.Problem(
                matrix(held.gram + 1),
                held.offsets.copy(),
                A=matrix(np.ones((1, held.size))),
                b=np.ones(1),
                lb=np.zeros(held.size),
            )
        options = {**_GUARDS.get(self.solver, {}), **self.settings.options}
        try:
            with warnings.catch_warnings(action="ignore"):
                solution = self.timed(qpsolvers.solve_problem, problem, self.solver, **options)
        except Exception as error:  # each solver has its own types
            if getattr(error, "errno", None) == _GUROBI_SIZE_LIMIT:
                raise SizeLimitError(str(error)) from error
            raise BackendError(str(error)) from error
        if not solution.found:
            raise BackendError("it found no solution")
        return np.asarray(solution.z if self.form == "primal" else solution.x)

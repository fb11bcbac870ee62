"""Gurobi: one live model, whose simplex basis carries over between solves."""

from functools import cache
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from submodbench.problems._errors import MissingLicenceError, SizeLimitError
from submodbench.problems._types import Floats, Ints

from .._subproblem import Subproblem
from ._base import Backend, BackendError, Form, Settings, option_errors

_LIMIT = (
    "Gurobi's size-limited licence allows a QP 200 variables (n <= 199 for l-km and osm, 200 "
    "vertices for l-fcfw and fcfw); set GRB_LICENSE_FILE to a full licence"
)


@cache
def _environment() -> gp.Env:
    try:
        environment = gp.Env(empty=True)
        environment.setParam("OutputFlag", 0)  # before start, or the banner is printed
        environment.start()
    except gp.GurobiError as error:
        raise MissingLicenceError(
            f"Gurobi has no valid licence ({error}); set GRB_LICENSE_FILE to one"
        ) from None
    return environment


class Gurobi(Backend):
    package = "gurobipy"

    @classmethod
    def check(cls) -> None:
        _environment()

    @classmethod
    def limits(cls) -> str:
        with gp.Model(env=_environment()) as model:
            x = model.addMVar(201)
            model.setObjective(x @ x)
            try:
                _optimize(model)
            except SizeLimitError:
                return _LIMIT
        return ""

    def __init__(self, subproblem: Subproblem, form: Form, settings: Settings) -> None:
        super().__init__(subproblem, form, settings)
        self._model: Any = gp.Model(env=_environment())
        self._held: list[Any] = []  # a row (primal) or a variable (dual) for each vertex
        options = {
            "Method": 0,  # primal simplex, the fastest here; barrier, the default, starts cold
            "IterationLimit": 100_000,  # its QP simplex can cycle
            "Threads": settings.threads,
            "FeasibilityTol": settings.tolerance,
            "OptimalityTol": settings.tolerance,
            "BarConvTol": settings.tolerance,
        }
        for name, value in (options | dict(settings.options)).items():
            with option_errors("gurobi", name):
                if self._model.getParamInfo(name) is None:
                    raise KeyError("no such parameter")
                self._model.setParam(name, value)
        if form == "primal":
            self._x = self._model.addMVar(subproblem.n + 1, lb=-GRB.INFINITY).tolist()
            cost = gp.QuadExpr(self._x[-1])
            cost.addTerms([0.5] * subproblem.n, self._x[:-1], self._x[:-1])
            self._model.setObjective(cost)
        else:
            self._sum = self._model.addLConstr(gp.LinExpr(), GRB.EQUAL, 1.0)

    def load(self) -> None:
        self._model.update()
        self._model.remove(self._held)
        self._held = [self._create(index) for index in range(self.subproblem.size)]

    def add(self) -> None:
        self._held.append(self._create(self.subproblem.size - 1))

    def _create(self, index: int) -> Any:
        if self.form == "dual":
            return self._model.addVar(column=gp.Column(1.0, self._sum))
        row = gp.LinExpr([*self.subproblem.points[index].tolist(), -1.0], self._x)
        return self._model.addLConstr(row, GRB.LESS_EQUAL, self.subproblem.offsets[index])

    def drop(self, indices: Ints) -> None:
        self._model.update()
        self._model.remove([self._held.pop(index) for index in indices[::-1].tolist()])

    def solve(self, seconds: float) -> Floats:
        model, held = self._model, self.subproblem
        if self.form == "dual":  # the interface can only replace a quadratic objective whole
            model.update()
            model.setMObjective(held.gram / 2, held.offsets, 0.0)
        if seconds < GRB.INFINITY:
            model.setParam("TimeLimit", seconds)
        self.timed(_optimize, model)
        if model.Status == GRB.INTERRUPTED:
            raise KeyboardInterrupt
        try:
            if self.form == "dual":
                return np.array(model.getAttr("X", self._held))
            return -np.array(model.getAttr("Pi", self._held))
        except gp.GurobiError:
            raise BackendError(f"status {model.Status}") from None

    def memory(self) -> int:
        return int(self._model.MemUsed * 1e9)

    def close(self) -> None:
        self._model.dispose()


def _optimize(model: Any) -> None:
    try:
        model.optimize()
    except gp.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SizeLimitError(_LIMIT) from None
        raise BackendError(str(error)) from None

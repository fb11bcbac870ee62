"""MOSEK: one live task. Its interior-point method, the only one for QPs, cannot warm-start."""

import math
from functools import cache

import mosek
import numpy as np

from submodbench.problems._errors import MissingLicenceError, SizeLimitError
from submodbench.problems._types import Floats, Ints

from .._subproblem import Subproblem
from ._base import Backend, BackendError, Form, Settings, option_errors


@cache
def _licence_problem() -> str:
    with mosek.Task() as task:
        task.appendvars(1)
        try:
            task.optimize()
        except mosek.Error as error:
            return f"error {int(error.errno)}, {error.errno}"
    return ""


class Mosek(Backend):
    package = "mosek"

    @classmethod
    def check(cls) -> None:
        if problem := _licence_problem():
            raise MissingLicenceError(
                f"MOSEK has no valid licence ({problem}); set MOSEKLM_LICENSE_FILE to one"
            )

    def __init__(self, subproblem: Subproblem, form: Form, settings: Settings) -> None:
        super().__init__(subproblem, form, settings)
        task = self._task = mosek.Task()
        task.putobjsense(mosek.objsense.minimize)
        task.putintparam(mosek.iparam.num_threads, settings.threads)
        task.putdouparam(mosek.dparam.intpnt_qo_tol_pfeas, settings.tolerance)
        task.putdouparam(mosek.dparam.intpnt_qo_tol_dfeas, settings.tolerance)
        task.putdouparam(mosek.dparam.intpnt_qo_tol_rel_gap, settings.tolerance)
        for name, value in settings.options.items():
            with option_errors("mosek", name):
                task.putparam(name, str(value))
        if form == "primal":
            n, diagonal = subproblem.n, np.arange(subproblem.n, dtype=np.int32)
            task.appendvars(n + 1)
            task.putvarboundsliceconst(0, n + 1, mosek.boundkey.fr, -math.inf, math.inf)
            task.putqobj(diagonal, diagonal, np.ones(n))
            task.putcj(n, 1.0)
        else:
            task.appendcons(1)
            task.putconbound(0, mosek.boundkey.fx, 1.0, 1.0)

    def load(self) -> None:
        self.drop(np.arange(self._count()))
        for _ in range(self.subproblem.size):
            self.add()

    def _count(self) -> int:
        return int(self._task.getnumcon() if self.form == "primal" else self._task.getnumvar())

    def add(self) -> None:
        task, held, index = self._task, self.subproblem, self._count()
        if self.form == "primal":
            task.appendcons(1)
            columns = np.arange(held.n + 1, dtype=np.int32)
            task.putarow(index, columns, np.append(held.points[index], -1.0))
            task.putconbound(index, mosek.boundkey.up, -math.inf, held.offsets[index])
        else:
            task.appendvars(1)
            task.putvarbound(index, mosek.boundkey.lo, 0.0, math.inf)
            task.putaij(0, index, 1.0)
            task.putcj(index, held.offsets[index])

    def drop(self, indices: Ints) -> None:
        remove = self._task.removecons if self.form == "primal" else self._task.removevars
        remove(indices.astype(np.int32))

    def solve(self, seconds: float) -> Floats:
        task = self._task
        if self.form == "dual":  # MOSEK takes the lower triangle of G in y.Gy / 2
            rows, columns = np.array(np.tril_indices(self.subproblem.size), dtype=np.int32)
            task.putqobj(rows, columns, self.subproblem.gram[rows, columns])
        if seconds < math.inf:
            task.putdouparam(mosek.dparam.optimizer_max_time, seconds)
        try:
            self.timed(self._optimize)
            if self.form == "dual":
                return np.array(task.getxx(mosek.soltype.itr))
            # y = slc - suc, so a row that is bounded above has y <= 0.
            return -np.array(task.gety(mosek.soltype.itr))
        except mosek.Error as error:
            if error.errno == mosek.rescode.err_size_license:
                raise SizeLimitError("this MOSEK licence is too small for the problem") from None
            raise BackendError(str(error)) from None

    def _optimize(self) -> None:
        self._task.optimize()

    def close(self) -> None:
        self._task.__exit__(None, None, None)

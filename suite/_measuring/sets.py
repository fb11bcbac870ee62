"""Set minimisation as a trial, for our methods and for rivals."""

from collections.abc import Callable

import numpy as np

from .._cases.case import ATOL, REFINED, CaseError
from .._cases.rivals import RIVALS
from ..problems import Modular, Problem, SquaredDistance
from ..problems._contracts.oracle import Submodular, terms_of
from ..problems._errors import UnsupportedError
from ..problems._functions.modular import split_modular
from ..problems._proxes.network import in_a_network
from ..solvers import SetResult, minimize_set
from .certificate import Certificate, check_set
from .trial import Trial


def set_function(problem: Problem) -> Submodular:
    """F(S) - y(S). Its least minimiser is where the problem's own x is positive."""
    rest, _ = split_modular(problem.F)
    all_flows = all(in_a_network(term) for _, term in terms_of(rest))
    if not isinstance(problem.g, SquaredDistance) or not all_flows or problem.bounds:
        raise UnsupportedError('the mode "set" takes SquaredDistance with cuts and coverage alone')
    assert isinstance(problem.F, Submodular)
    return problem.F + Modular(problem.g.gradient(np.zeros(problem.n)))


class SetTrial(Trial):
    """A rival gives only the set. Its proof comes from our own solve, which is not timed."""

    def warm_up(self, alive: Callable[[], None]) -> None:
        self._F = set_function(self.problem)
        rival = RIVALS.get(self.case.method)
        self._call = None if rival is None else rival.prepare(self.problem, self.time_limit)
        self._best = minimize_set(self._F) if rival else self._ours()

    def _ours(self) -> SetResult:
        case = self.case
        return minimize_set(
            self._F,
            method=case.method.removesuffix(REFINED),
            backend=case.backend,
            rtol=case.rtol,
            atol=ATOL,
            time_limit=self.time_limit,
            refine=case.method.endswith(REFINED),
            backend_options=self.options or None,
        )

    def run(self) -> None:
        if self._call is None:
            self._best = self._ours()
        else:
            self._x = self._call(0.0)

    def check(self) -> None:
        if self._best.status != "optimal":
            raise CaseError(self._best.status, "no set was certified")
        x = np.zeros(self.problem.n)
        x[self._best.subset if self._call is None else self._x > 0] = 1
        value = self._F(x > 0)
        self._certify(Certificate(x, self._best.w), value, self._best.lower)

    def _check(self, certificate: Certificate, upper: float, lower: float) -> None:
        check_set(self._F, certificate, upper, lower, self.case.rtol)

"""Our own active-set solver. Both forms are the same minimum-norm problem to it."""

from time import perf_counter

import numpy as np

from submodbench.problems._types import Floats, Ints

from .._active_set import optimise, renumber
from .._subproblem import Subproblem
from ._base import Backend, Form, Settings


class Native(Backend):
    package = "submodbench"
    _exact = True

    def __init__(self, subproblem: Subproblem, form: Form, settings: Settings) -> None:
        super().__init__(subproblem, form, settings)
        self._factor, self._support = np.empty((0, 0)), np.empty(0, np.int64)
        self._count = 0

    def load(self) -> None:
        self._count = 0

    def drop(self, indices: Ints) -> None:
        self._count = renumber(self._factor, self._support, self._count, indices)

    def _major_cycles(self) -> int:
        return 20 * self.subproblem.size + 50  # far above need; it only bounds cycling

    def solve(self, seconds: float) -> Floats:
        held, count = self.subproblem, self._count
        if len(self._support) < held.size:
            room = len(held._offsets)
            factor, support = np.empty((room, room)), np.empty(room, np.int64)
            factor[:count, :count] = self._factor[:count, :count]
            support[:count] = self._support[:count]
            self._factor, self._support = factor, support
        weights, cycles, began = held._weights[: held.size], self._major_cycles(), perf_counter()
        self._count = optimise(
            held._gram, held._offsets, weights, self._factor, self._support, count, cycles
        )
        self._solver_seconds += perf_counter() - began  # `timed` costs a tenth of a small solve
        return weights

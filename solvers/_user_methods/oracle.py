"""The oracle that a user's method shares with our test of its gap."""

import copy
from collections.abc import Callable
from functools import partial

from numpy.typing import ArrayLike

from submodbench.problems._problem import Problem
from submodbench.problems._types import Floats

_OTHER_ORACLE_METHODS = ("lovasz", "support_value", "subgradient")


class SharedOracle:
    """Remembers its last answer, so that one call at x serves both, as in a built-in method.

    Attributes
    ----------
    problem
        A copy for the method, whose F leads here.
    """

    def __init__(self, problem: Problem) -> None:
        self._extreme_point = problem.F.extreme_point
        self._direction = b""
        self._calls = 0
        self.problem = copy.copy(problem)
        self.problem.F = copy.copy(problem.F)
        methods = vars(self.problem.F)
        methods["extreme_point"] = self.vertex_for_the_method  # which `vertex` calls
        for name in _OTHER_ORACLE_METHODS:
            methods[name] = partial(self._count, getattr(problem.F, name))

    def vertex(self, x: Floats) -> Floats:
        """The vertex at x. It is not a copy, so it must not be changed."""
        direction = x.tobytes()
        if direction != self._direction:
            self._vertex = self._extreme_point(x)
            self._direction = direction
        return self._vertex

    def vertex_for_the_method(self, x: Floats) -> Floats:
        self._calls += 1
        return self.vertex(x).copy()

    def take_calls(self) -> int:
        """How many calls the method has made since this was last asked."""
        calls = self._calls
        self._calls = 0
        return calls

    def _count(self, call: Callable[[ArrayLike], object], x: ArrayLike) -> object:
        self._calls += 1
        return call(x)

"""Keeping the best points of a run, for a stopping rule to check."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from submodbench.problems._problem import ProblemView
from submodbench.problems._types import Floats

from .certificate import Answer, Dual, oracle_refutes
from .status import Status

SAME_BOUND = 1e-14  # some fifty roundings: bounds nearer than this, relatively, are the same


class Monitor(ABC):
    """Methods compute their bounds in the cheapest way, and those only say when a `check` is due.

    Attributes
    ----------
    answer
        The certificate of the last check.
    best_x
        The point with the least upper bound. It starts as 0, which is often the exact answer.
    closest_x
        The iterate with the least gap.
    paired
        Set by a method whose w gives a bound only together with its own x. The two are then
        kept or replaced together.
    is_warm
        Whether the run starts from an earlier result.
    """

    def __init__(self, problem: ProblemView) -> None:
        self.answer: Answer | None = None
        self.best_x = np.zeros(problem.n)
        if problem.box is not None:
            self.best_x = problem.box.clip(self.best_x)
        self.closest_x = self.best_x
        self.paired = False
        self.is_warm = False
        self._problem = problem
        self._concave = problem.g.concave
        g = problem.g.convex
        self._at_zero = g.value(self.best_x) if g and problem.box is None else math.inf
        self._upper = self._at_zero
        self._lower = -math.inf
        self._least_gap = math.inf

    def keep(self, x: Floats, upper: float, dual: Dual, lower: float, gap: float) -> None:
        """Take whatever an iteration has that is better."""
        closest = gap <= self._least_gap
        if closest:
            self._least_gap = gap
            self.closest_x = x
        if self.paired:
            better_x = better_w = closest
        else:
            better_x = upper < self._upper or self._concave is not None
            # Near the end the lower bound is flat to rounding, and the later w is the better one.
            better_w = not lower < self._lower - SAME_BOUND * abs(lower)
        if better_x:
            self.best_x = x
            self._upper = upper
        if better_w:
            self._dual = dual
            self._lower = lower

    @abstractmethod
    def due(self, iteration: int) -> bool:
        """Whether the points kept are worth a `check`."""

    @abstractmethod
    def check(self, stalled: bool = False) -> Status | None:
        """Evaluate them from the data and set ``answer``; return the status it proves, if any."""

    def prefer(self, points: Iterable[Floats]) -> None:  # noqa: B027
        """Give an optimal answer the first of these x that is as good as its own."""

    def _optimal_unless_refuted(self, answer: Answer) -> Status:
        return "not_submodular" if oracle_refutes(self._problem, answer.x, answer.w) else "optimal"

"""Telling from the way that x moves that a problem has no minimum."""

import numpy as np

from submodbench.problems._duality.rays import require_a_minimum
from submodbench.problems._problem import ProblemView
from submodbench.problems._types import Floats

# A look is due after this many steps, or when x has grown by this factor.
_LOOK_EVERY = 20
_GROWTH = 10
_MOST_SUSPICIONS = 25  # looks in a row at what seems a ray, but is not proved one


class RayWatch:
    """Tests the way that a method's iterates go, if the problem could lack a minimum."""

    def __init__(self, problem: ProblemView, start: Floats) -> None:
        g = problem.g
        is_least_squares = g.regression is not None and g.quadratic is not None
        self._is_safe = g.strongly_convex or (is_least_squares and problem.structure.holds_zero)
        self._problem = problem
        self._last_look = start
        self._steps = 0
        self._suspicions = 0

    def see(self, x: Floats) -> bool:
        """Raise `InputError` if there is no minimum. Return whether x is adrift all the same."""
        if self._is_safe:
            return False
        self._steps += 1
        has_grown = np.abs(x).max() > _GROWTH * np.abs(self._last_look).max()
        if has_grown or self._steps % _LOOK_EVERY == 0:
            seems_a_ray = require_a_minimum(self._problem, x - self._last_look)
            self._suspicions = self._suspicions + 1 if seems_a_ray else 0
            self._last_look = x
        return self._suspicions >= _MOST_SUSPICIONS

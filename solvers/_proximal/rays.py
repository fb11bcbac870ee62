"""Telling from the way that x moves that a problem has no minimum."""

import numpy as np

from submodbench.problems._errors import InputError
from submodbench.problems._problem import ProblemView
from submodbench.problems._types import Floats

_DESCENT = 1e-9  # relative: a ray that falls by less may be level
# A look is due after this many steps, or when x has grown by this factor. Round numbers.
_LOOK_EVERY = 20
_GROWTH = 10


class RayWatch:
    """Tests the way that a method's iterates go, if the problem could lack a minimum."""

    def __init__(self, problem: ProblemView, start: Floats) -> None:
        g = problem.g
        is_least_squares = g.regression is not None and g.quadratic is not None
        self._is_safe = g.strongly_convex or (is_least_squares and problem.structure.holds_zero)
        self._problem = problem
        self._last_look = start
        self._steps = 0

    def see(self, x: Floats) -> None:
        if self._is_safe:
            return
        self._steps += 1
        has_grown = np.abs(x).max() > _GROWTH * np.abs(self._last_look).max()
        if has_grown or self._steps % _LOOK_EVERY == 0:
            require_a_minimum(self._problem, x - self._last_look)
            self._last_look = x


def require_a_minimum(problem: ProblemView, step: Floats) -> None:
    """Raise `InputError` if g + f falls without end along the step."""
    g = problem.g.convex
    assert g is not None
    ray = step if problem.box is None else problem.box.receding(step)
    if not ray.any():
        return
    ray = ray / np.abs(ray).max()
    slope_of_f = problem.F.support_value(ray)
    slope = g.slope_at_infinity(ray) + slope_of_f
    if slope < 0:
        slopes_of_f = np.nan_to_num(problem.F.subgradient(ray), posinf=0.0, neginf=0.0)
        size = float((np.abs(g.gradient(0 * ray)) + np.abs(slopes_of_f)) @ np.abs(ray))
        if slope < -_DESCENT * size:
            raise InputError(
                f"the problem has no minimum: g has no curvature in a direction that moves "
                f"x[{np.abs(ray).argmax()}], and g + f falls without end along it"
            )
    if slope_of_f <= 0 and g.never_levels_off(ray):
        raise InputError(
            "the problem has no minimum: a direction that f does not penalise separates the "
            "classes, so the loss falls for ever along it; add a ridge"
        )

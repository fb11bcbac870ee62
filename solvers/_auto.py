"""The rule behind ``method="auto"``."""

import numpy as np

from submodbench.problems._objectives.base import Convex
from submodbench.problems._objectives.quadratic import ConstantHessian
from submodbench.problems._problem import Problem

from ._refine import can_refine


def choose(problem: Problem, backend: str, refine: bool) -> tuple[str, bool]:
    """A method, and whether to refine. Naming a backend or ``refine`` asks for a vertex method."""
    g = problem.g
    free_to_choose = backend == "native" and not refine
    if free_to_choose and not (g._strongly_convex and problem.F._bounded):
        return "prox-gradient", False
    if free_to_choose and isinstance(g, Convex) and problem.F._has_prox and not _stiff(g):
        return "prox-gradient", False
    return "l-km", can_refine(problem)


def _stiff(g: Convex) -> bool:
    """Whether gradient steps, which grow as the root of the condition number, would outnumber
    L-KM's, which grow with n.
    """
    if not isinstance(g, ConstantHessian) or g._diagonal is not None:
        return False
    # One solve estimates the mean inverse eigenvalue of the Hessian scaled to a unit diagonal.
    probe = np.sin(np.arange(1.0, g.n + 1) ** 2)
    stiffness = 2 * g._excess(probe * np.sqrt(g._curvatures())) / float(probe @ probe)
    return stiffness > max(500, (g.n / 8) ** 2)

"""Saying what in the data keeps floating point from settling an answer."""

import numpy as np

from .._contracts.oracle import corners
from .._contracts.views import ExplicitView
from .._numerics.least_norm import Columns
from .._numerics.pattern import Pattern
from .._objectives.scales import widest_spread
from .._problem import ProblemView
from .._types import Floats
from .correction import MOST_GROUPS, is_affordable

_MOST_TO_SEARCH = 500  # columns, for a dependence; it then takes a fraction of a second
_MOST_NAMED = 5
_PART = 1e-3  # of the greatest, in a dependence that is named


def scale_at_fault(problem: ProblemView) -> str:
    """The column, weight or entry whose size is far from the others'; empty if there is none."""
    g = problem.g.explicit
    if g and (found := g.worst_scale()):
        return found
    sizes = np.nan_to_num(np.abs(corners(problem.F)), posinf=0.0).max(axis=0)
    return widest_spread(sizes, "F's weight on element {}")


def dependence_at_fault(problem: ProblemView, x: Floats) -> str:
    """Why no dual point could be shown to be feasible."""
    g = problem.g.explicit
    if g is None:
        return ""
    if not is_affordable(g, g.n):
        return (
            f"g has no curvature in some directions, and beyond n = {MOST_GROUPS} a bound then "
            "needs finite bounds on x, a ridge, or a regression under norms and cuts"
        )
    columns = _dependent_columns(g, x) if g.n <= _MOST_TO_SEARCH else []
    named = ", ".join(f"x[{column}]" for column in columns[:_MOST_NAMED])
    more = " and others" if len(columns) > _MOST_NAMED else ""
    along = f"a direction that moves {named}{more}" if columns else "some direction"
    return f"g's curvature along {along} is under its rounding; add a ridge, or bounds on x"


def _dependent_columns(g: ExplicitView, x: Floats) -> list[int]:
    root = g.root(Pattern.singletons(np.arange(g.n)), x, 1.0, 1.0)
    order, inverse, later = Columns.of(root.rows, np.where(root.noise > 0, root.noise, 1.0))
    if not later.shape[1]:
        return []
    shares = np.abs(later[:, 0])
    involved = order[: len(inverse)][shares > _PART * shares.max(initial=0.0)]
    return sorted([*involved.tolist(), int(order[len(inverse)])])


def largest_term(x: Floats, w: Floats) -> str:
    """The entry that brings the most rounding into w.x."""
    entry = int(np.abs(w * x).argmax())
    return f"the largest term is at x[{entry}] = {x[entry]:.3g}, where w is {w[entry]:.3g}"

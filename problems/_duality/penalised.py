"""The Fenchel gap of a regression, under a penalty that has a `Gauge`.

A multiple t of the loss's slopes is a dual point for any t in [0, 1], and w is meant to be -t times
the gradient. What w lacks of that is a flow on the gauge's forest, and gains at most its congestion
times f(z). No z that is better than x has an f(z) over g(x) + f(x), since a loss is not negative.
"""

import math

import numpy as np

from .._contracts.views import RegressionView, Tangent
from .._numerics.exact import Exact
from .._numerics.pattern import Pattern
from .._numerics.rounding import UNBOUNDED, Rounded
from .._problem import ProblemView
from .correction import Room, correction
from .member import Member
from .residual import residual_of


def penalised_gap(
    problem: ProblemView, g: RegressionView, tangent: Tangent, member: Member, f: float
) -> Rounded:
    """``f`` is at least f(x)."""
    gauge = problem.gauge
    assert gauge is not None
    x = tangent.x
    t = _multiple(problem, tangent, member)
    if not (t and f < math.inf):
        return UNBOUNDED
    residual = residual_of(problem.box, tangent, member, t)
    # The forest's length of z - x is at most f(z) + f(x).
    reach = g.rounded_scaled_gap(x, 0.0).most + tangent.gap + 2 * f
    congestion = gauge.most(residual.value, residual.error)
    cost = 0.0

    if len(gauge.loose.members) and reach:
        # No flow leaves a loose tree, so the loss must take up its sum. That changes every entry.
        room = Room(stiffness=reach**-0.5, slopes=_no_slopes if gauge.is_level else None)
        found = correction(problem, g, x, t, residual, gauge.loose, room)
        if found is None:
            return UNBOUNDED
        congestion += gauge.most(np.zeros(len(x)), found.changes)
        cost = found.cost
    gap = g.rounded_scaled_gap(x, t)
    return Rounded(gap.value, gap.error + cost + congestion * reach)


def _no_slopes(pattern: Pattern) -> Exact:
    return np.zeros((1, len(pattern.sizes)), object)


def _multiple(problem: ProblemView, tangent: Tangent, member: Member) -> float:
    """The t that fits w best, on the entries that the box leaves free, and in their own units."""
    units = tangent.error + member.error
    used = units > 0
    if problem.box is not None:
        used &= problem.box.is_free(tangent.x)
    gradient = tangent.gradient[used] / units[used]
    square = float(gradient @ gradient)
    if not square:
        return 1.0
    w = member.w[used] / units[used]
    t = min(max(-float(w @ gradient) / square, 0.0), 1.0)
    # A gradient that is all rounding says nothing of t.
    return 1.0 if (1 - t) ** 2 * square <= len(w) else t

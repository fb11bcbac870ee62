"""Bounds on the Fenchel gap: what stops the residual from leading downhill without end.

=====================  ==============================================================
`separable_gap`        a least curvature in each coordinate, and the box
`_factored_gap`        the Hessian of a quadratic, as far as its factor can be trusted
`missing_samples_gap`  that some minimiser has them no further out than the others
`penalised_gap`        that a regression's penalty cannot exceed its objective
`face_gap`             w inside the face that x exposes, and curvature along the rest
`correction_gap`       an exactly feasible dual point, shown to exist nearby
=====================  ==============================================================

Each gives the gap of the computed residual as its value, and as its error what the true residual
could add. One that does not apply gives infinity.
"""

import math

import numpy as np

from .._contracts.views import ObjectiveView, QuadraticView, Tangent
from .._numerics.compiling import vector_kernel
from .._numerics.interrupting import OutOfTimeError
from .._numerics.metric import NotPositiveDefiniteError
from .._numerics.rounding import UNBOUNDED, Rounded, sum_rounding
from .._problem import ProblemView
from .._types import Floats
from .correction import correction_gap
from .faces import face_gap
from .member import Member
from .missing import missing_samples_gap
from .penalised import penalised_gap
from .residual import residual_of

_EVEN = 1e6  # the ratio of two curvatures, up to which the lesser does not magnify w's rounding


def fenchel_gap(
    problem: ProblemView, tangent: Tangent, member: Member, f: float, thorough: bool = False
) -> Rounded:
    """The least that applies. ``f`` is at least f(x)."""
    g = problem.g
    quadratic = g.quadratic
    regression = g.regression
    is_dense = quadratic is not None and quadratic.diagonal is None
    if problem.box is not None and not problem.box.holds(tangent.x):
        return UNBOUNDED

    if not (regression or problem.box or thorough or g.weakness):  # the usual case, kept quick
        if quadratic and is_dense:
            return _factored_gap(problem, quadratic, tangent, member)
        return separable_gap(problem, tangent, member)

    gaps = []
    if not is_dense or problem.box is not None or (regression and regression.ridge):
        gaps.append(separable_gap(problem, tangent, member))
    if quadratic and quadratic.flat is not None:
        gaps.append(missing_samples_gap(problem, quadratic, tangent, member))
    # A wide design's factor costs more than the solve, and only a vertex method has it already.
    gauge = problem.gauge if regression and (regression.wide or not has_a_factor(g)) else None
    if regression and gauge:
        gaps.append(penalised_gap(problem, regression, tangent, member, f))
    is_enough = gauge is not None and not (len(member.vertices) or len(gauge.loose.members))
    if quadratic and is_dense and not is_enough and has_a_factor(g):
        gaps.append(_factored_gap(problem, quadratic, tangent, member))
    if thorough and g.explicit:
        gaps.append(face_gap(problem, g.explicit, tangent, member))
        if gaps[-1] is UNBOUNDED or len(member.vertices):
            gaps.append(correction_gap(problem, g.explicit, tangent, member))

    value, error = min((gap for gap in gaps if gap.most >= 0), key=sum, default=UNBOUNDED)
    return Rounded(value, error + tangent.gap)


def may_gain_by_thoroughness(g: ObjectiveView) -> bool:
    """Not with a user's code, and not where even curvatures make `separable_gap` exact."""
    if g.explicit is None:
        return False
    diagonal = g.explicit.diagonal
    return diagonal is None or not _EVEN * diagonal.min() > diagonal.max()


def has_a_factor(g: ObjectiveView) -> bool:
    """Whether g is strongly convex, and its bounds may factor its Hessian."""
    try:
        return not (g.regression and g.regression.unfactored) and g.strongly_convex
    except OutOfTimeError:
        return False


def _factored_gap(
    problem: ProblemView, g: QuadraticView, tangent: Tangent, member: Member
) -> Rounded:
    """r'H^-1 r / 2. The tangent's own gap shifts where the parabola begins."""
    residual, error, _ = residual_of(problem.box, tangent, member)
    try:
        gap = g.conditioning.half_square(g.metric.whiten(residual), error)
    except (OutOfTimeError, NotPositiveDefiniteError):
        return UNBOUNDED
    if not tangent.gap or gap is UNBOUNDED:
        return gap
    return Rounded(gap.value, gap.error + 2 * math.sqrt(gap.most * tangent.gap))


def separable_gap(problem: ProblemView, tangent: Tangent, member: Member) -> Rounded:
    g = problem.g.convex
    assert g is not None
    low, high = problem.box or (-math.inf, math.inf)
    residual, error, _ = residual_of(None, tangent, member)
    value, most = _greatest_falls(tangent.x, residual, error, g.least_curvature, low, high)
    if not most < math.inf:
        return UNBOUNDED
    return Rounded(value, most - value + sum_rounding(len(error)) * most)


@vector_kernel
def _greatest_falls(
    x: Floats, residual: Floats, error: Floats, curvatures: Floats, low: float, high: float
) -> tuple[float, float]:
    """The sum of `_fall` at the residual, and at the worst end of each entry's interval."""
    value = most = 0.0
    for i in range(len(x)):
        curvature = curvatures[i if len(curvatures) > 1 else 0]
        down = x[i] - low
        up = high - x[i]
        value += _fall(abs(residual[i]), curvature, down if residual[i] > 0 else up)
        most += max(
            _fall(residual[i] + error[i], curvature, down),
            _fall(error[i] - residual[i], curvature, up),
        )
    return value, most


@vector_kernel
def _fall(slope: float, curvature: float, room: float) -> float:
    """The most that slope d - curvature d^2 / 2 reaches, for d from 0 to the room."""
    if slope <= 0:
        return 0.0
    if not curvature:
        return slope * room
    distance = np.minimum(slope / curvature, room)
    return float(distance * max(slope - curvature * distance / 2, slope / 2))

"""The Fenchel gap beside missing samples: coordinates in which a separable g has no curvature."""

import numpy as np

from .._contracts.oracle import structure_of, terms_of
from .._contracts.views import QuadraticView, Tangent
from .._numerics.rounding import UNBOUNDED, Rounded, sum_rounding
from .._problem import ProblemView
from .._types import Floats
from .member import Member
from .residual import residual_of


def missing_samples_gap(
    problem: ProblemView, g: QuadraticView, tangent: Tangent, member: Member
) -> Rounded:
    """A residual where g has no curvature would lead down for ever, but x cannot go far there.

    If nothing is gained by moving missing samples outwards, then in some minimiser none lies
    further from a middle level than every observed one does, since f is additive over level sets.
    """
    has_level_sets = all(structure_of(term).cone for _, term in terms_of(problem.F))
    if not (has_level_sets and problem.holds_missing_samples):
        return UNBOUNDED
    assert g.flat is not None
    assert g.diagonal is not None
    flat = g.flat
    x = tangent.x
    residual, error, _ = residual_of(problem.box, tangent, member)
    weights = g.diagonal[~flat]
    observed = x[~flat] - residual[~flat] / weights  # which minimise g + w.x

    middle = 0.0
    if problem.structure.cone == "order" and len(observed):
        middle = (observed.min() + observed.max()) / 2
    if problem.box is not None:
        middle = min(max(middle, problem.box.low), problem.box.high)
    offsets = x - middle

    def gap(doubt: Floats) -> float:
        sizes = np.abs(residual) + doubt
        force = float(sizes[flat].sum())
        distances = np.abs(offsets[~flat]) + (sizes[~flat] + force / 2) / weights
        moved = float(residual[flat] @ offsets[flat] + doubt[flat] @ np.abs(offsets[flat]))
        outwards = max(moved + force * float(distances.max(initial=0.0)), 0.0)
        return float(sizes[~flat] ** 2 @ (1 / weights)) / 2 + outwards

    value = gap(np.zeros(len(x)))
    most = gap(error + sum_rounding(len(x)) * np.abs(residual))
    return Rounded(value, most - value)

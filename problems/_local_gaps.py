"""Bounds that need more than g's conjugate: within a box, and beside missing samples.

Each is a *gap* at a point x: a bound on how far g(x) + w.x is above the optimum.
"""

import math

import numpy as np

from ._bounds import Box
from ._contracts.oracle import Oracle, structure_of, terms_of
from ._contracts.views import ConvexView, QuadraticView
from ._types import Floats

# A residual within this share of w is taken to show that the problem has a minimum. It is what a
# prox leaves by rounding, when the missing samples are lent a small weight.
_ROUNDING = 1e-9


def local_gap(g: ConvexView, F: Oracle, box: Box | None, x: Floats, w: Floats) -> float:
    if box is None:
        return _gap_of_multiplier(g, F, box, x, w)
    if not box.holds(x):
        return math.inf
    # Any v in the normal cone at x may join w, since the box keeps v.(z - x) from being positive.
    gradient = g.gradient(x)
    normals = (box.normal(x, -t * gradient - w) for t in _multiples(g, box, x, gradient, w))
    gaps = [_gap_of_multiplier(g, F, box, x, w + normal) for normal in normals]
    return min(*gaps, box.greatest_fall(x, gradient + w))


def _multiples(g: ConvexView, box: Box, x: Floats, gradient: Floats, w: Floats) -> set[float]:
    """The t for which w may be meant as -t grad g(x), on the entries that the box leaves free."""
    free = box.is_free(x)
    square = float(gradient[free] @ gradient[free])
    if g.regression is None or not square:
        return {1.0}
    return {1.0, min(max(-float(w[free] @ gradient[free]) / square, 0.0), 1.0)}


def _gap_of_multiplier(g: ConvexView, F: Oracle, box: Box | None, x: Floats, w: Floats) -> float:
    quadratic = g.quadratic
    if quadratic is None or quadratic.flat is None:
        return g.fenchel_gap(x, w)
    return _gap_with_missing_samples(quadratic, F, box, x, w)


def _gap_with_missing_samples(
    g: QuadraticView, F: Oracle, box: Box | None, x: Floats, w: Floats
) -> float:
    """A residual where g has no curvature would make h infinite, but x cannot go far there.

    If there is a minimiser, then in one of them no missing sample lies further from a middle level
    than every observed one does, since f is additive over level sets.
    """
    assert g.flat is not None
    assert g.diagonal is not None
    gradient = g.gradient(x)
    residual = gradient + w
    loose = residual[g.flat]
    has_level_sets = all(structure_of(term).cone for _, term in terms_of(F))
    has_a_minimum = structure_of(F).holds_zero and not gradient[g.flat].any()
    is_rounding = np.abs(loose).max() <= _ROUNDING * np.abs(w).max()
    if not (is_rounding or (has_level_sets and has_a_minimum)):
        return math.inf

    weights = g.diagonal[~g.flat]
    steps = residual[~g.flat] / weights
    observed = x[~g.flat] - steps  # which minimise g + w.x
    middle = (observed.min() + observed.max()) / 2 if structure_of(F).cone == "order" else 0.0
    if box is not None:
        middle = min(max(middle, box.low), box.high)
    force = float(np.abs(loose).sum())
    furthest = force * float((np.abs(observed - middle) + force / weights / 2).max())
    return float(weights @ steps**2) / 2 + max(float(loose @ (x[g.flat] - middle)) + furthest, 0.0)

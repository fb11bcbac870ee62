"""Taking an offset and F's modular terms out of a problem, so that they cost it no digits."""

import math
from typing import NamedTuple

import numpy as np

from submodbench.problems._contracts.oracle import structure_of
from submodbench.problems._contracts.views import QuadraticView
from submodbench.problems._duality.bounds import bounds_at
from submodbench.problems._functions.modular import split_modular
from submodbench.problems._problem import ProblemView
from submodbench.problems._types import Floats

from ._stopping.certificate import Answer, Dual, summed
from ._stopping.combination import Combination

_FAR = 1e3  # an offset this many times the spread of the data costs three digits


class Centred(NamedTuple):
    """``problem`` at x, plus ``constant``, is the original at x + ``offset``.

    ``modular`` has moved from F into g.
    """

    problem: ProblemView
    offset: float = 0.0
    modular: Floats | None = None
    constant: float = 0.0

    def restore(self, answer: Answer, original: ProblemView) -> Answer:
        """The answer to the original problem."""
        if original is self.problem:
            return answer
        x = answer.x + self.offset
        dual = answer.dual if self.modular is None else _translated(answer.dual, self.modular)
        w = answer.w if self.modular is None else answer.w + self.modular
        # The shift has rounded the data, so only the original can vouch for a bound.
        _, member = summed(dual)
        member = member._replace(w=w)
        upper, lower = bounds_at(original, x, member)[1:3]
        witness = None if answer.witness is None else answer.witness + self.offset
        anchor = x if witness is None else witness
        if witness is not None:
            lower = bounds_at(original, anchor, member).lower
        if lower == -math.inf < answer.lower:
            lower = bounds_at(original, anchor, member, thorough=True).lower
        if answer.lower > answer.upper:  # which must stay visible
            return Answer(x, w, dual, upper, answer.lower + self.constant, answer.gap)
        return Answer(x, w, dual, upper, min(lower, upper), answer.gap, witness)


def centre(problem: ProblemView) -> Centred:
    """An equivalent problem, with no modular term and no large offset if g can absorb them."""
    g = problem.g.quadratic
    if g is None or not g.can_shift or problem.box is not None:
        return Centred(problem)
    if not g.strongly_convex and not _only_lacks_samples(g, problem):
        return Centred(problem)
    rest, modular = split_modular(problem.F)
    linear = np.zeros(g.n) if modular is None else modular
    # For a set function, adding a constant to x changes f by a constant.
    offset = _offset(g, linear) if structure_of(rest).cone == "order" else 0.0
    found = g.shifted(offset, linear) if offset or modular is not None else None
    if found is None:
        return Centred(problem)
    shifted, constant = found
    if offset:
        constant += offset * (rest.support_value(np.ones(g.n)) + linear.sum())
    return Centred(ProblemView(shifted, rest), offset, modular, float(constant))


def _only_lacks_samples(g: QuadraticView, problem: ProblemView) -> bool:
    """Whether g only lacks some samples, and those are sure to be held in place.

    Other singular problems have no minimiser to show an offset, or need their data unrounded.
    """
    return g.flat is not None and not g.flat.all() and problem.holds_missing_samples


def _offset(g: QuadraticView, linear: Floats) -> float:
    """The least entry of the minimiser of g + linear.x, if all are far from 0; else 0."""
    if g.flat is None:
        free = g.minimiser(linear)
    else:
        free = (-(g.gradient(np.zeros(g.n)) + linear) / g.curvatures())[~g.flat]
    low = float(free.min())
    high = float(free.max())
    return low if abs(low) > _FAR * (high - low) else 0.0


def _translated(dual: Dual, modular: Floats) -> Dual:
    if isinstance(dual, Combination):
        vertices = [vertex + modular for vertex in dual.vertices]
        return Combination(vertices, dual.directions, dual.weights)
    if dual.ndim == 1:
        return dual + modular
    return np.vstack([dual[0] + modular, dual[1:]])  # the first prox has the modular terms

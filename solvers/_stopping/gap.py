"""Gaps and scales that no offset, constant or modular term disturbs.

``upper - lower`` loses the gap's digits to whatever the two bounds share. Here it is the sum of
two parts that are each small: the *slack* f(x) - w.x, and g's Fenchel gap.
"""

import math
from functools import cached_property

import numpy as np

from submodbench.problems._contracts.oracle import Oracle, corners, structure_of
from submodbench.problems._functions.modular import split_modular
from submodbench.problems._numerics.compiling import kernel
from submodbench.problems._problem import ProblemView
from submodbench.problems._types import EPSILON, Floats, Ints

from .certificate import Dual
from .combination import Combination

_ROUNDING = 8 * EPSILON  # what a few operations leave, as a share of their terms
_MARGIN = 1e3  # an error is blamed on the data, not on rounding, only beyond this many times that

# A gap is a square, so these are the squares of shares 1e-7, 1e-10 and 3e-4 of a length.
_OF_THE_DATA = 1e-14
_OF_THE_POLYTOPE = 1e-20
_OF_A_PROJECTION = 1e-7


def term_sizes(dual: Dual) -> Floats:
    """The size of the terms that were summed for each entry of w, which sets its rounding."""
    if isinstance(dual, Combination):
        return np.asarray(dual.weights @ np.abs(dual.vertices[: len(dual.weights)]))
    return np.asarray(np.abs(np.atleast_2d(dual)).sum(axis=0))


def movement(w: Floats, F: Oracle) -> Floats:
    """How far f moves each coordinate: the size of w, or of the polytope if that is less.

    The first is not misled by a huge weight, nor the second by a modular term hidden in F.
    """
    if structure_of(F).holds_zero:
        return np.abs(w)
    first, second = corners(F)
    return np.fmin(np.abs(w), np.fmax(np.abs(w - first), np.abs(w - second)))


class GapCalculator:
    """The scale of one problem, and the gaps of its certificates. ``sizes`` are `term_sizes`."""

    def __init__(self, problem: ProblemView) -> None:
        self._problem = problem
        self._F = problem.F
        self._rest, self._modular = split_modular(problem.F)
        self._g = problem.g.convex
        self._h = problem.g.concave
        self._curvatures = self._g.curvatures() if self._g else np.ones(problem.n)

    def scale(self, x: Floats, w: Floats) -> float:
        """The size of the problem near x and w, in the units of a gap."""
        if h := self._h:
            # The curvature of h, from w halfway to each corner.
            steps = [(corner - w) / 2 for corner in corners(self._F)]
            return max(abs(float((h.gradient(w + step) - h.gradient(w)) @ step)) for step in steps)
        own = w if self._modular is None else w - self._modular
        force = movement(own, self._rest)
        if self._g and (local := self._g.curvatures_near(x, np.copysign(force, own))) is not None:
            self._curvatures = local
        if self._g and (box := self._problem.box):  # which moves the answer as f does
            force = force + np.abs(box.normal(x, -self._g.gradient(x) - w))
        return self._energy(force)

    def _energy(self, change: Floats) -> float:
        """What a change in w costs the objective, if the Hessian is taken as its diagonal."""
        return float((change / self._curvatures) @ change) / 2

    @cached_property
    def negligible(self) -> float:
        """A gap that a stalled run may accept, though f moves the answer by next to nothing."""
        g = self._g
        if g is None:
            return 0.0
        first, second = corners(self._rest)
        width = self._energy(np.nan_to_num(np.abs(first - second), nan=np.inf, posinf=np.inf))
        slope = g.gradient(np.zeros(g.n))
        if self._modular is not None:
            slope = slope + self._modular
        energies = (slope * slope / self._curvatures)[slope != 0]
        typical = float(np.median(energies)) if len(energies) else 0.0
        if not width:  # f is linear, so w is exact
            return _OF_THE_POLYTOPE * self._energy(first) + _OF_THE_DATA * typical
        if not len(energies):
            return _OF_THE_POLYTOPE * width
        negligible = _OF_THE_DATA * len(energies) * typical
        if g.diagonal is not None:  # this may be a projection, whose w must be right however small
            return min(negligible, _OF_A_PROJECTION * width)
        return negligible

    def noise(self, x: Floats, sizes: Floats) -> float:
        """How much of a gap the rounding of x and w could explain, with a wide margin."""
        rounding = _ROUNDING * float(sizes @ np.abs(x))
        if self._g:
            rounding += self._energy(_ROUNDING * (sizes + self._curvatures * np.abs(x)))
        return _MARGIN * rounding

    def gap(self, x: Floats, w: Floats, sizes: Floats, enough: float) -> float:
        """A bound on the gap. It is worked out with care unless a quick one is ``enough``.

        It is negative only if w is outside the polytope.
        """
        support = self._F.support_value(x)
        if not math.isfinite(support):
            return math.inf
        fenchel = 0.0
        if self._g:
            fenchel = self._problem.fenchel_gap(x, w) + self._energy(EPSILON * sizes)
        rounding = sum_rounding(len(x), float(sizes @ np.abs(x)) + abs(support))
        slack = support - float(w @ x)
        if slack < -_MARGIN * rounding:
            return slack
        quick = abs(slack) + rounding + fenchel
        if quick <= enough:
            return quick
        return min(quick, self._gap_by_levels(x, w, sizes, fenchel))

    def _gap_by_levels(self, x: Floats, w: Floats, sizes: Floats, fenchel: float) -> float:
        """The gap for data that differs by rounding, which can be far under the quick one."""
        g = self._g.quadratic if self._g else None
        is_plain = g and g.diagonal is not None and g.flat is None and self._problem.box is None
        separable = g if is_plain else None
        residual = separable.gradient(x) + w if separable else np.zeros(len(x))
        vertex = self._F.subgradient(x)
        slack, perturbation = _slack_by_levels(
            np.argsort(np.abs(x)), x, vertex - w, sizes + np.abs(vertex), residual, self._curvatures
        )
        if not self._g:
            return slack
        if separable:
            residual[np.abs(residual) <= _ROUNDING * sizes] = 0.0
            fenchel = self._energy(residual) + self._energy(EPSILON * sizes)
        return slack + fenchel + perturbation


def sum_rounding(n: int, size: float) -> float:
    """The likely error of a sum of n terms whose absolute values add up to ``size``."""
    return EPSILON * (4 + math.sqrt(n)) * size


@kernel
def _slack_by_levels(
    order: Ints, x: Floats, slack: Floats, sizes: Floats, residual: Floats, curvatures: Floats
) -> tuple[float, float]:
    """Sum f(x) - w.x = slack.x by groups of equal |x|, which ``order`` brings together.

    At the solution each group's share is 0, however large its level, so a share that is only
    rounding is left out. Returns the sum, and the energy of the change in w that this amounts to.
    The part of ``residual`` that comes from rounding a level is taken out in place.
    """
    total = 0.0
    rounding = 0.0
    perturbation = 0.0
    start = 0
    while start < len(x):
        level = abs(x[order[start]])
        share = terms = group_residual = weight = 0.0
        stop = start
        while stop < len(x) and abs(x[order[stop]]) == level:
            i = order[stop]
            sign = np.sign(x[i])
            share += sign * slack[i]
            terms += sizes[i]
            group_residual += sign * residual[i]
            weight += curvatures[i]
            stop += 1
        if abs(share) <= _ROUNDING * terms:
            perturbation += share * share / weight / 2
        else:
            total += share * level
            rounding += EPSILON * terms * level
        if abs(group_residual) <= _ROUNDING * weight * level:
            for place in range(start, stop):
                i = order[place]
                residual[i] -= np.sign(x[i]) * curvatures[i] * (group_residual / weight)
        start = stop
    return abs(total) + rounding, perturbation

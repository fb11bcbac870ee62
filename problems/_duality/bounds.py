"""The one place where a bound is accepted."""

import math
from typing import NamedTuple

import numpy as np

from .._contracts.oracle import corners
from .._contracts.views import ConcaveView, ConvexView, Tangent
from .._numerics.compiling import kernel, vector_kernel
from .._numerics.rounding import TRUSTED, UNBOUNDED, Rounded, dot_and_size, sum_rounding
from .._problem import ProblemView
from .._types import EPSILON, Floats
from .gaps import fenchel_gap, has_a_factor
from .member import Member
from .support import rounded_support

_NO_BASE = np.zeros(0)
_LOOSE = 10 * TRUSTED  # a bound that gave up this share for rounding is worth a second try


class Bounds(NamedTuple):
    """What one x and one w prove. Neither bound is ever NaN.

    Attributes
    ----------
    upper
        g(x) + f(x). Its rounding is added unless twelve digits of it are right.
    lower
        At most the optimum.
    rounding
        What was taken from ``lower`` for rounding, and for w's distance from a feasible point.
    support, product, fenchel_gap
        f(x), w.x and a bound on the Fenchel gap. Together they give the gap with its own digits.
    """

    x: Floats
    upper: float
    lower: float
    rounding: float
    support: Rounded
    product: Rounded
    fenchel_gap: float

    @property
    def crossing(self) -> float:
        """How far the bounds would cross if w were taken at its word. Only a false w crosses."""
        return self.product.value - self.support.value - self.fenchel_gap


@kernel
def accept(
    g: float,
    g_error: float,
    f: float,
    f_error: float,
    product: float,
    product_error: float,
    gap: float,
    gap_error: float,
) -> tuple[float, float, float]:
    """From g(x), f(x), w.x and the Fenchel gap, each with a bound on its error.

    It returns the fields ``upper``, ``lower`` and ``rounding`` of `Bounds`.
    """
    upper = g + f
    if not g_error + f_error <= TRUSTED * abs(upper):
        upper += g_error + f_error + EPSILON * abs(upper)

    # Flows that cancel leave their rounding in w, which can lift w.x over f(x).
    if product - product_error > f - f_error:
        product = f
        product_error = f_error
    rounding = g_error + product_error + gap_error
    rounding += 2 * EPSILON * (abs(g) + abs(product) + abs(gap))
    lower = g + product - gap - rounding
    return (
        upper if upper > -math.inf else math.inf,
        lower if lower < math.inf else -math.inf,
        rounding,
    )


def _accepted(x: Floats, g: Rounded, f: Rounded, product: Rounded, gap: Rounded) -> Bounds:
    return Bounds(x, *accept(*g, *f, *product, *gap), f, product, gap.value + gap.error)


def rounded_objective(problem: ProblemView, x: Floats) -> tuple[Rounded, float]:
    """g(x) + f(x) with its rounding, and the upper bound that it gives."""
    assert problem.g.convex is not None
    if problem.box is not None and not problem.box.holds(x):
        return UNBOUNDED, math.inf
    g = problem.g.convex.rounded_value(x)
    f = rounded_support(problem.F, x)
    return Rounded(g.value + f.value, g.error + f.error), accept(*g, *f, *f, 0.0, 0.0)[0]


def bounds_at(problem: ProblemView, x: Floats, member: Member, thorough: bool = False) -> Bounds:
    """Both bounds from the problem's data alone. For a concave h, w decides x.

    A ``thorough`` search for the lower bound may factor a dense matrix of order n.
    """
    if h := problem.g.concave:
        return _bounds_of_concave(problem, h, member)
    g = problem.g.convex
    assert g is not None
    member = _with_measured_rounding(problem, member)
    tangent = g.tangent(x)
    f = rounded_support(problem.F, x)
    gap = fenchel_gap(problem, tangent, member, f.most, thorough)
    bounds = _accepted(x, tangent.value, f, _product(problem, tangent, member, f), gap)
    if problem.box is not None and not problem.box.holds(x):
        bounds = bounds._replace(upper=math.inf)
    if bounds.lower < 0 and g.is_nonnegative and problem.structure.holds_zero:
        unrounded = tangent.value.value + bounds.product.value - gap.value
        return bounds._replace(lower=0.0, rounding=max(0.0, unrounded))
    return bounds


def tightened(problem: ProblemView, bounds: Bounds, member: Member) -> Bounds:
    """With the lower bound from the x that matches w, if that may be better.

    A quadratic's bound is the same from any x, but for what its factor's rounding takes.
    """
    g = problem.g.convex
    if g is None or problem.box is not None:
        return bounds
    if g.quadratic and not (bounds.rounding > _LOOSE * abs(bounds.lower) and _is_factored(g)):
        return bounds
    x = g.matching_point(member.w, bounds.x)
    if x is None:
        return bounds
    found = bounds_at(problem, x, member)
    # What the first x showed of w's own rounding holds at the second too.
    excess = max(bounds.product.value - bounds.support.value, 0.0)
    if found.lower - excess < bounds.lower:
        return bounds
    return bounds._replace(lower=found.lower - excess, rounding=found.rounding + excess)


def _with_measured_rounding(problem: ProblemView, member: Member) -> Member:
    """Flows that cancel leave more rounding in a prox's w than its size tells. Its sum shows it."""
    if len(member.vertices) or problem.structure.cone != "order":
        return member
    base = _NO_BASE if problem.structure.holds_zero else corners(problem.F)[0]
    drift, size = _drift(member.w, member.sizes, base)
    rounding = sum_rounding(0)
    if not drift > rounding * size:
        return member
    return member._replace(sizes=member.sizes + drift / rounding / math.sqrt(problem.n))


@vector_kernel
def _drift(w: Floats, sizes: Floats, base: Floats) -> tuple[float, float]:
    """How far the sum of w is from that of a base, and the size of the terms."""
    drift = size = 0.0
    for i in range(len(w)):
        drift += w[i]
        size += sizes[i]
    for entry in base:
        drift -= entry
        size += abs(entry)
    return abs(drift), size


def _is_factored(g: ConvexView) -> bool:
    """A wide design is not, unless a vertex method has asked."""
    return not (g.regression and g.regression.wide) and has_a_factor(g)


def _product(problem: ProblemView, tangent: Tangent, member: Member, f: Rounded) -> Rounded:
    """w.x. For a set function, a level that all of x shares is priced by F(V) and not by w."""
    x = tangent.x
    plain = _dot(member, x)
    is_harmless = plain.error <= TRUSTED * (abs(tangent.value.value) + abs(f.value))
    if is_harmless or problem.structure.cone != "order":
        return plain
    level = float(np.median(x))
    whole = rounded_support(problem.F, np.full(len(x), level))
    rest = _dot(member, x - level)
    levelled = Rounded(whole.value + rest.value, whole.error + rest.error)
    return levelled if levelled.error < plain.error else plain


def _dot(member: Member, x: Floats) -> Rounded:
    rounding = sum_rounding(len(x)) + sum_rounding(len(member.vertices))
    value, size = dot_and_size(member.w, member.sizes, x)
    return Rounded(value, rounding * size)


def _bounds_of_concave(problem: ProblemView, h: ConcaveView, member: Member) -> Bounds:
    """At x = grad h(w), g(x) is h(w) - w.x and there is no Fenchel gap."""
    x = h.gradient(member.w)
    value = h.value(member.w)
    product = _dot(member, x)
    g = Rounded(value - product.value, sum_rounding(len(x)) * abs(value) + product.error)
    return _accepted(x, g, rounded_support(problem.F, x), product, Rounded(0.0, 0.0))

"""Showing that an exactly feasible dual point lies near one that is feasible only to rounding.

Each way in which the dual point can move is a row of a matrix A: a slope of the loss, a weight of
a vertex, a multiplier of the box. The residual r vanishes if A'y = -r. A factorisation bounds the
length of such a y, and a short y stays within each row's room, at a small cost. Where the columns
of A are dependent to rounding, only exact arithmetic can tell whether there is a y.
"""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._contracts.oracle import Oracle
from .._contracts.views import ExplicitView, Tangent
from .._numerics.conditioning import conditioning
from .._numerics.exact import MOST_COLUMNS, Exact, exact_columns, null_vector, snapped, whole
from .._numerics.interrupting import OutOfTimeError
from .._numerics.least_norm import least_length
from .._numerics.metric import NotPositiveDefiniteError, factor
from .._numerics.pattern import Pattern
from .._numerics.rounding import UNBOUNDED, Rounded, sum_rounding
from .._problem import ProblemView
from .._types import Floats, Ints, Mask
from .member import Member
from .residual import Residual, residual_of
from .support import exact_slopes

MOST_GROUPS = 3000  # the factorisation then takes some seconds
_MANY_GROUPS = 300  # from here on a sparse factor is tried first
_FEW_GROUPS = 13  # up to here, any exact dependence among them is found
_MOST_ENTRIES = 10**8  # of a dense design
# The gap to aim at, as shares of the objective's terms. A smaller one needs a smaller residual.
_AIMS = (1e-12, 1e-6, 1.0)
_LAST_RESORT = 1e-6  # how much weaker than the others a row is whose cost is not a square


class Room(NamedTuple):
    """What may move besides g's own dual variables and the box's.

    Attributes
    ----------
    stiffness
        A row is this times the room that it has, so y may be half its inverse long.
    member
        The combination whose weights may move, if any may.
    slopes
        For some groups, rows of fractions whose combinations include w's exact sum on each; or
        None if those are not known.
    uses_width
        Whether a finite box takes a multiplier on any entry, at the price of its width.
    """

    stiffness: float
    member: Member | None = None
    slopes: Callable[[Pattern], Exact | None] | None = None
    uses_width: bool = False


class Correction(NamedTuple):
    """What it costs the lower bound, and the most that it changes each entry of the residual."""

    cost: float
    changes: Floats


def correction_gap(
    problem: ProblemView, g: ExplicitView, tangent: Tangent, member: Member
) -> Rounded:
    """The Fenchel gap, for any polytope. It needs w's vertices unless g has curvature enough."""
    x = tangent.x
    residual = residual_of(problem.box, tangent, member)
    size = size_of_terms(tangent, member)
    moving = member if len(member.vertices) else None
    slopes = partial(_of_vertices, problem.F, member) if moving else partial(_total, problem)
    pattern = Pattern.singletons(np.arange(g.n))
    is_finite = problem.box is not None and problem.box.high - problem.box.low < math.inf
    least = math.inf
    for uses_width, aim in itertools.product({False, is_finite}, _AIMS):
        room = Room((aim * size) ** -0.5, moving, slopes, uses_width)
        if (found := correction(problem, g, x, 1.0, residual, pattern, room)) is not None:
            least = min(least, found.cost)
        if least <= sum_rounding(g.n) * size:
            break
    return UNBOUNDED if least == math.inf else Rounded(0.0, least)


def size_of_terms(tangent: Tangent, member: Member) -> float:
    """Those of g(x) + w.x, or 1 if they are all 0."""
    slopes = np.abs(tangent.gradient) + member.sizes
    return abs(tangent.value.value) + float(slopes @ np.abs(tangent.x)) or 1.0


def correction(
    problem: ProblemView,
    g: ExplicitView,
    x: Floats,
    t: float,
    residual: Residual,
    pattern: Pattern,
    room: Room,
) -> Correction | None:
    """One that makes the residual's sum 0 on each group, or None if none could be shown."""
    if not len(pattern.members):
        return Correction(0.0, np.zeros(len(x)))
    stiffness = room.stiffness
    diagonal, price = _diagonal_moves(problem, x, t, residual, room)
    own = np.sqrt(pattern.totals(diagonal**2))
    sums = pattern.sums(residual.value)
    errors = pattern.totals(residual.error + sum_rounding(g.n) * np.abs(residual.value))

    is_level = partial(_is_level, g, pattern, own > 0, room)
    found = None
    if room.member is None and len(sums) > _MANY_GROUPS:
        found = _by_sparse_factor(g, pattern, own, sums, errors)
        every = np.arange(len(sums))
        # If nothing changes when all the groups move together, one of them may stand still.
        if found is None and is_level(every, np.ones(len(sums))):
            found = _by_sparse_factor(g, pattern.only(every[:-1]), own[:-1], sums[:-1], errors[:-1])
    if found is not None:
        length = found
        root = g.root(pattern.only(np.arange(1)), x, t, stiffness)  # for its price and lengths
    elif is_affordable(g, len(sums)):
        root = g.root(pattern, x, t, stiffness)
        blocks = [root.rows, np.diag(own)[own > 0]]
        noise = root.noise + sum_rounding(g.n) * own
        if (member := room.member) is not None:
            blocks.append(
                stiffness * member.weights[:, None] * (np.array(member.vertices) - member.w)
            )
            noise += 2 * stiffness * member.error
            price += float(
                np.linalg.norm(blocks[-1] @ x) + 2 * stiffness * member.error @ np.abs(x)
            )
        length = least_length(np.vstack(blocks), noise, sums, errors, is_level)
    else:
        return None
    if not stiffness * length <= 1 / 2:
        return None
    return Correction(length * (price + root.price + length), length * (root.lengths + diagonal))


def _by_sparse_factor(
    g: ExplicitView, pattern: Pattern, own: Floats, sums: Floats, errors: Floats
) -> float | None:
    """The length of y, if g has a sparse and definite Hessian on the groups."""
    hessian = g.sparse_hessian_on(pattern)
    if hessian is None:
        return None
    try:
        metric = factor(hessian + sparse.diags_array(own**2), "the Hessian")
    except (NotPositiveDefiniteError, OutOfTimeError):
        return None
    # An entry's rounding is that of the terms which were summed for it.
    lengths = pattern.totals(np.sqrt(g.curvatures())) + own
    half_square = conditioning(metric, lengths, g.n).half_square(metric.whiten(sums), errors).most
    return math.sqrt(2 * half_square) if half_square < math.inf else None


def is_affordable(g: ExplicitView, groups: int) -> bool:
    is_dense = isinstance(g.matrix, np.ndarray)
    return groups <= MOST_GROUPS and not (is_dense and len(g.matrix) * groups > _MOST_ENTRIES)


def _diagonal_moves(
    problem: ProblemView, x: Floats, t: float, residual: Residual, room: Room
) -> tuple[Floats, float]:
    """The rows that change one entry each, from a ridge and from the box; and their price."""
    regression = problem.g.regression
    root_ridge = math.sqrt(regression.ridge) if regression else 0.0
    diagonal = np.full(len(x), root_ridge)
    price = (1 - t) * root_ridge * float(np.linalg.norm(x))
    if (box := problem.box) is not None:
        assert residual.held is not None
        diagonal = np.hypot(diagonal, room.stiffness * residual.held)
        if room.uses_width and (width := box.high - box.low):
            each = _LAST_RESORT / room.stiffness  # what moving any one entry by a unit of y costs
            diagonal = np.hypot(diagonal, each / width)
            price += each * math.sqrt(len(x))
    return diagonal, price


def _is_level(
    g: ExplicitView, pattern: Pattern, is_held: Mask, room: Room, groups: Ints, multiples: Floats
) -> bool:
    """Whether some move of these groups, near these multiples, is orthogonal to A and r exactly."""
    if room.slopes is None or is_held[groups[-1]]:
        return False
    kept = ~is_held[groups]
    moving = pattern.only(groups[kept])
    if len(moving.sizes) > _FEW_GROUPS:  # as when all of x moves together
        merged = Pattern.of(snapped(moving.spread(multiples[kept], g.n)), signed=True)
        if len(merged.members) == len(moving.members):
            moving = merged
    if len(moving.sizes) > MOST_COLUMNS:
        return False
    slopes = room.slopes(moving)
    if slopes is None:
        return False
    if g.linear is not None:
        linear, unit = exact_columns(g.linear[None], moving)
        slopes = slopes + linear * unit
    rows = np.vstack([g.exact_rows(moving), *map(whole, slopes)])
    return null_vector(rows, np.ones(len(moving.sizes))) is not None


def _total(problem: ProblemView, pattern: Pattern) -> Exact | None:
    """Every base of a set function sums to F(V). Nothing else is known of w without its face."""
    is_everything = pattern.sizes.tolist() == [problem.n] and abs(pattern.signs.sum()) == problem.n
    if not (is_everything and problem.structure.cone == "order"):
        return None
    return exact_slopes(problem.F, np.ones(problem.n), pattern)[None]


def _of_vertices(F: Oracle, member: Member, pattern: Pattern) -> Exact:
    return np.array([exact_slopes(F, direction, pattern) for direction in member.directions])

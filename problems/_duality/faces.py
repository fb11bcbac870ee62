"""The Fenchel gap from the face of the polytope that x exposes, for an f with an exact prox.

On that face, each group of x's ties has a base polytope of its own. If w lies inside them all, it
can take up any small residual that sums to 0 on each group, and g need only have curvature along
moves of whole groups. Two projections show that it does: let every member of a group send a little
to one of them, and then take as much from it. Each subset then gains in one of the two.
"""

import math
from functools import partial
from typing import Literal

import numpy as np

from .._contracts.oracle import Oracle, structure_of, terms_of
from .._contracts.views import ExplicitView, Tangent
from .._numerics.exact import Exact
from .._numerics.pattern import Pattern
from .._numerics.rounding import UNBOUNDED, Rounded, sum_rounding
from .._problem import ProblemView
from .._proxes.sums import exact_proxes, l1_weights
from .._types import Floats, Mask
from .correction import Room, correction, size_of_terms
from .member import Member
from .residual import Residual, residual_of
from .support import exact_slopes

_Kind = Literal["set function", "norm", "with l1", "with a norm"]
"""What F is. The last two are a set function with that."""

_UNIT_METRIC = np.ones(1)
_MOST_ATTEMPTS = 3
_PROJECTION_ROUNDING = 4 * sum_rounding(0)  # of each entry of w, with a margin


def face_gap(problem: ProblemView, g: ExplicitView, tangent: Tangent, member: Member) -> Rounded:
    """It applies once x has the solution's ties. Where w has no room, g must have curvature."""
    F = problem.F
    kind = _kind_of(F)
    if kind is None or not problem.structure.has_prox:
        return UNBOUNDED
    prox, *others = exact_proxes(F, uniform_metric=True)
    x = tangent.x
    vertex = F.subgradient(x)
    if others or not np.isfinite(vertex).all():
        return UNBOUNDED
    residual, mismatch = _residual_on_face(problem, kind, tangent, member, vertex)
    held = np.zeros(len(x)) if residual.held is None else residual.held
    rounding = _PROJECTION_ROUNDING * float(member.sizes.sum() + np.abs(vertex).sum())
    stiffness = size_of_terms(tangent, member) ** -0.5

    # w is stuck where it lies on the edge of the face, or where no room is known.
    inner_box = _box_at_zeros(F) if kind == "with a norm" else 1.0
    is_stuck = (x == 0) & (inner_box == 0)
    for _ in range(_MOST_ATTEMPTS):
        may_move = (held == 0) & ~is_stuck
        ties = _ties(kind, x, may_move)
        groups = ties.with_singletons(np.flatnonzero(is_stuck & (held == 0)))
        is_split = np.isin(np.abs(x), np.abs(x[~may_move]))
        room = Room(stiffness, slopes=partial(_slopes_on_levels, F, x, is_split))
        found = correction(problem, g, x, 1.0, residual, groups, room)
        if found is None or (found.changes > held)[held > 0].any():
            break

        # Each entry must be able to move by more than the projections' rounding could hide.
        needed = np.abs(residual.value) + residual.error + found.changes + 4 * (rounding + mismatch)
        zeros = (x == 0) & may_move
        probes = member.w + _probes(kind, ties, member.w, needed, zeros)
        if kind == "with a norm" and zeros.any():
            # There the face is no base polytope, but it holds a box around the vertex.
            further = 2 * needed[zeros].max() / inner_box
            if further > 1:
                break
            probes += further * (member.w - vertex) * zeros
        misses = sum(np.abs(prox(probe, _UNIT_METRIC)[1] - probe) for probe in probes)
        if np.sum(misses) <= rounding < math.inf:
            return Rounded(0.0, found.cost)
        is_stuck |= misses > rounding / len(x)
    return UNBOUNDED


def _residual_on_face(
    problem: ProblemView, kind: _Kind, tangent: Tangent, member: Member, vertex: Floats
) -> tuple[Residual, float]:
    """Every point of the face has the vertex's sum on each level. Also how far w's sums are off."""
    residual = residual_of(problem.box, tangent, member)
    levels = _ties(kind, tangent.x, np.ones(problem.n, bool))
    mismatch = np.abs(levels.sums(member.w - vertex))
    mismatch += sum_rounding(0) * levels.totals(np.abs(vertex))
    error = residual.error.copy()
    error[levels.members] += (mismatch / levels.sizes).repeat(levels.sizes)
    return residual._replace(error=error), float(mismatch.sum())


def _kind_of(F: Oracle) -> _Kind | None:
    terms = [term for _, term in terms_of(F)]
    if structure_of(F).users_code or not all(structure_of(term).cone for term in terms):
        return None
    norms = [term for term in terms if structure_of(term).cone == "magnitude"]
    if not norms:
        return "set function"
    if len(norms) == len(terms):
        return "norm"
    return "with l1" if all(l1_weights(norm) is not None for norm in norms) else "with a norm"


def _box_at_zeros(F: Oracle) -> float:
    """How far each entry of w may go where x is 0, whatever the others do: SLOPE's last weight."""
    total = 0.0
    for scale, term in terms_of(F):
        inner = structure_of(term).norm_of
        if inner is not None and (increments := structure_of(inner).increments) is not None:
            total += scale * float(increments[-1])
    return total


def _ties(kind: _Kind, x: Floats, among: Mask) -> Pattern:
    """Under a norm the zeros are left out, since w may change on them without a fixed sum."""
    by_magnitude = kind in ("norm", "with a norm")
    return Pattern.of(x, by_magnitude, among if kind == "set function" else among & (x != 0))


def _probes(kind: _Kind, groups: Pattern, w: Floats, needed: Floats, zeros: Mask) -> Floats:
    """The two moves of w, in which a group's first member balances the others."""
    move = np.zeros(len(w))
    move[groups.members] = groups.signs * needed[groups.members]
    first = groups.bounds[:-1]
    move[groups.members[first]] -= groups.signs[first] * groups.totals(needed)
    if kind == "norm":
        outwards = np.copysign(needed, w) * zeros
        return np.array([outwards + move, outwards - move])
    if kind == "with l1":
        move += needed * zeros
    return np.array([move, -move])


def _slopes_on_levels(F: Oracle, x: Floats, is_split: Mask, pattern: Pattern) -> Exact | None:
    """f's slope as each group moves; unknown for a group that is only a part of its level."""
    return None if is_split[pattern.members].any() else exact_slopes(F, x, pattern)[None]

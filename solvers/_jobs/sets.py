"""Minimising a set function."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from submodbench.problems._functions.cut import Cut
from submodbench.problems._objectives.quadratic import SquaredDistance
from submodbench.problems._oracle import Submodular, combine
from submodbench.problems._order import greedy_order
from submodbench.problems._problem import Problem
from submodbench.problems._types import EPSILON, Floats, Ints, Mask

from .._gauge import blur_of, movement
from .._judges import Precision, Tolerance
from .series import Series, require_set_function

_STAGES = [Precision(level, level) for level in (1e-4, 1e-8, 1e-12, 1e-18, 1e-28)]
_ACCEPT = 1e-6  # a gap, as a share of what F does to one element


@dataclass(frozen=True, eq=False, kw_only=True)
class SetResult:
    """The best set found, and a bound on how good it is.

    Attributes
    ----------
    subset : ndarray of int
        Sorted.
    value, lower : float
        F(subset), and a lower bound on F over all sets.
    w : ndarray
        The point of B(F) whose negative entries sum to ``lower``.
    status : str
        As for `Result`.
    unsettled : ndarray of int
        On every other element, ``subset`` agrees with every exact minimiser.
    """

    subset: Ints
    value: float
    lower: float
    w: Floats
    status: str
    unsettled: Ints


class _Candidate(NamedTuple):
    """``gap`` is F(members) minus the lower bound, and ``rounding`` how far that may be off."""

    gap: float
    rounding: float
    members: Mask


def minimize_set(F: Submodular, **options: Any) -> SetResult:
    """Minimise F over all subsets, through the point of least norm in B(F).

    Parameters
    ----------
    F : set function
    **options
        As for `solve`. By default it goes on until the gap is only rounding. ``rtol`` is
        relative to ``|value|``; since the minimum is often 0, rounding is allowed as well.

    Returns
    -------
    SetResult

    Examples
    --------
    >>> from submodbench.problems import Cut, Modular
    >>> best = minimize_set(Cut(3, [(0, 1), (1, 2)]) + Modular([-3, 0.5, 4]))
    >>> best.subset.tolist(), best.value
    ([0], -2.0)
    """
    require_set_function(F, "minimize_set")
    series = Series(options)
    rule, (uncapped, modular) = series.rule, F._without_modular()
    modular = np.zeros(F.n) if modular is None else modular
    rest = _with_capped_cuts(uncapped, modular)
    for precision in _STAGES:
        result = series.solve(Problem(SquaredDistance(-modular), rest), precision)
        own, vertex = result.w, rest._vertex(result.x)
        blur = blur_of(result._combination or own)
        w = own + modular
        sets = _level_set(result.x, vertex - own, w), result.x > 0
        first, second = (_candidate(rest, members, own, w, blur) for members in sets)
        gap, rounding, members = second if second.gap < first.gap - first.rounding else first
        value = F(members)
        allowed = 100 * rounding
        if isinstance(rule, Tolerance):
            allowed += rule.atol + rule.rtol * abs(value)
        if gap <= allowed or series.interrupted or result.status != "optimal":
            break
    lower, unsettled = float(np.minimum(w, 0).sum()), np.abs(w) <= abs(gap) + rounding
    if gap < -1e6 * rounding or series.interrupted == "not_submodular":
        status = "not_submodular"
    else:
        lower, enough = min(lower, value), _ACCEPT * _unit(rest, own, modular)
        if isinstance(rule, Tolerance):
            enough = min(enough, allowed) + rule.atol + rule.rtol * abs(value)
        proved = not unsettled.any() and gap <= allowed
        status = series.verdict(abs(gap) + rounding <= enough or proved, gap <= 1e3 * rounding)
    return SetResult(
        subset=np.flatnonzero(members),
        value=value,
        lower=lower,
        w=w,
        status=status,
        unsettled=np.flatnonzero(unsettled),
    )


def _with_capped_cuts(F: Any, modular: Floats) -> Any:
    """No minimiser cuts an edge that costs more than the other terms can gain, so a huge or
    infinite weight can be lowered to that. The polytope only shrinks, so bounds stay true.
    """
    terms = [(scale, term) for scale, term in F._terms() if scale]
    if not any(isinstance(term, Cut) for _, term in terms):
        return F
    others = modular + sum(c * term._corners[0] for c, term in terms if not isinstance(term, Cut))
    most = -2 * float(np.minimum(others, 0).sum()) or float(others.max()) or 1.0
    return combine(
        [(c, term._capped(most / c) if isinstance(term, Cut) else term) for c, term in terms]
    )


def _level_set(x: Floats, slack: Floats, w: Floats) -> Mask:
    """The best of the sets of the largest x. No sum here mixes signs in w, which may be huge."""
    order, members = greedy_order(x), np.zeros(len(x), np.bool_)
    inside = np.cumsum((slack + np.maximum(w, 0))[order])
    outside = np.cumsum(np.maximum(-w, 0)[order[::-1]])[::-1]
    members[order[: (np.append(0.0, inside) + np.append(outside, 0.0)).argmin()]] = True
    return members


def _candidate(rest: Any, members: Mask, own: Floats, w: Floats, blur: Floats) -> _Candidate:
    value = rest._value(members.astype(np.float64))
    misplaced = float(np.abs(w[(w < 0) != members]).sum())
    gap = value - float(own[members].sum()) + misplaced
    return _Candidate(gap, 4 * EPSILON * (abs(value) + float(blur.sum())), members)


def _unit(rest: Any, own: Floats, modular: Floats) -> float:
    """What F does to one element, roughly."""
    first, second = rest._corners
    moved, widths = float(movement(own, own, (first, second)).mean()), np.abs(first - second)
    if not widths.any():
        return math.inf
    # Where F is least at the empty set and at the whole, w is 0 and says nothing of its size.
    whole = abs(rest._value(np.ones(rest.n))) or math.inf
    data = float(np.abs(modular).max()) or math.inf
    return max(moved, min(float(widths[widths > 0].min()), whole, data))

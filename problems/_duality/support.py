"""f(x) with its rounding, and the slopes of f without any."""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from .._contracts.oracle import Oracle, structure_of, terms_of
from .._numerics.exact import Exact, exact_columns
from .._numerics.order import greedy_order
from .._numerics.pattern import Pattern
from .._numerics.rounding import Rounded, dot_and_size, sum_rounding
from .._types import Floats


def rounded_support(F: Oracle, x: Floats) -> Rounded:
    """The value of `Oracle.support_value`. The oracle's vertices are taken to be exact."""
    total = size = 0.0
    for scale, term in terms_of(F):
        if scale:
            value, terms = _value_and_size(term, x)
            total += scale * value
            size += scale * terms
    return Rounded(total, sum_rounding(len(x)) * size)


def _value_and_size(term: Oracle, x: Floats) -> tuple[float, float]:
    """One function's value, and the sum of the absolute values that were added up for it."""
    known = structure_of(term)
    if known.holds_zero or known.users_code:  # nothing cancels, or nothing is known to
        value = term.support_value(x)
        return value, abs(value)
    if known.increments is None:
        vertex = term.extreme_point(x)
        return dot_and_size(vertex, vertex, x)
    negated = -x
    negated.sort()
    value, size = dot_and_size(known.increments, known.increments, negated)
    return 0.0 - value, size


def exact_slopes(F: Oracle, x: Floats, pattern: Pattern) -> Exact:
    """The sum of the oracle's vertex for x on each group, as fractions.

    Each term's own vertex is taken to be exact, but its multiple and the sum of the terms are not.
    """
    slopes = np.full(len(pattern.sizes), Fraction(0))
    for scale, term in terms_of(F):
        if scale:
            rows, unit = exact_columns(_parts_of_vertex(term, x), pattern)
            slopes += Fraction(scale) * unit * rows.sum(axis=0)
    return slopes


def _parts_of_vertex(term: Oracle, x: Floats) -> Any:
    """Rows that add up to it. A cut has one for each edge, since their rounded sum is not 0."""
    cut = structure_of(term).edges
    if cut is None:
        return term.extreme_point(x)[None]
    place = greedy_order(x).argsort()
    drops = place[cut.ends[:, 1]] - place[cut.ends[:, 0]]
    is_cut = drops > 0 if cut.directed else drops != 0
    # An infinite weight is cut only between ties, which a caller then moves together.
    is_cut &= cut.weights < np.inf
    flows = np.copysign(cut.weights[is_cut], drops[is_cut])
    places = np.arange(len(flows)).repeat(2), cut.ends[is_cut].ravel()
    return sparse.csc_array(
        (np.column_stack([flows, -flows]).ravel(), places), (len(flows), len(x))
    )

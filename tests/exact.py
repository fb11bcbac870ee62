"""Proxes in rational arithmetic, by Fujishige's decomposition over all subsets."""

import itertools
import math
from fractions import Fraction

import numpy as np

from submodbench.problems import Cardinality, Coverage, Cut, Modular, Norm

NO_WEIGHT = Fraction(1, 10**200)  # for a missing sample; no double can tell it from 0


def rational(values):
    return [value if value == math.inf else Fraction(value) for value in np.ravel(values).tolist()]


def set_value(F, members):
    """F of a set, from the definitions."""
    total = Fraction(0)
    for scale, term in F.terms:
        if isinstance(term, Cut):
            crossing = [
                (i in members and j not in members)
                or (not term.directed and j in members and i not in members)
                for i, j in term.edges.tolist()
            ]
            parts = itertools.compress(rational(term.weights), crossing)
        elif isinstance(term, Cardinality):
            parts = rational(term.increments)[: len(members)]
        elif isinstance(term, Modular):
            parts = [rational(term.weights)[i] for i in members]
        else:
            assert isinstance(term, Coverage)
            covered = term.incidence.toarray()[:, sorted(members)].any(axis=1)
            parts = itertools.compress(rational(term.weights), covered)
        parts = list(parts)
        if math.inf in parts:
            return math.inf
        total += Fraction(scale) * sum(parts)
    return total


def _prox(value, y, d):
    """The prox of the set function ``value``."""
    x = [None] * len(y)

    def split(above, region):
        def gain(subset):
            total = value(above | set(subset))
            return total if total == math.inf else total - value(above)

        level = (sum(d[i] * y[i] for i in region) - gain(region)) / sum(d[i] for i in region)
        subsets = [s for k in range(len(region)) for s in itertools.combinations(region, k)]
        finite = [subset for subset in subsets if gain(subset) != math.inf]
        best = min(finite, key=lambda s: gain(s) - sum(d[i] * (y[i] - level) for i in s))
        if not best:
            for i in region:
                x[i] = level
            return
        split(above, best)
        split(above | set(best), [i for i in region if i not in best])

    split(set(), range(len(y)))
    return x


def _lovasz(value, x):
    levels = sorted({*x, 0})
    everything = value(set(range(len(x))))
    total = levels[0] * everything
    for low, high in itertools.pairwise(levels):
        share = value({i for i, entry in enumerate(x) if entry >= high})
        if share == math.inf:
            return math.inf
        total += (high - low) * share
    return total


def solution(y, weights, F, l1=0.0, bounds=None):
    """x and the optimum. F is a norm, or a set function to which ``l1`` adds that norm."""
    y = rational(np.nan_to_num(y))
    d = [weight or NO_WEIGHT for weight in rational(weights)]
    l1 = Fraction(l1)
    is_norm = isinstance(F, Norm)

    def value(members):
        return set_value(F.F if is_norm else F, members)

    if is_norm:
        sizes = [max(size, 0) for size in _prox(value, list(map(abs, y)), d)]
        x = [size if entry > 0 else -size for size, entry in zip(sizes, y, strict=True)]
    else:
        above, below = (
            _prox(value, [c + sign * l1 / m for c, m in zip(y, d, strict=True)], d)
            for sign in (-1, 1)
        )
        x = [max(up, 0) + min(down, 0) for up, down in zip(above, below, strict=True)]
    if bounds:
        x = [min(max(entry, Fraction(bounds[0])), Fraction(bounds[1])) for entry in x]
    penalty = _lovasz(value, list(map(abs, x)) if is_norm else x) + l1 * sum(map(abs, x))
    return x, penalty + sum(
        m * (a - c) ** 2 for m, a, c in zip(rational(weights), x, y, strict=True)
    ) / 2

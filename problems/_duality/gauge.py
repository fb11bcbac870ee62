"""A simple set inside the polytope, and the least multiple of it that holds a given error.

The set is the flows on a forest. Its edges are those of F's cuts, and one from each penalised
coordinate to a *ground* node, whose capacity is the side of a box inside F's norms.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from .._contracts.oracle import Oracle, combine, corners, structure_of, terms_of
from .._functions.norm import without_pins
from .._numerics.compiling import kernel
from .._numerics.pattern import Pattern
from .._numerics.rounding import sum_rounding
from .._proxes.sums import exact_proxes, l1_weights
from .._types import Floats, Ints, Mask

_NEGLIGIBLE = 1e-12  # of a box's widest side: a narrower one is rounding
_WIDEST = 1e300  # in place of an infinite capacity, which a sparse matrix cannot subtract


def has_a_gauge(F: Oracle) -> bool:
    """Whether the polytope holds 0, and has a norm's or an undirected cut's around that."""
    terms = [structure_of(term) for scale, term in terms_of(F) if scale]
    spans = any(term.norm_of or (term.edges and not term.edges.directed) for term in terms)
    return structure_of(F).holds_zero and spans


class Gauge:
    """The forest of one problem.

    Attributes
    ----------
    loose
        The trees that do not reach the ground. An error must sum to 0 on each of them.
    is_level
        Whether f stays the same when a loose tree moves as a whole, as it does without arcs.
    """

    def __init__(self, F: Oracle, grounded: Mask | None = None) -> None:
        """The coordinates that are ``grounded`` take any error."""
        self._box = _inner_box(F)
        if grounded is not None:
            self._box[grounded] = _WIDEST
        self._forest: tuple[Ints, Ints, Floats] | None = None
        trees = np.zeros(F.n)
        if not self._box.all():
            self._forest, trees = _widest_forest(_capacities(F, self._box))
        self.loose = Pattern.of(trees, signed=True)
        self.is_level = _is_level(F, trees)

    def __call__(self, error: Floats) -> float:
        """The multiple, for an error that sums to 0 on each loose tree."""
        return self.most(error, np.zeros(len(error)))

    def most(self, error: Floats, doubt: Floats) -> float:
        """The greatest multiple, for an error that may be off by ``doubt`` in each entry."""
        if self._forest is None:
            return float(((np.abs(error) + doubt) / self._box).max())
        return _congestion(*self._forest, error, doubt)


def holds_missing_samples(F: Oracle, missing: Mask, linear: Floats) -> bool:
    """Whether f(u) + linear.u is sure not to be negative, for a u that moves only missing samples.

    It is if the terms that hold 0 can carry what the others pull by, to the observed samples.
    """
    pull = linear.copy()
    holding = [(0.0, terms_of(F)[0][1])]
    for scale, term in terms_of(F):
        if structure_of(term).holds_zero:
            holding.append((scale, term))
        elif scale:
            pull += scale * np.mean(corners(term), axis=0)
    pull[~missing] = 0.0
    if not pull.any():
        return True
    gauge = Gauge(combine(holding), ~missing)
    if pull[gauge.loose.members].any():
        return False
    return gauge.most(pull, math.sqrt(sum_rounding(F.n)) * np.abs(pull)) <= 1


def _is_level(F: Oracle, trees: Floats) -> bool:
    """A norm leaves a loose coordinate out altogether, unless its side of the box was rounding."""
    if not trees.any():
        return True
    for scale, term in terms_of(F):
        cut = structure_of(term).edges
        if scale and cut and cut.directed:
            tails, heads = trees[cut.ends.T]
            if cut.weights[tails != heads].any():
                return False
        elif scale and not cut and term.support_value(np.sign(trees)):
            return False
    return True


def _inner_box(F: Oracle) -> Floats:
    """The half-widths of a box inside the polytope; 0 for a coordinate that no norm penalises."""
    F, pinned = without_pins(F)
    box = np.zeros(F.n)
    for scale, term in terms_of(F):
        if scale and structure_of(term).norm_of is not None:
            box += scale * _box_in_norm(term)
    return box if pinned is None else np.where(pinned, _WIDEST, box)


def _box_in_norm(norm: Oracle) -> Floats:
    if (weights := l1_weights(norm)) is not None:
        return weights
    ones = np.ones(norm.n)
    if structure_of(norm).has_prox:
        # The nearest point to a far corner is the most even one.
        far_corner = 2 * norm.support_value(ones) * ones
        corner = sum(prox(far_corner, ones[:1])[1] for prox in exact_proxes(norm, True))
    else:  # the mean of the furthest points along each axis
        corner = np.array([norm.support_value(np.eye(1, norm.n, i)[0]) for i in range(norm.n)])
        corner /= norm.n
    return np.where(corner > _NEGLIGIBLE * np.max(corner), corner, 0.0)


def _capacities(F: Oracle, box: Floats) -> Any:
    """What each pair of nodes can carry in either direction. The ground is the last node."""
    n = F.n
    arcs = sparse.csr_array((box, (np.arange(n), np.full(n, n))), (n + 1, n + 1))
    arcs += arcs.T
    for scale, term in terms_of(F):
        if scale and (cut := structure_of(term).edges):
            weights = np.minimum(scale * cut.weights, _WIDEST)
            forward = sparse.csr_array((weights, tuple(cut.ends.T)), arcs.shape)
            arcs += forward if cut.directed else forward + forward.T
    both_ways = arcs.minimum(arcs.T)
    both_ways.eliminate_zeros()
    return both_ways


def _widest_forest(capacities: Any) -> tuple[tuple[Ints, Ints, Floats], Floats]:
    """The nodes with parents first, their parents, and the capacities up to those.

    Also a number for each coordinate's tree, which is 0 for the ground's. Each other tree hangs
    from the ground by an edge of infinite capacity, which carries nothing.
    """
    from scipy.sparse import csgraph  # slow to import

    ground = capacities.shape[0] - 1
    lengths = capacities.copy()
    lengths.data = 1 / lengths.data
    lengths.indices, lengths.indptr = (
        a.astype(np.int32) for a in (lengths.indices, lengths.indptr)
    )
    forest = sparse.coo_array(csgraph.minimum_spanning_tree(lengths))
    _, tree = csgraph.connected_components(forest, directed=False)
    roots = np.unique(tree, return_index=True)[1]
    roots = roots[tree[roots] != tree[ground]]
    tails = np.append(forest.row, roots).astype(np.int32)
    heads = np.append(forest.col, np.full(len(roots), ground)).astype(np.int32)
    joined = sparse.csr_array((np.ones(len(tails)), (tails, heads)), capacities.shape)
    order, parent = csgraph.breadth_first_order(joined, ground, directed=False)
    capacity = np.full(ground + 1, np.inf)
    child = np.where(parent[forest.row] == forest.col, forest.row, forest.col)
    capacity[child] = 1 / forest.data
    return (order[1:], parent, capacity), np.where(tree == tree[ground], 0.0, tree + 1.0)[:-1]


@kernel
def _congestion(order: Ints, parent: Ints, capacity: Floats, error: Floats, doubt: Floats) -> float:
    """The most that any edge carries, over its capacity, when each error flows to the ground."""
    flow = np.zeros(len(parent))
    spread = np.zeros(len(parent))
    most = 0.0
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        flow[node] += error[node]
        flow[parent[node]] += flow[node]
        spread[node] += doubt[node]
        spread[parent[node]] += spread[node]
        most = max(most, (abs(flow[node]) + spread[node]) / capacity[node])
    return most

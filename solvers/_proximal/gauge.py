"""A simple set inside the polytope, and the least multiple of it that holds a given error.

The set is the flows on a forest. Its edges are those of F's cuts, and one from each penalised
coordinate to a *ground* node, whose capacity is the side of a box inside F's norms.
"""

from typing import Any

import numpy as np
from scipy import sparse

from submodbench.problems._contracts.oracle import Oracle, structure_of, terms_of
from submodbench.problems._functions.norm import without_pins
from submodbench.problems._numerics.compiling import kernel
from submodbench.problems._numerics.pattern import Pattern
from submodbench.problems._types import Floats, Ints

from .._run import Run
from .proxes import free_prox_of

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
        The trees that do not reach the ground. An error must sum to 0 on each of them, and f may
        not change when one of them moves as a whole.
    """

    def __init__(self, run: Run) -> None:
        n = run.problem.n
        self._box = _inner_box(run)
        self._forest: tuple[Ints, Ints, Floats] | None = None
        trees = np.zeros(n)
        if not self._box.all():
            self._forest, trees = _widest_forest(_capacities(run.problem.F, self._box))
        self.loose = Pattern.of(trees, signed=True)

    def __call__(self, error: Floats) -> float:
        """The multiple, for an error that sums to 0 on each loose tree."""
        if self._forest is None:
            return float((np.abs(error) / self._box).max())
        return _congestion(*self._forest, error)


def _inner_box(run: Run) -> Floats:
    """The half-widths of a box inside the polytope; 0 for a coordinate that no norm penalises."""
    F, pinned = without_pins(run.problem.F)
    ones = np.ones(F.n)
    box = np.zeros(F.n)
    for scale, term in terms_of(F):
        if not scale or structure_of(term).norm_of is None:
            continue
        # The nearest point to a far corner is the most even one.
        far_corner = 2 * term.support_value(ones) * ones
        _, corner = free_prox_of(term, True, run)(far_corner, np.ones(1))
        box += scale * np.where(corner > _NEGLIGIBLE * corner.max(), corner, 0.0)
    return box if pinned is None else np.where(pinned, _WIDEST, box)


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
def _congestion(order: Ints, parent: Ints, capacity: Floats, error: Floats) -> float:
    """The most that any edge carries, over its capacity, when each error flows to the ground."""
    flow = np.zeros(len(parent))
    most = 0.0
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        flow[node] += error[node]
        flow[parent[node]] += flow[node]
        most = max(most, abs(flow[node]) / capacity[node])
    return most

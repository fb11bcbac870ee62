"""Graph cuts, whose Lovász extension is total variation."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import _checks
from .._contracts.oracle import Submodular, structure_of
from .._contracts.outsiders import data_property, read_only
from .._contracts.structure import Edges, Structure
from .._errors import InputError, UnsupportedError
from .._numerics.chain import chain_variation
from .._numerics.compiling import kernel
from .._numerics.graphs import numbered_edges
from .._types import Floats, Ints

_TILE = 2**15  # nodes whose entries of x and w take 512 KiB, about one core's L2 cache
_ASYMMETRY = 1e-12  # of the largest weight: mirrored entries that differ by less are equal


class Cut(Submodular):
    """F(S) = the weight of the edges that leave S.

    Parameters
    ----------
    n : int
        The number of nodes.
    edges : array_like of shape (m, 2)
        Parallel edges add up; loops count for nothing.
    weights : array_like of shape (m,), optional
        Nonnegative; ones by default. An infinite weight is a constraint: x[i] = x[j], or
        x[i] <= x[j] if the edge is directed.
    directed : bool
        Count an edge (i, j) only when i is in S and j is not.

    Examples
    --------
    >>> Cut(3, [(0, 1), (1, 2)], [1, 5]).lovasz([1.0, 0.0, 2.0])
    11.0
    """

    def __init__(
        self, n: int, edges: ArrayLike, weights: ArrayLike | None = None, directed: bool = False
    ) -> None:
        self.n = _checks.size(n)
        ends = _checks.edge_list(edges, self.n)
        weights = _checks.weights(weights, "weights", len(ends), finite=False)
        if self.n > 4 * _TILE:  # in tiles, a sweep of a large random graph stays in the cache
            order = np.lexsort((ends[:, 0], ends[:, 1] // _TILE))
            ends = ends[order]
            weights = weights[order]
        self._graph = Edges(self.n, ends, weights, _checks.flag(directed, "directed"))
        self._structure = Structure(
            cone="order",
            bounded=bool(np.isfinite(weights).all()),
            holds_zero=True,
            has_prox=True,
            edges=self._graph,
        )

    @data_property
    def edges(self) -> Ints:
        """The edges, of shape (m, 2). A graph of over 131,072 nodes has them in another order."""
        return read_only(self._graph.ends)

    @data_property
    def weights(self) -> Floats:
        """The weight of each row of `edges`."""
        return read_only(self._graph.weights)

    @data_property
    def directed(self) -> bool:
        """Whether an edge counts in one direction only."""
        return self._graph.directed

    @classmethod
    def from_networkx(cls, graph: Any, weight: str | None = "weight") -> Cut:
        """Build from a networkx graph. Element i is ``list(graph.nodes)[i]``, whatever its label.

        Edges without the attribute ``weight`` weigh 1.
        """
        weights = [data.get(weight, 1) for *_, data in graph.edges(data=True)]
        return cls(len(graph), numbered_edges(graph), weights, graph.is_directed())

    @classmethod
    def from_sparse(cls, adjacency: Any, directed: bool = False) -> Cut:
        """Build from an adjacency matrix. Undirected, it is symmetric or holds one triangle."""
        entries = sparse.coo_array(_checks.matrix(adjacency, "adjacency", finite=False))
        if entries.shape[0] != entries.shape[1]:
            raise InputError(f"adjacency must be square, but has shape {entries.shape}")
        directed = _checks.flag(directed, "directed")
        upper = sparse.triu(entries, 1)
        lower = sparse.tril(entries, -1)
        if not directed and upper.count_nonzero() and lower.count_nonzero():
            if not _mirrored(upper, lower):
                raise InputError(
                    "adjacency is not symmetric; pass directed=True or symmetrise it with "
                    "(A + A.T) / 2"
                )
            entries = upper
        edges = np.column_stack([entries.row, entries.col])
        return cls(entries.shape[0], edges, entries.data, directed)

    @classmethod
    def grid(cls, shape: tuple[int, ...], weights: ArrayLike | None = None) -> Cut:
        """Join each pixel of an image to its neighbours along every axis, in ``ravel`` order.

        ``weights`` has one for each axis. 0 leaves an axis out: (1, 1, 0) suits a colour image.
        """
        sides = [_checks.size(side, "each side of shape") for side in np.atleast_1d(shape)]
        n = _checks.size(int(np.prod(sides, dtype=object)), "the number of pixels")
        by_axis = _checks.weights(weights, "weights", len(sides), finite=False)
        pixels = np.arange(n).reshape(sides)
        axes = np.flatnonzero(by_axis)
        pairs = [_neighbours(pixels, axis) for axis in axes.tolist()]
        edges = np.concatenate([np.zeros((0, 2), np.int64), *pairs])
        cut = cls(n, edges, np.repeat(by_axis[axes], [len(pair) for pair in pairs]))
        if len(sides) > 1:
            structure_of(cut).shape = tuple(sides)
            cut._graph.by_axis = by_axis
        return cut

    def extreme_point(self, x: Floats) -> Floats:
        if not self._structure.bounded:
            raise UnsupportedError("a cut with an infinite weight has no greedy vertex")
        graph = self._graph
        return _greedy_vertex(x, graph.ends, graph.weights, graph.directed)

    def subgradient(self, x: Floats) -> Floats:
        graph = self._graph
        return _subgradient_without_ties(x, graph.ends, graph.weights, graph.directed)

    def support_value(self, x: Floats) -> float:
        graph = self._graph
        if graph.path is not None:
            return chain_variation(x, *graph.path)
        return _total_variation(x, graph.ends, graph.weights, graph.directed)

    def fingerprint_data(self) -> tuple[Any, ...]:
        return self.n, self._graph.ends, self._graph.weights, self._graph.directed


def capped_cut(graph: Edges, most: float) -> Cut:
    """The cut on this graph with no weight above ``most``."""
    return Cut(graph.n, graph.ends, np.minimum(graph.weights, most), graph.directed)


def _neighbours(pixels: Ints, axis: int) -> Ints:
    """Each pixel and the next one along the axis."""
    before = np.delete(pixels, -1, axis)
    after = np.delete(pixels, 0, axis)
    return np.column_stack([before.ravel(), after.ravel()])


def _mirrored(upper: Any, lower: Any) -> bool:
    """Whether two triangles of a matrix, which may hold infinities, are each other's transpose."""
    halves = [sparse.csr_array(upper, copy=True), sparse.csr_array(lower.T, copy=True)]
    finite = [half.data[np.isfinite(half.data)] for half in halves]
    largest = max(np.abs(weights).max(initial=1e-300) for weights in finite)
    for half in halves:
        half.data[half.data == np.inf] = 2 * largest
    return bool(abs(halves[0] - halves[1]).max() <= _ASYMMETRY * largest)


@kernel
def _greedy_vertex(x: Floats, edges: Ints, weights: Floats, directed: bool) -> Floats:
    """The greedy vertex. An edge's share depends only on which end comes first, so no sort."""
    vertex = np.zeros(len(x))
    against = 0.0 if directed else -1.0
    for edge in range(len(edges)):
        i = edges[edge, 0]
        j = edges[edge, 1]
        leads = (x[i] > x[j]) | ((x[i] == x[j]) & (i < j))
        # Arithmetic in place of a branch, which would be mispredicted half of the time.
        flow = weights[edge] * (leads + against * (1 - leads)) * (i != j)
        vertex[i] += flow
        vertex[j] -= flow
    return vertex


@kernel
def _total_variation(x: Floats, edges: Ints, weights: Floats, directed: bool) -> float:
    """The weighted sum of the drops along the edges. An infinite weight times 0 counts as 0."""
    total = 0.0
    for edge in range(len(edges)):
        drop = x[edges[edge, 0]] - x[edges[edge, 1]]
        drop = drop if directed else abs(drop)
        total += (weights[edge] if drop > 0 else 0.0) * drop
    return total


@kernel
def _subgradient_without_ties(x: Floats, edges: Ints, weights: Floats, directed: bool) -> Floats:
    """As the greedy vertex, but an edge whose ends are tied carries nothing."""
    w = np.zeros(len(x))
    for edge in range(len(edges)):
        i = edges[edge, 0]
        j = edges[edge, 1]
        flow = weights[edge] if x[i] > x[j] else 0.0
        flow = -weights[edge] if x[i] < x[j] and not directed else flow
        w[i] += flow
        w[j] -= flow
    return w

"""Weighted coverage."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import InputError
from .._oracle import Prox, Submodular
from .._types import Floats, Ints, kernel
from ._maxflow import ParametricFlow


class Coverage(Submodular):
    """F(S) = the weight of the union of ``sets[i]`` over i in S.

    The Lovász extension is a weighted sum of maxima; ``Norm(Coverage(...))`` is the overlapping
    group norm.

    Parameters
    ----------
    sets : sequence of n collections of int
        The items that each element covers.
    weights : array_like, optional
        ``weights[t]`` belongs to item t. Nonnegative; ones by default.

    Examples
    --------
    >>> Coverage([{0, 1}, {1, 2}])([0, 1])
    3.0
    """

    _has_prox = True

    def __init__(self, sets: Iterable[Iterable[int]], weights: ArrayLike | None = None) -> None:
        try:
            rows = sets if isinstance(sets, np.ndarray) else [list(items) for items in sets]
            lengths = [len(items) for items in rows]
        except TypeError:
            raise InputError("sets must hold a collection of items for each element") from None
        self.n = _checks.size(len(lengths), "the number of sets")
        flat = rows.ravel() if isinstance(rows, np.ndarray) else [t for row in rows for t in row]
        given = None if weights is None else _checks.weights(weights, "weights", np.size(weights))
        items = _checks.indices(flat, "sets", None if given is None else len(given))
        if items.ndim != 1:
            raise InputError("sets must hold a flat collection of items for each element")
        # Stored by item: the elements that cover each one, in increasing order.
        by_item = np.argsort(items, kind="stable")
        self._owners = np.repeat(np.arange(self.n), lengths)[by_item]
        used, starts = np.unique(items[by_item], return_index=True)
        self._starts = np.append(starts, len(items))
        self._weights = np.ones(len(used)) if given is None else given[used]

    def _vertex(self, x: Floats) -> Floats:
        return _sweep(x, self._starts, self._owners, self._weights)

    def _prox(self) -> Prox:
        # An item is a massless node that must stay above its owners and pays for its height.
        count = len(self._weights)
        item = np.repeat(np.arange(count), np.diff(self._starts))
        edges = np.column_stack([self._owners, self.n + item])
        network = ParametricFlow(
            self.n + count, edges, 2 * self._weights[item], np.zeros(len(item))
        )
        linear = np.concatenate([np.zeros(self.n), self._weights])
        padding = np.zeros(count)

        def prox(centre: Floats, mass: Floats) -> tuple[Floats, Floats]:
            padded = np.concatenate([centre, padding]), np.concatenate([mass, padding])
            x = network(*padded, linear)[0][: self.n]
            return x, _share(x, network.edge_flows(), self._starts, self._owners, self._weights)

        return prox

    def _data(self) -> tuple[Any, ...]:
        return self.n, self._starts, self._owners, self._weights


@kernel
def _sweep(x: Floats, starts: Ints, owners: Ints, weights: Floats) -> Floats:
    """Each item goes to the first of its owners in the greedy order."""
    vertex = np.zeros(len(x))
    for item in range(len(weights)):
        best = owners[starts[item]]
        top = x[best]
        for place in range(starts[item] + 1, starts[item + 1]):
            owner = owners[place]
            best += (owner - best) * (x[owner] > top)  # no branch to mispredict
            top = max(top, x[owner])
        vertex[best] += weights[item]
    return vertex


@kernel
def _share(x: Floats, flows: Floats, starts: Ints, owners: Ints, weights: Floats) -> Floats:
    """Give out each item's weight by its flows; what rounding left goes to its top owner."""
    left = weights.copy()
    w = np.zeros(len(x))
    for item in range(len(weights)):
        for place in range(starts[item], starts[item + 1]):
            share = min(flows[place], left[item])
            w[owners[place]] += share
            left[item] -= share
    return w + _sweep(x, starts, owners, left)

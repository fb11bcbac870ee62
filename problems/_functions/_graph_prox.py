"""The prox of a cut, by the algorithm that suits its graph."""

from functools import cache, partial

import numpy as np

from .._oracle import Prox
from .._types import Floats, Ints, Mask, kernel
from ._chain import chain_prox
from ._graphs import arc_lists
from ._maxflow import ParametricFlow

_CHAIN_MASS_RANGE = 1e7  # the chain's running sums of masses lose the smaller ones beyond this


def graph_prox(n: int, edges: Ints, forward: Floats, backward: Floats) -> Prox:
    """For an edge (i, j), x[i] - x[j] costs ``forward`` a unit and x[j] - x[i] ``backward``."""
    prox = _finite_prox(n, edges, forward, backward)
    hard = np.concatenate([edges[forward == np.inf], edges[backward == np.inf, ::-1]])
    if not len(hard):
        return prox
    first, head, _, forward_arc = arc_lists(n, hard)
    binding = np.zeros(len(head), np.bool_)
    binding[forward_arc] = True

    def feasible_prox(centre: Floats, mass: Floats) -> tuple[Floats, Floats]:
        x, w = prox(centre, mass)
        _raise_to_feasible(x, first, head, binding)
        return x, w

    return feasible_prox


def _finite_prox(n: int, edges: Ints, forward: Floats, backward: Floats) -> Prox:
    network = cache(partial(ParametricFlow, n, edges, forward, backward))
    step = edges[:, 1] - edges[:, 0]
    if (np.abs(step) > 1).any():
        return network()
    left, links = edges.min(axis=1), step != 0
    down, up = (
        np.bincount(left[links], np.where(step > 0, a, b)[links], n).astype(np.float64)
        for a, b in ((forward, backward), (backward, forward))
    )

    def prox(centre: Floats, mass: Floats) -> tuple[Floats, Floats]:
        if mass.max() > _CHAIN_MASS_RANGE * mass.min():
            return network()(centre, mass)
        return chain_prox(centre, mass, down, up)

    return prox


@kernel
def _raise_to_feasible(x: Floats, first: Ints, head: Ints, binding: Mask) -> None:
    """Two levels that should be equal can cross by rounding, which would make f infinite."""
    stack, waiting, count = np.arange(len(x)), np.ones(len(x), np.bool_), len(x)
    while count:
        count -= 1
        node = stack[count]
        waiting[node] = False
        for arc in range(first[node], first[node + 1]):
            other = head[arc]
            if binding[arc] and x[other] < x[node]:
                x[other] = x[node]
                if not waiting[other]:
                    stack[count], waiting[other] = other, True
                    count += 1

"""The rank function of a partition matroid."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import InputError
from .._oracle import Submodular
from .._order import greedy_order
from .._types import Floats, Ints, kernel


class PartitionMatroid(Submodular):
    """F(S) = the sum over parts p of min(members of S in p, ``capacities[p]``).

    Parameters
    ----------
    labels : array_like of int, shape (n,)
        The part of each element.
    capacities : array_like
        Nonnegative, one for each part.
    """

    def __init__(self, labels: ArrayLike, capacities: ArrayLike) -> None:
        self._capacities = _checks.weights(capacities, "capacities", None)
        self._labels = _checks.indices(labels, "labels", len(self._capacities))
        if self._labels.ndim != 1:
            raise InputError(f"labels must be 1-dimensional, but has shape {self._labels.shape}")
        self.n = _checks.size(len(self._labels), "the number of labels")

    def _vertex(self, x: Floats) -> Floats:
        return _sweep(greedy_order(x), self._labels, self._capacities.copy())

    def _data(self) -> tuple[Any, ...]:
        return self._labels, self._capacities


@kernel
def _sweep(order: Ints, labels: Ints, room: Floats) -> Floats:
    vertex = np.empty(len(order))
    for element in order:
        vertex[element] = min(1.0, room[labels[element]])
        room[labels[element]] -= vertex[element]
    return vertex

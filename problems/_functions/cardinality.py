"""Concave functions of the size of a set."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import InputError
from .._oracle import Prox, Submodular
from .._order import greedy_order, isotonic
from .._types import EPSILON, Floats, Ints


class Cardinality(Submodular):
    """F(S) = the sum of the first ``len(S)`` increments.

    Parameters
    ----------
    increments : array_like of shape (n,)
        They must not increase.

    Examples
    --------
    >>> Cardinality([3, 1, 0])([0, 2])
    4.0
    """

    _has_prox = True

    def __init__(self, increments: ArrayLike) -> None:
        self._increments = _checks.vector(increments, "increments")
        self.n = len(self._increments)
        # Differences of a concave sequence may rise by rounding.
        rises = np.diff(self._increments) > 4 * EPSILON * np.abs(self._increments).max()
        if rises.any():
            raise InputError(
                f"increments must not increase, but increments[{rises.argmax() + 1}] does, "
                "so the function is not submodular"
            )

    def _vertex(self, x: Floats) -> Floats:
        return self._along(greedy_order(x))

    def _along(self, order: Ints) -> Floats:
        vertex = np.empty(self.n)
        vertex[order] = self._increments
        return vertex

    def _support(self, x: Floats) -> float:
        return float((np.sort(x)[::-1] * self._increments).sum())

    def _prox(self) -> Prox:
        return self._sorted_prox

    def _sorted_prox(self, centre: Floats, mass: Floats) -> tuple[Floats, Floats]:
        order = greedy_order(centre)
        x, w = isotonic(order, centre, mass, self._along(order))
        if mass.min() == mass.max():
            return x, w
        # With unequal masses the order of the centres is only a guess. Sorting each tied block
        # by w either splits it, which lowers the objective, or shows that w is in the polytope.
        seen = set()
        while (state := hash(x.tobytes())) not in seen:
            seen.add(state)
            order = np.lexsort((-w, -x))
            x, w = isotonic(order, centre, mass, self._along(order))
        return x, w

    def _data(self) -> tuple[Any, ...]:
        return (self._increments,)


class KSimplex(Cardinality):
    """F(S) = min(len(S), k). The base polytope is the hull of the k-subsets.

    Parameters
    ----------
    n, k : int
    """

    def __init__(self, n: int, k: int) -> None:
        super().__init__(np.arange(_checks.size(n)) < _checks.integer(k, "k", 0, n))


class Simplex(KSimplex):
    """F(S) = min(len(S), 1). The base polytope is the probability simplex.

    Parameters
    ----------
    n : int
    """

    def __init__(self, n: int) -> None:
        super().__init__(n, 1)


class TruncatedPermutation(Cardinality):
    """Increments n, n - 1, ..., 1, with the first k lowered to n - k.

    Parameters
    ----------
    n, k : int
    """

    def __init__(self, n: int, k: int) -> None:
        descending = np.arange(_checks.size(n), 0, -1)
        super().__init__(np.minimum(descending, n - _checks.integer(k, "k", 0, n)))


class Permutation(TruncatedPermutation):
    """Increments n, n - 1, ..., 1. The base polytope is the permutahedron.

    Parameters
    ----------
    n : int

    Examples
    --------
    >>> Permutation(3).vertex([0.5, 2.0, -1.0])
    array([2., 3., 1.])
    """

    def __init__(self, n: int) -> None:
        super().__init__(n, 0)

"""The norm f(|x|) of a nondecreasing submodular function."""

from typing import Any

import numpy as np

from .._errors import InputError
from .._oracle import Oracle, Prox, Submodular
from .._types import Floats
from .cut import Cut


def require_nondecreasing(point: Floats, user: str) -> None:
    """A base polytope has a negative coordinate exactly when its function decreases somewhere."""
    if point.min() < 0 and point.min() < -1e-9 * np.abs(point).max():
        raise InputError(
            f"{user} needs a nondecreasing F, but adding element {point.argmin()} can lower it"
        )


class Norm(Oracle):
    """f(|x|) for a nondecreasing F. Its polytope holds every w with |w| below a point of B(F).

    ``Norm(Cardinality(weights))`` is SLOPE; ``Norm(Coverage(groups_of_each_element))`` is the
    overlapping group norm, a sum of infinity norms.

    Parameters
    ----------
    F : set function
        Nondecreasing. This is checked on every vertex met.

    Examples
    --------
    >>> from submodbench.problems import Cardinality
    >>> Norm(Cardinality([2, 1])).lovasz([1.0, -3.0])
    7.0
    """

    _cone = "magnitude"

    def __init__(self, F: Submodular) -> None:
        if not isinstance(F, Submodular):
            raise InputError(f"Norm needs a set function, not {type(F).__name__}")
        self._inner, self.n, self._has_prox = F, F.n, F._has_prox
        self._users_code, self._shape = F._users_code, F._shape
        for direction in (1.0, -1.0):
            require_nondecreasing(
                F._vertex(direction * np.arange(self.n, dtype=np.float64)), "Norm"
            )

    def _vertex(self, x: Floats) -> Floats:
        vertex = self._inner._vertex(np.abs(x))
        require_nondecreasing(vertex, "Norm")
        return np.where(x < 0, -vertex, vertex)

    def _support(self, x: Floats) -> float:
        return self._inner._support(np.abs(x))

    def _prox(self) -> Prox:
        inner = self._inner._prox()

        def prox(centre: Floats, mass: Floats) -> tuple[Floats, Floats]:
            size = np.abs(centre)
            x, w = inner(size, mass)
            require_nondecreasing(w, "Norm")
            sign = np.sign(centre)
            return sign * np.maximum(x, 0), sign * np.minimum(w, mass * size)

        return prox

    def _data(self) -> tuple[Any, ...]:
        return (self._inner,)


def surrounds_zero(F: Oracle) -> bool:
    """Whether the polytope is a norm's, plus perhaps others that hold 0."""
    terms = F._terms()
    return any(isinstance(term, Norm) for _, term in terms) and all(
        isinstance(term, Norm | Cut) or not scale for scale, term in terms
    )

"""Groups of coordinates that move together."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._types import Floats, Ints, Mask
from .compiling import kernel


class Pattern(NamedTuple):
    """Groups of coordinates, each of which is one unknown up to the signs of its members.

    Group k is ``members[bounds[k]:bounds[k + 1]]``, and ``signs`` runs parallel to ``members``.
    """

    members: Ints
    signs: Floats
    bounds: Ints

    @classmethod
    def of(cls, x: Floats, signed: bool, free: Mask | None = None) -> "Pattern":
        """Group the ``free`` entries by equal x; or if ``signed``, by |x| and without the zeros."""
        members = x.nonzero()[0] if signed else np.arange(len(x))
        if free is not None:
            members = members[free[members]]
        levels = np.abs(x[members]) if signed else x[members]
        order = levels.argsort()
        members = members[order]
        levels = levels[order]
        signs = np.sign(x[members]) if signed else np.ones(len(members))
        is_bound = np.ones(len(order) + 1, np.bool_)
        is_bound[1:-1] = levels[1:] != levels[:-1]
        return cls(members, signs, is_bound.nonzero()[0])

    @property
    def sizes(self) -> Ints:
        return self.bounds[1:] - self.bounds[:-1]

    def columns(self, matrix: Any) -> Floats:
        """The signed sum of each group's columns."""
        if not sparse.issparse(matrix):
            return _sum_columns(np.ascontiguousarray(matrix), self.members, self.signs, self.bounds)
        return np.asarray((matrix @ self.membership(matrix.shape[1])).toarray())

    def membership(self, n: int) -> Any:
        """The sparse matrix that takes a value for each group to a point."""
        shape = (n, len(self.bounds) - 1)
        return sparse.csc_array((self.signs, self.members, self.bounds), shape)

    def spread(self, values: Floats, n: int) -> Floats:
        """The product of `membership` with the groups' values."""
        point = np.zeros(n)
        point[self.members] = self.signs * values.repeat(self.sizes)
        return point


@kernel
def _sum_columns(matrix: Floats, members: Ints, signs: Floats, bounds: Ints) -> Floats:
    sums = np.empty((len(matrix), len(bounds) - 1))
    for row in range(len(matrix)):
        for group in range(len(bounds) - 1):
            total = 0.0
            for place in range(bounds[group], bounds[group + 1]):
                total += signs[place] * matrix[row, members[place]]
            sums[row, group] = total
    return sums

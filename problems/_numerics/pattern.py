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

    @classmethod
    def singletons(cls, members: Ints) -> "Pattern":
        """Each of these coordinates in a group of its own."""
        return cls(members, np.ones(len(members)), np.arange(len(members) + 1))

    def with_singletons(self, others: Ints) -> "Pattern":
        """These groups, and then each of some other coordinates in one of its own."""
        bounds = np.append(self.bounds, len(self.members) + 1 + np.arange(len(others)))
        signs = np.append(self.signs, np.ones(len(others)))
        return Pattern(np.append(self.members, others), signs, bounds)

    def only(self, groups: Ints) -> "Pattern":
        """These of the groups, in this order."""
        sizes = self.sizes[groups]
        bounds = np.append(0, sizes.cumsum())
        places = np.arange(bounds[-1]) + (self.bounds[groups] - bounds[:-1]).repeat(sizes)
        return Pattern(self.members[places], self.signs[places], bounds)

    def sums(self, values: Floats) -> Floats:
        """The signed sum of each group's values."""
        return np.add.reduceat(self.signs * values[self.members], self.bounds[:-1])

    def totals(self, values: Floats) -> Floats:
        """The sum of each group's values, whatever its signs."""
        return np.add.reduceat(values[self.members], self.bounds[:-1])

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

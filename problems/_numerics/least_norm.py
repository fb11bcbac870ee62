"""Bounding the least |y| with A'y = r, when A and r are known only to rounding."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._types import Floats, Ints

_FEW_COLUMNS = 12  # so few that a dependence is sought among them all
_NO_SHARE = 1e-9  # a column with less than this part in a dependence is taken to have none
_LEAST_NOISE = 1e-150  # for a column of zeros


class Columns(NamedTuple):
    """The columns of A in the order of a pivoted QR factorisation, in units of their noise.

    Attributes
    ----------
    inverse
        That of R on the leading columns, which are independent whatever the noise has done.
    later
        Each later column as a combination of the leading ones.
    """

    order: Ints
    inverse: Floats
    later: Floats

    @classmethod
    def of(cls, rows: Floats, noise: Floats) -> "Columns":
        padded = np.vstack([rows / noise, np.zeros(len(noise))])
        triangle, order = linalg.qr(padded, mode="r", pivoting=True, check_finite=False)
        rank = int(np.count_nonzero(np.abs(triangle.diagonal()) > 2))
        inverse = linalg.solve_triangular(triangle[:rank, :rank], np.eye(rank), check_finite=False)
        # The noise has a norm of about 1, so R must have none of its singular values under 2.
        rank = int(np.count_nonzero((inverse**2).sum(axis=0).cumsum() <= 1 / 4))
        inverse = inverse[:rank, :rank]
        return cls(order, inverse, inverse @ triangle[:rank, rank:])

    def dependences(self, noise: Floats) -> Iterator[tuple[Ints, Floats]]:
        """For each later column, those it seems made of and then itself, with their multiples."""
        rank = len(self.inverse)
        for column, shares in zip(self.order[rank:], self.later.T, strict=True):
            matter = (np.abs(shares) > _NO_SHARE) | (rank <= _FEW_COLUMNS)
            columns = np.append(self.order[:rank][matter], column)
            yield columns, np.append(-shares[matter], 1.0) * (noise[column] / noise[columns])


def least_length(
    rows: Floats,
    noise: Floats,
    sums: Floats,
    errors: Floats,
    is_level: Callable[[Ints, Floats], bool],
) -> float:
    """A bound on the length of some y, whatever A and r are within their errors.

    ``noise`` bounds the error in each column of A, and ``errors`` that in each of the ``sums`` r.
    ``is_level`` says whether some columns are exactly dependent, and their sums with them.
    """
    noise = noise.clip(_LEAST_NOISE)
    if not (np.isfinite(rows).all() and np.isfinite(noise).all()):
        return math.inf
    columns = Columns.of(rows, noise)
    # The equation of an exactly dependent column follows from the others.
    if not all(is_level(*dependence) for dependence in columns.dependences(noise)):
        return math.inf
    inverse = columns.inverse
    leading = columns.order[: len(inverse)]
    y = np.abs((sums / noise)[leading] @ inverse) + (errors / noise)[leading] @ np.abs(inverse)
    return float(np.linalg.norm(y) / (1 - np.linalg.norm(inverse)))

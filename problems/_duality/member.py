"""A point of the polytope, as floating point gives it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._numerics.rounding import sum_rounding
from .._types import Floats


class Member(NamedTuple):
    """A w that is in the polytope but for the rounding of the sum that made it.

    Attributes
    ----------
    sizes
        For each entry, the sum of the absolute values of its terms.
    vertices, directions, weights
        The convex combination that w is, if one is known, and what the oracle was asked.
    """

    w: Floats
    sizes: Floats
    vertices: Sequence[Floats] = ()
    directions: Sequence[Floats] = ()
    weights: Floats = np.zeros(0)

    @classmethod
    def plain(cls, w: Floats) -> "Member":
        return cls(w, np.abs(w))

    @property
    def error(self) -> Floats:
        """How far each entry may be from that of a true member."""
        return sum_rounding(len(self.vertices)) * self.sizes

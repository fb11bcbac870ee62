"""Numbers that carry a bound on their rounding error."""

import math
from typing import NamedTuple

from .._types import EPSILON, Floats
from .compiling import vector_kernel

TRUSTED = 1e-12  # a value that is right to this share of itself is given as it was computed


class Rounded(NamedTuple):
    """A computed value. The exact one is within ``error`` of it."""

    value: float
    error: float

    @property
    def most(self) -> float:
        return self.value + self.error


UNBOUNDED = Rounded(math.inf, 0.0)


def sum_rounding(terms: float) -> float:
    """The error of a sum of products, as a share of the sum of their absolute values.

    It covers the worst case up to 20 terms. Beyond that it grows as errors of random sign do
    (Higham and Mary, 2019).
    """
    return EPSILON * (6 + math.sqrt(terms))


@vector_kernel
def dot_and_size(a: Floats, sizes: Floats, x: Floats) -> tuple[float, float]:
    """a.x and |sizes|.|x|, in one pass."""
    value = size = 0.0
    for i in range(len(x)):
        value += a[i] * x[i]
        size += abs(sizes[i] * x[i])
    return value, size

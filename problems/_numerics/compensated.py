"""A matrix times a vector, summed in twice the working precision."""

from typing import Any

import numpy as np
from scipy import sparse

from .._types import Floats, Ints
from .compiling import kernel

_SPLITTER = 2.0**27 + 1  # Veltkamp's factor for the 53 bits of a double


def accurate_product(A: Any, x: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Ax + b as the sum of a rounded part and a small one, for a dense or CSR matrix A.

    It is the algorithm Dot2 of Ogita, Rump and Oishi (2005).
    """
    if sparse.issparse(A):
        return _product(A.indptr.astype(np.int64), A.indices.astype(np.int64), A.data, x, b)
    no_columns = np.zeros(0, np.int64)
    return _product(np.arange(len(b) + 1) * len(x), no_columns, A.ravel(), x, b)


@kernel
def _product(
    starts: Ints, columns: Ints, entries: Floats, x: Floats, b: Floats
) -> tuple[Floats, Floats]:
    """The product with a CSR matrix. No ``columns`` means that every row is full."""
    high = np.empty(len(b))
    low = np.empty(len(b))
    for row in range(len(b)):
        total = b[row]
        error = 0.0
        for place in range(starts[row], starts[row + 1]):
            column = columns[place] if len(columns) else place - starts[row]
            if x[column]:
                term, product_error = _two_product(entries[place], x[column])
                total, sum_error = _two_sum(total, term)
                error += product_error + sum_error
        high[row], low[row] = _two_sum(total, error)
    return high, low


@kernel
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum and its exact error, by Knuth's method."""
    total = a + b
    b_rounded = total - a
    return total, (a - (total - b_rounded)) + (b - b_rounded)


@kernel
def _two_product(a: float, b: float) -> tuple[float, float]:
    """The rounded product and its exact error, by Dekker's method."""
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    product = a * b
    error = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
    return product, error


@kernel
def _halves(value: float) -> tuple[float, float]:
    """Veltkamp's split into two numbers of 26 bits, whose products are exact."""
    scaled = _SPLITTER * value
    high = scaled - (scaled - value)
    return high, value - high

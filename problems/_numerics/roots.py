"""The root of a semidefinite matrix."""

import math

import numpy as np

from .._types import Floats
from .rounding import sum_rounding


def root_of(gram: Floats, lengths: Floats, terms: int) -> tuple[Floats, Floats]:
    """Rows A such that A'A is the matrix, and a bound on the error in each of A's columns.

    An entry of the matrix was summed from this many terms, and is at most the product of two
    ``lengths``. The root has only half of its digits.
    """
    units = np.where(lengths > 0, lengths, 1.0)
    squares, vectors = np.linalg.eigh(gram / np.outer(units, units))
    rows = (vectors * np.sqrt(squares.clip(0))).T * lengths
    doubt = sum_rounding(terms) * (squares[-1] + math.sqrt(len(gram))) + max(-squares[0], 0.0)
    return rows, math.sqrt(doubt) * lengths

"""Linear dependence, decided without rounding: in Python's integers, held in numpy arrays."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._types import Floats
from .pattern import Pattern

Exact = NDArray[np.object_]
"""An array of Python's integers, fractions or decimals."""

MOST_COLUMNS = 50  # elimination then takes up to a second, and grows as the fifth power
_MANTISSA_BITS = 53
_GRID = 2.0**20  # steps up to the largest value; a step is far over any solver's rounding


def _integers(values: Floats) -> tuple[Exact, Fraction]:
    """The values as whole multiples of a unit, and that unit."""
    leading, exponents = np.frexp(values)
    mantissas = np.ldexp(leading, _MANTISSA_BITS).astype(np.int64).astype(object)
    least = int(exponents.min(initial=0))
    return mantissas << (exponents - least).astype(object), Fraction(2) ** (least - _MANTISSA_BITS)


def fractions(values: Floats) -> Exact:
    return np.asarray(np.frompyfunc(Fraction, 1, 1)(values))


def snapped(values: Floats) -> Floats:
    """A guess at the values that were meant: nearly equal ones equal, and tiny ones 0."""
    step = np.abs(values).max() / _GRID
    return np.asarray(np.round(values / step) * step)


def whole(row: Exact) -> Exact:
    """A multiple of these fractions that has only integers."""
    denominator = math.lcm(*(entry.denominator for entry in row))
    return np.array([int(entry * denominator) for entry in row], object)


def decimals(values: Any) -> Exact:
    """A dense or sparse array's numbers, with all their digits."""
    dense = values.toarray() if sparse.issparse(values) else values
    return np.asarray(np.frompyfunc(Decimal, 1, 1)(np.array(dense)))


def exact_columns(matrix: Any, pattern: Pattern) -> tuple[Exact, Fraction]:
    """`Pattern.columns` as whole multiples of a unit, and that unit."""
    entries = sparse.coo_array(matrix[:, pattern.members])
    groups = np.arange(len(pattern.sizes)).repeat(pattern.sizes)
    sums = np.zeros((matrix.shape[0], len(pattern.sizes)), object)
    terms, unit = _integers(entries.data * pattern.signs[entries.col])
    np.add.at(sums, (entries.row, groups[entries.col]), terms)
    return sums, unit


def null_vector(rows: Exact, guess: Floats) -> Exact | None:
    """Fractions that the rows take to 0, or None if only zeros do. The guess must hold no 0.

    It keeps as many entries of the guess as it can, and changes those that matter most to a row.
    """
    wanted = [Fraction(entry) for entry in guess.tolist()]
    # Each vector of the basis is the only one that is not 0 at its key.
    basis = dict(enumerate(np.eye(len(guess), dtype=np.int64).astype(object)))
    for row in rows[(rows != 0).any(axis=1)]:
        products = {key: row.dot(vector) for key, vector in basis.items()}
        pivot = max(basis, key=lambda key: abs(products[key] * wanted[key] / basis[key][key]))
        if not products[pivot]:
            continue
        removed = basis.pop(pivot)
        if not basis:
            return None
        for key, vector in basis.items():
            if products[key]:
                combined = products[pivot] * vector - products[key] * removed
                basis[key] = combined // math.gcd(*combined)
    return np.asarray(sum(vector * (wanted[key] / vector[key]) for key, vector in basis.items()))

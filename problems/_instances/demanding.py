"""Random instances whose shape, more than their size, makes a careless solver slow.

As in the other families, to change a number or the order of the draws changes a fingerprint.
"""

from typing import Annotated, Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from .. import _checks
from .._functions.cardinality import Cardinality
from .._functions.coverage import Coverage
from .._functions.cut import Cut
from .._functions.modular import Modular
from .._functions.norm import Norm
from .._objectives.least_squares import LeastSquares
from .._objectives.squared_distance import SquaredDistance
from .._parameters import AtLeast
from .._problem import Problem
from .._types import Floats
from .synthetic import DECIMALS, slope_penalties

Share = Annotated[float, AtLeast(0)]  # the penalty, over the least that makes x all 0


def _sparse_design(rows: int, n: int, entries: int, rng: Generator) -> Any:
    places = rng.integers(0, rows, entries), rng.integers(0, n, entries)
    return sparse.csr_array((rng.normal(size=entries).round(DECIMALS), places), (rows, n))


def _response(X: Any, relevant: int, rng: Generator) -> Floats:
    """From normal coefficients on this many columns, and unit noise."""
    rows, n = X.shape
    truth = np.zeros(n)
    truth[rng.permutation(n)[:relevant]] = 2 * rng.normal(size=min(relevant, n))
    return np.asarray(X @ truth + rng.normal(size=rows)).round(DECIMALS)


def sparse_lasso(n: int, rng: Generator, *, penalty: Share = 0.02) -> Problem:
    """The lasso on 3n samples, with ten entries in each column"""
    X = _sparse_design(3 * n, n, 10 * n, rng)
    y = _response(X, n // 20 + 1, rng)
    weight = round(penalty * np.abs(y @ X).max(), DECIMALS)
    return Problem(LeastSquares(X, y), Norm(Modular(np.full(n, weight))))


def sparse_slope(n: int, rng: Generator, *, penalty: Share = 0.02) -> Problem:
    """SLOPE on 0.4n samples, with ten entries in each column"""
    X = _sparse_design(2 * n // 5 + 1, n, 10 * n, rng)
    y = _response(X, n // 100 + 1, rng)
    return Problem(LeastSquares(X, y), Norm(Cardinality(slope_penalties(X, y, penalty))))


def faint_groups(n: int, rng: Generator, *, penalty: Share = 1e-5) -> Problem:
    """Overlapping groups on n/4 samples, under a penalty so small that the fit is nearly exact"""
    _checks.fits_in_memory(n * n // 4, "X", copies=3)
    X = rng.normal(size=(n // 4 + 1, n)).round(DECIMALS)
    y = _response(X, n // 20 + 1, rng)
    windows = np.arange(n)[:, None] // 5 + [0, 1]
    zeroing = np.bincount(windows[:, 0], np.abs(y @ X)).max()  # about the least such penalty
    return Problem(
        LeastSquares(X, y), float(np.float32(penalty * zeroing)) * Norm(Coverage(windows))
    )


def star(n: int, rng: Generator) -> Problem:
    """Denoising on a star"""
    edges = np.column_stack([np.zeros(n - 1, int), np.arange(1, n)])
    return Problem(SquaredDistance(rng.normal(size=n)), Cut(n, edges))


def power_law(n: int, rng: Generator, *, exponent: Annotated[float, AtLeast(0)] = 0.75) -> Problem:
    """Denoising on 5n edges, whose ends are drawn with the weight i^-0.75, which makes hubs"""
    weights = (np.arange(1.0, n + 1) ** -exponent).astype(np.float32).astype(float)
    edges = rng.choice(n, (5 * n, 2), p=weights / weights.sum())
    return Problem(SquaredDistance(rng.normal(size=n)), 0.1 * Cut(n, edges))

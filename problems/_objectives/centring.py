"""Taking the means out of a design matrix. Beside an intercept, that leaves the model as it is."""

from typing import Any

import numpy as np
from scipy import sparse

from .._types import Floats


def centred(X: Any) -> tuple[Any, Floats]:
    """A matrix like X, and what was taken from each of its columns."""
    if sparse.issparse(X):
        return _without_offsets(X)
    means: Floats = X.mean(axis=0)
    for column in np.flatnonzero(X[0] == X[-1]):
        if not np.ptp(X[:, column]):  # the exact mean makes a constant column 0
            means[column] = X[0, column]
    return X - means, means


def _without_offsets(X: Any) -> tuple[Any, Floats]:
    """Centre the columns that have no zeros, which fills nothing.

    Any other column's mean is within the root of the number of rows times its spread.
    """
    rows, n = X.shape
    means = np.zeros(n)
    is_full = np.bincount(X.indices, minlength=n) == rows
    if not is_full.any():
        return X, means
    means[is_full] = centred(X[:, is_full].toarray())[1]
    shifted = X.copy()
    shifted.data -= means[X.indices]
    return shifted, means

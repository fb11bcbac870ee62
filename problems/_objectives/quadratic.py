"""Quadratic objectives."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg.blas import dsymv

from .. import _checks
from .._errors import InputError
from .._metric import LowRank, Metric, NotPositiveDefiniteError, factor
from .._types import Floats
from ._compensated import accurate_product
from .base import Convex


class ConstantHessian(Convex):
    """A quadratic: its conjugate is exact and one factorisation serves a whole solve."""

    _diagonal: Floats | None = None  # the Hessian, when it is diagonal

    @property
    @abstractmethod
    def _metric(self) -> Metric: ...

    @abstractmethod
    def _minimiser(self, w: Floats) -> Floats:
        """The x that minimises g(x) + w.x."""

    def _metric_at(self, x: Floats) -> Metric:
        return self._metric

    def _excess(self, residual: Floats) -> float:
        whitened = self._metric.whiten(residual)
        return float(whitened @ whitened) / 2

    def _lower(self, w: Floats, near: Floats) -> float:
        # Exact from any point. From the minimiser, the solve's rounding enters only squared.
        return self._bound_from(self._minimiser(w), w)


class Quadratic(ConstantHessian):
    """g(x) = x.Qx / 2 + b.x.

    Parameters
    ----------
    Q : array_like of shape (n, n) or (n,), or scipy sparse matrix
        Symmetric and positive definite. A 1-D array is the diagonal. Sparse and diagonal
        matrices are never made dense.
    b : array_like of shape (n,)

    Examples
    --------
    >>> Quadratic([2, 4], [1, 0])([1, 1])
    4.0
    """

    def __init__(self, Q: Any, b: ArrayLike) -> None:
        if not hasattr(Q, "shape"):
            Q = _checks.array(Q, "Q")
        if len(Q.shape) == 1:
            self._Q: Any = _checks.vector(Q, "Q")
            self._diagonal = self._Q
        else:
            self._Q = _checks.symmetric(Q, "Q")
            nonzeros = (np.count_nonzero(self._Q) if isinstance(self._Q, np.ndarray)
                        else self._Q.count_nonzero())  # fmt: skip
            if nonzeros == np.count_nonzero(self._Q.diagonal()):
                self._Q = self._diagonal = self._Q.diagonal().copy()
        self.n = self._Q.shape[0]
        self._b = _checks.vector(b, "b", self.n)
        _ = self._metric  # proves that Q is positive definite

    @cached_property
    def _metric(self) -> Metric:
        return factor(self._Q, "Q")

    def _evaluate(self, x: Floats) -> tuple[float, Floats]:
        product = self._product(x)
        return float(x.dot(product) / 2 + x.dot(self._b)), product + self._b

    def _product(self, x: Floats) -> Floats:
        if self._diagonal is not None:
            return self._diagonal * x
        dense = isinstance(self._Q, np.ndarray)
        product: Floats = dsymv(1.0, self._Q.T, x) if dense else self._Q @ x  # reads half of Q
        return product

    def _careful_product(self, x: Floats) -> Floats:
        if not x.any():  # every solve asks for g(0)
            return x.copy()
        product = self._product(x)
        if self._diagonal is not None:
            return product
        # Qx cancels when x lies along the small eigenvalues of an ill-conditioned Q.
        cancelled = (x * x).dot(self._Q.diagonal()) > 1e3 * x.dot(product)
        return accurate_product(self._Q, x) if cancelled else product

    def _value(self, x: Floats) -> float:
        return float(x.dot(self._careful_product(x) / 2 + self._b))

    def _bound_from(self, x: Floats, w: Floats) -> float:
        product, tilt = self._careful_product(x), self._b + w
        return float(x.dot(product / 2 + tilt)) - self._excess(product + tilt)

    def _minimiser(self, w: Floats) -> Floats:
        return self._metric.solve(-(w + self._b))

    def _curvatures(self) -> Floats:
        return np.array(self._Q.diagonal()) if self._diagonal is None else self._diagonal

    def _data(self) -> tuple[Any, ...]:
        return self._Q, self._b


class SquaredDistance(ConstantHessian):
    """g(x) = |x - y|^2 / 2.

    Parameters
    ----------
    y : array_like of shape (n,)
    """

    def __init__(self, y: ArrayLike) -> None:
        self._y = _checks.vector(y, "y")
        self.n = len(self._y)
        self._diagonal = np.ones(self.n)

    @cached_property
    def _metric(self) -> Metric:
        return factor(self._diagonal, "the identity")

    def _evaluate(self, x: Floats) -> tuple[float, Floats]:
        difference = x - self._y
        return float(difference @ difference) / 2, difference

    def _minimiser(self, w: Floats) -> Floats:
        return self._y - w

    def _lower(self, w: Floats, near: Floats) -> float:
        return float((w * (self._y - w / 2)).sum())

    def _data(self) -> tuple[Any, ...]:
        return (self._y,)


class LeastSquares(ConstantHessian):
    """g(x) = |Xx - y|^2 / 2 + ridge |x|^2 / 2.

    Parameters
    ----------
    X : array_like or scipy sparse matrix, of shape (m, n)
    y : array_like of shape (m,)
    ridge : float
        May be 0 only if the columns of X are independent.
    """

    def __init__(self, X: Any, y: ArrayLike, ridge: float = 0.0) -> None:
        self._X = _checks.matrix(X, "X")
        rows, self.n = self._X.shape
        self._y = _checks.vector(y, "y", rows)
        self._ridge = _checks.number(ridge, "ridge")
        try:
            if rows < self.n and not self._ridge:
                raise NotPositiveDefiniteError("X'X")
            _ = self._metric
        except NotPositiveDefiniteError:
            raise InputError(
                "X'X + ridge I is not positive definite, since the columns of X are dependent; "
                "raise ridge to make g strongly convex"
            ) from None

    @cached_property
    def _metric(self) -> Metric:
        return ridge_metric(self._X, self._ridge)

    @cached_property
    def _pull(self) -> Floats:
        return np.asarray(self._X.T @ self._y)

    def _evaluate(self, x: Floats) -> tuple[float, Floats]:
        residual = self._X @ x - self._y
        value = (residual @ residual + self._ridge * (x @ x)) / 2
        return float(value), self._X.T @ residual + self._ridge * x

    def _minimiser(self, w: Floats) -> Floats:
        return self._metric.solve(self._pull - w)

    def _curvatures(self) -> Floats:
        return column_squares(self._X) + self._ridge

    def _data(self) -> tuple[Any, ...]:
        return self._X, self._y, self._ridge


def column_squares(X: Any) -> Floats:
    return np.asarray((X * X).sum(axis=0) if sparse.issparse(X) else np.einsum("ij,ij->j", X, X))


def ridge_metric(X: Any, ridge: float) -> Metric:
    """X'X + ridge I, factored in the way that suits the shape of X."""
    rows, n = X.shape
    if sparse.issparse(X):
        return factor(X.T @ X + ridge * sparse.eye_array(n), "X'X + ridge I")
    if 2 * rows < n:
        return LowRank(X, ridge)
    _checks.square_fits(n, "X'X")
    gram = X.T @ X
    gram[np.diag_indices(n)] += ridge
    return factor(gram, "X'X + ridge I")

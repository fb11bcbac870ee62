"""A general quadratic."""

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg.blas import dsymv

from .. import _checks
from .._contracts.outsiders import data_property, read_only
from .._contracts.views import QuadraticView
from .._numerics.compensated import accurate_product
from .._numerics.metric import Metric, NotPositiveDefiniteError, factor
from .._numerics.pattern import Pattern
from .._types import EPSILON, Floats
from .base import BuiltInConvex
from .constant_hessian import ConstantHessian

_CANCELLATION = 1e3  # x.Qx may lose three digits before it is summed in twice the precision
_SEMIDEFINITE = 1e3 * EPSILON  # times n: a share of its diagonal that must make Q definite
_GRADIENT_ROUNDING = 64 * EPSILON  # for the product with Q, with a margin


class Quadratic(BuiltInConvex):
    """g(x) = x.Qx / 2 + b.x.

    Parameters
    ----------
    Q : array_like of shape (n, n) or (n,), or scipy sparse matrix
        Symmetric and positive semidefinite. A 1-D array is the diagonal. Sparse and
        diagonal matrices are never made dense.
    b : array_like of shape (n,)

    Examples
    --------
    >>> Quadratic([2, 4], [1, 0])([1, 1])
    4.0
    """

    _view: "QuadraticForm"

    def __init__(self, Q: Any, b: ArrayLike) -> None:
        matrix = _checked_hessian(Q)
        super().__init__(QuadraticForm(matrix, _checks.vector(b, "b", matrix.shape[0])))

    @data_property
    def Q(self) -> Any:
        """A dense or CSR matrix; or, whenever Q is diagonal, that diagonal as a 1-D array."""
        return read_only(self._view.matrix)

    @data_property
    def b(self) -> Floats:
        """The linear term."""
        return read_only(self._view.linear)


def _checked_hessian(Q: Any) -> Any:
    """Q as a dense or CSR matrix, or as a 1-D array if it is diagonal."""
    if not hasattr(Q, "shape"):
        Q = _checks.array(Q, "Q")
    if len(Q.shape) == 1:
        return _checks.vector(Q, "Q")
    matrix = _checks.symmetric(Q, "Q")
    dense = isinstance(matrix, np.ndarray)
    nonzeros = np.count_nonzero(matrix) if dense else matrix.count_nonzero()
    if nonzeros == np.count_nonzero(matrix.diagonal()):
        return matrix.diagonal().copy()
    return matrix


class QuadraticForm(ConstantHessian):
    """The view of `Quadratic`."""

    kind = "Quadratic"
    can_shift = True

    def __init__(self, matrix: Any, linear: Floats) -> None:
        self.n = len(linear)
        self.matrix = matrix
        self.linear = linear
        if matrix.ndim == 1:
            self._set_diagonal(matrix, "Q")
        else:
            self._require_semidefinite()

    def _require_semidefinite(self) -> None:
        try:
            _ = self.metric
        except NotPositiveDefiniteError:
            diagonal = self.curvatures()
            factor(self.matrix + sparse.diags_array(_SEMIDEFINITE * self.n * diagonal), "Q")
            self._weakness = "Q is singular, so g is not strongly convex"

    @cached_property
    def metric(self) -> Metric:
        return factor(self.matrix, "Q")

    def product(self, x: Floats) -> Floats:
        if self.diagonal is not None:
            return self.diagonal * x
        dense = isinstance(self.matrix, np.ndarray)
        # BLAS's symmetric product reads only half of Q.
        product: Floats = dsymv(1.0, self.matrix.T, x) if dense else self.matrix @ x
        return product

    def _careful_product(self, x: Floats) -> Floats:
        """Qx, in twice the precision if x lies along the small eigenvalues of Q."""
        if not np.count_nonzero(x):  # every solve asks for g(0)
            return x.copy()
        product = self.product(x)
        if self.diagonal is not None:
            return product
        cancelled = (x * x).dot(self.matrix.diagonal()) > _CANCELLATION * x.dot(product)
        return accurate_product(self.matrix, x) if cancelled else product

    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        product = self.product(x)
        return float(x.dot(product) / 2 + x.dot(self.linear)), product + self.linear

    def value(self, x: Floats) -> float:
        return float(x.dot(self._careful_product(x) / 2 + self.linear))

    def bound_from(self, x: Floats, w: Floats) -> float:
        product = self._careful_product(x)
        linear = self.linear + w
        return float(x.dot(product / 2 + linear)) - self.excess(product + linear)

    def gradient_rounding(self, x: Floats) -> Floats:
        lengths = np.sqrt(self.curvatures())  # no entry of Q exceeds the product of two of these
        size = lengths * float(np.linalg.norm(lengths * x)) + np.abs(self.linear)
        return np.asarray(_GRADIENT_ROUNDING * size)

    def fenchel_gap(self, x: Floats, w: Floats) -> float:
        """Under a singular Q, only a w that is -grad g(x) to rounding is known to give a bound."""
        if self.strongly_convex:
            return super().fenchel_gap(x, w)
        is_rounding = np.abs(self.gradient(x) + w) <= self.gradient_rounding(x)
        return 0.0 if is_rounding.all() else math.inf

    def lower_bound(self, w: Floats, near: Floats) -> float:
        if self.strongly_convex:
            return super().lower_bound(w, near)
        return self.value(near) + float(w @ near) - self.fenchel_gap(near, w)

    def minimiser(self, w: Floats) -> Floats:
        return self.metric.solve(-(w + self.linear))

    def curvatures(self) -> Floats:
        if self.diagonal is not None:
            return super().curvatures()
        diagonal: Floats = self.matrix.diagonal()
        if self.strongly_convex:
            return diagonal.copy()
        return np.where(diagonal > 0, diagonal, np.abs(diagonal).mean() or 1.0)

    def hessian_on(self, pattern: Pattern, x: Floats) -> Floats | None:
        if self.diagonal is not None:
            return None
        return pattern.columns(pattern.columns(self.matrix).T)

    def shifted(self, offset: float, linear: Floats) -> tuple[QuadraticView, float]:
        level = np.full(self.n, offset)
        shifted = copy.copy(self)  # it shares the factor
        shifted.linear = (self.linear + linear) + self._careful_product(level)
        return shifted, self.value(level)

    def fingerprint_data(self) -> tuple[Any, ...]:
        return self.matrix, self.linear

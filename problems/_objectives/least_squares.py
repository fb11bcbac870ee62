"""Least squares."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._contracts.outsiders import data_property, read_only
from .._contracts.views import Design
from .._numerics.metric import Metric, NotPositiveDefiniteError, largest_eigenvalue
from .._types import Floats
from .constant_hessian import ConstantHessian
from .regression import LinearModel, Regression

_LARGE_MEAN = 100  # in standard deviations of y: it would cost the squared residual four digits
_ORTHOGONAL = 1e-14  # a cosine, between a column and the vector of ones, that is only rounding


class LeastSquares(Regression):
    """``g(x) = |Xx - y|^2 / 2 + ridge |x|^2 / 2``.

    Parameters
    ----------
    X : array_like or scipy sparse matrix, of shape (m, n)
    y : array_like of shape (m,)
    ridge : float
        If it is 0 and the columns of X are dependent, as when n > m, the vertex methods do not
        apply.
    intercept : bool
        Add a constant to Xx that nothing penalises. The result's ``intercept`` has it.
    """

    _view: "SquaredLoss"

    def __init__(self, X: Any, y: ArrayLike, ridge: float = 0.0, intercept: bool = False) -> None:
        super().__init__(SquaredLoss(X, y, ridge, intercept))

    @data_property
    def y(self) -> Floats:
        """The response."""
        return read_only(self._view.y)


class SquaredLoss(LinearModel, ConstantHessian):
    """The view of `LeastSquares`. The loss is |scores - target|^2 / 2 plus a constant."""

    kind = "LeastSquares"
    _loss_smoothness = 1.0

    def __init__(self, X: Any, y: ArrayLike, ridge: float, intercept: bool) -> None:
        super().__init__(X, ridge, intercept)
        self.y = _checks.vector(y, "y", self._rows)
        self._target = self.y
        self._constant = 0.0
        mean = float(self.y.mean())
        if self.has_intercept:
            self._target = self.y - mean
        elif abs(mean) > _LARGE_MEAN * self.y.std() and self._has_centred_columns():
            # No x can fit the mean, and in the residual it would drown the rest.
            self._target = self.y - mean
            self._constant = self._rows * mean**2 / 2

    @cached_property
    def weakness(self) -> str:
        """Only a factorisation can tell, so this waits until a method asks."""
        may_be_definite = not (self.wide or self.unfactored)
        if self.ridge or (may_be_definite and self._factorable()):
            return ""
        return "the columns of X are dependent, so g is not strongly convex"

    @property
    def design(self) -> Design:
        return Design(self.matrix, self._target, self.has_intercept)

    def _has_centred_columns(self) -> bool:
        sums = np.abs(self.matrix.sum(axis=0))
        return bool((sums <= _ORTHOGONAL * np.sqrt(self._rows * self._column_squares)).all())

    def _factorable(self) -> bool:
        try:
            _ = self.metric
        except NotPositiveDefiniteError:
            return False
        return True

    @cached_property
    def metric(self) -> Metric:
        return self._weighted_metric(None)

    @cached_property
    def _correlations(self) -> Floats:
        """X'y, the right-hand side of the normal equations."""
        return np.asarray(self.matrix.T @ self._target)

    def _best_intercept(self, scores: Floats) -> float:
        return float((self.y - scores).mean())

    def _residual(self, scores: Floats) -> Floats:
        residual = scores - self._target
        return residual - residual.mean() if self.has_intercept else residual

    def _loss(self, scores: Floats) -> tuple[float, Floats]:
        residual = self._residual(scores)
        return float(residual @ residual) / 2 + self._constant, residual

    def _loss_gap(self, scores: Floats, t: float) -> float:
        residual = self._residual(scores)
        return (1 - t) ** 2 * float(residual @ residual) / 2

    def _response_size(self) -> float:
        return float(np.linalg.norm(self._target))

    def minimiser(self, w: Floats) -> Floats:
        return self.metric.solve(self._correlations - w)

    def curvature_range(self) -> tuple[float, float]:
        if self.wide or self._is_dear_to_factor() or not self.strongly_convex:
            return self.ridge, largest_eigenvalue(self.product, self.n)
        return super().curvature_range()

    def fingerprint_data(self) -> tuple[Any, ...]:
        return self._fingerprint_with(self.y)

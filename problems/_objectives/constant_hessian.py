"""What all quadratic objectives compute alike."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._contracts.views import QuadraticView, Root
from .._numerics.exact import Exact
from .._numerics.metric import Metric, NotPositiveDefiniteError, largest_eigenvalue
from .._numerics.pattern import Pattern
from .._numerics.rounding import sum_rounding
from .._types import Floats


class ConstantHessian(QuadraticView):
    """Curvatures, from a subclass's Hessian."""

    _weakness = ""

    def _set_diagonal(self, diagonal: Floats, name: str) -> None:
        """Declare the Hessian diagonal. Messages call it ``name``."""
        least = diagonal.min()
        if least < 0:
            raise NotPositiveDefiniteError(name)
        self.diagonal = self.least_curvature = diagonal
        if not least:
            self.flat = diagonal == 0
            self._weakness = f"{name}[{diagonal.argmin()}] is 0, so g is not strongly convex"

    @property
    def weakness(self) -> str:
        return self._weakness

    def hessian_at(self, x: Floats) -> Callable[[Floats], Floats]:
        return self.product

    def metric_at(self, x: Floats) -> Metric:
        return self.metric

    def excess(self, residual: Floats) -> float:
        whitened = self.metric.whiten(residual)
        return float(whitened @ whitened) / 2

    def matching_point(self, w: Floats, near: Floats) -> Floats | None:
        return self.minimiser(w)

    def curvatures(self) -> Floats:
        assert self.diagonal is not None
        if self.flat is not None:
            usual = 1.0 if self.flat.all() else np.median(self.diagonal[~self.flat])
            return np.where(self.flat, usual, self.diagonal)
        return self.diagonal if len(self.diagonal) == self.n else np.ones(self.n)

    def _diagonal_root(self, pattern: Pattern) -> Root:
        diagonal = np.broadcast_to(self.least_curvature, self.n)
        lengths = np.sqrt(pattern.totals(diagonal))
        return Root(np.diag(lengths), sum_rounding(self.n) * lengths, np.sqrt(diagonal), 0.0)

    def sparse_hessian_on(self, pattern: Pattern) -> Any:
        if self.diagonal is not None:
            return sparse.diags_array(pattern.totals(np.broadcast_to(self.diagonal, self.n)))
        if not sparse.issparse(self.matrix):
            return None
        groups = pattern.membership(self.n)
        return groups.T @ self.matrix @ groups

    def _diagonal_rows(self, pattern: Pattern) -> Exact:
        curved = pattern.totals(np.broadcast_to(self.least_curvature, self.n)) > 0
        return np.diag(curved.astype(np.int64)).astype(object)

    def curvature_range(self) -> tuple[float, float]:
        if self.diagonal is not None:
            return float(self.diagonal.min()), float(self.diagonal.max())
        least = 1 / largest_eigenvalue(self.metric.solve, self.n) if self.strongly_convex else 0.0
        return least, largest_eigenvalue(self.product, self.n)

"""What all quadratic objectives compute alike."""

import math
from collections.abc import Callable

import numpy as np

from .._contracts.views import QuadraticView
from .._numerics.metric import Metric, NotPositiveDefiniteError, largest_eigenvalue
from .._types import Floats

_NO_CURVATURE = 1e-14  # along a ray, beside the Hessian's diagonal: it is singular to rounding


class ConstantHessian(QuadraticView):
    """Bounds and curvatures, from a subclass's Hessian and minimiser."""

    _weakness = ""

    def _set_diagonal(self, diagonal: Floats, name: str) -> None:
        """Declare the Hessian diagonal. Messages call it ``name``."""
        least = diagonal.min()
        if least < 0 or not diagonal.max():
            raise NotPositiveDefiniteError(name)
        self.diagonal = diagonal
        if not least:
            self.flat = diagonal == 0
            self._weakness = f"{name}[{diagonal.argmin()}] is 0, so g is not strongly convex"

    @property
    def weakness(self) -> str:
        return self._weakness

    def slope_at_infinity(self, ray: Floats) -> float:
        if float(ray @ self.product(ray)) > _NO_CURVATURE * float(self.curvatures() @ ray**2):
            return math.inf
        return float(self.gradient(0 * ray) @ ray)

    def hessian_at(self, x: Floats) -> Callable[[Floats], Floats]:
        return self.product

    def metric_at(self, x: Floats) -> Metric:
        return self.metric

    def excess(self, residual: Floats) -> float:
        whitened = self.metric.whiten(residual)
        return float(whitened @ whitened) / 2

    def lower_bound(self, w: Floats, near: Floats) -> float:
        # Exact from any point. From the minimiser, the solve's rounding enters only squared.
        return self.bound_from(self.minimiser(w), w)

    def curvatures(self) -> Floats:
        assert self.diagonal is not None
        if self.flat is not None:
            return np.where(self.flat, np.median(self.diagonal[~self.flat]), self.diagonal)
        return self.diagonal if len(self.diagonal) == self.n else np.ones(self.n)

    def curvature_range(self) -> tuple[float, float]:
        if self.diagonal is not None:
            return float(self.diagonal.min()), float(self.diagonal.max())
        least = 1 / largest_eigenvalue(self.metric.solve, self.n) if self.strongly_convex else 0.0
        return least, largest_eigenvalue(self.product, self.n)

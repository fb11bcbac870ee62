"""Views of objectives that are known only through a user's code."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from .. import _checks
from .._contracts.views import ConcaveView, Tangent
from .._errors import InputError, NotFiniteError
from .._numerics.metric import Metric, NotPositiveDefiniteError, factor
from .._numerics.rounding import Rounded, sum_rounding
from .._types import Floats
from .by_modulus import ByModulus

_DIFFERENCE_STEP = 1e-7  # near the root of the machine's precision, as suits a forward difference
# Multiples of the identity to try, as shares of the Hessian's largest entry.
_SHIFTS = (0.0, *np.logspace(-8, 8, 9))
_SECANT_FACTORS = [2.0**2**power for power in range(8, -1, -1)]  # bisection over 150 decades


class UserFunction:
    """A user's value, gradient and perhaps Hessian, with every answer checked."""

    def __init__(self, n: int, value: Any, gradient: Any, hessian: Any) -> None:
        self.n = n
        self._value = _checks.function(value, "value")
        self._gradient = _checks.function(gradient, "gradient")
        self._hessian = None if hessian is None else _checks.function(hessian, "hessian")

    def value(self, point: Floats) -> float:
        with np.errstate(over="ignore"):
            return float(_checks.array(self._value(point.copy()), "value(...)", 0))

    def gradient(self, point: Floats) -> Floats:
        return _checks.vector(self._gradient(point.copy()), "gradient(...)", self.n)

    def hessian(self, point: Floats) -> Any:
        """The user's own, or else finite differences. A 1-D array is a diagonal."""
        if self._hessian is None:
            return self._forward_differences(point)
        matrix = self._hessian(point.copy())
        if isinstance(matrix, LinearOperator):
            _checks.square_fits(self.n, "Hessian (return a sparse matrix, not an operator)")
            matrix = matrix @ np.eye(matrix.shape[1])
        if not sparse.issparse(matrix) and np.ndim(matrix) == 1:
            return _checks.vector(matrix, "hessian(...)", self.n)
        matrix = _checks.symmetric(matrix, "hessian(...)")
        if matrix.shape[0] != self.n:
            raise InputError(f"hessian(...) has shape {matrix.shape}, but n is {self.n}")
        return matrix

    def _forward_differences(self, point: Floats) -> Floats:
        _checks.square_fits(self.n, "Hessian (pass hessian= to give a sparse or diagonal one)")
        base = self.gradient(point)
        step = _DIFFERENCE_STEP * (np.abs(point).max() or 1.0)
        rows = np.empty((self.n, self.n))
        for index in range(self.n):
            moved = point.copy()
            moved[index] += step
            rows[index] = (self.gradient(moved) - base) / step
        return (rows + rows.T) / 2

    def probe(self) -> tuple[Any, ...]:
        """Its answers at a fixed point, in single precision so that rounding seldom shows."""
        point = np.random.default_rng(0).uniform(0.25, 0.75, self.n)
        return np.float32(self.value(point)), self.gradient(point).astype(np.float32)


def _made_definite(matrix: Any) -> tuple[Any, Metric]:
    """The matrix plus the least of `_SHIFTS` that makes it positive definite, and its factor."""
    identity = 1.0 if matrix.ndim == 1 else sparse.eye_array(matrix.shape[0])
    size = float(abs(matrix).max()) or 1.0
    for shift in _SHIFTS:
        shifted = matrix + shift * size * identity if shift else matrix
        try:
            return shifted, factor(shifted, "the Hessian")
        except NotPositiveDefiniteError:
            continue
    raise NotPositiveDefiniteError("the Hessian")


class UserConvexView(ByModulus):
    """The view of `Smooth`, and of a user's subclass of `Convex`."""

    kind = "Smooth"
    users_code = True

    def __init__(self, function: UserFunction, modulus: float) -> None:
        self.n = function.n
        self.modulus = modulus
        self.least_curvature = np.array([modulus])
        self._function = function

    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        return self._function.value(x), self._function.gradient(x)

    def value(self, x: Floats) -> float:
        return self._function.value(x)

    def rounded_value(self, x: Floats) -> Rounded:
        """A user's answers are taken to be as exact as a sum without cancellation."""
        value = self._function.value(x)
        return Rounded(value, sum_rounding(self.n) * abs(value))

    def tangent(self, x: Floats) -> Tangent:
        gradient = self._function.gradient(x)
        return Tangent(x, self.rounded_value(x), gradient, sum_rounding(self.n) * np.abs(gradient))

    def hessian_at(self, x: Floats) -> Callable[[Floats], Floats]:
        matrix = self._function.hessian(x)
        return lambda v: matrix * v if matrix.ndim == 1 else matrix @ v

    def metric_at(self, x: Floats) -> Metric:
        return _made_definite(self._function.hessian(x))[1]

    def curvatures(self) -> Floats:
        return np.full(self.n, self.modulus)

    def curvatures_near(self, x: Floats, force: Floats) -> Floats | None:
        """The secant over which g takes up half of the force. The modulus may be far under it."""
        square = float(force @ force)
        if not square:
            return None
        gradient = self._function.gradient(x)

        def is_taken_up(curvature: float) -> bool:
            try:
                moved = self._function.gradient(x + force / (2 * curvature))
            except NotFiniteError:
                return True
            return float((moved - gradient) @ force) >= square / 2

        curvature = self.modulus
        with np.errstate(all="ignore"):
            for rise in _SECANT_FACTORS:
                if is_taken_up(curvature * rise):
                    curvature *= rise
        return np.full(self.n, curvature)

    def curvature_range(self) -> tuple[float, float]:
        return self.modulus, math.inf

    def fingerprint_data(self) -> tuple[Any, ...]:
        return *self._function.probe(), self.modulus


class UserConcaveView(ConcaveView):
    """The view of `Concave`."""

    kind = "Concave"
    users_code = True

    def __init__(self, function: UserFunction) -> None:
        self.n = function.n
        self._function = function

    def value(self, w: Floats) -> float:
        return self._function.value(w)

    def gradient(self, w: Floats) -> Floats:
        return self._function.gradient(w)

    def curvature(self, w: Floats) -> tuple[Any, Metric]:
        return _made_definite(-self._function.hessian(w))

    def fingerprint_data(self) -> tuple[Any, ...]:
        return self._function.probe()

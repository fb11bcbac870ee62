"""The squared distance from a signal, which makes the problem a prox."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._contracts.outsiders import data_property, read_only
from .._contracts.views import QuadraticView, Root, Tangent, Taylor
from .._errors import InputError
from .._numerics.compiling import kernel, vector_kernel
from .._numerics.conditioning import Conditioning
from .._numerics.exact import Exact, decimals
from .._numerics.metric import Metric, factor
from .._numerics.pattern import Pattern
from .._numerics.rounding import Rounded, sum_rounding
from .._types import EPSILON, Floats
from .base import BuiltInConvex
from .constant_hessian import ConstantHessian
from .scales import widest_spread

_UNIT = np.ones(1)


class SquaredDistance(BuiltInConvex):
    """g(x) = sum(weights * (x - y)^2) / 2.

    Parameters
    ----------
    y : array_like with n entries
        A vector, an image or a volume. A result's x and w have its shape.
    weights : array_like, optional
        Nonnegative, and broadcast to y's shape; ones by default. A weight of 0 marks a missing
        sample, whose y may be NaN.
    """

    _view: "Distance"

    def __init__(self, y: ArrayLike, weights: ArrayLike | None = None) -> None:
        signal = _checks.image(y, "y", finite=weights is None)
        if weights is None:
            super().__init__(Distance(signal))
            return
        spread = _broadcast_weights(weights, signal)
        signal[spread == 0] = 0.0
        _checks.require_finite(signal, "y")
        super().__init__(Distance(signal, spread.flatten()))

    @data_property
    def y(self) -> Floats:
        """The signal as a vector, in ``ravel`` order, with 0 for a missing sample."""
        return read_only(self._view.y)

    @data_property
    def weights(self) -> Floats:
        """The weight of each entry of `y`."""
        return np.broadcast_to(self._view.diagonal, self.n)


def _broadcast_weights(weights: ArrayLike, signal: Floats) -> Floats:
    given = _checks.array(weights, "weights")
    try:
        spread = np.broadcast_to(given, signal.shape)
    except ValueError:
        raise InputError(f"weights has shape {given.shape}, but y {signal.shape}") from None
    if given.min() < 0 or not given.any():
        raise InputError("weights must be nonnegative and not all 0")
    return spread


class Distance(ConstantHessian):
    """The view of `SquaredDistance`. Without weights it skips a pass over the data each time."""

    kind = "SquaredDistance"
    can_shift = True
    is_nonnegative = True
    diagonal: Floats

    def __init__(self, signal: Floats, weights: Floats | None = None) -> None:
        self.n = signal.size
        self.y = signal.ravel()
        if signal.ndim > 1:
            self.shape = signal.shape
        self._weighted = weights is not None
        if weights is None:
            self.diagonal = self.least_curvature = _UNIT
        else:
            self._set_diagonal(weights, "weights")

    @property
    def centre(self) -> Floats | None:
        return None if self._weighted else self.y

    @cached_property
    def metric(self) -> Metric:
        return factor(self.diagonal, "weights")

    @property
    def conditioning(self) -> Conditioning:
        return Conditioning(np.sqrt(self.curvatures()), 1.0, EPSILON)

    def product(self, x: Floats) -> Floats:
        return self.diagonal * x

    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        difference = x - self.y
        gradient = self.diagonal * difference if self._weighted else difference
        return float(difference @ gradient) / 2, gradient

    def value(self, x: Floats) -> float:
        return self.evaluate(x)[0] if self._weighted else _half_square(x, self.y)

    def rounded_value(self, x: Floats) -> Rounded:
        value = self.value(x)
        return Rounded(value, sum_rounding(self.n) * value)

    def tangent(self, x: Floats) -> Tangent:
        return Tangent(x, self.rounded_value(x), *_rounded_gradient(x, self.y, self.diagonal))

    def gradient_rounding(self, x: Floats) -> Floats:
        return np.asarray(8 * EPSILON * self.diagonal * (np.abs(x) + np.abs(self.y)))

    def root(self, pattern: Pattern, x: Floats, t: float, stiffness: float) -> Root:
        return self._diagonal_root(pattern)

    def exact_rows(self, pattern: Pattern) -> Exact:
        return self._diagonal_rows(pattern)

    def in_decimals(self) -> Callable[[Exact], Taylor]:
        y = decimals(self.y)
        weights = decimals(np.broadcast_to(self.diagonal, self.n))
        hessian = decimals(np.eye(self.n)) * weights
        return lambda x: Taylor(weights.dot((x - y) ** 2) / 2, weights * (x - y), hessian)

    def worst_scale(self) -> str:
        return widest_spread(self.diagonal, "weights[{}]")

    def _displacement(self, w: Floats) -> Floats:
        """How far the linear term w.x moves the minimiser from y."""
        return w / self.diagonal if self._weighted else w

    def minimiser(self, w: Floats) -> Floats:
        return self.y - self._displacement(w)

    def shifted(self, offset: float, linear: Floats) -> tuple[QuadraticView, float] | None:
        if self.flat is not None and linear[self.flat].any():
            return None
        displacement = linear / self.curvatures()
        shifted = copy.copy(self)
        shifted.y = (self.y - displacement) - offset
        return shifted, float(linear @ (shifted.y + displacement / 2))

    def fingerprint_data(self) -> tuple[Any, ...]:
        return (self.y, self.diagonal) if self._weighted else (self.y,)


@vector_kernel
def _half_square(x: Floats, y: Floats) -> float:
    """|x - y|^2 / 2, in one pass and without a temporary array."""
    total = 0.0
    for i in range(len(x)):
        total += (x[i] - y[i]) ** 2
    return total / 2


@kernel
def _rounded_gradient(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    gradient = np.empty(len(x))
    error = np.empty(len(x))
    for i in range(len(x)):
        gradient[i] = weights[i if len(weights) > 1 else 0] * (x[i] - y[i])
        error[i] = EPSILON * abs(gradient[i])
    return gradient, error

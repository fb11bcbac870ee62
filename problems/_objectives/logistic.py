"""Logistic regression."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._contracts.outsiders import data_property, read_only
from .._errors import InputError
from .._numerics.metric import Metric, largest_eigenvalue
from .._types import Floats
from .by_modulus import ByModulus
from .regression import LinearModel, Regression

_MOST_INTERCEPT_STEPS = 200  # enough for bisection alone to close any likely bracket
_LAST_INTERCEPT_STEP = 1e-9  # Newton's method then leaves an error of about its square
_FINISHING_STEPS = 3  # of Newton's method, each of which doubles the digits that L-BFGS found
_FINISHED = 1e-13  # an excess this small beside the bound is near its rounding
_LEAST_CURVATURE = 1e-300  # keeps a sum of curvatures that all underflow from being 0
_SEPARATION_ROUNDING = 1e-14  # of the scores' terms


class Logistic(Regression):
    """``g(x) = sum(log(1 + exp(-y * Xx))) + ridge |x|^2 / 2``.

    Parameters
    ----------
    X : array_like or scipy sparse matrix, of shape (m, n)
    y : array_like of shape (m,)
        Labels: -1 and 1, or 0 and 1.
    ridge : float
        If it is 0, the vertex methods do not apply.
    intercept : bool
        As for `LeastSquares`.
    """

    _view: "LogisticLoss"

    def __init__(self, X: Any, y: ArrayLike, ridge: float = 0.0, intercept: bool = False) -> None:
        super().__init__(LogisticLoss(X, y, ridge, intercept))

    @data_property
    def y(self) -> Floats:
        """The labels, as -1 and 1."""
        return read_only(self._view.signs)


class LogisticLoss(LinearModel, ByModulus):
    """The view of `Logistic`. A row's *margin* is its sign times its score."""

    kind = "Logistic"
    _loss_smoothness = 0.25

    def __init__(self, X: Any, y: ArrayLike, ridge: float, intercept: bool) -> None:
        super().__init__(X, ridge, intercept)
        labels = _checks.vector(y, "y", self._rows)
        if not (np.isin(labels, (-1, 1)).all() or np.isin(labels, (0, 1)).all()):
            raise InputError("y must hold the labels -1 and 1, or 0 and 1")
        self.signs = np.where(labels > 0, 1.0, -1.0)
        self.modulus = self.ridge
        if self.has_intercept and np.ptp(self.signs) == 0:
            raise InputError("y holds one class only, so no intercept is best")

    @property
    def weakness(self) -> str:
        return "" if self.ridge else "without a ridge, the logistic loss is not strongly convex"

    def slope_at_infinity(self, ray: Floats) -> float:
        """That of the hinge loss, or a bound on it beside an intercept."""
        if self.ridge:
            return math.inf
        return float(np.maximum(-self._far_margins(ray), 0).sum())

    def never_levels_off(self, ray: Floats) -> bool:
        """Whether the ray separates some rows, and gets none wrong."""
        margins = self._far_margins(ray)
        rounding = _SEPARATION_ROUNDING * float(np.sqrt(self._column_squares) @ np.abs(ray))
        return not self.ridge and bool(margins.min() >= -rounding and margins.max() > rounding)

    def _far_margins(self, ray: Floats) -> Floats:
        scores = self._scores(ray)
        if self.has_intercept:  # halfway between the classes, if the scores part them
            scores = scores - (scores[self.signs > 0].min() + scores[self.signs < 0].max()) / 2
        return self.signs * scores

    def _best_intercept(self, scores: Floats) -> float:
        """By Newton's method, which falls back on bisection when it leaves its bracket."""
        if not self.has_intercept:
            return 0.0
        positives = np.count_nonzero(self.signs > 0)
        base_rate = math.log(positives / (self._rows - positives))  # as a logit
        low = base_rate - scores.max()
        high = base_rate - scores.min()
        intercept = base_rate - scores.mean()
        for _ in range(_MOST_INTERCEPT_STEPS):
            errors = special.expit(-self.signs * (scores + intercept))
            slope = -float(self.signs @ errors)
            if not slope:
                break
            if slope < 0:
                low = intercept
            else:
                high = intercept
            curvature = float(errors @ (1 - errors))
            step = -slope / curvature if curvature else math.inf
            if abs(step) < _LAST_INTERCEPT_STEP:
                return float(intercept + step)
            intercept = intercept + step if low < intercept + step < high else (low + high) / 2
        return float(intercept)

    def _margins(self, scores: Floats) -> Floats:
        return self.signs * (scores + self._best_intercept(scores))

    def _loss(self, scores: Floats) -> tuple[float, Floats]:
        margins = self._margins(scores)
        return -float(special.log_expit(margins).sum()), -self.signs * special.expit(-margins)

    def _loss_gap(self, scores: Floats, t: float) -> float:
        """The KL divergence of Bernoulli(t p) from Bernoulli(p), for each row's error p."""
        if t == 1:
            return 0.0
        margins = self._margins(scores)
        errors = t * special.expit(-margins)
        when_right = (1 - errors) @ np.logaddexp(0, math.log1p(-t) - margins)
        when_wrong = special.xlogy(errors.sum(), t)
        return float(when_right + when_wrong)

    def _response_size(self) -> float:
        return math.sqrt(self._rows)

    def _loss_curvatures(self, x: Floats) -> Floats:
        margins = self._margins(self._scores(x))
        return np.asarray(special.expit(margins) * special.expit(-margins) + _LEAST_CURVATURE)

    def metric_at(self, x: Floats) -> Metric:
        return self._weighted_metric(self._loss_curvatures(x))

    def _bound_after_lbfgs(self, x: Floats, w: Floats) -> float:
        """Add Newton steps. Under a small ridge, L-BFGS's bound is loose and hard to reproduce."""
        best = self.bound_from(x, w)
        for _ in range(_FINISHING_STEPS):
            residual = self.gradient(x) + w
            if self.excess(residual) <= _FINISHED * abs(best):
                break
            x = x - self.metric_at(x).solve(residual)
            best = max(best, self.bound_from(x, w))
        return best

    def curvature_range(self) -> tuple[float, float]:
        return self.ridge, largest_eigenvalue(self.product, self.n)

    def fingerprint_data(self) -> tuple[Any, ...]:
        return self._fingerprint_with(self.signs)

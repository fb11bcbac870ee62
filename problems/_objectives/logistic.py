"""Logistic regression."""

import math
from collections.abc import Callable
from decimal import Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._contracts.outsiders import data_property, read_only
from .._contracts.views import Classes, Taylor
from .._errors import InputError
from .._numerics.exact import Exact, decimals
from .._numerics.interrupting import OutOfTimeError
from .._numerics.metric import Metric, NotPositiveDefiniteError, largest_eigenvalue
from .._numerics.rounding import Rounded, sum_rounding
from .._types import EPSILON, Floats
from .by_modulus import ByModulus
from .regression import FAINT_RIDGE, Regression
from .rounded_model import Fit, RoundedModel

_MOST_INTERCEPT_STEPS = 200  # enough for bisection alone to close any likely bracket
_LAST_INTERCEPT_STEP = 1e-9  # Newton's method then leaves an error of about its square
_FINISHING_STEPS = 3  # of Newton's method, each of which doubles the digits that L-BFGS found
_FINISHED = 1e-13  # an excess this small beside the bound is near its rounding
_LEAST_CURVATURE = 1e-300  # keeps a sum of curvatures that all underflow from being 0
_SATURATED = 1e3  # a row whose error is within this many drifts of 1 gives no room to move
_UNDERFLOW = 1e-307  # a smaller loss may be computed as 0
_WIDEST_LOGIT = 40  # of a double between 1/2 and 1
_LOGARITHMS = Context(prec=60)  # they are slow at the precision that elimination needs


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


class LogisticLoss(RoundedModel, ByModulus):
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

    @property
    def classes(self) -> Classes:
        return Classes(self.given, self.signs, self.has_intercept)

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
        return _divergence(self._margins(scores), t).value

    def _fit(self, x: Floats, accurately: bool) -> Fit:
        if accurately:
            high, low, error = self._accurate_scores(x, np.zeros(self._rows))
            scores = (high + self._best_intercept(high)) + low
        else:
            scores = self._scores(x)
            error = self._scores_error(x)
        margins = self._margins(scores)
        errors = special.expit(-margins)
        total = float(errors.sum())
        loss = -float(special.log_expit(margins).sum())

        # The curvature is at most 1/4, and at most the error, which grows by e in a unit.
        last_digits = EPSILON * (np.abs(scores) + np.abs(margins))
        gap = error**2 * (min(total * math.exp(error), 0.25) if error < 1 else 0.25)
        gap += float(errors @ last_digits**2)
        drift = 2 * EPSILON
        if self.has_intercept and total:  # the larger class's errors shrink until they balance
            imbalance = abs(float(self.signs @ errors)) / total + sum_rounding(self._rows)
            drift = min(drift + 2 * imbalance, 1.0)
        gap += _greatest_divergence(margins, drift)
        moved = error * float(np.linalg.norm(errors)) + float(errors @ last_digits)
        loss_error = moved + gap + sum_rounding(self._rows) * loss + _UNDERFLOW * self._rows
        return Fit(Rounded(loss, loss_error), -self.signs * errors, drift, gap, margins)

    def rounded_scaled_gap(self, x: Floats, t: float) -> Rounded:
        fit = self._fit_at(x)
        gap, error = _divergence(fit.points, t, fit.drift)
        error += (1 - t) * fit.loss.error
        ridge_gap = (1 - t) ** 2 * self._ridge_term(x)
        return Rounded(gap + ridge_gap, error + sum_rounding(self.n) * ridge_gap)

    def _row_weights(self, x: Floats, t: float, stiffness: float) -> tuple[Floats, float]:
        """A row's error p may move by half its distance from 0 and 1, at a cost of chi squared."""
        fit = self._fit_at(x)
        if not t or fit.drift > 1 / _SATURATED:
            return np.zeros(self._rows), 0.0
        wrong = t * np.abs(fit.slopes)
        right = 1 - wrong
        room = np.minimum(wrong, right) * (right > _SATURATED * fit.drift)
        weights = np.minimum(np.sqrt(room) / 2, stiffness * room)
        shifts = 2 * fit.drift / right.clip(EPSILON) + EPSILON * np.abs(fit.points)  # of logits
        if t < 1:
            shifts += np.logaddexp(0, math.log1p(-t) - fit.points) - math.log(t)
        return weights, float(np.linalg.norm(weights * shifts)) + 2 * math.sqrt(fit.gap)

    def in_decimals(self) -> Callable[[Exact], Taylor]:
        X, ridge = self._decimal_data()
        X *= decimals(self.signs)[:, None]

        def at(x: Exact) -> Taylor:
            losses, errors, curvatures = np.frompyfunc(_decimal_loss, 1, 3)(X.dot(x))
            return Taylor(
                losses.sum() + x.dot(ridge.dot(x)) / 2,
                ridge.dot(x) - errors.dot(X),
                (X.T * curvatures).dot(X) + ridge,
            )

        return at

    def _response_size(self) -> float:
        return math.sqrt(self._rows)

    def _loss_curvatures(self, x: Floats) -> Floats:
        margins = self._margins(self._scores(x))
        return np.asarray(special.expit(margins) * special.expit(-margins) + _LEAST_CURVATURE)

    def metric_at(self, x: Floats) -> Metric:
        """Where rounding hides the ridge, a larger one only makes Newton's steps shorter."""
        curvatures = self._loss_curvatures(x)
        try:
            return self._weighted_metric(curvatures, self.ridge)
        except NotPositiveDefiniteError:
            return self._weighted_metric(curvatures, FAINT_RIDGE * self._column_squares.max())

    def matching_point(self, w: Floats, near: Floats) -> Floats | None:
        """Add Newton steps. Under a small ridge, L-BFGS's point is rough and hard to reproduce."""
        x = super().matching_point(w, near) if self.ridge and not self.unfactored else None
        if x is None:
            return None
        value, gradient = self.evaluate(x)
        for _ in range(_FINISHING_STEPS):
            excess = self.excess(gradient + w)
            if excess <= _FINISHED * abs(value + float(w @ x)):
                break
            try:
                stepped = x - self.metric_at(x).solve(gradient + w)
            except OutOfTimeError:
                break
            value, gradient = self.evaluate(stepped)
            if not self.excess(gradient + w) < excess:
                break
            x = stepped
        return x

    def curvature_range(self) -> tuple[float, float]:
        return self.ridge, largest_eigenvalue(self.product, self.n)

    def fingerprint_data(self) -> tuple[Any, ...]:
        return self._fingerprint_with(self.signs)


def _divergence(margins: Floats, t: float, drift: float = 0.0) -> Rounded:
    """The KL divergence of Bernoulli(t p) from Bernoulli(p), for each row's error p.

    Its error allows for t p to be off by the share ``drift``.
    """
    if t == 1:
        return Rounded(0.0, 0.0)
    errors = t * special.expit(-margins)
    logarithms = np.logaddexp(0, math.log1p(-t) - margins)
    when_right = float((1 - t + t * special.expit(margins)) @ logarithms)
    when_wrong = float(special.xlogy(errors.sum(), t))
    error = sum_rounding(len(margins)) * (when_right - when_wrong)
    error += drift * (float(errors @ logarithms) - when_wrong)
    return Rounded(when_right + when_wrong, error)


def _greatest_divergence(margins: Floats, drift: float) -> float:
    """The same for any errors within this share of p: by chi squared, or else by its steepest."""
    steepest = drift * (_WIDEST_LOGIT + np.abs(margins))
    chi_squared = np.exp(np.minimum(2 * math.log(drift) - margins, _WIDEST_LOGIT))
    return float(np.minimum(chi_squared, steepest).sum())


def _decimal_loss(margin: Decimal) -> tuple[Decimal, Decimal, Decimal]:
    """One row's loss, error and curvature."""
    odds = _LOGARITHMS.exp(-abs(margin))
    tail = odds if odds.adjusted() < -_LOGARITHMS.prec // 2 else _LOGARITHMS.ln(1 + odds)
    less_likely = odds / (1 + odds)
    curvature = less_likely / (1 + odds)
    if margin < 0:
        return tail - margin, 1 - less_likely, curvature
    return tail, less_likely, curvature

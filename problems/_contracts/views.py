"""What an objective can do for a solver.

The public classes, such as `Quadratic`, hold a user's data and check their arguments. Behind each
stands a *view*, which does the arithmetic on float64 vectors and checks nothing. Every view bounds
the dual function h(w) = -g*(-w). A solver that needs more asks for a capability, and gets the
view or None: ``g.convex``, ``g.quadratic``, ``g.regression`` or ``g.concave``.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from .._numerics.metric import Metric
from .._numerics.pattern import Pattern
from .._types import Floats, Ints, Mask, Shape


class Design(NamedTuple):
    """The loss |Xx - target|^2 / 2. If ``centred``, the scores Xx lose their mean first."""

    X: Any
    target: Floats
    centred: bool


class ObjectiveView(ABC):
    """Either side of the pair g(x) and h(w) = -g*(-w).

    Attributes
    ----------
    kind
        The name that the fingerprint hashes.
    shape
        That of the image or volume which x is, if it is one.
    users_code
        Whether a user's code gives the answers.
    """

    n: int
    kind: str
    shape: Shape = ()
    users_code = False

    @property
    def convex(self) -> ConvexView | None:
        """g and its derivatives, if they are known."""
        return None

    @property
    def quadratic(self) -> QuadraticView | None:
        """The one Hessian of g, if it is constant."""
        return None

    @property
    def regression(self) -> RegressionView | None:
        """The loss and the design matrix, if g fits a linear model."""
        return None

    @property
    def concave(self) -> ConcaveView | None:
        """h and its derivatives, if h is given in place of g."""
        return None

    @property
    def weakness(self) -> str:
        """Empty if g is strongly convex, and else a sentence that says why it is not."""
        return ""

    @property
    def strongly_convex(self) -> bool:
        return not self.weakness

    @abstractmethod
    def lower_bound(self, w: Floats, near: Floats) -> float:
        """h(w), or a proven bound just under it. ``near`` is a guess at the matching x."""

    @abstractmethod
    def fingerprint_data(self) -> tuple[Any, ...]:
        """The numbers and arrays that define it."""

    def curvature_range(self) -> tuple[float, float]:
        """Bounds on the eigenvalues of g's Hessian, which turn a gap into distances."""
        return 0.0, math.inf

    def forget(self) -> None:
        """Drop cached factors, so that a timed solve pays for them as a rival would."""
        for name in list(vars(self)):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(self, name)


class ConvexView(ObjectiveView):
    """A smooth, convex g.

    Attributes
    ----------
    diagonal
        The Hessian, if it is constant and diagonal. One entry stands for n equal ones.
    matrix
        The dense or sparse matrix that a gradient multiplies by, if there is one.
    """

    diagonal: Floats | None = None
    matrix: Any = None

    @property
    def convex(self) -> ConvexView:
        return self

    @abstractmethod
    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        """The value and the gradient."""

    def value(self, x: Floats) -> float:
        return self.evaluate(x)[0]

    def gradient(self, x: Floats) -> Floats:
        return self.evaluate(x)[1]

    @abstractmethod
    def hessian_at(self, x: Floats) -> Callable[[Floats], Floats]:
        """The product of the Hessian with a vector."""

    @abstractmethod
    def metric_at(self, x: Floats) -> Metric:
        """The factored Hessian."""

    @abstractmethod
    def curvatures(self) -> Floats:
        """The Hessian's diagonal, roughly, and positive. It scales steps and tolerances."""

    def curvatures_near(self, x: Floats, force: Floats) -> Floats | None:
        """Better `curvatures` for the move that a force makes from x, if those are only a floor."""
        return None

    def gradient_rounding(self, x: Floats) -> Floats:
        """A bound on the rounding error in each entry of the gradient, if g may be weak."""
        raise NotImplementedError

    def slope_at_infinity(self, ray: Floats) -> float:
        """The slope that g tends to along a ray. It is infinite where g has curvature."""
        return math.inf

    def never_levels_off(self, ray: Floats) -> bool:
        """Whether g keeps falling along a ray on which its slope tends to 0."""
        return False

    def hessian_on(self, pattern: Pattern, x: Floats) -> Floats | None:
        """The Hessian in one variable for each group of the pattern, if it is known."""
        return None

    @abstractmethod
    def excess(self, residual: Floats) -> float:
        """A bound on how far g + w.x is above its minimum, where its gradient is ``residual``."""

    def fenchel_gap(self, x: Floats, w: Floats) -> float:
        """A bound on g(x) + w.x - h(w), found without forming those terms, which may be huge."""
        return self.excess(self.gradient(x) + w)

    def bound_from(self, x: Floats, w: Floats) -> float:
        """The lower bound on h(w) that any x gives. It is tight at the x that matches w."""
        value, gradient = self.evaluate(x)
        return value + float(w @ x) - self.excess(gradient + w)


class QuadraticView(ConvexView):
    """A g with a constant Hessian: h is exact, and one factorisation serves a whole solve.

    Attributes
    ----------
    flat
        Where a diagonal Hessian is 0, as for a missing sample; None if nowhere. Bounds must then
        come from `ProblemView`.
    can_shift
        Whether `shifted` is worth asking.
    """

    flat: Mask | None = None
    can_shift = False

    @property
    def quadratic(self) -> QuadraticView:
        return self

    @property
    def centre(self) -> Floats | None:
        """y, if g is exactly |x - y|^2 / 2. The solve is then a plain prox."""
        return None

    @property
    @abstractmethod
    def metric(self) -> Metric:
        """The factored Hessian."""

    @abstractmethod
    def product(self, x: Floats) -> Floats:
        """The Hessian times x."""

    @abstractmethod
    def minimiser(self, w: Floats) -> Floats:
        """The x that minimises g(x) + w.x."""

    def shifted(self, offset: float, linear: Floats) -> tuple[QuadraticView, float] | None:
        """g(x + offset) + linear.x, as a view of this kind plus a constant, if it has that form."""
        return None


class RegressionView(ConvexView):
    """g(x) = loss(Xx + intercept) + ridge |x|^2 / 2, at the intercept that is best for x.

    A multiple t of the loss's slopes is a dual point whatever the ridge, so h is known along
    w = -t grad g(x) even where g is not strongly convex.

    Attributes
    ----------
    unfactored
        Whether its bounds come only from such a w or from the ridge, and so never factor anything.
    """

    ridge: float
    unfactored = False

    @property
    def design(self) -> Design | None:
        """The data of a squared loss, if that is the loss."""
        return None

    @property
    def regression(self) -> RegressionView:
        return self

    @property
    @abstractmethod
    def wide(self) -> bool:
        """Whether there are more coefficients than the rows can determine."""

    @abstractmethod
    def intercept(self, x: Floats) -> float:
        """The best intercept for the coefficients x; 0 if the model has none."""

    @abstractmethod
    def restriction(self, kept: Ints) -> RegressionView:
        """The same g on these coordinates, with the rest held at 0."""

    @abstractmethod
    def without_dear_factor(self, look_at_pattern: bool = True) -> RegressionView:
        """The same g, but `unfactored` if a factor would cost far more than the gradients do.

        Unless ``look_at_pattern``, a sparse X is taken to fill its factor.
        """

    @abstractmethod
    def scaled_gap(self, x: Floats, t: float) -> float:
        """The Fenchel gap between x and w = -t grad g(x), for t in [0, 1]."""


class ConcaveView(ObjectiveView):
    """A smooth, concave h. Its gradient at w is the matching x."""

    @property
    def concave(self) -> ConcaveView:
        return self

    @abstractmethod
    def value(self, w: Floats) -> float: ...

    @abstractmethod
    def gradient(self, w: Floats) -> Floats: ...

    @abstractmethod
    def curvature(self, w: Floats) -> tuple[Any, Metric]:
        """Minus the Hessian, made positive definite, and its factor. A 1-D array is a diagonal."""

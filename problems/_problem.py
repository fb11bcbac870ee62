"""A problem: an objective and a polytope."""

import hashlib
import math
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _checks
from ._bounds import Box, Limits, checked_box
from ._contracts.oracle import Oracle, structure_of
from ._contracts.outsiders import data_property
from ._contracts.views import ObjectiveView
from ._duality.gauge import Gauge, has_a_gauge, holds_missing_samples
from ._duality.support import rounded_support
from ._errors import InputError, UnsupportedError
from ._functions.modular import require_finite_modular
from ._functions.user import Polytope
from ._objectives.base import Objective, view_of
from ._types import Floats


class HasVertices(Protocol):
    """Any object with a linear oracle, which `Problem` wraps in a `Polytope`."""

    @property
    def n(self) -> int: ...

    def vertex(self, x: Floats, /) -> ArrayLike: ...


class Problem:
    """Minimise g(x) + f(x), where f is the Lovász extension of F.

    Parameters
    ----------
    g : Objective
        From the zoo, or your subclass of `Convex`.
    F : Oracle
        From the zoo, your subclass of `Submodular` or `Oracle`, or any object with ``n`` and
        ``vertex(x)``.
    bounds : (float, float), optional
        Keep every entry of x between these two, either of which may be infinite or None. It
        needs a convex g, and the method ``auto`` or ``prox-gradient``.

    Attributes
    ----------
    g : Objective
    F : Oracle
    n : int
        The dimension.
    """

    _box: Box | None = None  # also for a problem that an earlier release pickled

    def __init__(self, g: Objective, F: Oracle | HasVertices, bounds: Limits | None = None) -> None:
        if not isinstance(g, Objective):
            raise InputError(f"g must be an objective such as Quadratic, not {type(g).__name__}")
        self.g = g
        self.F = _as_oracle(F)
        view = view_of(g)
        structure = structure_of(self.F)
        self.n = view.n
        if self.n != self.F.n:
            raise InputError(f"mismatched sizes: g has n = {self.n} but F has n = {self.F.n}")
        _checks.common_shape(view.shape, structure.shape)
        require_finite_modular(self.F)
        self._box = checked_box(bounds)
        if self._box is not None and view.convex is None:
            raise InputError("bounds need g itself, and a Concave objective gives only h")

    @data_property
    def bounds(self) -> tuple[float, float] | None:
        """The limits on x as two floats, or None if it has none."""
        return self._box

    def value(self, x: ArrayLike) -> float:
        """Return g(x) + f(x), which is infinite outside the bounds."""
        return ProblemView.of(self).value(_checks.point(x, "x", self.n))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the data. Users' code is hashed by its answers at fixed points."""
        digest = hashlib.sha256()
        _absorb(digest, view_of(self.g))
        _absorb(digest, self.F)
        if self._box is not None:
            _absorb(digest, self._box)
        return digest.hexdigest()[:16]

    def __repr__(self) -> str:
        bounds = "" if self._box is None else f", bounds={tuple(self._box)}"
        return f"Problem({self.g!r}, {self.F!r}{bounds})"


class ProblemView:
    """A problem as solvers see it: the view of g, F and its structure.

    ``given`` is the user's own `Problem`, unless a solver has derived this one from it.
    """

    def __init__(
        self, g: ObjectiveView, F: Oracle, box: Box | None = None, given: Problem | None = None
    ) -> None:
        self.g = g
        self.F = F
        self.box = box
        self.structure = structure_of(F)
        self.n = g.n
        self.given = given

    @classmethod
    def of(cls, problem: Problem) -> "ProblemView":
        return cls(view_of(problem.g), problem.F, problem._box, problem)  # noqa: SLF001

    def with_g(self, g: ObjectiveView) -> "ProblemView":
        """The same problem, with another view of its objective."""
        return ProblemView(g, self.F, self.box, self.given)

    def value(self, x: Floats) -> float:
        """g(x) + f(x), or infinity outside the box."""
        g = self.g.convex
        if g is None:
            raise UnsupportedError("a Concave objective gives h, so g(x) is not known")
        if self.box is not None and not self.box.holds(x):
            return math.inf
        return g.rounded_value(x).value + rounded_support(self.F, x).value

    @cached_property
    def gauge(self) -> Gauge | None:
        """A simple set around 0 inside the polytope, if one is known."""
        return Gauge(self.F) if has_a_gauge(self.F) else None

    @cached_property
    def holds_missing_samples(self) -> bool:
        """Whether it is sure that no missing sample can lower the objective without end."""
        g = self.g.quadratic
        assert g is not None
        assert g.flat is not None
        return holds_missing_samples(self.F, g.flat, g.gradient(np.zeros(self.n)))

    def residual(self, x: Floats, gradient: Floats, w: Floats) -> Floats:
        """grad g(x) + w, without what the box holds back. It is 0 at a minimiser."""
        residual = gradient + w
        return residual if self.box is None else residual + self.box.normal(x, -residual)


def _as_oracle(F: Oracle | HasVertices) -> Oracle:
    if isinstance(F, Oracle):
        return F
    if hasattr(F, "n") and hasattr(F, "vertex"):
        return Polytope(F.n, F.vertex)
    raise InputError(f"F must be a set function or have n and vertex(x), not {type(F).__name__}")


def _absorb(digest: Any, part: Any) -> None:
    """Feed a function, an objective or an array to the hash. Stored results depend on each byte."""
    if isinstance(part, Oracle | ObjectiveView):
        digest.update(_kind(part).encode())
        for inner in part.fingerprint_data():
            _absorb(digest, inner)
    elif sparse.issparse(part):
        for inner in (part.shape, part.indptr, part.indices, part.data):
            _absorb(digest, inner)
    else:
        values = np.asarray(part, dtype="<f8") + 0.0  # adding zero turns -0.0 into 0.0
        digest.update(str(values.shape).encode())
        digest.update(np.ascontiguousarray(values))


def _kind(part: Oracle | ObjectiveView) -> str:
    """The class that defines a function's data names it, so Simplex(n) equals KSimplex(n, 1)."""
    if isinstance(part, ObjectiveView):
        return part.kind
    return type(part).fingerprint_data.__qualname__.partition(".")[0]

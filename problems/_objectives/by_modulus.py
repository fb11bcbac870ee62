"""The x that matches a w, for a g whose conjugate has no closed form."""

from .._contracts.views import ConvexView
from .._errors import NotFiniteError
from .._types import Floats

_TIGHT = 1e-14  # a bound this near g + w.x, relatively, is as good as rounding allows
# With both tolerances at 0, L-BFGS goes on until rounding stops it. The limits are generous.
_LBFGS = {"ftol": 0.0, "gtol": 0.0, "maxiter": 500, "maxcor": 20}


class ByModulus(ConvexView):
    """With a modulus mu of strong convexity, h(w) >= g(x) + w.x - |grad g(x) + w|^2 / (2 mu)."""

    modulus: float

    def excess(self, residual: Floats) -> float:
        return float(residual @ residual) / (2 * self.modulus)

    def matching_point(self, w: Floats, near: Floats) -> Floats | None:
        """By L-BFGS."""
        from scipy.optimize import minimize  # slow to import, and needed nowhere else

        def lagrangian(x: Floats) -> tuple[float, Floats]:
            value, gradient = self.evaluate(x)
            return value + float(w @ x), gradient + w

        value, residual = lagrangian(near)
        if self.excess(residual) <= _TIGHT * abs(value):
            return None
        try:
            found: Floats = minimize(
                lagrangian, near, jac=True, method="L-BFGS-B", options=_LBFGS
            ).x
        except NotFiniteError:
            return None
        return found

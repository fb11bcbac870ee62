"""A third party's backend: scipy's nonnegative least squares."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize

from submodbench.solvers.backends import Backend, BackendError


class Nnls(Backend):
    package = "scipy"

    def solve(self, seconds: float) -> ArrayLike:
        held = self.subproblem
        # On the simplex, y.Gy / 2 + q.y equals y.My / 2 up to a constant, where M is as below
        # and its constant is large enough to make it positive semidefinite.
        q = held.offsets - held.offsets.min()
        constant = 1 + q @ linalg.pinvh(held.gram + 1) @ q
        values, vectors = linalg.eigh(held.gram + q[:, None] + q + 2 * constant)
        root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
        # Minimising |Ry|^2 + (sum(y) - 1)^2 over y >= 0 gives a multiple of the weights.
        matrix, target = np.vstack([root, np.ones(held.size)]), np.eye(held.size + 1)[-1]
        try:
            multiple = self.timed(optimize.nnls, matrix, target)[0]
        except RuntimeError as error:
            raise BackendError(str(error)) from error
        return multiple / multiple.sum()

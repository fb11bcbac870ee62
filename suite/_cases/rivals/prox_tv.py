"""prox-tv's default methods, for total variation on a chain or a square image."""

import math

import numpy as np

from ...problems import Cut, Problem, SquaredDistance
from ...problems._errors import UnsupportedError, optional
from .base import Call, Rival, single_term


def _prepare(problem: Problem, time_limit: float) -> Call:
    g, (scale, F), side = problem.g, single_term(problem.F), math.isqrt(problem.n)
    if (
        isinstance(g, SquaredDistance)
        and not g._weighted
        and isinstance(F, Cut)
        and not F._directed
    ):
        for shape in ((problem.n,), (side, side)):
            if np.array_equal(F._edges, Cut.grid(shape)._edges) and (F._weights == 1).all():
                library, y = optional("prox_tv", "prox-tv"), g._y.reshape(shape)
                if len(shape) == 1:
                    return lambda _: np.ravel(library.tv1_1d(y, scale))
                return lambda steps: np.ravel(library.tv1_2d(y, scale, max_iters=int(steps)))
    raise UnsupportedError("prox-tv takes SquaredDistance with a unit chain or square grid")


RIVAL = Rival(
    "prox-tv, for total variation",
    _prepare,
    "max_iters",
    lambda rtol: [round(10 * 1.5**power) for power in range(18)],
)

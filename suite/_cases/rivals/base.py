"""What a rival provides."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...problems import Cut, Oracle, Problem, SquaredDistance
from ...problems._types import Floats

Call = Callable[[float], Floats]


class Rival(NamedTuple):
    """Another library's way to solve some of our problems.

    Attributes
    ----------
    prepare
        From a problem and a time limit to the timed call, which takes a setting and returns x.
        It raises `UnsupportedError` if the rival does not apply.
    settings
        From rtol to the settings worth trying, cheapest first.
    takes_bounds
        Whether it applies to a problem with bounds on x.
    mode
        For "set", the call returns the set's indicator.
    """

    summary: str
    prepare: Callable[[Problem, float], Call]
    setting_name: str
    settings: Callable[[float], list[float]]
    mode: str = "solve"
    takes_bounds: bool = False


def tolerances(rtol: float) -> list[float]:
    """From 100 times rtol down to a 10,000th, since a rival's tolerance is not our gap."""
    return [min(rtol * 10.0**power, 0.1) for power in range(2, -5, -1)]


def single_term(F: Oracle) -> tuple[float, Oracle | None]:
    """The factor and the function that F is a multiple of; no function if F is a sum."""
    terms = F.terms
    return terms[0] if len(terms) == 1 else (1.0, None)


def by_columns(X: Any) -> Any:
    """X as coordinate descent wants it, so that a rival does not pay to convert it."""
    if not sparse.issparse(X):
        return np.asfortranarray(X)
    columns = sparse.csc_array(X)
    columns.indices = columns.indices.astype(np.int32)
    columns.indptr = columns.indptr.astype(np.int32)
    return columns


def exact(rtol: float) -> list[float]:
    """For a rival with nothing to tune."""
    return [0.0]


def plain_prox(problem: Problem) -> tuple[Floats, float, Oracle | None]:
    """y, and the one term of F with its scale; no term if the problem is not a plain prox."""
    if isinstance(problem.g, SquaredDistance) and (problem.g.weights == 1).all():
        return problem.g.y.copy(), *single_term(problem.F)
    return np.zeros(0), 1.0, None


def grid_shape(F: Oracle | None) -> tuple[int, ...]:
    """That of a chain or a square image, if F is an undirected cut on one."""
    if isinstance(F, Cut) and not F.directed:
        for shape in ((F.n,), (math.isqrt(F.n),) * 2):
            if np.array_equal(F.edges, Cut.grid(shape).edges):
                return shape
    return ()

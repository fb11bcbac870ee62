"""A prox for any polytope: its own, or else L-KM run to the end."""

import math
from time import perf_counter

from submodbench.problems._errors import UnsupportedError
from submodbench.problems._objectives.quadratic import SquaredDistance
from submodbench.problems._oracle import Oracle, Prox
from submodbench.problems._problem import Problem
from submodbench.problems._types import Floats

from ._hull import Combination
from ._judges import Precision
from ._methods.cutting_plane import cutting_plane
from ._refine import can_refine
from ._run import Run, Start


def prox_of(F: Oracle, outer: Run) -> Prox:
    """Its w is always in the polytope, even if ``outer`` runs out of time."""
    if F._has_prox:
        return F._prox()
    if not F._bounded:
        raise UnsupportedError("beside an infinite weight, every term of F needs an exact prox")
    start: Start | None = None

    def prox(centre: Floats, mass: Floats) -> tuple[Floats, Floats]:
        nonlocal start
        problem, now = Problem(SquaredDistance(centre, mass), F), perf_counter()
        options = outer.options._replace(
            rule=Precision(1e-15, 1e-15),
            max_iterations=math.inf,
            time_limit=outer.deadline - now,
            callback=None,
            refine=can_refine(problem),
            warm_start=start,
        )
        run = Run(problem, options, now)
        cutting_plane(run, "primal", limited=True)
        x, w, dual = run.answer[:3]
        assert isinstance(dual, Combination)
        start = Start(x, dual)
        return x, w

    return prox

"""Whether a vertex method applies to a problem, and the hull that suits its g."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from submodbench.problems._contracts.views import ObjectiveView
from submodbench.problems._errors import UnsupportedError
from submodbench.problems._problem import ProblemView
from submodbench.problems._types import Floats

from .._run import OpenBackend, Run
from .._stopping.combination import Combination
from .._subproblem.editing import EditableSubproblem
from ..backends._base import BackendError
from ..backends._native import FusedNative
from .fused import FusedHull, can_fuse
from .hull import Hull
from .newton import DualNewtonHull, PrimalNewtonHull
from .quadratic import QuadraticHull


def suits_vertex_methods(problem: ProblemView) -> bool:
    """Whether x is free, the polytope is bounded and g is strongly convex."""
    return problem.box is None and problem.structure.bounded and problem.g.strongly_convex


def require_vertex_method(problem: ProblemView) -> None:
    """Raise `UnsupportedError` unless `suits_vertex_methods`."""
    if problem.box is not None:
        raise UnsupportedError(
            "a vertex method's subproblem has no place for bounds on x; use auto, with no backend "
            "and no refinement"
        )
    if not problem.g.strongly_convex:
        raise UnsupportedError(
            f"{problem.g.weakness}, and a vertex method's subproblem then has no unique "
            "solution; use auto, with no backend and no refinement"
        )
    if not problem.structure.bounded:
        raise UnsupportedError(
            "an infinite weight leaves the polytope without the vertices that this method needs; "
            "use auto, with an exact prox for every other term of F"
        )


@contextmanager
def hull_of(run: Run, open_backend: OpenBackend) -> Iterator[Hull]:
    """A hull at the run's start. If its backend fails, the run ends with the bounds that it has."""
    require_vertex_method(run.problem)
    start = run.start()
    hull = open_hull(run.problem.g, start, run.start_x(), open_backend, run.deadline)
    try:
        yield hull
    except BackendError as error:
        run.offer_start(start)
        if perf_counter() >= run.deadline:
            run.stop("time_limit")
        else:
            run.stop("backend_failed", f"{run.options.backend_name}: {error}")
    finally:
        run.usage = hull.close()


def open_hull(
    g: ObjectiveView, start: Combination, x: Floats, open_backend: OpenBackend, deadline: float
) -> Hull:
    """A hull that holds the vertices of ``start``. ``x`` is where Newton's method would begin."""
    subproblem = EditableSubproblem(g.n)
    backend = open_backend(subproblem)
    if quadratic := g.quadratic:
        if isinstance(backend, FusedNative) and can_fuse(quadratic):
            return FusedHull(quadratic, start, subproblem, backend, deadline)
        return QuadraticHull(quadratic, start, subproblem, backend, deadline)
    if concave := g.concave:
        return DualNewtonHull(concave, x, start, subproblem, backend, deadline)
    assert g.convex is not None
    return PrimalNewtonHull(g.convex, x, start, subproblem, backend, deadline)

"""Which vertices a method keeps from one iteration to the next."""

from collections.abc import Callable

from submodbench.problems._types import Floats

from .hull import Hull

Memory = Callable[[Hull, Floats], bool]
"""Updates a hull's vertices with the oracle's newest, and says whether there was room for it."""


def keep_all(hull: Hull, vertex: Floats) -> bool:
    """OSM's and FCFW's."""
    return hull.advance(vertex, hull.x, limited=False, keep_tight=False)


def keep_tight(hull: Hull, vertex: Floats) -> bool:
    """L-KM's: the vertices whose planes pass through the last solution."""
    return hull.advance(vertex, hull.x, limited=True, keep_tight=True)


def keep_weighted(hull: Hull, vertex: Floats) -> bool:
    """L-FCFW's: the vertices of positive weight."""
    return hull.advance(vertex, hull.x, limited=True, keep_tight=False)

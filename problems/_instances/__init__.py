"""Named, seeded instances."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _checks
from .._errors import InputError, unknown
from .._problem import Problem
from . import real, synthetic

Builder = Callable[[int, np.random.Generator], Problem]


class Family(NamedTuple):
    build: Builder
    default_n: int = 100

    @property
    def summary(self) -> str:
        return (self.build.__doc__ or "").strip().partition("\n")[0]


FAMILIES: dict[str, Family] = {
    "paper": Family(synthetic.paper),
    "cut": Family(synthetic.cut),
    "coverage": Family(synthetic.coverage),
    "matroid": Family(synthetic.matroid),
    "simplex": Family(synthetic.simplex),
    "k-simplex": Family(synthetic.k_simplex),
    "truncated-permutation": Family(synthetic.truncated_permutation),
    "cardinality": Family(synthetic.cardinality),
    "directed-cut": Family(synthetic.directed_cut),
    "partition-matroid": Family(synthetic.partition_matroid),
    "linear-matroid": Family(synthetic.linear_matroid),
    "laminar-matroid": Family(synthetic.laminar_matroid),
    "flow": Family(synthetic.flow),
    "max-element": Family(synthetic.max_element),
    "log-det": Family(synthetic.log_det),
    "entropy": Family(synthetic.entropy),
    "projection": Family(synthetic.projection),
    "simplex-projection": Family(synthetic.simplex_projection),
    "partition-projection": Family(synthetic.partition_projection),
    "group-prox": Family(synthetic.group_prox),
    "wide-slope": Family(synthetic.wide_slope, 1000),
    "iwata": Family(synthetic.iwata),
    "chain": Family(synthetic.chain),
    "sparse-cut": Family(synthetic.sparse_cut),
    "ill-conditioned": Family(synthetic.ill_conditioned),
    "ties": Family(synthetic.ties),
    "denoise": Family(real.denoise, 1024),
    "denoise-axes": Family(real.denoise_axes, 256),
    "denoise-l1": Family(real.denoise_l1, 256),
    "denoise-top-k": Family(real.denoise_top_k, 256),
    "denoise-blocks": Family(real.denoise_blocks, 256),
    "segment": Family(real.segment, 256),
    "segment-regions": Family(real.segment_regions, 256),
    "fused-lasso": Family(real.fused_lasso, 64),
    "slope": Family(real.slope, 64),
    "groups": Family(real.groups, 64),
    "logistic": Family(real.logistic, 30),
    "spanning-trees": Family(real.spanning_trees, 254),
    "densest-subgraph": Family(real.densest_subgraph, 77),
}


def family(name: str) -> Family:
    if name not in FAMILIES:
        raise unknown("instance", name, FAMILIES)
    return FAMILIES[name]


def instance(name: str, n: int | None = None, seed: int = 0) -> Problem:
    """Build a named instance. ``submodbench list`` shows the names.

    Parameters
    ----------
    name : str
    n : int, optional
        The dimension; each family has a default.
    seed : int

    Returns
    -------
    Problem

    Examples
    --------
    >>> instance("paper", n=10)
    Problem(Quadratic(n=10), Permutation(n=10))
    """
    chosen = family(name)
    size = chosen.default_n if n is None else _checks.size(n)
    problem = chosen.build(size, np.random.default_rng(_checks.integer(seed, "seed")))
    if not isinstance(problem, Problem):
        raise InputError(f"instance {name!r} must build a Problem, not {type(problem).__name__}")
    return problem


def register_instance(name: str, build: Builder, default_n: int = 100) -> None:
    """Add a named instance.

    Parameters
    ----------
    name : str
        A name not yet taken.
    build : callable
        From n and a seeded ``numpy.random.Generator`` to a `Problem`.
    default_n : int
    """
    if name in FAMILIES:
        raise InputError(f"an instance named {name!r} already exists")
    FAMILIES[name] = Family(_checks.function(build, "build"), _checks.size(default_n, "default_n"))

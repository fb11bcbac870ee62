"""Proximal points and projections."""

from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from submodbench.problems import _checks
from submodbench.problems._bounds import Limits
from submodbench.problems._contracts.oracle import Oracle, structure_of
from submodbench.problems._errors import InputError, unknown
from submodbench.problems._objectives.squared_distance import SquaredDistance
from submodbench.problems._problem import HasVertices, Problem

from .._result import Result
from .._solve import SolveOptions, solve
from .kl import kl_projection
from .masks import euclidean_projection
from .series import require_set_function


def prox(
    y: ArrayLike,
    F: Oracle | HasVertices,
    *,
    weights: ArrayLike | None = None,
    bounds: Limits | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Minimise sum(weights * (x - y)^2) / 2 + f(x).

    Parameters
    ----------
    y : array_like with n entries
        A vector, an image or a volume.
    F : set function or polytope
    weights : array_like, optional
        As for `SquaredDistance`: 0 marks a missing sample.
    bounds : (float, float), optional
        As for `Problem`.
    **options
        As for `solve`.

    Returns
    -------
    Result
        ``x`` is the proximal point, in y's shape, within ``x_error``.

    Examples
    --------
    >>> from submodbench.problems import Cut
    >>> prox([3.0, 0.0], Cut(2, [(0, 1)])).x
    array([2., 1.])
    """
    return solve(Problem(SquaredDistance(y, weights), F, bounds), **options)


def project(
    y: ArrayLike,
    F: Oracle | HasVertices,
    divergence: Literal["euclidean", "kl"] = "euclidean",
    *,
    log: bool = False,
    **options: Unpack[SolveOptions],
) -> Result:
    """Project y onto the base polytope.

    Parameters
    ----------
    y : array_like with n entries
        In a Euclidean projection, -inf masks an entry: it gets the least that F allows, which
        on a simplex is 0. An entry of inf gets the most.
    F : set function or polytope
    divergence : {"euclidean", "kl"}
        ``"kl"`` minimises sum(w log(w / y) - w + y), for y >= 0 and a nondecreasing set
        function.
    log : bool
        For ``"kl"``: the first argument is log y, which may hold -inf. The bounds then leave
        out sum(y), which could overflow.
    **options
        As for `solve`.

    Returns
    -------
    Result
        ``w`` is the projection, within ``w_error``. The Euclidean bounds are those of `prox`.
        The KL bounds enclose minus the least divergence, and ``x`` is log(y / w).

    Examples
    --------
    >>> from submodbench.problems import Simplex
    >>> project([1.0, 3.0], Simplex(2), divergence="kl").w
    array([0.25, 0.75])
    >>> project([5000.0, 0.0], Simplex(2), "kl", log=True).w
    array([1., 0.])
    """
    log = _checks.flag(log, "log")
    if divergence == "euclidean":
        if log:
            raise InputError('log=True applies only to divergence="kl"')
        return euclidean_projection(_checks.image(y, "y", finite=False), F, options)
    if divergence != "kl":
        raise unknown("divergence", divergence, ["euclidean", "kl"])

    F = require_set_function(F, "a KL projection")
    given = _checks.image(y, "y", finite=not log)
    if given.size != F.n:
        raise InputError(f"y has shape {given.shape}, but its length must be {F.n}")
    _checks.common_shape(given.shape, structure_of(F).shape)
    if log:
        if not np.isfinite(given.max()):
            raise InputError("log y must not hold NaN or +inf, nor only -inf")
        return kl_projection(given, 0.0, F, options)
    if given.min() < 0 or not given.any():
        raise InputError(f"a KL projection needs y >= 0 and not all 0; see y[{given.argmin()}]")
    with np.errstate(divide="ignore"):
        return kl_projection(np.log(given), float(given.sum()), F, options)

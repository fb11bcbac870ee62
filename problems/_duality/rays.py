"""Proving that a problem has no minimum, by a ray along which the objective never stops falling.

A method gives the way that its x moves. That is only near a ray, and "no curvature" is an equation,
so the ray itself is found in exact arithmetic or shown to exist by a factorisation.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy import linalg

from .._contracts.oracle import structure_of, terms_of
from .._contracts.views import Classes, QuadraticView
from .._errors import InputError
from .._numerics.exact import MOST_COLUMNS, Exact, exact_columns, fractions, null_vector, snapped
from .._numerics.least_norm import least_length
from .._numerics.pattern import Pattern
from .._numerics.rounding import TRUSTED, sum_rounding
from .._problem import ProblemView
from .._types import Floats
from .correction import is_affordable
from .support import exact_slopes

# These only choose which steps are worth a proof.
_LITTLE_CURVATURE = 1e-10  # beside that of the Hessian's diagonal
_NEARLY = 1e-6  # a margin or a slope this small, beside the others, may be meant as 0


class NoMinimumError(InputError):
    """``ray`` is the proof, as fractions; or None if it was only shown to exist."""

    def __init__(self, message: str, ray: Exact | None = None) -> None:
        super().__init__(message)
        self.ray = ray


def require_a_minimum(problem: ProblemView, step: Floats) -> bool:
    """Raise `NoMinimumError` if a ray near the step is a proof. Return whether it seemed one."""
    ray = step if problem.box is None else problem.box.receding(step)
    if not (ray.any() and np.isfinite(ray).all()):
        return False
    ray = ray / np.abs(ray).max()
    regression = problem.g.regression
    if regression and regression.ridge:
        return False
    if quadratic := problem.g.quadratic:
        return _look_along_quadratic(problem, quadratic, ray)
    if regression and (classes := regression.classes):
        return _look_along_logistic(problem, classes, ray)
    return False


def _guesses(ray: Floats) -> Iterator[tuple[Pattern, Floats]]:
    """Ways to read the ray as groups that move together, each with the distances they move."""
    for guess in (snapped(ray), ray):
        pattern = Pattern.of(guess, signed=True)
        yield pattern, np.abs(guess[pattern.members[pattern.bounds[:-1]]])
    members = np.flatnonzero(ray)
    if len(pattern.sizes) < len(members) <= MOST_COLUMNS:
        yield Pattern.singletons(members), ray[members]


def _spread(pattern: Pattern, levels: Exact, n: int) -> Exact:
    ray = fractions(np.zeros(n))
    ray[pattern.members] = pattern.signs.astype(int).astype(object) * levels.repeat(pattern.sizes)
    return ray


def _slope_of_f(problem: ProblemView, ray: Exact) -> tuple[Fraction, float] | None:
    """f(ray), and the size of its terms. None if the ray leaves the box or f's domain."""
    rounded = ray.astype(float)
    keeps_its_order = len(set(np.abs(rounded))) == len(set(np.abs(ray)))
    leaves_the_box = problem.box is not None and (problem.box.receding(rounded) != rounded).any()
    if (
        leaves_the_box
        or not rounded.any()
        or not keeps_its_order
        or problem.F.support_value(rounded) == np.inf
    ):
        return None
    levels = Pattern.of(rounded, signed=False, free=rounded != 0)
    terms = exact_slopes(problem.F, rounded, levels) * ray[levels.members[levels.bounds[:-1]]]
    vertex = np.nan_to_num(problem.F.subgradient(rounded), nan=0.0, posinf=0.0, neginf=0.0)
    return Fraction(terms.sum()), float(np.abs(vertex) @ np.abs(rounded))


def _falls(ray: Exact, is_exact: bool = True) -> NoMinimumError:
    return NoMinimumError(
        f"the problem has no minimum: g has no curvature in a direction that moves "
        f"x[{np.abs(ray).argmax()}], and g + f falls without end along it",
        ray if is_exact else None,
    )


def _look_along_quadratic(problem: ProblemView, g: QuadraticView, ray: Floats) -> bool:
    linear = np.zeros(g.n) if g.linear is None else g.linear
    if not problem.F.support_value(ray) + linear @ ray < 0:
        return False
    if ray @ g.product(ray) > _LITTLE_CURVATURE * (g.curvatures() @ ray**2):
        return False
    for pattern, levels in _guesses(ray):
        is_exact = len(levels) <= MOST_COLUMNS
        if is_exact:
            flat = null_vector(g.exact_rows(pattern), levels)
            doubt = TRUSTED
        else:
            flat, doubt = _nearly_flat(problem, g, pattern, levels)
        if flat is None:
            continue
        exact = _spread(pattern, flat, g.n)
        if (found := _slope_of_f(problem, exact)) is not None:
            slope, size = found
            size += float(np.abs(linear) @ np.abs(exact.astype(float)))
            if slope + fractions(linear).dot(exact) < -doubt * size:
                raise _falls(exact, is_exact)
    return True


def _nearly_flat(
    problem: ProblemView, g: QuadraticView, pattern: Pattern, levels: Floats
) -> tuple[Exact | None, float]:
    """Levels within a share of some that g has no curvature along, and that share.

    It takes independent rows, as a wide design or missing samples have, and f linear in between.
    """
    if g.flat is not None:
        kept = pattern.totals(np.where(g.flat, 0.0, 1.0)) == 0
        return fractions(levels * kept) if kept.any() else None, TRUSTED
    regression = g.regression
    has_cones = all(structure_of(term).cone for _, term in terms_of(problem.F))
    if not (regression and regression.design and has_cones and is_affordable(g, len(levels))):
        return None, 0.0
    root = g.root(pattern, np.zeros(g.n), 1.0, 1.0)
    rows = root.rows[1:] if regression.design.centred else root.rows  # the first follows
    levels = levels * (1 - linalg.lstsq(rows * levels, rows @ levels)[0])
    noise = np.full(len(rows), np.linalg.norm(root.noise * levels))
    errors = np.full(len(rows), root.noise @ np.abs(levels))
    share = least_length((rows * levels).T, noise, rows @ levels, errors, lambda *_: False)
    sizes = np.sort(np.abs(levels))
    keeps_its_order = share < 1 / 4 and (np.diff(sizes) > 2 * share * sizes[1:]).all()
    return fractions(levels) if keeps_its_order else None, share + TRUSTED


def _look_along_logistic(problem: ProblemView, classes: Classes, ray: Floats) -> bool:
    """Far out the loss is the hinge loss. Where that is level, a row that is right still gains."""
    margins, _ = _margins(classes, ray)
    tolerance = _NEARLY * float(np.abs(margins).sum())
    support = problem.F.support_value(ray)
    wrong = float(np.maximum(-margins, 0).sum())
    may_be_level = support <= _NEARLY * float(np.abs(problem.F.subgradient(ray)).sum()) < np.inf
    if not (wrong + support < 0 or ((support <= 0 or may_be_level) and wrong < tolerance)):
        return False
    for pattern, levels in _guesses(ray):
        for exact, least in _least_margins(classes, pattern, levels):
            if (found := _slope_of_f(problem, exact)) is None:
                continue
            slope, size = found
            if slope - least[least < 0].sum() < -TRUSTED * size:
                raise _falls(exact)
            if slope <= 0 and least.min() >= 0 < least.max():
                raise NoMinimumError(
                    "the problem has no minimum: a direction that f does not penalise separates "
                    "the classes, so the loss falls for ever along it; add a ridge",
                    exact,
                )
    return True


def _margins(classes: Classes, ray: Floats) -> tuple[Floats, float]:
    """At the intercept that makes the hinge loss least, and that intercept."""
    scores = classes.X @ ray
    intercept = 0.0
    if classes.has_intercept:
        negatives = np.count_nonzero(classes.signs < 0)
        intercept = -float(np.sort(scores)[negatives - 1 : negatives + 1].mean())
    return classes.signs * (scores + intercept), intercept


def _least_margins(
    classes: Classes, pattern: Pattern, levels: Floats
) -> Iterator[tuple[Exact, Exact]]:
    """Rays near these levels, each with a lower bound on the margin of every row."""
    X, signs, has_intercept = classes
    ray = pattern.spread(levels, X.shape[1])
    margins, intercept = _margins(classes, ray)
    rounding = sum_rounding(len(ray)) * (abs(X) @ np.abs(ray) + abs(intercept))
    yield fractions(ray), fractions(margins - rounding)

    # The rows that lie on the boundary must lie exactly on it.
    on_boundary = margins <= _NEARLY * np.abs(margins).max()
    if len(levels) > MOST_COLUMNS or not on_boundary.any():
        return
    rows, unit = exact_columns(X, pattern)
    if has_intercept:
        rows = rows - rows[on_boundary.argmax()]
    flat = null_vector(rows[on_boundary], levels)
    if flat is not None:
        yield _spread(pattern, flat, len(ray)), signs.astype(int) * rows.dot(flat) * unit

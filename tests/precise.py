"""A reference for small problems, which shares no arithmetic with the package.

Values are exact fractions, or 60 digits for the logistic loss. The minimiser is found in 400
digits, by Lawson and Hanson's method on the dual of each Newton step.
"""

import functools
import itertools
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

import exact
import numpy as np

from submodbench.problems import Cardinality, Coverage, Cut, Modular, Norm

WIDE = Context(prec=400, Emin=-(10**17), Emax=10**17)
SLOW = Context(prec=60, Emin=-(10**17), Emax=10**17)  # for exp and ln
RIDGE = Decimal("1e-80")  # makes each step unique; no doubles can make so small a curvature
DUAL_RIDGE = Decimal("1e-170")


def to_fractions(values):
    return np.frompyfunc(Fraction, 1, 1)(np.asarray(values))


def to_decimals(values):
    return np.frompyfunc(lambda v: Decimal(v.numerator) / v.denominator, 1, 1)(values)


class Model(NamedTuple):
    """g(z) = z.Qz / 2 + b.z + constant + sum(log(1 + exp(-Mz))), in fractions.

    z is x, and then an intercept if there is one.
    """

    Q: np.ndarray
    b: np.ndarray
    constant: Fraction = Fraction(0)
    M: np.ndarray | None = None


class Extension:
    """f, by Edmonds' greedy algorithm on a table of each term's values."""

    def __init__(self, F):
        self.n = F.n
        self.terms = [
            (
                Fraction(scale),
                isinstance(term, Norm),
                _table(term.F if isinstance(term, Norm) else term),
            )
            for scale, term in F.terms
        ]

    def vertex(self, x):
        w = to_fractions(np.zeros(self.n))
        for scale, is_norm, table in self.terms:
            members = 0
            for i in sorted(range(self.n), key=lambda i: -abs(x[i]) if is_norm else -x[i]):
                gain = scale * (table(members | 1 << i) - table(members))
                w[i] += -gain if is_norm and x[i] < 0 else gain
                members |= 1 << i
        return w

    def __call__(self, x):
        return self.vertex(x).dot(x[: self.n])


def _table(F):
    """From the definitions; or for a function whose values are whole, from its own answers."""
    has_definition = all(isinstance(t, Cut | Cardinality | Coverage | Modular) for _, t in F.terms)

    @functools.cache
    def value(bits):
        members = {i for i in range(F.n) if bits >> i & 1}
        if has_definition:
            return exact.set_value(F, members)
        halves = 2 * F(sorted(members))
        assert halves == round(halves)
        return Fraction(halves) / 2

    return value


def _logistic(margins):
    """Each row's loss, and the chance that it is wrong."""
    odds = [SLOW.exp(-abs(margin)) for margin in margins]
    tails = [e if e.adjusted() < -30 else SLOW.ln(1 + e) for e in odds]
    losses = [tail + max(-margin, 0) for tail, margin in zip(tails, margins, strict=True)]
    wrong = [(1 if m < 0 else e) / (1 + e) for e, m in zip(odds, margins, strict=True)]
    return np.array(losses), np.array(wrong)


def g_value(model, z):
    value = z.dot(model.Q.dot(z)) / 2 + model.b.dot(z) + model.constant
    if model.M is None:
        return value
    with localcontext(WIDE):
        loss = _logistic(to_decimals(model.M.dot(z)))[0].sum()
    return value + (Fraction(loss) if loss.adjusted() > -400 else 0)


def _eliminate(matrix, right):
    """Solve a positive definite system."""
    rows = np.column_stack([matrix, right])
    size = len(rows)
    for k in range(size):
        rows[k, k:] *= 1 / rows[k, k]
        others = np.arange(size) != k
        rows[others, k + 1 :] -= np.outer(rows[others, k], rows[k, k + 1 :])
    return rows[:, size:]


def _step(hessian, slope, z, f, bounds):
    """Minimise the quadratic plus t, over the points (z, t) above f and within the bounds."""
    size = len(z)
    inverse = np.zeros((size + 1, size + 1), object)
    unit = np.eye(size + 1, dtype=int).astype(object)
    inverse[:size, :size] = _eliminate(hessian + RIDGE * unit[1:, 1:], unit[1:, 1:])
    inverse[size, size] = 1 / RIDGE
    free = np.append(z, 0) - inverse.dot(np.append(slope, 1))
    sides = [
        (sign * unit[i], sign * Decimal(limit))
        for sign, limit in zip((-1, 1), bounds, strict=True)
        for i in range(f.n)
        if np.isfinite(limit)
    ]
    rows, limits, multipliers = np.zeros((0, size + 1), object), [], np.zeros(0, object)
    gram = np.zeros((0, 0), object)
    point = free
    for _ in range(500):
        plane = np.zeros(size + 1, object)
        plane[: f.n], plane[size] = to_decimals(f.vertex(point)), -1
        row, limit = max([(plane, 0), *sides], key=lambda c: c[0].dot(point) - c[1])
        if row.dot(point) - limit < Decimal("1e-90") * (1 + abs(point).max()):
            return point[:size]
        rows, limits = np.vstack([rows, row]), np.append(np.array(limits, object), limit)
        multipliers = np.append(multipliers, 0)
        products = rows.dot(inverse.dot(row))
        gram = np.block([[gram, products[:-1, None]], [products[:-1], products[-1:] + DUAL_RIDGE]])
        while True:
            wanted = _eliminate(gram, rows.dot(free) - limits)[:, 0]
            if min(wanted) > 0:
                break
            share, leaving = min(
                (old / (old - new) if old > 0 else 0, k)
                for k, (old, new) in enumerate(zip(multipliers, wanted, strict=True))
                if new <= 0
            )
            multipliers = np.delete(multipliers + share * (wanted - multipliers), leaving)
            rows, limits = np.delete(rows, leaving, 0), np.delete(limits, leaving)
            gram = np.delete(np.delete(gram, leaving, 0), leaving, 1)
        multipliers = wanted
        point = free - inverse.dot(multipliers.dot(rows))
    raise AssertionError("the reference did not converge")


def minimiser(model, f, bounds, start):
    """Fractions within the bounds, and whether Newton's method converged on them.

    If there is no minimum, they are very far along a ray.
    """
    low, high = bounds or (-np.inf, np.inf)
    with localcontext(WIDE):
        Q, b = to_decimals(model.Q), to_decimals(model.b)
        z = to_decimals(start)
        if model.M is None:
            z = _step(Q, Q.dot(z) + b, z, f, (low, high))
            converged = True
        else:
            z, converged = _newton(Q, to_decimals(model.M), z, f, (low, high))
        z = to_fractions([+entry if entry.adjusted() > -400 else 0 for entry in z])
    z[: f.n] = [Fraction(min(max(entry, low), high)) for entry in z[: f.n]]
    return z, converged


def _newton(Q, M, z, f, bounds):
    def support(z):
        return to_decimals(f.vertex(z)).dot(z[: f.n])

    def objective(z):
        return _logistic(M.dot(z))[0].sum() + z.dot(Q.dot(z)) / 2 + support(z)

    value = objective(z)
    for _ in range(40):
        wrong = _logistic(M.dot(z))[1]
        slope = Q.dot(z) - wrong.dot(M)
        step = _step(Q + (M.T * (wrong * (1 - wrong))).dot(M), slope, z, f, bounds) - z
        promised = support(z) - support(z + step) - slope.dot(step)
        if promised < Decimal("1e-25") * (abs(value) + Decimal("1e-5")):
            return z, True
        for length in itertools.accumulate([Decimal(1)] + [4] * 170, lambda a, b: a / b):
            if length * promised > 1000 * (abs(value) + 1):
                continue
            if (reached := objective(z + length * step)) < value - length * promised / 100:
                z, value = z + length * step, reached
                break
        else:
            break
    return z, False


def is_a_ray(model, f, bounds, ray):
    """Whether the objective falls for ever along these fractions, at some rate of the intercept."""
    low, high = bounds or (-np.inf, np.inf)
    if (min(ray) < 0 and low > -np.inf) or (max(ray) > 0 and high < np.inf):
        return False
    rays = [ray]
    if len(model.b) > f.n:  # a best rate makes some row's score, or the residuals' sum, 0
        rows = model.Q[-1:] if model.M is None else model.M
        rates = sorted(-row[:-1].dot(ray) / row[-1] for row in rows)
        rates += [(a + b) / 2 for a, b in itertools.pairwise(rates)]
        rays = [np.append(ray, rate) for rate in rates]
    for whole in rays:
        margins = np.zeros(1, object) if model.M is None else model.M.dot(whole)
        slope = model.b.dot(whole) + f(whole) - margins[margins < 0].sum()
        separates = min(margins) >= 0 < max(margins)
        if not model.Q.dot(whole).any() and (slope < 0 or (slope == 0 and separates)):
            return True
    return False

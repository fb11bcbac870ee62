"""No false optimum, crossed bounds or hang, judged in exact rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FOUR, subsets

import submodbench as sb
from submodbench import problems as P
from submodbench.problems._contracts.oracle import structure_of

exact = np.vectorize(Fraction, otypes=[object])
POWERS = st.integers(-6, 6).map(lambda power: 10.0**power)


@st.composite
def problems(draw):
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(1, 6))
    spectrum = draw(POWERS) * np.geomspace(1, draw(st.sampled_from([1, 1e3, 1e6, 1e10])), n)
    rotation = np.linalg.qr(rng.normal(size=(n, n)))[0] if draw(st.booleans()) else np.eye(n)
    Q = (rotation * spectrum) @ rotation.T
    b = draw(POWERS) * (rng.integers(-1, 2, n) if draw(st.booleans()) else rng.normal(size=n))
    edges = np.tile(rng.integers(0, n, (n + 1, 2)), (2, 1))
    zoo = [P.Permutation(n), P.Cut(n, edges), P.Cut(n, edges, directed=True), P.Cut.grid((n,))]
    zoo += [P.Coverage(edges[:n]), P.GraphicMatroid(edges[:n])]
    return (Q + Q.T) / 2, b, draw(POWERS), draw(st.sampled_from(zoo))


def exact_solve(Q, right):
    table = np.c_[exact(Q), right]
    for pivot in range(len(Q)):
        table[pivot] /= table[pivot, pivot]
        for row in set(range(len(Q))) - {pivot}:
            table[row] -= table[row, pivot] * table[pivot]
    return table[:, -1]


ALLOWANCE = 50  # the most that is taken off for rounding, over the rounding itself


@settings(max_examples=300)
@given(
    problems(),
    st.sampled_from([*FOUR, "wolfe", "auto", "auto", "away-fw", "pairwise-fw", "prox-gradient"]),
    st.sampled_from([1e-6, 1e-9, 0]),
    st.booleans(),
)
def test_bounds_are_true_at_any_scale(data, method, rtol, refine):
    Q, b, scale, F = data
    method = "l-km" if method == "prox-gradient" and not structure_of(F).has_prox else method
    first_order = method.endswith(("-fw", "gradient"))
    result = sb.solve(
        sb.Problem(P.Quadratic(Q, b), scale * F),
        method,
        rtol=rtol,
        refine=refine and method != "prox-gradient",
        max_iterations=300 if first_order else None,
    )
    assert result.status in ("optimal", "stalled", *["iteration_limit"] * first_order)
    assert result.lower <= result.upper
    x, linear = exact(result.x), exact(result.w) + exact(b)
    vertex = Fraction(scale) * exact(F.vertex(result.x))
    upper = x @ exact(Q) @ x / 2 + (exact(b) + vertex) @ x
    lower = -linear @ exact_solve(Q, linear) / 2
    rounding = 1e-14 * ((np.abs(b) + 2 * len(b) * scale) @ np.abs(result.x) + abs(result.lower))
    # Each bound is on its own side of the exact one, and near it. An upper one may be rounded.
    assert -min(rounding, 1e-12 * abs(upper)) <= result.upper - upper <= ALLOWANCE * rounding
    assert rtol == 0 or result.lower <= lower
    assert -rounding <= lower - result.lower <= ALLOWANCE * rounding + 1e-10 * abs(lower) + 1e-12
    if result.status == "optimal":
        assert upper - lower <= 1e-12 + rtol * abs(upper) + rounding
    assert all(result.w[s].sum() <= scale * (F(s) + 1e-12) for s in subsets(F.n))


@given(st.integers(0, 10**6), POWERS)
def test_well_conditioned_problems_are_certified_at_any_scale(seed, scale):
    base = sb.instance("cut", 20, seed)
    scaled = sb.Problem(P.Quadratic(scale * base.g.Q, scale * base.g.b), scale * base.F)
    for method in ("l-km", "auto"):
        result = sb.solve(scaled, method, rtol=1e-9, atol=0)
        assert result.status == "optimal"
        assert result.upper / scale == pytest.approx(sb.solve(base, rtol=1e-10).upper, rel=2e-9)


@pytest.mark.parametrize("method", ["away-fw", "prox-gradient"])
def test_a_first_order_method_gives_up_on_a_hopeless_problem(method):
    rng = np.random.default_rng(0)
    rotation = np.linalg.qr(rng.normal(size=(4, 4)))[0]
    Q = (rotation * np.geomspace(1, 1e10, 4)) @ rotation.T
    problem = sb.Problem(P.Quadratic(Q, rng.normal(size=4)), 0.1 * P.Cut.grid((2, 2)))
    result, truth = sb.solve(problem, method, rtol=0, atol=0), sb.solve(problem)
    assert result.status in ("optimal", "stalled")
    assert result.lower - 1e-9 <= truth.upper
    assert truth.lower <= result.upper + 1e-9

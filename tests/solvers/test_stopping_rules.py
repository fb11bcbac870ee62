"""The two rules, given points whose true gap is known in closed form."""

from fractions import Fraction

import numpy as np
import pytest

import submodbench as sb
from submodbench import problems as P
from submodbench.problems._problem import ProblemView
from submodbench.solvers._stopping.certificate import oracle_refutes
from submodbench.solvers._stopping.precision import Precision
from submodbench.solvers._stopping.progress import Progress
from submodbench.solvers._stopping.tolerance import Tolerance

# Minimise |x - (5, 1)|^2 / 2 + |x0 - x1|. The optimum is 3, and the default rule's scale is 1.
X = np.array([4.0, 2.0])
W = np.array([1.0, -1.0])
EDGE = P.Cut(2, [(0, 1)])
PROBLEM = ProblemView.of(sb.Problem(P.SquaredDistance([5, 1]), EDGE))
ALLOWANCE = 1e-13  # over what a lower bound gives up for rounding, on these small numbers
RULES = [Tolerance(rtol=1e-6 / 3, atol=0.0), Precision(accept=1e-6)]


def with_gap(gap):
    """A point whose objective is this much above the optimum."""
    return X + np.sqrt(gap)


def checked(rule, x, w, problem=PROBLEM):
    """The monitor and its status, after a method claims that x and w have no gap."""
    monitor = rule.monitor(problem)
    monitor.keep(x, 3.0, w, 3.0, 0.0)
    return monitor, monitor.check()


@pytest.mark.parametrize("rule", RULES, ids=repr)
@pytest.mark.parametrize(("gap", "status"), [(0.9e-6, "optimal"), (1.1e-6, None), (1.0, None)])
def test_the_true_gap_decides_whatever_the_method_claims(rule, gap, status):
    monitor, found = checked(rule, with_gap(gap), W)
    assert found == status
    assert monitor.answer.gap == pytest.approx(gap, rel=1e-6)
    assert monitor.answer.upper == pytest.approx(3 + gap, abs=1e-14)
    assert 3 - ALLOWANCE < monitor.answer.lower < 3


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_the_stated_gap_is_true_even_below_the_rounding_of_the_bounds(rule):
    x = X + 1e-9
    monitor, _ = checked(rule, x, W)
    true_gap = sum((Fraction(a) - Fraction(b)) ** 2 for a, b in zip(x, X, strict=True)) / 2
    assert monitor.answer.upper == 3
    assert monitor.answer.gap >= true_gap * (1 - 1e-5) > 0


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_a_lower_bound_above_the_upper_is_an_alarm(rule):
    users = ProblemView.of(sb.Problem(P.SquaredDistance([5, 1]), P.SetFunction(2, EDGE)))
    assert checked(rule, X, 1.5 * W, users)[1] == "not_submodular"
    monitor, status = checked(rule, X, 1.5 * W)  # a cut is submodular, so only rounding is left
    assert (status, monitor.answer.lower) == ("imprecise", -np.inf)


@pytest.mark.parametrize("rule", RULES, ids=repr)
@pytest.mark.parametrize("paired", [False, True])
def test_a_lower_bound_above_any_value_seen_is_refuted(rule, paired):
    # This w is outside the polytope. It leaves no gap beside x, where the objective is 4.
    x, w = np.array([3.0, 3.0]), np.array([2.0, -2.0])
    monitor = rule.monitor(PROBLEM)
    monitor.paired = paired
    monitor.keep(X, 3.0, 0 * W, 0.0, 3.0)
    monitor.keep(x, 4.0, w, 4.0, 0.0)
    assert monitor.check() == "imprecise"
    assert (monitor.answer.upper, monitor.answer.lower) == (3, -np.inf)


@pytest.mark.parametrize("rule", [Tolerance(0.1, 0.0), Precision(0.1)], ids=repr)
def test_an_optimal_answer_is_no_worse_than_the_start(rule):
    monitor = rule.monitor(PROBLEM)
    monitor.paired = True
    monitor.warm_start = X
    monitor.keep(with_gap(0.01), 3.01, W, 3.0, 0.01)
    assert (monitor.check(), monitor.answer.upper) == ("optimal", 3)
    assert monitor.answer.witness.tolist() == with_gap(0.01).tolist()


@pytest.mark.parametrize("rule", RULES, ids=repr)
@pytest.mark.parametrize("entry", [np.nan, np.inf, 1e200])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_bound_that_is_not_finite_is_never_optimal(rule, entry):
    for x, w in ((np.array([entry, 2]), W), (X, np.array([entry, -1]))):
        monitor, status = checked(rule, x, w)
        assert status != "optimal"
        assert monitor.answer.lower <= 3 <= monitor.answer.upper


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_a_worse_iterate_does_not_replace_a_better_one(rule):
    monitor = rule.monitor(PROBLEM)
    monitor.keep(X, 3.0, W / 2, 1.75, 1.25)
    monitor.keep(with_gap(1.0), 4.0, W, 3.0, 1.0)
    assert monitor.check() == "optimal"
    assert (monitor.answer.x.tolist(), monitor.answer.w.tolist()) == (X.tolist(), W.tolist())


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_an_answer_of_zero_is_given_exactly(rule):
    problem = ProblemView.of(sb.Problem(P.SquaredDistance([0.5, -0.5]), EDGE))
    monitor = rule.monitor(problem)
    monitor.keep(np.array([1e-9, 0]), 0.25 - 1e-15, W / 2, 0.25, 0.0)  # an upper bound a bit off
    assert monitor.check() == "optimal"
    assert monitor.answer.x.tolist() == [0, 0]


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_a_closed_gap_is_not_optimal_if_the_oracle_refutes_w(rule):
    # x = (1, 0) and w = (1, 3) leave no gap under the l1 norm, but w is outside its cube.
    problem = ProblemView.of(sb.Problem(P.SquaredDistance([2, 3]), P.Polytope(2, np.sign)))
    monitor = rule.monitor(problem)
    monitor.keep(np.array([1.0, 0]), 6.0, np.array([1.0, 3]), 6.0, 0.0)
    assert monitor.check() == "not_submodular"
    assert 6 - ALLOWANCE < monitor.answer.lower < monitor.answer.upper == 6


def test_a_preferred_point_must_be_as_good():
    monitor, _ = checked(Precision(), with_gap(1e-8), W)
    monitor.prefer([with_gap(1e-7), with_gap(1e-9), X])
    assert monitor.answer.x.tolist() == with_gap(1e-9).tolist()


@pytest.mark.parametrize(
    ("F", "inside", "outside"),
    [
        (P.SetFunction(2, P.Simplex(2)), [0.3, 0.7], [1.2, -0.2]),
        (P.SetFunction(2, P.Simplex(2)), [1.0, 0.0], [0.3, 0.3]),  # only its total is wrong
        (P.Polytope(2, np.sign), [1.0, -0.5], [1.5, 0.0]),
    ],
)
def test_a_users_oracle_refutes_a_point_outside_its_polytope(F, inside, outside):
    problem = ProblemView.of(sb.Problem(P.SquaredDistance([0, 0]), F))
    assert not oracle_refutes(problem, X, np.array(inside))
    assert oracle_refutes(problem, X, np.array(outside))


def iterations_until_stalled(gap_at, most):
    progress = Progress()
    for iteration in range(1, most):
        progress.record(gap_at(iteration), 0.0, gap_at(iteration))
        if progress.stall(patience=50) is not None:
            return iteration
    return None


def test_a_run_stalls_if_its_gap_stands_still_or_could_never_close():
    assert 50 < iterations_until_stalled(lambda k: 1.0, 1000) < 60
    assert iterations_until_stalled(lambda k: 1 + 1 / k, 50_000) > 10_000
    assert iterations_until_stalled(lambda k: 1 / k, 50_000) is None  # as plain Frank-Wolfe

"""Independent references, and ways to run the product as a user does."""

import itertools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import submodbench as sb
from submodbench import problems
from submodbench.solvers.backends._registry import load_backend

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
REFERENCE = json.loads((DATA / "small.json").read_text())
PAPER_OPTIMA = {
    10: -27.0531952141,
    100: -2725.35240726,
    400: -42066.2142323,
    1000: -253580.649681,
    2000: -999906.087614,
}
FOUR = ["l-km", "osm", "l-fcfw", "fcfw"]
BACKENDS = ["native", "gurobi", "mosek", "daqp", "piqp", "clarabel", "highs", "osqp"]
COMMAND = [sys.executable, "-m", "submodbench"]


def reference_problem(case):
    F = getattr(problems, case["function"])(**case["arguments"])
    return sb.Problem(problems.Quadratic(case["Q"], case["b"]), F)


def subsets(n):
    return [list(s) for size in range(n + 1) for s in itertools.combinations(range(n), size)]


def assert_in_base_polytope(w, value, tolerance=1e-10):
    assert all(w[s].sum() <= value(s) + tolerance for s in subsets(len(w)))
    assert w.sum() == pytest.approx(value(list(range(len(w)))), abs=tolerance)


def need(backend):
    try:
        return load_backend(backend)
    except sb.UnavailableError as error:
        pytest.skip(str(error))


def cli(*arguments, code=0, **options):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400, **options)
    assert done.returncode == code, done.stdout + done.stderr
    return done


def write_suite(folder, plugin="", **keys):
    if plugin:
        (folder / "plugin.py").write_text(plugin)
        keys["plugins"] = ["plugin.py"]
    keys = {"format": 1, "instances": ["paper"], "sizes": [10], "repeats": 1, "budget": 0} | keys
    path = folder / "suite.toml"
    path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return path


def edit_rows(folder, change):
    """Apply ``change`` to every stored row, and rename the files if their cases change."""
    from submodbench._cases.case import Case

    for path in list((folder / "rows").glob("*.json")):
        row = json.loads(path.read_text())
        change(row)
        path.unlink()
        path.with_stem(Case.of(row).id).write_text(json.dumps(row))


def solve_mps(path):
    """The solution of an MPS file, and its rows' duals, by HiGHS."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("qp_regularization_value", 1e-12)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().col_value), np.array(highs.getSolution().row_dual)

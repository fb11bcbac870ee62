"""The paper's claims, each judged by a stated rule."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from submodbench._statistics.ratios import HIGHER, INCONCLUSIVE, LOWER

from .._blocks import Answer, Matrix, Section
from .._experiments import experiments, figures, nearest_size, with_optimum
from .._iteration_cost import cost_growth
from .._sources import Setup, Source
from .._statistics import CELL, backends_with_a_pair, judged, line_fit
from .._text import estimate, figure, listing, tolerance

_LEAST_SEEDS = 10
_HOLDS, _FAILS = "holds", "does not hold here"
Judged = tuple[int, bool | str, str]  # seeds, whether it holds or else a verdict, evidence


@dataclass
class _Evidence:
    """One backend's runs. ``rows`` and ``traces`` are at the size nearest the paper's."""

    source: Source
    all_sizes: pd.DataFrame
    rows: pd.DataFrame
    traces: pd.DataFrame


def _from_cell(table: pd.DataFrame, rule: Callable[[Any], bool | str]) -> Judged:
    if table.empty:
        return 0, False, ""
    cell = table.to_dict("records")[0]
    return cell["seeds"], INCONCLUSIVE if cell["lost"] else rule(cell), estimate(cell)


def _ratio(
    column: str, top: str, bottom: str, rule: Callable[[Any], bool | str]
) -> Callable[[_Evidence], Judged]:
    return lambda found: _from_cell(judged(found.rows, "method", top, bottom, CELL, column), rule)


def _above_one(cell: Any) -> str:
    return {HIGHER: _HOLDS, LOWER: _FAILS}.get(cell["verdict"], str(cell["verdict"]))


def _within(least: float, most: float) -> Callable[[Any], bool | str]:
    def rule(cell: Any) -> bool | str:
        if least <= cell["low"] and cell["high"] <= most:
            return True
        return False if cell["high"] < least or cell["low"] > most else INCONCLUSIVE

    return rule


def _falls_behind(limited: str) -> Callable[[_Evidence], Judged]:
    def judge(evidence: _Evidence) -> Judged:
        cell = evidence.rows.loc[evidence.rows["method"] == limited, CELL].drop_duplicates()
        growth = cost_growth(evidence.source, limited)
        return _from_cell(growth if growth.empty else growth.merge(cell), _above_one)

    return judge


def _side_by_side(frame: pd.DataFrame, first: str, second: str, keys: list[str]) -> pd.DataFrame:
    one, other = (frame.loc[frame["method"] == name, [*keys, "lower"]] for name in (first, second))
    return one.merge(other, on=keys, suffixes=("", "_second")).dropna()


def _bounded(evidence: _Evidence) -> Judged:
    rows = evidence.all_sizes[evidence.all_sizes["method"] == "l-km"].dropna(subset="max_vertices")
    most = rows.groupby("n")["max_vertices"].max()
    text = "; ".join(f"at most {held:.0f} at n = {n}" for n, held in most.items())
    return rows["seed"].nunique(), bool((most <= most.index + 1).all()), text


def _linear(evidence: _Evidence) -> Judged:
    traces = evidence.traces[evidence.traces["method"] == "l-km"]
    # The theorem bounds the lower bound's error, and allows the much faster fall at the start.
    late = 5 * traces["iteration"] > traces.groupby("seed")["iteration"].transform("max")
    traces = traces[late & (traces["optimum"] > traces["lower"])]
    runs = traces.assign(error=np.log(traces["optimum"] - traces["lower"])).groupby("seed")
    lines = [line_fit(run["iteration"], run["error"]) for _, run in runs]
    fits = pd.DataFrame(lines, columns=["slope", "fit"], dtype=float)
    rate, fit = float(np.exp(fits["slope"].median())), float(fits["fit"].median())
    text = f"the error is multiplied by {figure(rate)} an iteration (R squared {figure(fit)})"
    return len(fits), bool((fits["slope"] < 0).all() and fit >= 0.8), text


def _agree(evidence: _Evidence) -> Judged:
    steps = _side_by_side(evidence.traces, "l-km", "l-fcfw", ["seed", "iteration"])
    same = ((steps["lower"] / steps["lower_second"] - 1).abs() <= 1e-9).groupby(steps["seed"]).all()
    return len(same), bool(same.all()), f"equal at every step on {same.sum()} of {len(same)} seeds"


def _better_solutions(evidence: _Evidence) -> Judged:
    both = _side_by_side(evidence.rows, "l-fcfw", "away-fw", ["seed"])
    wins = both["lower"] > both["lower_second"]
    return len(both), bool(wins.mean() >= 0.9), f"higher on {wins.sum()} of {len(wins)} seeds"


_CLAIMS: list[tuple[str, str, Callable[[_Evidence], Judged]]] = [
    ("L-KM holds at most n + 1 vertices", "no run holds more", _bounded),
    (
        "L-KM needs far less memory than OSM",
        "the interval of OSM's vertices over L-KM's lies above 2",
        _ratio("max_vertices", "osm", "l-km", _within(2, math.inf)),
    ),
    (
        "L-KM takes about as many iterations",
        "the interval of L-KM's over OSM's lies within 0.8 and 1.25",
        _ratio("iterations", "l-km", "osm", _within(0.8, 1.25)),
    ),
    (
        "L-KM's iterations gain on OSM's as the run goes on",
        "OSM's time per iteration over L-KM's is higher in the last quarter than in the first",
        _falls_behind("l-km"),
    ),
    (
        "L-FCFW's iterations gain on FCFW's as the run goes on",
        "FCFW's time per iteration over L-FCFW's is higher in the last quarter than in the first",
        _falls_behind("l-fcfw"),
    ),
    (
        "L-KM takes less time in all than OSM",
        "the interval of OSM's time over L-KM's lies above the noise",
        _ratio("seconds", "osm", "l-km", _above_one),
    ),
    (
        "L-FCFW takes less time in all than FCFW",
        "the interval of FCFW's time over L-FCFW's lies above the noise",
        _ratio("seconds", "fcfw", "l-fcfw", _above_one),
    ),
    (
        "Convergence is linear",
        "after the first fifth of a run, the log error of L-KM's lower bound falls along a line, "
        "with a median R squared of 0.8 or more",
        _linear,
    ),
    (
        "Primal and dual iterates agree",
        "L-KM's and L-FCFW's lower bounds match to 1e-9 (one tie broken differently parts them, "
        "and on native they share their arithmetic)",
        _agree,
    ),
    (
        "L-FCFW finds better solutions than away-step FW",
        "at the same gap, L-FCFW's dual value is higher on 90% of seeds",
        _better_solutions,
    ),
]


def section(setup: Setup) -> Section | None:
    found = experiments(setup)
    if found is None:
        return None
    source, traces = found[0], with_optimum(*found)
    n, rtol = nearest_size(traces, 100), traces["rtol"].iloc[0]
    rows = source.solves
    rows = with_optimum(source, rows[(rows["instance"] == "paper") & (rows["rtol"] == rtol)])
    rows = rows.merge(traces[["n", "seed", "contest"]].drop_duplicates())
    opening = (
        f"On the paper's own problem, at n = {n} and an accuracy of {tolerance(rtol)}. Open a "
        "claim for its rule, and a verdict for its evidence. "
        f"A verdict needs {_LEAST_SEEDS} seeds."
    )
    tables = []
    for backend in backends_with_a_pair(traces):
        own = rows[(rows["backend"] == backend) | (rows["method"] == "away-fw")]
        steps = traces[(traces["backend"] == backend) & (traces["n"] == n)]
        tables.append(
            _verdicts(_Evidence(source, own, own[own["n"] == n], steps)).assign(backend=backend)
        )
    table = pd.concat(tables, ignore_index=True)
    return Section(
        "The paper's claims",
        [opening, Matrix(table)],
        figures(*found),
        "The paper's two figures, drawn from these runs",
        _answers(table[table["seeds"] >= _LEAST_SEEDS]),
    )


def _answers(tried: pd.DataFrame) -> list[Answer]:
    if tried.empty:
        return []
    holds = tried["verdict"].eq(_HOLDS).groupby(tried["claim"], sort=False)
    everywhere, somewhere = holds.all(), holds.any()
    backends = listing(dict.fromkeys(tried["backend"]), 3, " and ")
    partly, none = (somewhere & ~everywhere).sum(), (~somewhere).sum()
    reason = f"Those hold on {backends}."
    reason += f" On some backends only: {partly} more." * bool(partly)
    reason += f" Not confirmed: {none}." * bool(none)
    verdict = f"{everywhere.sum()} of {len(everywhere)} do."
    return [Answer("Do the paper's claims hold?", verdict, reason)]


def _verdicts(evidence: _Evidence) -> pd.DataFrame:
    records = []
    for claim, rule, judge in _CLAIMS:
        seeds, holds, text = judge(evidence)
        verdict = holds if isinstance(holds, str) else _HOLDS if holds else _FAILS
        verdict = INCONCLUSIVE if seeds < _LEAST_SEEDS else verdict
        records.append((claim, verdict if seeds else "not run", text if seeds else "", seeds, rule))
    return pd.DataFrame(records, columns=["claim", "verdict", "evidence", "seeds", "rule"])
